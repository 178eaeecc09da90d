"""Count the labels of the selected nodes, and rank them to give each node its kind."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from dcd_neo4j.database.connection import Database
from dcd_neo4j.database.quoting import quote
from dcd_neo4j.graph.kinds import NO_LABEL, rank_labels
from dcd_neo4j.source.selection import Selection


@dataclass(frozen=True)
class Labelling:
    """The labels of the selected nodes; where labels are selected, only those count."""

    labels: list[str]
    unlabelled: int
    ranked: list[str]
    """The labels that are some node's kind. A node takes the first that it has."""

    @classmethod
    def read(cls, db: Database, selection: Selection, earlier: Sequence[str] = ()) -> "Labelling":
        """Count and rank. The ``earlier`` ranking stays first, so that an update keeps kinds."""
        if len(selection.labels) == 1:
            return cls(list(selection.labels), 0, list(selection.labels))
        sets: Counter[frozenset[str]] = Counter()
        query = f"{selection.match} RETURN labels(n), count(*)"
        for labels, count in db.read(query, **selection.parameters):
            sets[frozenset(labels).intersection(selection.labels or labels)] += count
        order = [*earlier, *rank_labels(sets)]
        place = {label: at for at, label in enumerate(dict.fromkeys(order))}
        first = {min(labels, key=place.__getitem__) for labels in sets if labels}
        ranked = sorted(first, key=place.__getitem__)
        return cls(sorted(set().union(*sets)), sets[frozenset()], ranked)

    @property
    def kinds(self) -> list[str]:
        """The kinds that there are."""
        return [*self.ranked, NO_LABEL] if self.unlabelled else self.ranked


def first_label_term(labels: Sequence[str], values: Sequence[str], otherwise: str) -> str:
    """Return Cypher for the value that goes with the first of these labels that node ``n`` has."""
    cases = [f"WHEN n:{quote(label)} THEN {v}" for label, v in zip(labels, values, strict=True)]
    return f"CASE {' '.join(cases)} ELSE {otherwise} END" if cases else otherwise
