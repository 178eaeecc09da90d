"""Carry out one request with the Python functions, and give the answer as a job's properties."""

import json
import logging
from dataclasses import dataclass
from typing import Any

from dcd_neo4j.database.connection import Database, connect_with
from dcd_neo4j.database.failures import Elsewhere
from dcd_neo4j.errors import DcdError
from dcd_neo4j.runs.estimating import estimate
from dcd_neo4j.runs.in_neo4j import detect, update
from dcd_neo4j.runs.worker.mailbox import Mailbox
from dcd_neo4j.runs.worker.requests import Request, within_limits
from dcd_neo4j.runs.worker.rows import distribution, pages
from dcd_neo4j.runs.worker.terms import in_cypher_terms
from dcd_neo4j.source.projected import Projected
from dcd_neo4j.store.cleaning import clean
from dcd_neo4j.store.job import Job
from dcd_neo4j.store.stored import required_run

logger = logging.getLogger(__name__)

_OWN_CATALOG = (
    "GDS keeps a catalog for each account, and the worker looks in its own. Project from the "
    "worker's account, or select with nodeLabels and relationshipTypes, which needs no projection."
)


@dataclass(frozen=True)
class Order:
    """A request that a worker has taken."""

    request: Request
    key: str
    bookmarks: frozenset[str]
    """The worker's, from after it saw the request; so a cluster shows all that the caller wrote."""


def carry_out(order: Order, login: dict[str, Any]) -> dict[str, Any]:
    """Return the job's outcome; ``login`` holds ``connect_with``'s arguments."""
    try:
        with connect_with(**login) as driver:
            driver.execute_query_bookmark_manager.update_bookmarks((), order.bookmarks)
            answer = _answer(Database(driver), order, login["user_agent"])
        notes = [in_cypher_terms(note) for note in (answer or {}).get("notes", ())]
        ended = {"status": "complete", "stage": None, "progress": 1.0}
        return {**ended, "summary": json.dumps(answer), "notes": notes}
    except DcdError as error:
        return failure(str(error))
    except Exception as error:
        logger.error("%s failed", order.request.command, exc_info=error)
        return failure(f"The run failed with {type(error).__name__}; see the worker's log.")


def failure(error: str) -> dict[str, Any]:
    """Return a failed job's properties."""
    return {"status": "failed", "error": in_cypher_terms(error)}


def _answer(db: Database, order: Order, worker: str) -> dict[str, Any] | None:
    command, keywords = order.request.command, order.request.keywords
    if graph := keywords.get("graph"):
        _check_catalog(db, graph, order.request.projected_at)
    if command == "clean":
        return clean(db.driver, **keywords)
    if command == "estimate":
        return estimate(db, keywords)
    if command == "update":
        stored = Job.stored_in(required_run(db, keywords.get("name", "dcd")))
        result = update(db.driver, **within_limits(stored.settings) | keywords)
    elif command == "detect":
        result = detect(db.driver, **keywords)
    else:
        only_reading: dict[str, Any] = {**keywords, "write": "none"}
        result = detect(db.driver, **only_reading)
    answer = {**result.summary, "timings": result.timings}
    if command == "stats":
        answer["community_sizes"] = distribution(result.communities["size"])
        answer["group_sizes"] = distribution(result.groups["size"])
    if command == "stream":
        for page in pages(result):
            if not Mailbox(db, worker).answer(order.key, page=page):
                raise DcdError("The caller has gone.")
    return answer


def _check_catalog(db: Database, graph: str, callers: str | None) -> None:
    """Refuse a projection that only the caller has, and never take a namesake for it."""
    try:
        ours = Projected.find(db, graph).created
    except Elsewhere as error:
        lack = f"The worker cannot see your projection {graph!r}." if callers else error
        raise DcdError(f"{lack} {_OWN_CATALOG}") from error
    if callers not in (None, ours):
        raise DcdError(f"The worker has another projection named {graph!r}. {_OWN_CATALOG}")
