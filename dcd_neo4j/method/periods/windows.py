"""Fit the ordinary method to windows: runs of periods just long enough to show communities.

Where many nodes move, the summed graph is a blur, and these give the better start.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from dcd_neo4j.graph.adjacency import from_edges
from dcd_neo4j.graph.network import LocalNetwork
from dcd_neo4j.graph.partition import FITTING, batches, renumber, runs
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.graph.rows import Ends, Rows, View
from dcd_neo4j.graph.schema import Schema
from dcd_neo4j.method.algorithm import find_communities
from dcd_neo4j.method.dividing import divide
from dcd_neo4j.method.grouping.choice import cut_as_asked, dendrogram_in_memory
from dcd_neo4j.method.grouping.pieces import commonest
from dcd_neo4j.method.periods.slots import Calendar, majorities
from dcd_neo4j.settings import Settings

_DEGREE = 10  # the mean that a window reaches, or less in a short series; less often shows nothing
_DOUBTFUL = 0.05  # of the nodes; fewer in doubtful groups are strays
_LONGER = 3  # times, if most windows showed no communities


class _Job(NamedTuple):
    window: np.ndarray
    node: np.ndarray
    kinds: np.ndarray
    schema: Schema
    settings: Settings


def window_labels(calendar: Calendar, summed: np.ndarray, settings: Settings) -> np.ndarray | None:
    """Return each row's community in its window, or ``None`` if one window takes all periods.

    No two windows share a label, except that communities of newcomers, whom no member links to
    the window before, go by their labels in the ``summed`` graph.
    """
    network = calendar.network
    whole = network.degrees.sum() / np.count_nonzero(calendar.gap == 0)
    degree = float(np.clip(whole / _LONGER, _DEGREE / 3, _DEGREE))
    while (window := _windows(calendar, degree)[calendar.period]).any():
        wanted = (np.bincount(window, ~calendar.fixed) > 0)[window]
        work = batches(window, network.degrees, wanted, FITTING)
        job = _Job(window, calendar.node, network.kinds, network.schema, settings)
        labels = np.zeros(len(window), np.int64)
        for rows, found in zip(work, network.map(_task, work, job), strict=True):
            labels[rows] = found
        counts = np.zeros(window.max() + 1, np.int64)
        np.maximum.at(counts, window, labels + 1)
        if (counts[window[wanted]] > len(np.unique(network.kinds))).mean() >= 1 / _LONGER:
            labels += (np.cumsum(counts) - counts)[window]
            return _with_newcomers_joined(calendar, window, labels, summed)
        degree *= _LONGER
    return None


def _windows(calendar: Calendar, degree: float) -> np.ndarray:
    """Return each period's window, counting back from the last; a thin first one joins the next."""
    ends = np.bincount(calendar.period, calendar.network.degrees)
    nodes = np.split(calendar.node[calendar.by_period], np.cumsum(np.bincount(calendar.period)))
    seen_in = np.full(calendar.node.max() + 1, -1)
    window, number, n_nodes, n_ends = np.empty(len(ends), np.int32), 0, 0, 0.0
    for period in reversed(range(len(ends))):
        n_nodes += int(np.count_nonzero(seen_in[nodes[period]] != number))
        n_ends += ends[period]
        window[period] = seen_in[nodes[period]] = number
        if n_ends >= degree * n_nodes > 0:
            number, n_nodes, n_ends = number + 1, 0, 0.0
    return np.minimum(window, max(number - (2 * n_ends <= degree * n_nodes), 0))


def _with_newcomers_joined(
    calendar: Calendar, window: np.ndarray, labels: np.ndarray, summed: np.ndarray
) -> np.ndarray:
    opens = np.flatnonzero(calendar.gap == 0)
    stays = window[opens] == window[np.append(opens[1:], len(window)) - 1]
    passing = np.repeat(stays, np.diff(opens, append=len(window)))
    n = int(labels.max()) + 1
    fleeting = majorities(labels, passing, n) == 1
    return renumber(np.where(fleeting, n + commonest(labels, summed, n), np.arange(n))[labels])


def _task(view: View, rows: np.ndarray, job: _Job) -> np.ndarray:
    found = []
    for own in runs(rows, job.window):
        nodes, first, local = np.unique(job.node[own], return_index=True, return_inverse=True)
        number = np.empty(own[-1] + 1, np.int32)
        number[own] = local
        graph = PropertyGraph(
            *_summed(view, own, number, len(nodes)), job.schema, job.kinds[own[first]]
        )
        found.append(_communities(LocalNetwork(graph, 1), job.settings)[local])
    return np.concatenate(found)


def _communities(network: LocalNetwork, settings: Settings) -> np.ndarray:
    """Spare the refinement where the groups are clear, since the sweeps do its work."""
    divided = divide(
        network, cut_as_asked(dendrogram_in_memory(network, settings), settings), settings
    )
    if divided.standing and divided.standing.doubtful[divided.groups].mean() < _DOUBTFUL:
        return divided.labels
    return find_communities(network, settings)


def _summed(
    view: View, own: np.ndarray, number: np.ndarray, n: int
) -> tuple[sparse.csr_array, Ends | None]:
    """Return the graph of a window's rows, with those of one node as one."""
    owner, place = view.rows.places(own)
    matrix = from_edges(number[own[owner]], number[view.rows.indices[place]], n)[0]
    if view.ends is None:
        return matrix, None
    rows, channel, pull = view.ends
    owner, place = rows.places(own)
    width = int(channel[place].max()) + 1
    cell = number[rows.indices[place]].astype(np.int64) * width + channel[place]
    values = pull[place].astype(np.int64) if len(pull) else np.ones(len(place), np.int64)
    ends = sparse.csr_array((values, (number[own[owner]], cell)), (n, n * width))
    indptr, (far, channel) = ends.indptr.astype(np.int64), np.divmod(ends.indices, width)
    rows = Rows(indptr[:-1], indptr[1:], far.astype(np.int32))
    pull = ends.data.astype(pull.dtype) if len(pull) else pull
    return matrix, Ends(rows, channel.astype(np.uint16), pull)
