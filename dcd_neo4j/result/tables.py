"""A run's result as tables, whether fresh, read back from Neo4j, or fitted in memory."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from dcd_neo4j.errors import UsageError
from dcd_neo4j.method.model.hierarchy import Hierarchy, build_hierarchy
from dcd_neo4j.result import advice
from dcd_neo4j.result.contents import Contents
from dcd_neo4j.result.keys import keys_in_pairs, node_rows
from dcd_neo4j.result.printing import summary_html, summary_text
from dcd_neo4j.result.probabilities import blocks_of, probability_between


@dataclass(frozen=True, repr=False, eq=False)
class Result(Contents):
    """The groups, communities and probabilities of one run.

    Ids of groups and communities are not row numbers: they persist between runs, so they have gaps.

    Attributes
    ----------
    nodes
        ``id`` (the user's key), ``group``, ``community``, ``confidence``, ``theta``, ``degree``,
        ``kind``, ``caption``, ``levels`` (its clusters' ids, coarsest first); with restarts,
        ``stability``; with known values, ``predicted`` and ``predicted_probability``.
    communities
        ``community``, ``group``, ``size``, ``edges_within``, ``edges_out``, ``inward``,
        ``outward``, ``kind``, ``name``; ascending by id. A community heads a cluster in the
        cuts of ``level`` or more, and else lies in that of its ``parent``.
    groups
        ``group``, ``size``, ``communities``, and the curve ``lrbic_k``, ``lrbic_score``, computed
        before refinement on ``lrbic_nodes`` nodes, of which ``lrbic_shared`` are in this group;
        ``evidence``, the nats by which it stands out of chance (NaN in a result stored without
        it); and ``name``.
    clusters
        ``id``, ``level`` (0 is the coarsest), ``parent`` (-1 at level 0), ``size``, ``name``,
        ``evidence``, and ``changed_at``, when its members last changed; ascending by id.
    overlap
        With ``overlap=True``: ``node``, ``group``, ``share``.
    timeline, events, periods
        Of a run over time: ``node``, ``period``, ``community``, ``confidence``, ``moved``;
        ``period``, ``event``, ``sources``, ``targets``, ``description``; and ``period``,
        ``nodes``, ``edges``, ``communities``, ``change``.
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
        and only of one ``relationship_type`` or to one ``label`` if given. Like ``anomalies`` and
        ``explain``, it follows the graph as it is now, and warns if that has changed since the run.
        """
        return advice.recommend(self, nodes, k, relationship_type, label)

    def anomalies(self, k: int = 20) -> pd.DataFrame:
        """Return the ``k`` edges that look most like random links, the most suspect first.

        Only those marked ``suspect`` stand out.
        """
        return advice.anomalies(self, k)

    def explain(self, node: Any) -> advice.Explanation:
        """Return why a node is in its community: the runner-up, the odds and the deciding links."""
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
