"""The times of relationships: how they are read, and the period that they are counted in."""

from dataclasses import replace

from dcd_neo4j.database.connection import Database
from dcd_neo4j.database.quoting import quote
from dcd_neo4j.errors import DcdError
from dcd_neo4j.graph.time.periods import NO_TIME, choose_period, period_numbers, period_range
from dcd_neo4j.source.catalog import Catalog, advice
from dcd_neo4j.source.selection import Selection

_SAMPLE = 1_000  # beside the two extremes, which may be texts that are no times


def time_term(value: str) -> str:
    """Return Cypher for a number as it is, and else for a text, which may be empty."""
    number = f"{value} IS :: INTEGER NOT NULL | FLOAT NOT NULL"
    return f"CASE WHEN {number} THEN {value} ELSE coalesce(toStringOrNull({value}), '') END"


def settle_period(db: Database, selection: Selection, catalog: Catalog) -> Selection:
    """Return the selection with its period, and refuse one that is too short before any reading."""
    if selection.time is None:
        return selection
    time = f"r.{quote(selection.time)}"
    timed = f"{selection.match_relationships} AND {time} IS NOT NULL"
    query = (
        f"CALL () {{ {timed} WITH min({time}) AS low, max({time}) AS high "
        f"UNWIND [low, high] AS t RETURN t UNION ALL {timed} RETURN {time} AS t LIMIT {_SAMPLE} }} "
        f"WITH t WHERE t IS NOT NULL RETURN collect({time_term('t')})"
    )
    if not (values := db.read(query, **selection.parameters)[0][0]):
        others = sorted(set(catalog.properties) - {selection.time})
        raise DcdError(
            f"No selected relationship has the time {selection.time!r}. "
            + advice(selection.time, others)
        )
    period = selection.period or choose_period(values)
    if ((numbers := period_numbers(values, period)) != NO_TIME).any():
        period_range(numbers, period)
    return replace(selection, period=period)
