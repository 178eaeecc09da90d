"""What counts in a property graph: its kinds of node, and the channels that its links fall into.

A channel is a relationship type, with a direction if direction counts and a band of weights if
weights count. A simple graph has one channel and one kind.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dcd_neo4j.errors import UsageError

MOST_CHANNELS, MOST_KINDS = 10_000, 1_000


@dataclass(frozen=True)
class Schema:
    """Names by number; ``None`` names the one type, or kind, of a graph in which they do not count.

    Channels are numbered by type, then by band, and then out before in.
    """

    types: tuple[Any, ...] = (None,)
    directed: tuple[bool, ...] = (False,)
    """One for each type."""
    kinds: tuple[Any, ...] = (None,)
    weighted: bool = False
    bands: tuple[tuple[float, ...], ...] | None = None
    """For each type, the largest weight of each band but the last; ``None`` until measured."""

    def __post_init__(self) -> None:
        if self.n_channels > MOST_CHANNELS:
            raise UsageError(
                f"{len(self.types):,} relationship types make {self.n_channels:,} channels (types, "
                f"by direction and band of weight), and the limit is {MOST_CHANNELS:,}. Select "
                "fewer types, or fit the simple graph: simple=True (--simple), or one matrix."
            )
        if len(self.kinds) > MOST_KINDS:
            raise UsageError(
                f"The nodes are of {len(self.kinds):,} kinds, and the limit is {MOST_KINDS:,}. "
                "Select fewer labels, or fit the simple graph: simple=True (--simple), or no kinds."
            )

    @cached_property
    def first_channel(self) -> np.ndarray:
        """Where each type's channels start, and last their number."""
        bands = [len(cuts) + 1 for cuts in self.bands] if self.bands else 1
        return np.r_[0, np.cumsum((1 + np.array(self.directed, np.int64)) * bands)]

    @property
    def bands_by_type(self) -> dict[Any, tuple[float, ...]]:
        return dict(zip(self.types, self.bands or (), strict=False))

    @property
    def n_channels(self) -> int:
        return int(self.first_channel[-1])

    @property
    def channel_type(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.types)), np.diff(self.first_channel))

    @property
    def channel_incoming(self) -> np.ndarray:
        """Marks the channels that are the far ends of a directed type."""
        place = np.arange(self.n_channels) - self.first_channel[self.channel_type]
        return np.array(self.directed)[self.channel_type] & (place % 2 == 1)

    @property
    def plain_links(self) -> bool:
        """Whether there is nothing to know of a link but its two ends."""
        return not self.weighted and self.n_channels == 1
