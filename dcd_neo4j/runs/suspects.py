"""The most suspect edges, stored with a run so that the query ``anomalies`` need not read all."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dcd_neo4j.database.connection import Database
from dcd_neo4j.database.quoting import quote
from dcd_neo4j.result.advice import suspicion
from dcd_neo4j.result.advice.model import Model
from dcd_neo4j.result.tables import Result
from dcd_neo4j.runs.survey import Survey
from dcd_neo4j.source.checksum import checksum
from dcd_neo4j.source.graph import Graph, LocalGraph
from dcd_neo4j.source.nodes import read_columns
from dcd_neo4j.source.reserved import USERS_RELATIONSHIPS

_SEARCH_COST = 20  # for an edge, in times what the checksum takes for a relationship


def find_suspects(
    survey: Survey, graph: Graph, result: Result, advice: Mapping[str, Any]
) -> np.ndarray:
    """Return the Neo4j ids of the edges' first ends, and then those of their other ends.

    A run on a cluster has none; nor has one whose edges are not the stored relationships, or
    are so few of them that a search is quicker than the checksum.
    """
    unfit = not survey.job.selection.stored or graph.whole is None
    if unfit or _SEARCH_COST * graph.counts.edges <= survey.catalog.relationships:
        return survey.nodes.ids[:0]
    coefficients = np.array(advice["anomaly_model"])
    found, _ = suspicion.most_suspect(Model.of(result), coefficients, suspicion.STORED)
    return survey.nodes.ids[np.r_[found.node, found.other]]


def suspect_properties(
    db: Database, survey: Survey, graph: Graph, ids: np.ndarray
) -> dict[str, Any]:
    """Return them for the ``DcdRun``, with the checksum that says if they still serve.

    ``None`` removes a property.
    """
    (elements,), half = read_columns(db, ids, ["elementId(n)"])[1], len(ids) // 2
    if not half or len(elements) < len(ids):  # a node may have been deleted during the run
        return dict.fromkeys(("suspect_nodes", "suspect_others", "checksum"))
    return {
        "suspect_nodes": elements[:half],
        "suspect_others": elements[half:],
        "checksum": _checksum(db, survey, graph),
    }


def _checksum(db: Database, survey: Survey, graph: Graph) -> int | None:
    """Ask the server, unless the run read them all; ``None`` if some came or went meanwhile."""
    if isinstance(graph, LocalGraph) and graph.counts.relationships == survey.catalog.relationships:
        return graph.checksum
    selection = survey.job.selection
    tests = [selection.passes, *([f"r{selection.type_test}"] if selection.types else [])]
    if selection.weight_property:
        tests.append(f"r.{quote(selection.weight_property)} <> 0")
    query = f"RETURN COLLECT {{ {checksum('r', ' AND '.join(tests))} }}, {USERS_RELATIONSHIPS}"
    (value,), relationships = db.read(query, **selection.parameters)[0]
    return value if relationships == survey.catalog.relationships else None
