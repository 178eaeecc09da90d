"""What the search asks of each term of the criterion. It knows none of them by name."""

from typing import NamedTuple, Protocol, Self

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import PartGraph
from dcd_neo4j.graph.rows import View
from dcd_neo4j.method.cuts.bisection import Cutter


class Partition(NamedTuple):
    """Each node's community, and each community's group, kind and fence."""

    labels: np.ndarray
    group: np.ndarray
    kind: np.ndarray
    fence: np.ndarray
    """Communities merge only behind the same fence; 0 is none. One above 0 also holds its group."""
    sealed: bool = False
    """Whether nodes must stay in their groups."""


class Batch(NamedTuple):
    """Some nodes to score, with their edges by community and the communities to try."""

    view: View
    nodes: np.ndarray
    links: PartGraph
    candidates: np.ndarray
    """A row for each node, its own community first; -1 past the last."""


class Term(Protocol):
    """The totals of one source of evidence under one partition. It holds no edges."""

    @property
    def value(self) -> float:
        """The log-likelihood in nats, up to a constant of the network."""

    @property
    def matters(self) -> bool:
        """Whether it favours some partitions over others; if not, it is asked for no scores."""

    def recounted(self, network: Network, labels: np.ndarray, new: Partition) -> Self:
        """Return the term after nodes took these ``labels``, which may leave gaps."""

    def merged(self, joined: np.ndarray, new: Partition) -> Self:
        """Return the term when community a has the number ``joined[a]``; no edge is read."""

    def refitted(self, new: Partition) -> Self:
        """Return the term for the same communities in any groups, with priors fitted anew."""

    def node_scores(self, batch: Batch) -> np.ndarray:
        """Return each node's log score in each candidate, up to a constant for each node."""

    def merge_gains(self, pairs: list[tuple[int, int]]) -> list[float]:
        """Return what the value gains if the second of each pair joins the first."""

    def cutter(self, view: View) -> Cutter | None:
        """Return what finds and prices cuts for this term, if the cuts by edges do not."""
