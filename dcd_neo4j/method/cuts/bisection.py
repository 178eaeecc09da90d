"""Find the best way to cut each community in two: spectral starts, then EM on the halves.

A cut may show in the edges inside the community, as two clumps or as two sides, in whom its members
link to elsewhere, or in the channels of their edges. There is a start for each.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple, Protocol

import numpy as np

from dcd_neo4j.graph.kernels import Floats, Int32s, Int64s, kernel
from dcd_neo4j.graph.partition import run_bounds
from dcd_neo4j.graph.rows import Rows
from dcd_neo4j.method.cuts.halves import two_block_em
from dcd_neo4j.method.cuts.moments import VOLUME, Cuts
from dcd_neo4j.method.cuts.profiles import Profiles, profile_arrays, profiles_of
from dcd_neo4j.method.cuts.residuals import INNER, OUTWARD, extremes, lanczos

_MOST_STARTS = 3  # from a community's edges: two from inside it, and one from outside
_FIELD_ROUNDS = 2  # of EM under a cutter's odds, which are renewed in between


class Split(NamedTuple):
    gain: float
    community: int
    leavers: np.ndarray


class Parts(NamedTuple):
    """The communities as they stand."""

    labels: Int32s
    rank: Int32s
    """Each node's place in its community."""
    n_labels: int
    weights: Floats
    """The degrees if ``corrected``, and otherwise 1."""
    corrected: bool


class Cutter(Protocol):
    """Finds and prices the cuts of one community's ``members`` by other evidence than edges."""

    def starts(self, members: np.ndarray, seed: int) -> list[np.ndarray]:
        """Return vectors whose signs suggest halves."""

    def field(self, members: np.ndarray, side: np.ndarray) -> np.ndarray | None:
        """Return each member's log-odds for half 1, if the evidence says anything."""

    def gain(self, members: np.ndarray, side: np.ndarray) -> float:
        """Return the nats that a cut with no empty half gains."""


def best_splits(
    rows: Rows,
    nodes: np.ndarray,
    parts: Parts,
    seed: int,
    price: Callable[[Cuts], np.ndarray],
    cutters: Sequence[Cutter],
    least: float = -np.inf,
    enough: float = np.inf,
) -> list[Split]:
    """Return each community's best split, if it gains over ``least``; no half is empty.

    ``nodes`` is a batch of whole communities, and ``price`` gives what cuts gain by their edges.
    Where that is over ``enough``, the ``cutters`` are left for the halves' turn.
    """
    bounds = run_bounds(nodes, parts.labels)
    run_of, row_of, sides, *cuts = _cuts_by_edges(rows, nodes, bounds, parts, seed)
    spans = [slice(*ends) for ends in pairwise(bounds.tolist())]
    gains = zip(price(Cuts(*cuts)).tolist(), run_of.tolist(), row_of.tolist(), strict=True)
    offers = [(gain, run, sides[row, spans[run]]) for gain, run, row in gains]
    if cutters:
        settled = {run for gain, run, _ in offers if gain > enough}
        for (run, span), cutter in product(enumerate(spans), cutters):
            if run not in settled:
                found = _cuts_by(cutter, rows, nodes[span], parts, seed)
                offers += [(float(price(cut)[0]), run, side) for side, cut in found]
        for at, (gain, run, side) in enumerate(offers):
            if run not in settled:
                more = sum(cutter.gain(nodes[spans[run]], side) for cutter in cutters)
                offers[at] = gain + more, run, side
    best: dict[int, tuple[float, np.ndarray]] = {}
    for gain, run, side in offers:
        if gain > (best[run][0] if run in best else least):
            best[run] = gain, side
    own = parts.labels[nodes[bounds[:-1]]].tolist()
    return [
        Split(gain, own[run], nodes[spans[run]][side == 1]) for run, (gain, side) in best.items()
    ]


def _cuts_by(
    cutter: Cutter, rows: Rows, members: np.ndarray, parts: Parts, seed: int
) -> Iterator[tuple[np.ndarray, Cuts]]:
    if len(members) < 2:
        return
    profiles, weights = profiles_of(rows, members, *parts[:3]), parts.weights[members]
    for start in cutter.starts(members, seed):
        side, cut = (start > 0).astype(np.int32), None
        for _ in range(_FIELD_ROUNDS):
            if (field := cutter.field(members, side)) is None:
                break
            side, outside, inside, moments = two_block_em(profiles, weights, 1.0 * side, field)
            bounds = np.array([0, len(outside)])
            cut = Cuts(bounds, profiles.community, outside, inside[None], moments[None])
        if cut and cut.moments[0, :, VOLUME].all():
            yield side, cut


@kernel
def _cuts_by_edges(
    rows: Rows, nodes: Int32s, runs: Int64s, parts: Parts, seed: int
) -> tuple[np.ndarray, ...]:
    """Return each cut's run and its row of ``sides``, then those, then the fields of ``Cuts``."""
    labels, rank, n_labels, node_weights, corrected = parts
    weights, most, ends = np.empty(len(nodes)), _MOST_STARTS * (len(runs) - 1), 0
    for at in range(len(nodes)):
        weights[at] = node_weights[nodes[at]]
        ends += rows.stop[nodes[at]] - rows.start[nodes[at]]
    room = min(_MOST_STARTS * ends + most, most * n_labels)
    run_of, row_of = np.empty(most, np.int64), np.empty(most, np.int64)
    sides, bounds = np.empty((_MOST_STARTS, len(nodes)), np.int32), np.zeros(most + 1, np.int64)
    community, outside = np.empty(room, np.int32), np.empty((room, 2))
    inside, moments, n_cuts = np.empty((most, 3)), np.empty((most, 2, 3)), 0
    one_block = np.zeros(len(nodes), np.int32)
    for run in range(len(runs) - 1):
        first, last, row = runs[run], runs[run + 1], 0
        if last - first < 2:
            continue
        profiles = Profiles(*profile_arrays(rows, nodes[first:last], labels, rank, n_labels))
        own, width = weights[first:last], len(profiles.community)
        for residual in range(INNER, OUTWARD + 1):
            inner = residual == INNER
            if len(profiles.inner) == 0 if inner else corrected and width == 1:
                continue
            classes = one_block[: len(own) * inner]
            spectrum = lanczos(residual, profiles, own, classes, corrected and inner, seed)
            starts = extremes(*spectrum, inner)
            for start in range(len(starts)):
                side, out, within, halves = two_block_em(profiles, own, starts[start], own[:0])
                if not (halves[0, VOLUME] and halves[1, VOLUME]):
                    continue
                used = bounds[n_cuts]
                run_of[n_cuts], row_of[n_cuts], bounds[n_cuts + 1] = run, row, used + width
                for i in range(len(side)):
                    sides[row, first + i] = side[i]
                for c in range(width):
                    community[used + c] = profiles.community[c]
                    outside[used + c, 0], outside[used + c, 1] = out[c, 0], out[c, 1]
                for c in range(3):
                    inside[n_cuts, c] = within[c]
                    moments[n_cuts, 0, c], moments[n_cuts, 1, c] = halves[0, c], halves[1, c]
                n_cuts, row = n_cuts + 1, row + 1
    found = run_of[:n_cuts], row_of[:n_cuts], sides
    return (*found, bounds[: n_cuts + 1], community, outside, inside, moments)
