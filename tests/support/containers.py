"""The shared server as a container, for DCD_TEST_NEO4J=docker."""

import re
import secrets
import shutil
import tempfile
import time
from pathlib import Path

import neo4j
import yaml
from testcontainers.core.container import DockerContainer

from dcd_neo4j.server import Credentials
from dcd_neo4j.server.plugin import JAR, cached_plugin
from dcd_neo4j.server.ports import choose_port
from tests.support.servers import Server

COMPOSE_FILE = Path(__file__).parents[2] / "docker" / "compose.yaml"
IMAGE = re.search(r"^FROM (neo4j:\S+)", COMPOSE_FILE.with_name("Dockerfile").read_text(), re.M)[1]


class ContainerServer(Server):
    """The image of docker/compose.yaml, on a fixed port so that it survives a restart."""

    def __init__(self):
        service = yaml.safe_load(COMPOSE_FILE.read_text())["services"]["neo4j"]
        port = choose_port(0, None)
        password = secrets.token_hex(16)
        self.credentials = Credentials(f"bolt://127.0.0.1:{port}", "neo4j", password, "neo4j")
        environment = service["environment"] | {
            "NEO4J_AUTH": f"neo4j/{password}",
            "NEO4J_server_bolt_advertised__address": f"127.0.0.1:{port}",
            "NEO4J_server_memory_heap_max__size": "1g",
            "NEO4J_server_memory_pagecache_size": "256m",
        }
        self._plugins = tempfile.TemporaryDirectory()  # a copy, since the image changes its owner
        self._container = DockerContainer(IMAGE, env=environment)
        self._container.with_volume_mapping(
            shutil.copy(cached_plugin(), self._plugins.name), f"/var/lib/neo4j/plugins/{JAR}", "rw"
        )
        self._container.with_bind_ports(7687, ("127.0.0.1", port))
        self._created = None

    def start(self):
        if self._created is None:
            self._created = self._container.start().get_wrapped_container()
        else:
            self._created.start()  # does nothing if it is running
        deadline = time.monotonic() + 300
        while not self._answers():
            self._created.reload()
            if self._created.status == "exited" or time.monotonic() > deadline:
                raise RuntimeError(f"Neo4j did not start:\n{self._created.logs(tail=30).decode()}")
            time.sleep(0.5)

    def stop(self):
        self._created.stop(timeout=120)

    def kill(self):
        self._created.kill()
        self._created.wait()

    def close(self):
        if self._created is not None:
            self._container.stop()
        self._plugins.cleanup()

    def _answers(self):
        try:
            with self.driver() as driver, driver.session() as session:
                session.run("RETURN 1").consume()
        except (neo4j.exceptions.DriverError, neo4j.exceptions.TransientError):
            return False
        return True
