"""A run's result as tables, whether fresh, read back from Neo4j, or fitted in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Protocol

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.adjacency import EdgeCounts
from dcd_neo4j.method.blocks import Blocks
from dcd_neo4j.method.fitted import Fit
from dcd_neo4j.result.summary import summary_html, summary_text
from dcd_neo4j.settings import Settings


class Source(Protocol):
    """Where a result's network can be read on demand, in the row order of its ``nodes``."""

    def adjacency(self) -> sparse.csr_array:
        """Return the simple undirected graph."""
        ...

    def properties(self, names: Sequence[str]) -> pd.DataFrame:
        """Return a column for each node property; an unknown name is a ``UsageError``."""
        ...


@dataclass(frozen=True)
class MemorySource:
    """A matrix in memory, with an optional table of node attributes in row order."""

    matrix: sparse.csr_array
    attributes: pd.DataFrame = field(default_factory=pd.DataFrame)

    def adjacency(self) -> sparse.csr_array:
        """See ``Source``."""
        return self.matrix

    def properties(self, names: Sequence[str]) -> pd.DataFrame:
        """See ``Source``."""
        for name in names:
            if name not in self.attributes:
                known = ", ".join(map(str, self.attributes)) or "none"
                raise UsageError(f"The nodes have no attribute {name!r}; they have: {known}.")
        return self.attributes[list(names)].reset_index(drop=True)


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The groups, communities and probabilities of one run.

    Ids of groups and communities are not row numbers: they persist between runs, so they have gaps.

    Attributes
    ----------
    nodes
        ``id`` (the user's key), ``group``, ``community``, ``confidence``, ``theta``, ``degree``.
    communities
        ``community``, ``group``, ``size``, ``edges_within``, ``edges_out``, ``inward``,
        ``outward``; ascending by id.
    groups
        ``group``, ``size``, ``communities``, and the curve ``lrbic_k``, ``lrbic_score``, computed
        before refinement on ``lrbic_nodes`` nodes, of which ``lrbic_shared`` are in this group.
    blocks
        ``source``, ``target``, ``edges``, ``probability``: the block matrix's non-zero entries,
        from the lower community id to the higher.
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

    def adjacency(self) -> sparse.csr_array:
        """Return the network in the row order of ``nodes``; it may be read from Neo4j."""
        return self._source.adjacency()

    def node_properties(self, *names: str) -> pd.DataFrame:
        """Return the user's own node properties in the row order of ``nodes``."""
        return self._source.properties(names)

    def link_probability(self, pairs: Any) -> np.ndarray:
        """Return the model's probability of an edge for each of the (m, 2) pairs of node keys."""
        keys = pd.Index(self.nodes["id"])
        if not keys.is_unique:
            raise UsageError("Several nodes share a key; run again with a unique `key` property.")
        wanted = [tuple(pair) for pair in np.asarray(pairs, dtype=object)]
        if any(len(pair) != 2 for pair in wanted):
            raise UsageError("Give the pairs as rows of two node keys each.")
        flat = [key for pair in wanted for key in pair]
        rows = keys.get_indexer(flat)
        if (rows < 0).any():
            unknown = flat[int(np.argmax(rows < 0))]
            raise UsageError(f"No node has the key {unknown!r}; keys are in result.nodes['id'].")
        ids = self.communities["community"].to_numpy()
        labels = np.searchsorted(ids, self.nodes["community"].to_numpy()[rows])
        theta = self.nodes["theta"].to_numpy()[rows]
        return blocks_of(self).pair_probability(labels[::2], labels[1::2], theta[::2], theta[1::2])

    def __repr__(self) -> str:
        return summary_text(self)

    def _repr_html_(self) -> str:
        return summary_html(self)


def blocks_of(result: Result) -> Blocks:
    """Rebuild the model from a result's tables, numbering communities by their row."""
    table = result.communities
    ids = table["community"].to_numpy()
    ends = tuple(np.searchsorted(ids, result.blocks[end]) for end in ("source", "target"))
    counts = result.blocks["edges"].to_numpy(np.int64)
    upper = sparse.csr_array((counts, ends), shape=(len(ids), len(ids)))
    return Blocks(
        sizes=table["size"].to_numpy(),
        groups=table["group"].to_numpy(),
        edges=sparse.csr_array(upper + sparse.triu(upper, 1).T),
        inward=table["inward"].to_numpy(),
        outward=table["outward"].to_numpy(),
        discount=result.summary["discount"],
        knee=result.summary["knee"],
    )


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
) -> Result:
    """Tabulate a fit, under the given ids if any; ``extra`` adds to the summary."""
    blocks = fit.blocks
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
        "weights_used": False,
        "groups": len(group_ids),
        "communities": len(community_ids),
        "modularity": fit.modularity,
        "discount": blocks.discount,
        "knee": blocks.knee,
        "notes": list(fit.notes),
        **(extra or {}),
    }
    return Result(
        nodes=pd.DataFrame(nodes),
        communities=pd.DataFrame(communities).sort_values("community", ignore_index=True),
        groups=pd.DataFrame(groups).sort_values("group", ignore_index=True),
        blocks=_block_table(blocks, community_ids),
        modularity_curve=pd.DataFrame({"n_groups": np.arange(len(curve)) + 1, "modularity": curve}),
        summary=summary,
        timings=timings,
        _source=source,
    )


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
