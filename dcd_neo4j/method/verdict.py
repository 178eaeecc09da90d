"""Tell the user how much a model explains, and warn where that is little."""

import warnings

from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import by_label
from dcd_neo4j.method.chance.standing import Standing
from dcd_neo4j.method.confidence import Answer
from dcd_neo4j.method.dividing import Divided
from dcd_neo4j.method.model.fitted import Fit
from dcd_neo4j.method.refinement.explained import NOTHING, as_share, nats_saved

_TOY_EDGES = 500  # that so few edges show nothing is worth a note, but no warning

NOTHING_FOUND = (
    "The communities explain next to nothing beyond degrees and labels, so do not read much into "
    "them. Try direction, weights, properties, fewer labels or types, or through=."
)
_JOINED = (
    " The groups that modularity drew were joined, since it draws as good ones after the edges are "
    "shuffled; refine=False (--no-refine) gives them anyway."
)
_KEPT = (
    " The groups are still those that modularity drew, as Leiden would give them: there are too "
    "few cycles to tell them from chance."
)
_FAINT = (
    "The communities are beyond chance, but faint: they explain little of the whole, and nodes may "
    "be in the wrong one. Go by each node's confidence."
)


def verdict(
    network: Network, divided: Divided, answer: Answer, standing: Standing
) -> tuple[float, tuple[str, ...]]:
    """Return the share that labels, beliefs or cycles explain, and a note if that is low."""
    state, rest = answer.state, ~standing.stray[standing.groups]
    otherwise = max(standing.by_cycles, answer.faint or 0)
    explained = as_share(network, max(nats_saved(network, state), otherwise))
    if not rest.all():  # stray trees say nothing, yet the criterion charges for each
        saved = nats_saved(network, state, by_label(state.labels, rest) > 0)
        explained = max(explained, as_share(network, max(saved, otherwise), rest))
    if answer.faint is not None:
        return explained, (_FAINT,)
    if explained >= NOTHING or otherwise or state.partition.fence.min() < 0:
        return explained, ()
    joined = standing.groups.max() < divided.groups.max()
    return explained, (
        NOTHING_FOUND + (_KEPT if standing.held.any() else _JOINED if joined else ""),
    )


def warn_of_notes(fit: Fit, stacklevel: int) -> None:
    """Raise the notes as warnings, for the frame that is so far above the caller's."""
    for note in fit.notes:
        if not note.startswith(NOTHING_FOUND) or fit.degrees.sum() >= 2 * _TOY_EDGES:
            warnings.warn(note, DcdWarning, stacklevel=stacklevel + 1)
