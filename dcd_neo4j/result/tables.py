"""A run's result as tables, whether fresh, read back from Neo4j, or fitted in memory."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from itertools import compress
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.adjacency import EdgeCounts
from dcd_neo4j.method.blocks import Blocks
from dcd_neo4j.method.explained import NOTHING_FOUND
from dcd_neo4j.method.fitted import Fit
from dcd_neo4j.method.hierarchy import Hierarchy, build_hierarchy
from dcd_neo4j.result.flows import flow_table, kind_names, schema_seen
from dcd_neo4j.result.keys import keys_in_pairs, node_rows
from dcd_neo4j.result.naming import with_names
from dcd_neo4j.result.probabilities import blocks_of, probability_between
from dcd_neo4j.result.probabilities import type_shares as type_shares
from dcd_neo4j.result.sources import MemorySource, Source
from dcd_neo4j.result.summary import summary_html, summary_text
from dcd_neo4j.settings import Settings


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The groups, communities and probabilities of one run.

    Ids of groups and communities are not row numbers: they persist between runs, so they have gaps.

    Attributes
    ----------
    nodes
        ``id`` (the user's key), ``group``, ``community``, ``confidence``, ``theta``, ``degree``,
        ``kind``, ``caption`` and, with restarts, ``stability``.
    communities
        ``community``, ``group``, ``size``, ``edges_within``, ``edges_out``, ``inward``,
        ``outward``, ``kind``, ``name``; ascending by id. A community heads a cluster in the
        cuts of ``level`` or more, and else lies in that of its ``parent``.
    groups
        ``group``, ``size``, ``communities``, and the curve ``lrbic_k``, ``lrbic_score``, computed
        before refinement on ``lrbic_nodes`` nodes, of which ``lrbic_shared`` are in this group.
    blocks
        ``source``, ``target``, ``edges``, ``probability``: the block matrix's non-zero entries,
        from the lower community id to the higher.
    flows
        ``source``, ``target``, ``type``, ``edges``, ``probability``: the same by relationship type
        and, where it counts, by direction.
    modularity_curve
        ``n_groups``, ``modularity``.
    summary
        Settings, counts and notes, as values that JSON can hold.
    timings
        Seconds for each stage.
    """

    nodes: pd.DataFrame
    communities: pd.DataFrame
    groups: pd.DataFrame
    blocks: pd.DataFrame
    modularity_curve: pd.DataFrame
    summary: dict[str, Any]
    timings: dict[str, float]
    _source: Source
    _flows: pd.DataFrame | None = None
    """``None`` stands for the blocks, as one type."""

    @property
    def flows(self) -> pd.DataFrame:
        """The blocks by relationship type and direction."""
        if self._flows is not None:
            return self._flows
        flows, seen = self.blocks.copy(), self.summary.get("schema")
        flows.insert(2, "type", seen[0]["type"] if seen else None)
        return flows

    def adjacency(self) -> sparse.csr_array:
        """Return the network in the row order of ``nodes``; it may be read from Neo4j."""
        return self._source.adjacency()

    def node_properties(self, *names: str) -> pd.DataFrame:
        """Return the user's own node properties in the row order of ``nodes``."""
        return self._source.properties(names)

    def link_probability(self, pairs: Any, relationship_type: Any = None) -> np.ndarray:
        """Return the model's probability of an edge for each of the (m, 2) pairs of node keys.

        It is that of any link between the two or, with ``relationship_type``, of that type, and
        from the first to the second if its direction counts. Where kinds share a key, name the
        node as ``(kind, key)``.
        """
        rows = node_rows(self.nodes, keys_in_pairs(pairs))
        return probability_between(self, rows[::2], rows[1::2], relationship_type)

    def cut(self, k: int) -> np.ndarray:
        """Merge the communities to k clusters, and return the id that heads each node's.

        The cuts nest, and need no refit.
        """
        table, ids = self.communities, self.communities["community"].to_numpy()
        if "level" in table and table["level"].notna().all():
            hierarchy = Hierarchy(table["level"].to_numpy(), np.searchsorted(ids, table["parent"]))
        else:
            hierarchy = build_hierarchy(blocks_of(self))
        heads = ids[hierarchy.cut(checked_cut(k, len(ids)))]
        return heads[np.searchsorted(ids, self.nodes["community"])]

    def recommend(
        self, nodes: Any = None, k: int = 10, relationship_type: Any = None, label: Any = None
    ) -> pd.DataFrame:
        """Return the ``k`` new links that each node is likeliest to gain, with a reason for each.

        ``nodes`` are keys or captions; by default all. Only links that the schema has are offered,
        and only of one ``relationship_type`` or to one ``label`` if given.
        """
        from dcd_neo4j.result import advice

        return advice.recommend(self, nodes, k, relationship_type, label)

    def anomalies(self, k: int = 20) -> pd.DataFrame:
        """Return the ``k`` edges that look most like random links, the most suspect first."""
        from dcd_neo4j.result import advice

        return advice.anomalies(self, k)

    def explain(self, node: Any) -> Any:
        """Return why a node is in its community: the runner-up, the odds and the deciding links."""
        from dcd_neo4j.result import advice

        return advice.explain(self, node)

    def __repr__(self) -> str:
        return summary_text(self)

    def _repr_html_(self) -> str:
        return summary_html(self)


def checked_cut(k: Any, n_communities: int) -> int:
    """Refuse a number of clusters that merging cannot give."""
    if not isinstance(k, Integral) or isinstance(k, bool) or not 1 <= int(k) <= n_communities:
        raise UsageError(
            f"k={k!r} is not valid; a cut merges the communities, so give a whole number from 1 "
            f"to {n_communities:,}."
        )
    return int(k)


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
    extra: Mapping[str, Any] | None = None,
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
    nodes = {
        "id": keys,
        "group": group_ids[fit.groups],
        "community": community_ids[fit.labels],
        "confidence": fit.confidence,
        "theta": fit.theta,
        "degree": fit.degrees,
        "kind": kinds[fit.labels],
        **({} if fit.stability is None else {"stability": fit.stability}),
    }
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
    }
    curve = fit.modularity_curve
    summary = {
        "settings": asdict(settings),
        "model": fit.model,
        "model_reason": fit.model_reason,
        "nodes": len(fit.labels),
        "isolated_nodes": int(np.count_nonzero(fit.degrees == 0)),
        "edges": int(fit.degrees.sum()) // 2,
        **(asdict(counts) if counts else {}),
        "types": list(schema.types),
        "kinds": list(schema.kinds),
        "weights_used": schema.weighted,
        "directed": list(compress(schema.types, schema.directed)),
        "channels": schema.n_channels,
        "bands": [
            {"type": name, "cuts": list(cuts)}
            for name, cuts in zip(schema.types, schema.bands or (), strict=False)
        ],
        "schema": schema_seen(fit),
        "groups": len(group_ids),
        "communities": len(community_ids),
        "modularity": fit.modularity,
        "explained": fit.explained,
        "explains_nothing": NOTHING_FOUND in fit.notes,
        "discount": blocks.discount,
        "knee": blocks.knee,
        "notes": list(fit.notes),
        **(extra or {}),
    }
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
    )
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
