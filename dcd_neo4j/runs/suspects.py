"""The most suspect edges, stored with a run so that the query ``anomalies`` need not read all."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dcd_neo4j.database.connection import Database
from dcd_neo4j.result.advice import suspicion
from dcd_neo4j.result.advice.model import Model
from dcd_neo4j.result.tables import Result
from dcd_neo4j.runs.survey import Survey
from dcd_neo4j.source.graph import Graph
from dcd_neo4j.source.nodes import read_columns

_NAMES = ("suspect_nodes", "suspect_others", "suspects_among")


def find_suspects(
    survey: Survey, graph: Graph, result: Result, advice: Mapping[str, Any]
) -> np.ndarray:
    """Return the Neo4j ids of the edges' first ends, and then those of their other ends.

    The query trusts them while the number of relationships stays. That says nothing of which pass
    a filter, so a filtered run has none; nor has one on a cluster, or on a projection.
    """
    selection = survey.job.selection
    unfit = selection.where_relationship or selection.graph or graph.whole is None
    if unfit or not graph.counts.edges:
        return survey.nodes.ids[:0]
    coefficients = np.array(advice["anomaly_model"])
    found, _ = suspicion.most_suspect(Model.of(result), coefficients, suspicion.STORED)
    return survey.nodes.ids[np.r_[found.node, found.other]]


def suspect_properties(db: Database, survey: Survey, ids: np.ndarray) -> dict[str, Any]:
    """Return them as properties for the ``DcdRun``; ``None`` removes one."""
    (elements,), half = read_columns(db, ids, ["elementId(n)"])[1], len(ids) // 2
    if not half or len(elements) < len(ids):  # a node may have been deleted during the run
        return dict.fromkeys(_NAMES)
    values = elements[:half], elements[half:], survey.catalog.relationships
    return dict(zip(_NAMES, values, strict=True))
