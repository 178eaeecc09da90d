"""The hash behind fingerprints and samples. Stored results hold its values: never change it."""

import numpy as np

from dcd_neo4j.graph.kernels import inlined


@inlined
def mix(a: int, b: int) -> int:
    """Hash an ordered pair of integers."""
    x = np.uint64(a) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(0x632BE59BD9B4E019)
    x = ((x ^ x >> np.uint64(32)) + np.uint64(b)) * np.uint64(0xD6E8FEB86659FD93)
    x = (x ^ x >> np.uint64(32)) * np.uint64(0xD6E8FEB86659FD93)
    return np.int64(x ^ x >> np.uint64(32))  # type: ignore[return-value]
