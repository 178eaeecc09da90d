"""The order of refinement's steps, after Part II and in an update."""

import numpy as np

from dcd_neo4j.method.refinement.memberships import TEMPERATURE
from dcd_neo4j.method.refinement.search import Margins, Search

_MOST_ROUNDS = 16  # only a bound: rounds end when they gain little, or have read enough edges
_EARLY_ROUNDS, _SWEEPS = 2, 3  # have one sweep of moves, as all nodes are awake; later ones more
_LAST_SWEEPS = 2
_REVISIONS = 4  # rounds of an update; each can halve a community

ODDS_TO_MOVE = 4.0
"""In an update, since a stored fit leaves gains of its own, which are no news of the graph."""
REAL_EVIDENCE = Margins(
    move=TEMPERATURE * np.log(ODDS_TO_MOVE), merge=25.0, split=25.0, split_per_end=0.15
)
"""A merge or split in an update must gain more than such leftovers do on real networks."""


def refine(search: Search) -> None:
    """Improve the communities of Part II over the whole network."""
    for done in range(_MOST_ROUNDS):
        before = search.state.value
        search.regroup()
        search.move_nodes(1 if done < _EARLY_ROUNDS else _SWEEPS)
        search.propagate_beliefs()
        search.merge()
        search.split()
        if search.splits_everywhere():
            break
        if search.spent:
            search.merge_downhill()
            break
        if search.state.value - before <= search.little and not search.merge_downhill():
            break
    search.propagate_beliefs()
    search.regroup()
    # Degrees come in last. They place nodes, and confirm cuts that were found from edges alone, but
    # they never suggest a cut or hold up a merge, which would sort communities by degree.
    if search.accept(search.state.heeding_degrees()) and search.split(search.uneven_communities()):
        search.move_nodes(_SWEEPS)
        search.split()
    search.move_nodes(_LAST_SWEEPS)


def adjust(search: Search) -> None:
    """Let refined communities answer to a term that has been added."""
    for _ in range(_REVISIONS):
        search.move_nodes(_SWEEPS)
        search.merge()
        if not search.split():
            break
        search.regroup()


def settle(search: Search) -> None:
    """Move nodes among a fixed number of communities, until that gains little."""
    search.move_nodes(_MOST_ROUNDS)


def revise(search: Search) -> None:
    """Change stored communities for as long as merges or splits gain."""
    search.adopt(search.state.heeding_degrees())
    for _ in range(_REVISIONS):
        search.move_nodes(_LAST_SWEEPS)
        before, search.passes = search.state, 0.0
        search.merge()
        search.split()
        if search.state is before:
            break
        search.regroup()
