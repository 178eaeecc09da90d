"""Launch the server's Java process, recognise it later, and end it."""

import logging
import os
import secrets
import subprocess
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from dcd_neo4j.errors import DcdError
from dcd_neo4j.server.home import Home, write_private

logger = logging.getLogger(__name__)

_PORT_FLAG = "-Ddcd.server.port="  # marks the process as ours; Neo4j ignores it
# A hidden console of its own, which its children share, and which the user's Ctrl-C does not reach.
_WINDOWS_FLAGS = "CREATE_NO_WINDOW", "CREATE_NEW_PROCESS_GROUP"
_OPENED_PACKAGES = (
    "java.io",
    "java.lang",
    "java.lang.invoke",
    "java.nio",
    "java.util.concurrent",
    "java.util.stream",
    "sun.nio.ch",
)
_JAVA_FLAGS = (
    *(f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in _OPENED_PACKAGES),
    "--enable-native-access=ALL-UNNAMED",
    "-XX:+UseG1GC",
    "-Dfile.encoding=UTF-8",
    "-Dio.netty.tryReflectionSetAccessible=true",
    "-Djava.net.preferIPv4Stack=true",
    "-Djol.skipHotspotSAAttach=true",
)


@dataclass(frozen=True)
class OwnProcess:
    """A process that we launched. psutil refuses to signal it once its pid has been reused."""

    process: psutil.Process

    def is_alive(self) -> bool:
        """Tell whether the process still runs, or still holds its files and sockets."""
        try:
            # A JVM's main thread is a zombie while its other threads are still exiting.
            return self.process.is_running() and (
                self.process.status() != psutil.STATUS_ZOMBIE or self.process.num_threads() > 1
            )
        except psutil.NoSuchProcess:
            return False

    def end(self, patience: float) -> None:
        """Ask for a clean shutdown, and kill the process if that takes more seconds than given."""
        with suppress(psutil.NoSuchProcess):
            self.process.terminate()
            if self.ends_within(patience):
                return
            logger.info("Process %d did not shut down; killing it.", self.process.pid)
            self.process.kill()
            if not self.ends_within(30):
                raise DcdError(f"Process {self.process.pid} could not be ended.")

    def ends_within(self, seconds: float) -> bool:
        """Wait for the process to end, and tell whether it has."""
        deadline = time.monotonic() + seconds
        while self.is_alive() and time.monotonic() < deadline:
            time.sleep(0.05)
        return not self.is_alive()


@dataclass(frozen=True)
class ServerProcess(OwnProcess):
    """The server's Java process."""

    port: int

    def is_listening(self) -> bool:
        """Tell whether this very process holds the port, so that no other is sent the password."""
        try:
            sockets = self.process.net_connections("tcp")
        except psutil.Error:
            return False
        return any(s.status == psutil.CONN_LISTEN and s.laddr.port == self.port for s in sockets)


def find_process(home: Home) -> ServerProcess | None:
    """Return this home's server. The pid file is only a hint: it may be stale, or lost."""
    if not home.is_ours():
        return None
    with suppress(OSError, ValueError, OverflowError, psutil.Error):
        if found := _recognise(psutil.Process(int(home.pid_file.read_text())), home):
            return found
    return next(filter(None, (_recognise(each, home) for each in psutil.process_iter())), None)


def _recognise(process: psutil.Process, home: Home) -> ServerProcess | None:
    with suppress(psutil.Error, ValueError):
        words = process.cmdline()
        ports = [word.removeprefix(_PORT_FLAG) for word in words if word.startswith(_PORT_FLAG)]
        if ports and f"--home-dir={home.path}" in words and same_owner(process, home):
            return ServerProcess(process, int(ports[0]))
    return None


def same_owner(process: psutil.Process, home: Home) -> bool:
    """Another user can imitate our command line, but cannot run as our user or the home's owner."""
    return os.name != "posix" or process.uids().real in (os.getuid(), home.path.stat().st_uid)


def java_command(executable: str, jars: Path, *, gds: bool) -> list[str]:
    """Return a Java command line up to the main class."""
    folders = ("plugins", "lib") if gds else ("lib",)
    return [executable, *_JAVA_FLAGS, "-cp", os.pathsep.join(str(jars / f / "*") for f in folders)]


def set_initial_password(home: Home, java: list[str]) -> None:
    """Generate the password, and pass it to Neo4j in a file, out of sight of the process list."""
    password = secrets.token_hex(16)
    arguments = home.path / "neo4j-admin.args"
    write_private(arguments, f"org.neo4j.cli.AdminTool dbms set-initial-password {password}")
    try:
        done = subprocess.run(
            [*java, "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData", f"@{arguments.name}"],
            cwd=home.path,
            env=_environment(home),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            umask=0o077 if os.name == "posix" else -1,
        )
    finally:
        arguments.unlink()
    if done.returncode:
        said = " ".join((done.stderr or done.stdout).replace(password, "***").split())[:600]
        raise DcdError(f"Neo4j could not be set up in {home.path}: {said}")
    write_private(home.password_file, password)


def launch(home: Home, java: list[str], main_class: str, port: int) -> ServerProcess:
    """Start the server, and note its pid."""
    folders = [f"--home-dir={home.path}", f"--config-dir={home.configuration.parent}"]
    command = [*java, f"{_PORT_FLAG}{port}", main_class, *folders, "--console-mode"]
    process = detach(home, command, home.log)
    write_private(home.pid_file, str(process.pid))
    return ServerProcess(process, port)


def detach(home: Home, command: list[str], log_file: Path) -> psutil.Process:
    """Start a command in a session of its own, so that it outlives this process."""
    # A file, since GDS logs enough to fill a pipe and stall the server.
    with log_file.open("wb") as log:
        child = subprocess.Popen(
            command,
            cwd=home.path,
            env=_environment(home),
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            creationflags=sum(getattr(subprocess, name, 0) for name in _WINDOWS_FLAGS),
            umask=0o077 if os.name == "posix" else -1,
        )
    launched = psutil.Process(child.pid)
    threading.Thread(target=child.wait, daemon=True).start()  # leaves no zombie behind
    return launched


def _environment(home: Home) -> dict[str, str]:
    """Keep the user's settings for another Neo4j, and its password, away from this one."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("NEO4J_")}
    return {**kept, "NEO4J_HOME": str(home.path), "NEO4J_CONF": str(home.configuration.parent)}
