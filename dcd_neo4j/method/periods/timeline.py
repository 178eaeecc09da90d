"""What a fit over periods is given of the past, and what it returns. Periods count from 0."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Past(NamedTuple):
    """The stored id and confidence of each row of the series; the id is -1 where there is none."""

    community: np.ndarray
    confidence: np.ndarray
    next_id: int = 0
    """The least id that a new community may get."""
    by_node: np.ndarray | None = None
    """Each node's stored id or -1, so that communities of nodes with no edge keep theirs."""


class Event(NamedTuple):
    """A birth, death, merge or split, in the first period that shows it.

    A birth has no sources, and a death no targets. The id that lasts through a merge or a split is
    the first on both sides.
    """

    period: int
    kind: str
    sources: tuple[int, ...]
    targets: tuple[int, ...]


@dataclass(frozen=True)
class Timeline:
    """The first five have an entry for each node and period with an edge, by node, then period."""

    node: np.ndarray
    period: np.ndarray
    degree: np.ndarray
    community: np.ndarray
    """Lasting ids."""
    confidence: np.ndarray
    events: tuple[Event, ...]
    """In order; after a past, only those of the new periods."""
    change: np.ndarray
    """For each period up to the last with an edge, from 0 to 1; 0 in the first, or if empty."""
    ids: np.ndarray
    """The lasting id of each of the fit's communities. Others have no member left."""
    next_id: int
