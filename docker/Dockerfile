# Two images, `neo4j` and `python`. The build context is the repository.

FROM maven:3.9-eclipse-temurin-17 AS jar
COPY cypher /src/cypher
COPY plugin/pom.xml /src/plugin/
COPY plugin/src /src/plugin/src
COPY dcd_neo4j /src/dcd_neo4j
RUN mvn --batch-mode --quiet --file /src/plugin/pom.xml compile jar:jar \
    "-Drevision=$(sed -n 's/^__version__ = "\(.*\)"$/\1/p' /src/dcd_neo4j/__init__.py)"

# Neo4j with the dcd.* procedures. The version is exact, since GDS must match it.
FROM neo4j:5.26.30-community AS neo4j
COPY --from=jar /src/plugin/target/dcd-neo4j-plugin.jar /var/lib/neo4j/plugins/

FROM python:3.11-slim AS package
COPY pyproject.toml README.md /src/
COPY cypher /src/cypher
COPY notebooks /src/notebooks
COPY plugin/pom.xml /src/plugin/
COPY plugin/src /src/plugin/src
COPY dcd_neo4j /src/dcd_neo4j
RUN pip install --no-cache-dir /src && useradd --create-home analyst
ENV NUMBA_CACHE_DIR=/home/analyst/.cache/numba

# Compile the kernels while JupyterLab is installed, and not in each new container's first run.
FROM package AS kernels
USER analyst
RUN python -m dcd_neo4j.runs.warming

# dcd_neo4j, for the worker and for JupyterLab with a copy of the notebooks.
FROM package AS python
RUN pip install --no-cache-dir "/src[notebook]"
COPY --from=kernels --chown=analyst:analyst /home/analyst/.cache /home/analyst/.cache
USER analyst

# A new volume starts with these files, and keeps the user's changes from then on.
RUN cp -r /src/notebooks /home/analyst/work
WORKDIR /home/analyst/work

# Every address inside the container; compose.yaml publishes the port on loopback only.
EXPOSE 8888
CMD ["jupyter", "lab", "--no-browser", "--ip=0.0.0.0", "--port=8888"]
