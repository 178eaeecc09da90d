"""Tabulate a fit as a ``Result``."""

from dataclasses import asdict, replace
from itertools import compress
from typing import Any, cast

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.graph.adjacency import EdgeCounts
from dcd_neo4j.method.model.blocks import Blocks
from dcd_neo4j.method.model.fitted import Fit, Level
from dcd_neo4j.method.verdict import NOTHING_FOUND
from dcd_neo4j.result.clusters import Clusters, lasting_ids
from dcd_neo4j.result.flows import flow_table, kind_names, schema_seen
from dcd_neo4j.result.naming import with_names
from dcd_neo4j.result.shapes import cluster_table, level_lists, with_overlap
from dcd_neo4j.result.sources import MemorySource, Source
from dcd_neo4j.result.summary import InputSummary, RunSummary, Summary
from dcd_neo4j.result.tables import Result
from dcd_neo4j.settings import Settings


def build_result(
    fit: Fit,
    *,
    keys: Any,
    source: Source,
    settings: Settings,
    timings: dict[str, float],
    counts: EdgeCounts | None = None,
    community_ids: np.ndarray | None = None,
    group_ids: np.ndarray | None = None,
    clusters: Clusters | None = None,
    clusters_before: pd.DataFrame | None = None,
    extra: RunSummary | None = None,
    **naming: Any,
) -> Result:
    """Tabulate a fit, under the given ids if any; ``extra`` adds to the summary.

    ``naming`` are the keywords of ``with_names``.
    """
    blocks, schema, kinds = fit.blocks, fit.schema, kind_names(fit)
    if community_ids is None:
        community_ids = np.arange(len(blocks.sizes))
    if group_ids is None:
        group_ids = np.arange(len(fit.curves))
    if not fit.levels:
        fit = replace(fit, levels=(Level(fit.groups, np.full(len(group_ids), np.nan)),))
    clusters = clusters or lasting_ids([level.labels for level in fit.levels], (), 0)
    nodes = {
        "id": keys,
        "group": group_ids[fit.groups],
        "community": community_ids[fit.labels],
        "confidence": fit.confidence,
        "theta": fit.theta,
        "degree": fit.degrees,
        "kind": kinds[fit.labels],
        "levels": level_lists(clusters.node_ids),
    }
    if fit.prediction:
        nodes["predicted"] = pd.Series(fit.prediction.values, dtype=object)
        nodes["predicted_probability"] = fit.prediction.probability.astype(float)
    if fit.stability is not None:
        nodes["stability"] = fit.stability
    within = blocks.edges.diagonal()
    communities = {
        "community": community_ids,
        "group": group_ids[blocks.groups],
        "size": blocks.sizes,
        "edges_within": within,
        "edges_out": blocks.edges.sum(axis=1) - within,
        "inward": blocks.inward,
        "outward": blocks.outward,
        "kind": kinds,
        "level": fit.hierarchy.level,
        "parent": community_ids[fit.hierarchy.parent],
    }
    groups = {
        "group": group_ids,
        "size": np.bincount(fit.groups),
        "communities": np.bincount(blocks.groups),
        "lrbic_k": [list(curve.k) for curve in fit.curves],
        "lrbic_score": [list(curve.score) for curve in fit.curves],
        "lrbic_nodes": [curve.n_nodes for curve in fit.curves],
        "lrbic_shared": [curve.n_shared for curve in fit.curves],
        "evidence": np.nan if fit.group_evidence is None else fit.group_evidence.astype(float),
    }
    curve = fit.modularity_curve
    summary: Summary = {
        "settings": settings.keywords(),
        "model": fit.model,
        "model_reason": fit.model_reason,
        "nodes": len(fit.labels),
        "isolated_nodes": int(np.count_nonzero(fit.degrees == 0)),
        "edges": int(fit.degrees.sum()) // 2,
        **cast(InputSummary, asdict(counts) if counts else {}),
        "types": list(schema.types),
        "kinds": list(schema.kinds),
        "weights_used": schema.weighted,
        "directed": list(compress(schema.types, schema.directed)),
        "channels": schema.n_channels,
        "bands": [
            {"type": name, "cuts": list(cuts)} for name, cuts in schema.bands_by_type.items()
        ],
        "schema": schema_seen(fit),
        "groups": len(group_ids),
        "communities": len(community_ids),
        "modularity": fit.modularity,
        "explained": fit.explained,
        "explains_nothing": any(note.startswith(NOTHING_FOUND) for note in fit.notes),
        "discount": blocks.discount,
        "knee": blocks.knee,
        "group_level": fit.group_level,
        "notes": list(fit.notes),
        **(extra or RunSummary()),
    }
    if fit.influence is not None:
        summary["property_influence"] = {name: float(x) for name, x in fit.influence.items()}
        summary.setdefault("properties", list(fit.influence))
    if fit.prediction:
        summary["expected_accuracy"] = fit.prediction.accuracy
    result = Result(
        nodes=pd.DataFrame(nodes),
        communities=pd.DataFrame(communities).sort_values("community", ignore_index=True),
        groups=pd.DataFrame(groups).sort_values("group", ignore_index=True),
        blocks=_block_table(blocks, community_ids),
        modularity_curve=pd.DataFrame({"n_groups": np.arange(len(curve)) + 1, "modularity": curve}),
        summary=summary,
        timings=timings,
        _source=source,
        _flows=None if fit.flows is None else flow_table(fit, community_ids),
        clusters=cluster_table(fit, clusters, clusters_before),
    )
    if fit.overlap is not None:
        cells = fit.overlap.tocoo()
        result = with_overlap(result, cells.row, group_ids[cells.col], cells.data)
    if isinstance(source, MemorySource):
        naming.setdefault("properties", source.attributes.reset_index(drop=True))
    return with_names(result, **naming)


def _block_table(blocks: Blocks, ids: np.ndarray) -> pd.DataFrame:
    cells = sparse.triu(blocks.edges, format="coo")
    a, b = ids[cells.row], ids[cells.col]
    table = {
        "source": np.minimum(a, b),
        "target": np.maximum(a, b),
        "edges": cells.data.astype(np.int64),
        "probability": cells.data / blocks.pairs(cells.row, cells.col),
    }
    return pd.DataFrame(table).sort_values(["source", "target"], ignore_index=True)
