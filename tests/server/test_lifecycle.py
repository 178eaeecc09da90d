"""The real server, from its first start to its last stop."""

import shlex
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import neo4j
import psutil
import pytest

from dcd_neo4j import DcdError
from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.server import LocalServer, running_credentials
from dcd_neo4j.server.home import Home
from dcd_neo4j.server.worker import find_worker, start_worker
from tests.support import DCD, run_dcd, tls_settings
from tests.support.servers import ProcessServer
from tests.support.workers import until

pytestmark = pytest.mark.neo4j
SMALL = ("--heap", "512m", "--page-cache", "64m")


@pytest.fixture
def home(tmp_path):
    home = tmp_path / "the user's données #1"
    yield home
    LocalServer(home).stop()


def ask(credentials, query):
    auth = credentials.username, credentials.password
    with neo4j.GraphDatabase.driver(credentials.uri, auth=auth) as driver:
        return [record.value() for record in driver.execute_query(query).records]


def test_two_starts_at_once_give_one_server_that_keeps_its_data(home):
    with ThreadPoolExecutor(2) as pool:
        command = "server", "start", "--home", home, "--port", 0, *SMALL
        first, second = pool.map(lambda _: run_dcd(*command), range(2))
    assert (first.returncode, second.returncode) == (0, 0), first.stderr + second.stderr
    assert first.stdout == second.stdout
    credentials = running_credentials(home)
    assert credentials.uri in first.stdout
    assert credentials.password not in first.stdout + first.stderr + second.stderr
    ask(credentials, "CREATE (:Kept {by: gds.version()})")
    assert ask(credentials, "CALL dcd.clean() YIELD nodes") == [0]
    assert ask(credentials, "MATCH (n) RETURN count(n)") == [1]
    worker = find_worker(Home(home))
    assert f"is process {worker.process.pid}" in first.stdout
    assert credentials.password not in repr((worker.process.cmdline(), worker.process.environ()))

    exported = shlex.split(run_dcd("server", "env", env={"DCD_HOME": home}).stdout)
    assert set(exported[::2]) == {"export"}
    assert dict(word.split("=") for word in exported[1::2]) == credentials.environment()
    with pytest.raises(DcdError, match="already running on port"):
        LocalServer(home, port=1234).start()

    process = psutil.Process(LocalServer(home).status().pid)
    (home / "neo4j.pid").unlink()
    assert "has stopped" in run_dcd("server", "stop", "--home", home).stdout
    assert not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    assert not worker.is_alive() and not find_worker(Home(home))
    assert "Stopped." in (home / "logs" / "console.log").read_text()

    (home / "neo4j.pid").write_text(str(process.pid))
    assert run_dcd("server", "start", "--home", home, *SMALL).returncode == 0
    assert running_credentials(home) == credentials
    assert ask(credentials, "MATCH (n:Kept) RETURN n.by")[0].startswith("2.13")

    worker = find_worker(Home(home))
    psutil.Process(LocalServer(home).status().pid).kill()
    until(lambda: not worker.is_alive(), 60)  # a crashed server leaves no worker behind


def test_an_interrupted_start_leaves_no_process_and_a_failed_one_says_why(home):
    command = [*DCD, "server", "start", "--home", str(home), "--port", "0", *SMALL]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as starter:
        while starter.poll() is None and not (home / "neo4j.pid").exists():
            time.sleep(0.05)
        starter.send_signal(signal.SIGTERM)
        assert "interrupted" in starter.stderr.read()
    assert LocalServer(home).status().state == "stopped"

    with pytest.raises(DcdError, match=r"stopped while starting.*no\.such\.setting.*console\.log"):
        LocalServer(home, port=0, heap="512m", settings={"no.such.setting": 1}).start()
    assert LocalServer(home).status().state == "stopped"


def test_a_worker_that_cannot_start_names_its_log(home):
    Home(home).create()
    with pytest.raises(DcdError, match=r"The worker did not start.*worker\.log"):
        start_worker(Home(home), "never used")
    assert "No server is running" in Home(home).worker_log.read_text()


def test_it_listens_on_loopback_only_and_reports_nothing(local_server):
    process = psutil.Process(LocalServer(local_server.home).status().pid)
    unconnected = [each for each in process.net_connections("inet") if not each.raddr]
    assert [f"bolt://{each.laddr.ip}:{each.laddr.port}" for each in unconnected] == [
        local_server.uri
    ]
    assert local_server.uri.startswith("bolt://127.0.0.1:")
    reporting = "name =~ '.*(usage_report|telemetry|fleet_manager).enabled'"
    query = f"SHOW SETTINGS YIELD name, value WHERE {reporting} RETURN value"
    assert set(ask(local_server.credentials, query)) == {"false"}


def test_the_password_is_in_one_private_file_and_nowhere_else(local_server):
    secret = local_server.password.encode()
    files = [path for path in local_server.home.rglob("*") if path.is_file()]
    assert [path.name for path in files if secret in path.read_bytes()] == ["neo4j-password"]
    assert (local_server.home / "neo4j-password").stat().st_mode & 0o777 == 0o600
    process = psutil.Process(LocalServer(local_server.home).status().pid)
    assert local_server.password not in repr((process.cmdline(), process.environ()))
    with (
        neo4j.GraphDatabase.driver(local_server.uri, auth=("neo4j", "neo4j")) as driver,
        pytest.raises(neo4j.exceptions.AuthError),
    ):
        driver.verify_connectivity()


def test_a_server_without_gds_or_a_compiler_comes_back_from_a_crash_with_other_settings(
    tmp_path, monkeypatch
):
    with closing(ProcessServer(gds=False)) as server:
        with monkeypatch.context() as patch:
            patch.setattr("dcd_neo4j.server.plugin.cache_folder", lambda name: tmp_path)
            patch.setattr("dcd_neo4j.server.java._OLDEST_COMPILER", 999)
            with pytest.warns(DcdWarning, match=r"without the dcd.* no JDK.*apt install"):
                server.start()
        assert not ask(server.credentials, "SHOW PROCEDURES WHERE name STARTS WITH 'dcd.'")
        ask(server.credentials, "CREATE (:Kept)")
        with pytest.raises(neo4j.exceptions.ClientError, match="Unknown function"):
            ask(server.credentials, "RETURN gds.version()")
        server.kill()
        assert running_credentials(server.home) is None

        server.settings = {"server.databases.default_to_read_only": "true"}
        server.settings |= tls_settings(tmp_path)
        server.start()
        LocalServer(server.home, settings=server.settings).start()
        assert LocalServer(server.home).status().worker_pid  # which has connected over TLS
        uri = server.uri.replace("bolt:", "bolt+ssc:")
        with neo4j.GraphDatabase.driver(uri, auth=server.auth) as driver:
            assert len(driver.execute_query("MATCH (n:Kept) RETURN n").records) == 1
            assert len(driver.session().run("CALL dcd.stream()").data()) == 1
            with pytest.raises(neo4j.exceptions.Neo4jError, match=r"read.only"):
                driver.session().run("CREATE ()").consume()
