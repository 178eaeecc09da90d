"""The indexes that make look-ups by community fast. Ours are known by their names."""

import hashlib
import time
from collections.abc import Sequence

from dcd_neo4j.database.connection import Database
from dcd_neo4j.database.quoting import quote
from dcd_neo4j.store.layout import PREFIX

_SHARED = {f"{PREFIX}communities": "DcdCommunity", f"{PREFIX}clusters": "DcdCluster"}
_STATES = "SHOW INDEXES YIELD name, state"
_FILLING_SECONDS = 30.0  # until an index is full, queries give the same without it, but slowly


def index_communities(db: Database, analysis: str, labels: Sequence[str]) -> None:
    """Index the analysis on exactly these labels, and give new indexes a while to fill."""
    existing = _existing(db)
    community = quote(f"{analysis}_community")
    wanted = {
        _prefix(analysis) + _digest(label): f"(n:{quote(label)}) ON (n.{community})"
        for label in labels
    }
    wanted |= {name: f"(n:{label}) ON (n.analysis, n.id)" for name, label in _SHARED.items()}
    for name in wanted.keys() - existing:
        db.write(f"CREATE INDEX {name} IF NOT EXISTS FOR {wanted[name]}")
    _drop(db, analysis, existing - wanted.keys())
    pause, deadline = 0.01, time.monotonic() + _FILLING_SECONDS
    while wanted.keys() - existing and time.monotonic() < deadline:
        if all(state != "POPULATING" for name, state in db.read(_STATES) if name in wanted):
            break
        time.sleep(pause := min(1.5 * pause, 0.5))


def drop_indexes(db: Database, analysis: str) -> None:
    """Drop the analysis's indexes, and with the last analysis those that all share."""
    existing = _existing(db)
    _drop(db, analysis, existing)
    others = "MATCH (run:DcdRun) WHERE run.analysis <> $analysis RETURN 1 LIMIT 1"
    if (shared := existing & _SHARED.keys()) and not db.read(others, analysis=analysis):
        for name in shared:
            db.write(f"DROP INDEX {name} IF EXISTS")


def _existing(db: Database) -> set[str]:
    return {record[0] for record in db.read(_STATES)}


def _drop(db: Database, analysis: str, names: set[str]) -> None:
    for name in names:
        if name.startswith(_prefix(analysis)):
            db.write(f"DROP INDEX {quote(name)} IF EXISTS")


def _prefix(analysis: str) -> str:
    return f"{PREFIX}{_digest(analysis)}_"


def _digest(name: str) -> str:
    return hashlib.sha256(name.encode()).hexdigest()[:12]
