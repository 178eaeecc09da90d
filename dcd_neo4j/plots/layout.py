"""Place communities for the interactive view: each group is a disc, near those it links to."""

import numpy as np
from scipy import sparse

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_RING = (
    8  # up to so many communities, or groups, stand in a ring, where no link passes through a third
)
_SPOTS = 12_000


def community_positions(groups: np.ndarray, links: sparse.csr_array) -> np.ndarray:
    """Return (x, y) for each community, at least about 1 apart.

    ``groups`` is ascending and numbered from 0; earlier groups, and earlier communities within
    them, come nearer the middle. ``links`` counts the edges between communities.
    """
    if not len(groups):
        return np.zeros((0, 2))
    discs = [_ring(n) if n <= _RING else _sunflower(n) for n in np.bincount(groups)]
    radii = np.array([np.abs(disc).max() + 0.9 for disc in discs])
    points = np.concatenate(discs)
    if len(discs) <= _RING and np.bincount(groups).max() <= _RING:
        centres = 1.6 * radii.max() * _ring(len(discs))
        points *= 1j * np.exp(1j * np.angle(centres))[groups]  # side by side along the ring
    else:
        member = sparse.csr_array((np.ones(len(groups)), (np.arange(len(groups)), groups)))
        centres = _pack(radii, sparse.csr_array(member.T @ links @ member))
    points += centres[groups]
    return np.column_stack([points.real, points.imag])


def _ring(count: int) -> np.ndarray:
    radius = 0.6 / np.sin(np.pi / count) if count > 1 else 0
    return radius * np.exp(2j * np.pi * np.arange(count) / count)


def _sunflower(count: int) -> np.ndarray:
    steps = np.arange(count)
    return 0.7 * np.sqrt(steps + 0.5) * np.exp(1j * _GOLDEN_ANGLE * steps)


def _pack(radii: np.ndarray, links: sparse.csr_array) -> np.ndarray:
    """Put each disc in turn on the free spot nearest to the placed discs that it links to."""
    spots = _sunflower(_SPOTS)
    spots *= (2 * np.sqrt((radii**2).sum()) + 2 * radii.max()) / np.abs(spots).max()
    room = np.full(_SPOTS, np.inf)
    centres = np.zeros(len(radii), complex)
    for disc, radius in enumerate(radii):
        span = slice(*links.indptr[disc : disc + 2])
        placed = links.indices[span] < disc
        weights = links.data[span][placed]
        goal = weights @ centres[links.indices[span][placed]] / max(weights.sum(), 1)
        # Screens are wide, so height costs more; the pull to the middle keeps the whole compact.
        offset = spots - 0.7 * goal
        cost = np.where(
            room >= min(radius, room.max()), offset.real**2 + 2.5 * offset.imag**2, np.inf
        )
        centres[disc] = spots[np.argmin(cost)]
        room = np.minimum(room, np.abs(spots - centres[disc]) - radius)
    return centres
