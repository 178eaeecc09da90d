# Neo4j with Graph Data Science and the plugin jar, its worker, and JupyterLab. See docs/docker.md.
# There are no default secrets: set NEO4J_PASSWORD and JUPYTER_TOKEN, for example in docker/.env.
name: dcd-neo4j

services:
  neo4j:
    build:
      context: ..
      dockerfile: docker/Dockerfile
      target: neo4j
    environment:
      NEO4J_AUTH: "neo4j/${NEO4J_PASSWORD:?set NEO4J_PASSWORD to 8 or more characters, with no slash}"
      NEO4J_PLUGINS: '["graph-data-science"]'
      NEO4J_dbms_security_procedures_unrestricted: gds.*
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_server_bolt_advertised__address: "localhost:${DCD_BOLT_PORT:-7687}"
      NEO4J_server_memory_heap_max__size: "${DCD_HEAP:-2g}"
      NEO4J_server_memory_pagecache_size: "${DCD_PAGE_CACHE:-1g}"
    ports:
      - "127.0.0.1:${DCD_BROWSER_PORT:-7474}:7474"
      - "127.0.0.1:${DCD_BOLT_PORT:-7687}:7687"
    volumes:
      - neo4j-data:/data
    healthcheck:
      # Neo4j also starts if the download of GDS has failed, so ask for GDS itself.
      test:
        - CMD-SHELL
        - NEO4J_USERNAME=neo4j NEO4J_PASSWORD="$${NEO4J_AUTH#*/}" cypher-shell 'RETURN gds.version()'
      interval: 15s
      timeout: 30s
      start_period: 5m
    stop_grace_period: 2m

  worker:
    build:
      context: ..
      dockerfile: docker/Dockerfile
      target: python
    command: ["dcd", "worker"]
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_USERNAME: neo4j
      NEO4J_PASSWORD: "${NEO4J_PASSWORD:?set NEO4J_PASSWORD to 8 or more characters, with no slash}"
    init: true
    restart: on-failure:3  # a worker whose password is refused must not lock the account
    stop_grace_period: 20s
    depends_on:
      neo4j:
        condition: service_healthy

  jupyter:
    build:
      context: ..
      dockerfile: docker/Dockerfile
      target: python
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_USERNAME: neo4j
      NEO4J_PASSWORD: "${NEO4J_PASSWORD:?set NEO4J_PASSWORD to 8 or more characters, with no slash}"
      JUPYTER_TOKEN: "${JUPYTER_TOKEN:?set JUPYTER_TOKEN to a secret for logging in to JupyterLab}"
    ports:
      - "127.0.0.1:${DCD_JUPYTER_PORT:-8888}:8888"
    volumes:
      - work:/home/analyst/work
    depends_on:
      neo4j:
        condition: service_healthy

volumes:
  neo4j-data:
  work:
