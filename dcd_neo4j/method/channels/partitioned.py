"""The channels of a whole network, or of one group, under one set of labels."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dcd_neo4j.graph.cells import cells_of, count_cells, join_rows, new_tally
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import PartGraph, sort_by_label
from dcd_neo4j.graph.rows import Ends
from dcd_neo4j.method.channels.baseline import Baseline
from dcd_neo4j.method.channels.evidence import Spread, Table, evidence, fit_spread
from dcd_neo4j.method.channels.scores import Predictor


@dataclass(frozen=True)
class Channels:
    """Each community's cells, and the spread that they are judged under. It holds no edges."""

    baseline: Baseline
    labels: np.ndarray
    table: Table
    spread: Spread

    @classmethod
    def of(
        cls, network: Network, baseline: Baseline, labels: np.ndarray, spread: Spread | None = None
    ) -> "Channels":
        """Count the cells of labels that have no gaps; by default the spread is fitted to them."""
        table = _table(count_cells(network, labels), labels, network.kinds)
        return cls(baseline, labels, table, spread or fit_spread(table, baseline))

    @property
    def n_channels(self) -> int:
        return len(self.baseline.own_part)

    @property
    def matter(self) -> bool:
        """Tell whether they favour some labels over others."""
        return self.spread.matters(self.baseline)

    @cached_property
    def value(self) -> float:
        return evidence(self.table, self.baseline, self.spread)

    @cached_property
    def predictor(self) -> Predictor:
        return Predictor.of(self.table, self.baseline, self.spread)

    @cached_property
    def refitted(self) -> "Channels":
        spread = fit_spread(self.table, self.baseline)
        return replace(self, spread=spread)

    def merged(self, joined: np.ndarray) -> "Channels":
        """Return the channels when community a has the number ``joined[a]``; no edge is read."""
        cells = PartGraph(*self.table[:3])
        order = sort_by_label(joined)[0]
        tally = new_tally(len(joined), self.n_channels)
        labels, kinds = joined[self.labels], self.table.kind[self.labels]
        table = _table(join_rows(cells, order, joined, self.n_channels, tally), labels, kinds)
        return replace(self, labels=labels, table=table)

    def rows(self, *communities: int) -> Table:
        """Return the table of just one or two communities."""
        indptr, cell, count, _, members, bounds, kind = self.table
        spans = [slice(indptr[a], indptr[a + 1]) for a in communities]
        own = [members[bounds[a] : bounds[a + 1]] for a in communities]
        return Table(
            np.cumsum([0, *(span.stop - span.start for span in spans)]),
            np.concatenate([cell[span] for span in spans]),
            np.concatenate([count[span] for span in spans]),
            np.array(communities, np.int32),
            np.concatenate(own),
            np.cumsum([0, *map(len, own)]),
            kind,
        )

    def merge_gains(self, pairs: list[tuple[int, int]]) -> list[float]:
        """Return what the evidence gains from merging each pair, apart from the others."""
        k, cells, gains = len(self.table.kind), PartGraph(*self.table[:3]), []
        number, tally = np.arange(k, dtype=np.int32), new_tally(k, self.n_channels)
        for a, b in pairs:
            apart, number[b] = self.rows(a, b), a
            joined = join_rows(cells, apart.community, number, self.n_channels, tally)
            number[b] = b
            both = Table(
                *joined, apart.community[:1], apart.members, apart.bounds[::2].copy(), apart.kind
            )
            gains.append(
                evidence(both, self.baseline, self.spread)
                - evidence(apart, self.baseline, self.spread)
            )
        return gains

    def scores(self, ends: Ends, nodes: np.ndarray, candidates: np.ndarray) -> np.ndarray:
        """Return each node's log score in each of its candidate communities; 0 for -1."""
        tally = new_tally(len(self.table.kind), self.n_channels)
        cells = cells_of(ends, nodes, nodes, self.labels, self.n_channels, tally)
        own = self.labels[nodes]
        return self.predictor.scores(self.baseline, nodes, cells, own, candidates, tally)


def _table(cells: PartGraph, labels: np.ndarray, kinds: np.ndarray) -> Table:
    members, bounds, _ = sort_by_label(labels)
    communities = np.arange(len(bounds) - 1, dtype=np.int32)
    return Table(*cells, communities, members, bounds, kinds[members[bounds[:-1]]])
