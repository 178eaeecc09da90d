"""Keep nodes with different known values out of one community."""

import numpy as np

from dcd_neo4j.graph.attributes import NodeData
from dcd_neo4j.graph.partition import sort_by_label
from dcd_neo4j.method.informed.known.predicting import Guesses


def apart(labels: np.ndarray, data: NodeData, guessed: Guesses) -> np.ndarray:
    """Part each community that holds several values, each node to the likeliest of those.

    The largest part keeps the label, and the others follow the last.
    """
    assert data.known is not None and data.values is not None
    known, parted, following = data.known, labels.astype(np.int32), int(labels.max()) + 1
    pairs = np.unique(labels[known >= 0] * np.int64(len(data.values)) + known[known >= 0])
    order, bounds, _ = sort_by_label(parted)
    for community in np.flatnonzero(np.bincount(pairs // len(data.values)) > 1):
        members = order[bounds[community] : bounds[community + 1]]
        own, held = known[members], np.flatnonzero(np.isin(guessed.listed, known[members]))
        if len(held):
            likeliest = guessed.probability[np.ix_(members, held)].argmax(axis=1)
            own = np.where(own < 0, guessed.listed[held[likeliest]], own)
        _, part, sizes = np.unique(own, return_inverse=True, return_counts=True)
        rank = np.argsort(np.argsort(-sizes, kind="stable"))[part]
        parted[members] = np.where(rank, following + rank - 1, community)
        following += len(sizes) - 1
    return parted
