"""Run a library query on a stored result, or return its text for that result."""

import json
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from dcd_neo4j.database.connection import Database
from dcd_neo4j.errors import DcdError, DcdWarning, UsageError
from dcd_neo4j.queries.library import NODE_PARAMETERS, Query, Scope, find_query, request_check
from dcd_neo4j.result.advice.finding import MATCHES_LISTED
from dcd_neo4j.result.advice.offers import NOTHING, wanted_offers, why_nothing
from dcd_neo4j.result.advice.present import change_text
from dcd_neo4j.store.stored import complete_run
from dcd_neo4j.wording import one_line

_FOR_BROWSER = "drawing"  # a column of nodes and relationships, which a table cannot show


def run_query(
    driver: Any, query: str, *, name: str = "dcd", database: str | None = None, **parameters: Any
) -> pd.DataFrame:
    """Return the rows of a query of the library. It needs only read access.

    Parameters
    ----------
    driver
        A Neo4j driver or a ``GraphDataScience`` object; it stays open.
    query
        Such as ``"members"``; ``dcd query`` lists them with their parameters.
    name
        The analysis. It is an error if its run is not complete.
    """
    found = find_query(query)
    values = found.bind(parameters)
    db = Database(driver, database)
    run = complete_run(db, name)
    _check(db, run, found, values)
    scope, keys = _nodes(db, run, found, values)
    records = db.read(found.fill(name, scope, {}, keys), **(values | keys))
    if complete_run(db, name)["run_id"] != run["run_id"]:
        raise DcdError(f"A new run of {name!r} was written during the query; ask again.")
    if note := _note(db, run, found, values, bool(records)):
        warnings.warn(note, DcdWarning, stacklevel=2)
    columns = [column for column in found.columns if column != _FOR_BROWSER]
    return pd.DataFrame([record.values(*columns) for record in records], columns=columns)


def query_text(
    driver: Any, query: str, *, name: str = "dcd", database: str | None = None, **parameters: Any
) -> str:
    """Return a query with the analysis, its labels, its key and the parameters as literals.

    A required parameter that is not given stays a parameter. With ``driver=None`` the labels and
    the key are unknown: the query gives the same rows, but no index applies.
    """
    found = find_query(query)
    values = found.bind(parameters, partial=True)
    if driver is None:
        return found.fill(name, None, values)
    db = Database(driver, database)
    run = complete_run(db, name)
    _check(db, run, found, values)
    scope, keys = _nodes(db, run, found, values)
    return found.fill(name, scope, values | keys, keys)


def _scope(run: Mapping[str, Any]) -> Scope:
    """With no label filter, the indexed labels will do unless some selected node has no label."""
    covering = run.get("indexed_labels", []) if run.get("unlabelled_nodes") == 0 else []
    return Scope(run["labels"] or covering, run.get("key"), "filter_property" in run)


def _check(db: Database, run: Mapping[str, Any], query: Query, values: Mapping[str, Any]) -> None:
    """Say why the result cannot answer, rather than answer with no rows."""
    given = {name: value for name, value in values.items() if name not in NODE_PARAMETERS}
    text = request_check().fill(run["analysis"], None, {})
    for problem, sort in db.read(text, query=query.name, needs=query.needs, given=given):
        raise (UsageError if sort == "usage" else DcdError)(problem)


def _note(
    db: Database, run: Mapping[str, Any], query: Query, values: Mapping[str, Any], rows: bool
) -> str | None:
    """Return what the rows do not say: that their counts are out of date, or why there are none."""

    def ask(name: str, **parameters: Any) -> Any:
        return db.read(find_query(name).fill(run["analysis"], _scope(run), {}), **parameters)[0]

    if "counts" in query.needs:
        return change_text(*(count or 0 for count in ask("changes")[1:]))
    if query.name == "explain" and run.get("properties"):
        return "These odds leave out the nodes' properties; Result.explain in Python counts them."
    if rows or query.name != "recommendations" or not values["limit"]:
        return None
    if "offer_kind" not in run:
        return NOTHING["taken"]
    wanted = values["relationship_type"], values["label"]
    kinds = {ask("find", node=values["node"])["kind"] or ""}
    return why_nothing(json.loads(run["summary"]), wanted_offers(run, *wanted), kinds, *wanted)


def _nodes(
    db: Database, run: Mapping[str, Any], query: Query, values: Mapping[str, Any]
) -> tuple[Scope, dict[str, Any]]:
    """Return each node parameter as a key that names one node, and the scope of those keys."""
    scope, name, search = _scope(run), run["analysis"], find_query("find")
    wanted = {by: values[by] for by in NODE_PARAMETERS if values.get(by) is not None}
    if query == search:
        return scope, {}
    if run.get("key_labels"):
        scope = replace(scope, key=None)

    def is_key(value: Any) -> bool:
        return len(db.read(f"{scope.match(name, 'n', '$key')} RETURN 1 LIMIT 2", key=value)) == 1

    if all(map(is_key, wanted.values())):
        return scope, wanted
    nodes = {
        by: _only(db.read(search.fill(name, scope, {}), node=value), run, value)
        for by, value in wanted.items()
    }
    if all(is_key(node["node"]) for node in nodes.values()):
        return scope, {by: node["node"] for by, node in nodes.items()}
    return replace(scope, key=None), {by: node["element_id"] for by, node in nodes.items()}


def _only(matches: list[Any], run: Mapping[str, Any], wanted: Any) -> Any:
    if len(matches) == 1:
        return matches[0]
    key = "key" if run.get("key_labels") else run.get("key", "element id")
    if not matches:
        raise DcdError(f"No node of this result has the {key} {wanted!r}, or that caption.")
    what = key if str(matches[0]["node"]) == str(wanted) else "caption"
    apart = len({(node["kind"], repr(node["node"])) for node in matches}) == len(matches)
    lines = [
        f"\n  {one_line(node['kind'] or 'node')} {one_line(node['caption'])}: "
        f"key {one_line(repr(node['node']))}"
        + ("" if apart else f", element id {node['element_id']}")
        for node in matches[:MATCHES_LISTED]
    ]
    more = "\n  ... the query `find` lists more." if len(matches) > MATCHES_LISTED else ""
    raise DcdError(
        f"Several nodes have the {what} {wanted!r}. Name one by its key, as Label:key, or by its "
        f"element id:{''.join(lines)}{more}"
    )
