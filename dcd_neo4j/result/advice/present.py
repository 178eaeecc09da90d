"""The network as it is now, which advice follows, and the warning that it has changed."""

import warnings
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from dcd_neo4j.errors import DcdError, DcdWarning
from dcd_neo4j.result.advice.model import labels_of
from dcd_neo4j.result.contents import Contents
from dcd_neo4j.result.probabilities import blocks_of
from dcd_neo4j.result.sources import Now
from dcd_neo4j.wording import counted, listed

_last_seen: WeakKeyDictionary[Contents, tuple[Now, str | None]] = WeakKeyDictionary()


def network_now(result: Contents, look: bool = True) -> Now:
    """Return the network and warn if it has changed; without ``look``, as the result holds it."""
    if not look or "run_id" not in result.summary:
        return Now(result._source.graph())
    before, change = _last_seen.get(result, (None, None))
    try:
        now = result._source.now()
    except DcdError as error:
        now = before or Now(result._source.graph())
        change = f"The graph may have changed since it was read, and cannot be read again. {error}"
    else:
        if now is not before:
            change = _change(result, now)
            _last_seen[result] = now, change
    if change:
        warnings.warn(change, DcdWarning, stacklevel=4)
    return now


def warn_if_changed(result: Contents) -> None:
    """Warn if the graph is no longer the one that the result's tables count."""
    network_now(result)


def change_text(deleted: int, added: int, fewer: int, more: int) -> str | None:
    """Word the nodes deleted and added, and the edges that the blocks have lost and gained."""
    parts = [
        text.format(counted(count, noun))
        for count, noun, text in (
            (deleted, "node", "{} deleted"),
            (added, "node", "{} added"),
            (fewer, "edge", "at least {} deleted"),
            (more, "edge", "at least {} added"),
        )
        if count
    ]
    if not parts:
        return None
    return (
        f"The graph has changed since the run: {listed(parts)}. Communities and their counts are "
        "still the run's, and new nodes are in none; an update (`dcd update`) renews them."
    )


def _change(result: Contents, now: Now) -> str | None:
    labels, blocks = labels_of(result), blocks_of(result).edges
    places = np.arange(len(labels)), labels
    member = sparse.csr_array((np.ones(len(labels), int), places), (len(labels), blocks.shape[0]))
    ends = member.T @ (now.graph.matrix @ member)
    difference = (ends - blocks - sparse.diags_array(blocks.diagonal(), dtype=int)).data
    deleted = result.summary["nodes"] - len(labels) + len(now.gone)
    fewer, more = (int(np.maximum(sign * difference, 0).sum()) // 2 for sign in (-1, 1))
    return change_text(deleted, now.added, fewer, more)
