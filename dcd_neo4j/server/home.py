"""The folder that holds one server's data, configuration, password and logs."""

import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePath

from filelock import FileLock
from platformdirs import user_data_path

from dcd_neo4j.errors import DcdError, UsageError

LOOPBACK = "127.0.0.1"
_HEADER = "# Written by `dcd server start`, which replaces this file each time."


@dataclass(frozen=True)
class Credentials:
    """How to reach a server."""

    uri: str
    username: str
    password: str = field(repr=False)
    database: str

    def environment(self) -> dict[str, str]:
        """Return the ``NEO4J_*`` variables that lead to this server."""
        return {
            "NEO4J_URI": self.uri,
            "NEO4J_USERNAME": self.username,
            "NEO4J_PASSWORD": self.password,
            "NEO4J_DATABASE": self.database,
        }


class Home:
    """The given folder, or ``DCD_HOME``, or one in the user's data folder."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        chosen = path or os.environ.get("DCD_HOME") or user_data_path("dcd-neo4j") / "server"
        self.path = Path(chosen).expanduser().resolve()
        self.configuration = self.path / "conf" / "neo4j.conf"
        self.password_file = self.path / "neo4j-password"
        self.pid_file = self.path / "neo4j.pid"
        self.log = self.path / "logs" / "console.log"
        self.worker_log = self.path / "logs" / "worker.log"
        self.worker_stop = self.path / "worker.stop"
        """Asks the worker to end, since Windows has no signal that would let it clear up."""

    def is_ours(self) -> bool:
        """Tell whether a start has set this folder up."""
        return self.password_file.exists() or _HEADER in self._configured()

    def create(self) -> None:
        """Make the folder, unless it is a file or belongs to some other Neo4j."""
        if self.path.exists() and not self.path.is_dir():
            raise UsageError(f"{self.path} is a file; give --home a folder.")
        used = self.configuration.exists() or (self.path / "data" / "databases").exists()
        if used and not self.is_ours():
            raise UsageError(
                f"{self.path} holds a Neo4j that dcd did not set up, and was left as it is; "
                "give --home an empty folder."
            )
        for folder in (self.path, self.configuration.parent, self.log.parent):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Wait for any other start or stop; the system frees the lock if its holder dies."""
        with FileLock(self.path / "dcd-server.lock"):
            yield

    def configure(self, port: int, settings: Mapping[str, object]) -> None:
        """Write neo4j.conf. No setting can open the server to other machines."""
        values = {
            "db.tx_log.preallocate": "false",
            "db.tx_log.rotation.retention_policy": "256M size",
            "dbms.security.procedures.unrestricted": "gds.*",
            **settings,
            "dbms.security.auth_enabled": "true",
            "dbms.usage_report.enabled": "false",
            "server.default_listen_address": LOOPBACK,
            "server.bolt.enabled": "true",
            "server.bolt.listen_address": f"{LOOPBACK}:{port}",
            "server.bolt.advertised_address": f"{LOOPBACK}:{port}",
            "server.bolt.telemetry.enabled": "false",
            "server.http.enabled": "false",
            "server.https.enabled": "false",
        }
        lines = [  # a backslash would start an escape
            f"{name}={value.as_posix() if isinstance(value, PurePath) else value}"
            for name, value in values.items()
        ]
        write_private(self.configuration, "\n".join([_HEADER, *lines]))

    def link_plugins(self, jars: Iterable[Path]) -> str:
        """Gather jars in a folder, and return its relative path: Neo4j mangles any beyond ASCII."""
        folder = self.path / "dcd-plugins"
        if folder.is_symlink():
            folder.unlink()
        elif folder.exists():
            shutil.rmtree(folder)
        folder.mkdir()
        for jar in jars:
            try:
                (folder / jar.name).symlink_to(jar)
            except OSError:  # Windows needs a privilege for links, and some file systems have none
                shutil.copyfile(jar, folder / jar.name)
        return folder.name

    def last_port(self) -> int | None:
        """Return the port of the last start."""
        match = re.search(r"^server\.bolt\.listen_address=.*:(\d+)$", self._configured(), re.M)
        return int(match[1]) if match else None

    def has_users(self) -> bool:
        """Tell whether Neo4j has made its user, after which an initial password is ignored."""
        return (self.path / "data" / "databases" / "system").exists()

    def credentials(self, port: int) -> Credentials:
        """Return the credentials of this home's server on that port."""
        return Credentials(f"bolt://{LOOPBACK}:{port}", "neo4j", self.password(), "neo4j")

    def password(self) -> str:
        """Return the stored password."""
        try:
            return self.password_file.read_text(encoding="utf-8").rstrip("\r\n")
        except FileNotFoundError:
            raise DcdError(
                f"The local server's password file {self.password_file} is gone. Put it back, "
                "or start an empty server in another --home."
            ) from None

    def _configured(self) -> str:
        return self.configuration.read_text("latin-1") if self.configuration.is_file() else ""


def write_private(path: Path, text: str) -> None:
    """Replace a file in one step with one that only its owner can read."""
    draft = path.with_name(f"{path.name}.new")
    draft.unlink(missing_ok=True)
    with open(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
        file.write(f"{text}\n".encode())
    draft.replace(path)
