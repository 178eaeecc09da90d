"""The partition that several fits agree on, and how surely a fresh fit would agree with it."""

import numpy as np
from scipy import sparse

from dcd_neo4j.graph.partition import intersect, renumber

_AGREED = 0.5  # of the fits must put two nodes together, for the consensus to gain by doing so
_MOST_ROUNDS = 12  # only a bound: a few settle nearly all nodes
_SCRAP = 0.3  # a community that fills less of its matches, on average, is none of its own
_SPARE_FITS = 1.0  # pull a node's share towards its community's, since few fits give coarse shares
_OPTIMISM = 0.6  # fits' worth: the consensus leans towards the very fits that it is compared with


def consensus(fits: list[np.ndarray]) -> np.ndarray:
    """Return labels that raise the sum, over pairs put together, of their agreement less a half.

    The search starts from what the two most typical fits share, and merges and moves from there.
    It costs the nodes times the fits, never the pairs. No kinds are mixed that the fits keep apart.
    """
    marks = sparse.hstack([_members(labels) for labels in fits], format="csr")
    typical = np.argsort([-_worth(marks, labels, len(fits)) for labels in fits], kind="stable")
    labels = intersect(fits[typical[0]], fits[typical[1]])
    for _ in range(_MOST_ROUNDS):
        before, labels = labels, _moved(marks, _merged(marks, labels, len(fits)), len(fits))
        if np.array_equal(before, labels):
            break
    return _without_scraps(marks, labels, fits)


def stability(labels: np.ndarray, fits: list[np.ndarray]) -> np.ndarray:
    """Return each node's chance of lying, in a fresh fit, in the community that matches its own.

    A community is matched by the one that holds most of its nodes.
    """
    members, hits = _members(labels), np.zeros(len(labels))
    for other in fits:
        hits += _row_best(members.T @ _members(other))[0][labels] == other
    mean = (np.bincount(labels, hits) / np.bincount(labels))[labels] / len(fits)
    share = (hits + _SPARE_FITS * mean) / (len(fits) + _SPARE_FITS)
    # Agreement in every fit is weak evidence of more only where others disagree.
    doubt = np.sqrt(1 - mean + 1 / (len(labels) + 1))
    return share * (1 - _OPTIMISM * doubt / np.sqrt(len(fits)))


def _members(labels: np.ndarray) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(labels)), labels, np.arange(len(labels) + 1)))


def _row_best(matrix: sparse.sparray) -> tuple[np.ndarray, np.ndarray]:
    """Return the column and value of each row's largest stored entry; no row is empty."""
    matrix = sparse.csr_array(matrix)
    top = np.maximum.reduceat(matrix.data, matrix.indptr[:-1])
    is_top = matrix.data == np.repeat(top, np.diff(matrix.indptr))
    columns = np.where(is_top, matrix.indices, matrix.shape[1])
    return np.minimum.reduceat(columns, matrix.indptr[:-1]).astype(np.int32), top


def _worth(marks: sparse.csr_array, labels: np.ndarray, n_fits: int) -> float:
    overlap = _members(labels).T @ marks
    return float(
        np.square(overlap.data).sum() / n_fits - _AGREED * np.square(np.bincount(labels)).sum()
    )


def _merged(marks: sparse.csr_array, labels: np.ndarray, n_fits: int) -> np.ndarray:
    """Merge the pairs of communities that gain most from each other."""
    overlap, sizes = _members(labels).T @ marks, np.bincount(labels)
    gain = sparse.coo_array(overlap @ overlap.T)
    gain.data = gain.data / n_fits - _AGREED * sizes[gain.row] * sizes[gain.col]
    gain.data[gain.row == gain.col] = 1e-9
    partner, own = _row_best(gain)[0], np.arange(len(sizes))
    return renumber(np.where(partner[partner] == own, np.minimum(partner, own), own))[labels]


def _agreement(
    marks: sparse.csr_array, labels: np.ndarray, n_fits: int
) -> tuple[sparse.coo_array, np.ndarray]:
    """Return each node's summed agreement with the others of each community, and their number."""
    shared = sparse.coo_array(marks @ (marks.T @ _members(labels)))
    home = labels[shared.row] == shared.col
    shared.data = shared.data / n_fits - home
    return shared, np.bincount(labels)[shared.col] - home


def _moved(marks: sparse.csr_array, labels: np.ndarray, n_fits: int) -> np.ndarray:
    gain, others = _agreement(marks, labels, n_fits)
    gain.data += 1e-6 * (labels[gain.row] == gain.col) - _AGREED * others  # ties stay
    return renumber(_row_best(gain)[0])


def _without_scraps(
    marks: sparse.csr_array, labels: np.ndarray, fits: list[np.ndarray]
) -> np.ndarray:
    """Dissolve communities that are only what the fits dispute: mostly a small part of others."""
    sizes, members = np.bincount(labels), _members(labels)
    alike = np.zeros(len(sizes))
    for other in fits:
        match, shared = _row_best(members.T @ _members(other))
        alike += shared / np.bincount(other)[match] / len(fits)
    scrap = alike < _SCRAP
    mean, others = _agreement(marks, labels, len(fits))
    home = labels[mean.row] == mean.col
    mean.data = np.where(scrap[mean.col], -1.0 * ~home, mean.data / np.maximum(others, 1))
    return renumber(np.where(scrap[labels], _row_best(mean)[0], labels))
