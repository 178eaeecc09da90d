"""Give each node one kind: the highest ranked of its labels."""

from collections import Counter
from collections.abc import Mapping

NO_LABEL = "(no label)"

LabelSets = Mapping[frozenset[str], int]
"""How many nodes have each set of labels."""


def rank_labels(sets: LabelSets) -> list[str]:
    """Rank labels by the nodes that have no other, and then by all the nodes that have them.

    So ``Person`` comes before ``Actor``, and before a marker that lies on people and films alike.
    Tools' own labels, and one that merely covers all kinds, are set aside and come last.

    >>> sets = {"Person": 9, "Person Actor": 5, "Person New": 30, "Film": 4, "Film New": 30}
    >>> rank_labels({frozenset(labels.split()): count for labels, count in sets.items()})
    ['Person', 'Film', 'New', 'Actor']
    """
    aside = {label for labels in sets for label in labels if label.startswith("_")}
    aside |= _covering(_without(sets, aside))
    rest = _without(sets, aside)
    alone = _alone(rest)
    total: Counter[str] = Counter()
    for labels, count in sets.items():
        total.update(dict.fromkeys(labels, count))
    beside: Counter[str] = Counter()
    for labels in rest:
        if kinds := labels & alone.keys():
            beside.update(dict.fromkeys(labels - kinds, 1))
    return sorted(total, key=lambda x: (x in aside, -alone[x], x in beside, -total[x], x))


def _without(sets: LabelSets, labels: set[str]) -> LabelSets:
    rest: Counter[frozenset[str]] = Counter()
    for own, count in sets.items():
        rest[own - labels] += count
    return rest


def _alone(sets: LabelSets) -> Counter[str]:
    return Counter({min(labels): count for labels, count in sets.items() if len(labels) == 1})


def _covering(sets: LabelSets) -> set[str]:
    """Return the labels on every node, if without them each node has just one that stands alone."""
    everywhere = set(frozenset.intersection(*sets)) if sets else set()
    rest = _without(sets, everywhere)
    alone = _alone(rest).keys()
    return everywhere if all(len(labels & alone) == 1 for labels in rest) else set()
