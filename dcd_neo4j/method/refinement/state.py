"""A partition of the whole network into communities and groups, with its criterion's terms."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from dcd_neo4j.graph.attributes import NodeData
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import by_label, count_edges, renumber
from dcd_neo4j.method.channels.baseline import baseline_of
from dcd_neo4j.method.channels.partitioned import Channels
from dcd_neo4j.method.terms.channels import ChannelTerm
from dcd_neo4j.method.terms.criterion import Totals
from dcd_neo4j.method.terms.edges import EdgeTerm
from dcd_neo4j.method.terms.profiles import Profiles
from dcd_neo4j.method.terms.properties import PropertyTerm
from dcd_neo4j.method.terms.term import Partition, Term


@dataclass(frozen=True)
class State:
    """Labels have no gaps, and neither have the groups. The network has at least one edge."""

    partition: Partition
    terms: tuple[Term, ...]
    """The first is that of the edges."""

    @classmethod
    def of(
        cls,
        network: Network,
        labels: np.ndarray,
        groups: np.ndarray,
        model: str,
        fences: np.ndarray | None = None,
        sealed: bool = False,
    ) -> "State":
        """Start from each node's community, group and fence."""
        fences = np.zeros_like(labels) if fences is None else fences
        group, kind, fence = (by_label(labels, x) for x in (groups, network.kinds, fences))
        partition = Partition(labels, group, kind, fence, sealed)
        alone = (network.degrees == 0) & (np.bincount(groups)[groups] == 1)
        weights = (network.degrees if model == "dcsbm" else ~alone).astype(float)
        graph = count_edges(network, labels)
        terms: list[Term] = [EdgeTerm.of(graph, partition, weights, model == "dcsbm")]
        if baseline := baseline_of(network):
            terms.append(ChannelTerm(Channels.of(network, baseline, labels)))
        return cls(partition, tuple(terms))

    @cached_property
    def value(self) -> float:
        return sum(term.value for term in self.terms)

    @property
    def edges(self) -> EdgeTerm:
        return cast(EdgeTerm, self.terms[0])

    @property
    def totals(self) -> Totals:
        return self.edges.totals

    @property
    def telling(self) -> tuple[Term, ...]:
        """The terms that favour some partitions over others."""
        return tuple(term for term in self.terms if term.matters)

    @property
    def labels(self) -> np.ndarray:
        return self.partition.labels

    @property
    def groups(self) -> np.ndarray:
        return self.partition.group[self.labels]

    @property
    def fences(self) -> np.ndarray:
        return self.partition.fence[self.labels]

    @property
    def n_communities(self) -> int:
        return len(self.partition.group)

    def heeding(self, data: NodeData | None) -> "State":
        """Return the state with a term for these properties, in place of any that it had."""
        terms = [term for term in self.terms if not isinstance(term, PropertyTerm)]
        if data is not None and not data.says_nothing:
            terms.append(PropertyTerm(Profiles.of(data, self.labels)))
        return State(self.partition, tuple(terms))

    def for_tasks(self) -> "State":
        """Return the state without the terms that tasks have no use for."""
        return State(self.partition, self.telling)

    def relabelled(self, network: Network, labels: np.ndarray, *added: np.ndarray) -> "State":
        """Return the state with new labels, which may have gaps.

        If they go past the last community, the new ones' groups and fences are ``added``.
        """
        _, group, _, fence, sealed = self.partition
        if added:
            group, fence = np.append(group, added[0]), np.append(fence, added[1])
        used, numbers = np.bincount(labels, minlength=len(group)) > 0, renumber(labels)
        kind = by_label(numbers, network.kinds)
        new = Partition(numbers, renumber(group[used]), kind, fence[used], sealed)
        return State(new, tuple(term.recounted(network, labels, new) for term in self.terms))

    def merged(self, target: np.ndarray) -> "State":
        """Return the state in which community a has joined ``target[a]``; no edge is read."""
        labels, group, kind, fence, sealed = self.partition
        joined, kept = renumber(target), target == np.arange(len(target))
        new = Partition(joined[labels], renumber(group[kept]), kind[kept], fence[kept], sealed)
        return State(new, tuple(term.merged(joined, new) for term in self.terms))

    def sealed(self) -> "State":
        """Return the state in which nothing moves or merges between groups."""
        return State(
            self.partition._replace(fence=self.partition.group + 1, sealed=True), self.terms
        )

    def regrouped(self, group: np.ndarray) -> "State":
        """Return the state with the same communities in other groups, and priors to suit."""
        new = self.partition._replace(group=renumber(group))
        return State(new, tuple(term.refitted(new) for term in self.terms))

    def heeding_degrees(self) -> "State":
        edges = self.edges.heeding_degrees() if self.totals.corrected else self.edges
        return State(self.partition, (edges, *self.terms[1:]))

    def by_degree(self, degrees: np.ndarray) -> "State":
        """Return the state under the DCSBM, with priors to suit."""
        edges = EdgeTerm.of(self.totals.graph, self.partition, degrees.astype(float), True)
        return State(self.partition, (edges, *self.terms[1:]))
