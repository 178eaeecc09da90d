"""What the server commands do before any Java runs."""

import socket
import subprocess
import sys

import pytest

from dcd_neo4j.cli import main
from dcd_neo4j.server import Credentials, LocalServer, memory, ports, running_credentials
from dcd_neo4j.server.home import Home


@pytest.fixture
def taken_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]


def test_a_server_that_never_ran(tmp_path, capsys):
    home = str(tmp_path / "new home")
    statuses = [main(["server", action, "--home", home]) for action in ("status", "stop", "env")]
    out, err = capsys.readouterr()
    assert statuses == [1, 0, 1]
    assert "stopped" in out and "export" not in out
    assert f"dcd server start --home '{home}'" in err
    assert not list(tmp_path.iterdir())


def test_a_taken_port_that_was_asked_for_is_an_error(tmp_path, taken_port, capsys):
    assert main(["server", "start", "--home", str(tmp_path), "--port", str(taken_port)]) == 1
    assert f"Port {taken_port} is taken" in capsys.readouterr().err


def test_a_taken_port_that_was_not_asked_for_is_avoided(taken_port, monkeypatch):
    monkeypatch.setattr(ports, "USUAL_PORT", taken_port)
    assert ports.choose_port(None, last=taken_port) not in (0, taken_port)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--port", "70000"], "not a port"),
        (["--heap", "lots"], "512m or 4g"),
        (["--heap", "512"], "512m or 4g"),
        (["--heap", "1m"], "at least 256m"),
        (["--page-cache", "99999g"], "exceed this machine"),
    ],
)
def test_bad_flags_are_bad_usage(tmp_path, flags, message, capsys):
    assert main(["server", "start", "--home", str(tmp_path / "home"), *flags]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("machine", "sizes"), [(1024, (512, 128)), (24_576, (6144, 3072)), (10**6, (16_384, 8192))]
)
def test_memory_follows_the_machine(machine, sizes, monkeypatch):
    monkeypatch.setattr(memory, "_machine_memory", lambda: machine)
    assert memory.plan_memory(None, None) == sizes
    assert memory.plan_memory("0.5G", "64MB") == (512, 64)


@pytest.mark.parametrize("own_file", ["conf/neo4j.conf", "data/databases/neo4j/neostore"])
def test_the_home_of_another_neo4j_is_left_alone(tmp_path, own_file, capsys):
    (tmp_path / own_file).parent.mkdir(parents=True)
    (tmp_path / own_file).write_text("mine")
    before = set(tmp_path.rglob("*"))
    assert main(["server", "start", "--home", str(tmp_path)]) == 2
    assert "did not set up" in capsys.readouterr().err
    assert main(["server", "stop", "--home", str(tmp_path)]) == 0
    assert set(tmp_path.rglob("*")) == before
    assert (tmp_path / own_file).read_text() == "mine"


@pytest.fixture
def used_home(tmp_path):
    home = Home(tmp_path)
    home.create()
    home.configure(7687, {})
    return home


@pytest.mark.parametrize("content", ["", "garbage", "-1", "0", "9" * 30, "4194303"])
def test_a_stale_pid_file_means_stopped(used_home, content):
    used_home.pid_file.write_text(content)
    assert LocalServer(used_home.path).status().state == "stopped"
    assert running_credentials(used_home.path) is None
    assert not LocalServer(used_home.path).stop()
    assert not used_home.pid_file.exists()


@pytest.mark.parametrize(
    "words", [[], ["--home-dir={home}"], ["-Ddcd.server.port=7687", "--home-dir={home}/other"]]
)
def test_stop_spares_a_process_that_reuses_the_pid(used_home, words):
    words = [word.format(home=used_home.path) for word in words]
    command = [sys.executable, "-c", "import sys; sys.stdin.read()", *words]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as bystander:
        used_home.pid_file.write_text(str(bystander.pid))
        assert not LocalServer(used_home.path).stop()
        assert bystander.poll() is None


def test_credentials_do_not_show_the_password():
    assert "secret" not in repr(Credentials("bolt://127.0.0.1:1", "neo4j", "secret", "neo4j"))
