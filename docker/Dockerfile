# Two images, `neo4j` and `python`. The build context is the repository.

FROM maven:3.9-eclipse-temurin-17 AS jar
COPY cypher /src/cypher
COPY plugin/pom.xml /src/plugin/
COPY plugin/src /src/plugin/src
RUN mvn --batch-mode --quiet --file /src/plugin/pom.xml compile jar:jar

# Neo4j with the dcd.* procedures.
FROM neo4j:5.26-community AS neo4j
COPY --from=jar /src/plugin/target/dcd-neo4j-plugin.jar /var/lib/neo4j/plugins/

# dcd_neo4j, for the worker and for JupyterLab with a copy of the notebooks.
FROM python:3.11-slim AS python
COPY pyproject.toml README.md /src/
COPY cypher /src/cypher
COPY notebooks /src/notebooks
COPY plugin/pom.xml /src/plugin/
COPY plugin/src /src/plugin/src
COPY dcd_neo4j /src/dcd_neo4j
RUN pip install --no-cache-dir "/src[notebook]" && useradd --create-home analyst

USER analyst
# Compile the kernels now, and not in each new container's first run.
ENV NUMBA_CACHE_DIR=/home/analyst/.cache/numba
RUN python -m dcd_neo4j.runs.warming

# A new volume starts with these files, and keeps the user's changes from then on.
RUN cp -r /src/notebooks /home/analyst/work
WORKDIR /home/analyst/work

# Every address inside the container; compose.yaml publishes the port on loopback only.
EXPOSE 8888
CMD ["jupyter", "lab", "--no-browser", "--ip=0.0.0.0", "--port=8888"]
