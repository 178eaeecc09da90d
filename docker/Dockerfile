# JupyterLab with dcd_neo4j and a copy of its notebooks. The build context is the repository.
FROM python:3.11-slim

COPY pyproject.toml README.md /src/
COPY cypher /src/cypher
COPY notebooks /src/notebooks
COPY dcd_neo4j /src/dcd_neo4j
RUN pip install --no-cache-dir "/src[notebook]" && useradd --create-home analyst

USER analyst
# A new volume starts with these files, and keeps the user's changes from then on.
RUN cp -r /src/notebooks /home/analyst/work
WORKDIR /home/analyst/work

# Every address inside the container; compose.yaml publishes the port on loopback only.
EXPOSE 8888
CMD ["jupyter", "lab", "--no-browser", "--ip=0.0.0.0", "--port=8888"]
