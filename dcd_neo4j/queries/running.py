"""Run a library query on a stored result, or return its text for that result."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from dcd_neo4j.database.connection import Database
from dcd_neo4j.database.quoting import quote
from dcd_neo4j.errors import DcdError
from dcd_neo4j.queries.library import NODE_PARAMETERS, Scope, find_query
from dcd_neo4j.store.stored import complete_run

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
    text = found.fill(name, _scope(run), {})
    records = db.read(text, **_resolved(db, run, values))
    if complete_run(db, name)["run_id"] != run["run_id"]:
        raise DcdError(f"A new run of {name!r} was written during the query; ask again.")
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
    return found.fill(name, _scope(run), _resolved(db, run, values))


def _scope(run: Mapping[str, Any]) -> Scope:
    """With no label filter, the indexed labels will do unless some selected node has no label."""
    covering = run.get("indexed_labels", []) if run.get("unlabelled_nodes") == 0 else []
    return Scope(run["labels"] or covering, run.get("key"))


def _resolved(db: Database, run: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """Refuse a node or community that the result lacks, rather than answer with no rows."""
    if "community" in values and not db.read(
        "MATCH (c:DcdCommunity {analysis: $name, id: $id}) RETURN 1",
        name=run["analysis"],
        id=values["community"],
    ):
        raise DcdError(
            f"There is no community {values['community']}; the query `communities` lists them."
        )
    return {
        name: _stored_key(db, run, value) if name in NODE_PARAMETERS else value
        for name, value in values.items()
    }


def _stored_key(db: Database, run: Mapping[str, Any], key: Any) -> Any:
    """Return the key as it is stored: on a command line, the number 7 can only be typed as text."""
    scope = _scope(run)
    stored, theta = scope.key_of("n"), quote(f"{run['analysis']}_theta")
    match = f"MATCH (n{scope.label_pattern()}) WHERE n.{theta} IS NOT NULL"
    for condition in (f"{stored} = $key", f"toStringOrNull({stored}) = toStringOrNull($key)"):
        keys = db.read(f"{match} AND {condition} RETURN {stored} LIMIT 2", key=key)
        if len(keys) == 1:
            return keys[0][0]
        if keys:
            raise DcdError(
                f"Several nodes have the {scope.key} {key!r}; run `dcd detect` again with a "
                "--key that is unique."
            )
    raise DcdError(f"No node of this result has the {scope.key or 'element id'} {key!r}.")
