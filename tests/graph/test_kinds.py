"""The rule that gives a node with several labels one kind."""

import pytest

from dcd_neo4j.graph.kinds import rank_labels

CASES = {
    "a role": ({"Person": 5, "Person Actor": 90, "Film": 9}, {"Person", "Film"}),
    "only roles": ({"Person Actor": 9, "Person Director": 5, "Film": 9}, {"Person", "Film"}),
    "roles that overlap": ({"P Actor": 9, "P Director": 5, "P Actor Director": 1}, {"P"}),
    "a marker on most": ({"P": 1, "P New": 50, "F": 1, "F New": 50}, {"P", "F"}),
    "a marker and roles": ({"P A New": 50, "P D": 5, "F": 1, "F New": 50}, {"P", "F"}),
    "a label on all": ({"Entity P": 5, "Entity P Actor": 9, "Entity F": 5}, {"P", "F"}),
    "a tool's label": ({"__Entity__ P": 5, "__Entity__ F": 5, "Text": 3}, {"P", "F", "Text"}),
    "many markers": ({"P": 1, **{f"P T{at}": 9 for at in range(50)}}, {"P"}),
    "twins": ({"User Account": 9}, {"Account"}),
}


@pytest.mark.parametrize("case", CASES)
def test_kinds(case):
    counts, expected = CASES[case]
    sets = {frozenset(labels.split()): count for labels, count in counts.items()}
    ranked = rank_labels(sets)
    assert {min(labels, key=ranked.index) for labels in sets} == expected
