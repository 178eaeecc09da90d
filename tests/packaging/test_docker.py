"""What can be checked of docker/ without an engine."""

import json
import re
import shlex
import subprocess
import tomllib
from pathlib import Path

import yaml

from dcd_neo4j import __version__
from dcd_neo4j.server.jars import DISTRIBUTIONS
from dcd_neo4j.server.plugin import JAR

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["services"]
DOCKERFILE = (ROOT / "docker" / "Dockerfile").read_text()


def test_every_port_is_published_on_loopback():
    ports = [port for service in SERVICES.values() for port in service.get("ports", [])]
    assert len(ports) == 3
    assert all(port.startswith("127.0.0.1:") for port in ports)
    assert not any("network_mode" in service for service in SERVICES.values())


def test_every_secret_must_be_set_by_the_user():
    secrets = [
        value
        for service in SERVICES.values()
        for name, value in service["environment"].items()
        if re.search("AUTH|PASSWORD|TOKEN", name)
    ]
    assert len(secrets) == 4
    assert all(re.fullmatch(r"(neo4j/)?\$\{\w+:\?[^}]+\}", value) for value in secrets)


def test_the_image_gets_all_that_the_wheel_is_built_from():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = {"pyproject.toml", project["project"]["readme"], *wheel["packages"]}
    needed |= set(wheel["force-include"])
    lines = re.findall(r"^COPY (?!--from)(.+)", DOCKERFILE, re.M)
    copied = {source for line in lines for source in shlex.split(line)[:-1]}
    sent = re.findall(r"^!(.+)", (ROOT / "docker" / "Dockerfile.dockerignore").read_text(), re.M)
    assert needed <= copied == set(sent)
    assert all((ROOT / source).exists() for source in copied)


def test_neo4j_gets_the_jar_and_a_worker():
    stages = re.findall(r"^FROM \S+ AS (\w+)", DOCKERFILE, re.M)
    assert {service["build"]["target"] for service in SERVICES.values()} <= set(stages)
    assert f"/target/{JAR} /var/lib/neo4j/plugins/" in DOCKERFILE
    assert SERVICES["worker"]["command"] == ["dcd", "worker"]


def test_the_image_has_the_tested_neo4j_and_the_packages_version():
    (version,) = re.findall(r"^FROM neo4j:(\S+)-community", DOCKERFILE, re.M)
    assert f"org.neo4j.neo4j-{version}.jar" in DISTRIBUTIONS["5.26"].sums()
    (flag,) = re.findall(r'"-Drevision=.*"$', DOCKERFILE, re.M)
    said = subprocess.check_output(f"echo {flag.replace('/src/', '')}", shell=True, cwd=ROOT)
    assert said.decode().strip() == f"-Drevision={__version__}"


def test_the_health_check_asks_for_gds_and_keeps_the_password_off_the_command_line(tmp_path):
    shell = tmp_path / "cypher-shell"
    shell.write_text('#!/bin/sh\necho "$NEO4J_USERNAME|$NEO4J_PASSWORD|$*"\n')
    shell.chmod(0o755)
    command = SERVICES["neo4j"]["healthcheck"]["test"][1].replace("$$", "$")
    environment = {"PATH": str(tmp_path), "NEO4J_AUTH": "neo4j/a $ecret"}
    said = subprocess.check_output(command, shell=True, env=environment, text=True)
    assert said == "neo4j|a $ecret|RETURN gds.version()\n"


def test_neo4j_knows_every_setting(driver):
    environment = SERVICES["neo4j"]["environment"]
    assert json.loads(environment["NEO4J_PLUGINS"]) == ["graph-data-science"]
    settings = {
        name.removeprefix("NEO4J_").replace("_", ".").replace("..", "_")
        for name in environment.keys() - {"NEO4J_AUTH", "NEO4J_PLUGINS"}
    }
    known = {row["name"] for row in driver.execute_query("SHOW SETTINGS YIELD name").records}
    assert settings <= known
