"""Accuracy ceilings: plain whole-network inference, started from the true labels."""

import numpy as np
from scipy import sparse
from scipy.special import softmax


def ceiling_labels(adjacency: sparse.csr_array, truth: np.ndarray, sweeps: int = 30) -> np.ndarray:
    """Return the labels that the Poisson DCSBM's EM settles on. It shares no code with ``DCD``."""
    matrix = adjacency.astype(float)
    degrees, tau = matrix.sum(axis=1), np.eye(truth.max() + 1)[truth]
    for _ in range(sweeps):
        linked, volume = matrix @ tau, degrees @ tau + 1e-9
        rate = (tau.T @ linked + 1e-9) / np.outer(volume, volume)
        score = linked @ np.log(rate) - np.outer(degrees, rate @ volume)
        before, tau = tau, softmax(score + np.log(tau.mean(axis=0) + 1e-12), axis=1)
        if abs(tau - before).max() < 1e-3:
            break
    return tau.argmax(axis=1)


def planted_partition_beliefs(adjacency: sparse.csr_array, truth: np.ndarray) -> np.ndarray:
    """Belief propagation from the truth, with a dense message on every edge: 30 damped rounds."""
    truth = np.unique(truth, return_inverse=True)[1]
    (i, j), degrees = adjacency.nonzero(), np.diff(adjacency.indptr).astype(float)
    back, total = np.lexsort((i, j)), degrees.sum()
    into = sparse.csr_array((np.ones(len(i)), (j, np.arange(len(i)))), (len(truth), len(i)))
    belief = np.eye(truth.max() + 1)[truth]
    message, inside = belief[i], np.bincount(truth[i], truth[i] == truth[j])
    for _ in range(30):
        volume = degrees @ belief + 1e-9
        out = (total - inside.sum()) / (total**2 - volume @ volume)
        lift = np.maximum(inside / volume**2 / out - 1, 0)
        factor = np.log1p(lift * message)
        score = np.log(belief.sum(axis=0) + 1e-9) + into @ factor
        score -= np.outer(degrees, out * lift * volume)
        belief = (belief + softmax(score, axis=1)) / 2
        message = (message + softmax(score[i] - factor[back], axis=1)) / 2
        together = message * message[back]
        inside = (together * (1 + lift) / (1 + together @ lift)[:, None]).sum(axis=0)
    return belief.argmax(axis=1)


def channel_ceiling(
    channels: list[sparse.csr_array], truth: np.ndarray, kinds: np.ndarray
) -> np.ndarray:
    """The same EM with a rate for each channel, and with each node kept to its kind."""
    degrees, tau = sum(matrix.sum(axis=1) for matrix in channels), np.eye(truth.max() + 1)[truth]
    barred = np.where(kinds[:, None] == kinds[tau.argmax(axis=0)], 0, -np.inf)
    for _ in range(30):
        score, volume = barred + np.log(tau.mean(axis=0) + 1e-12), degrees @ tau + 1e-9
        for matrix in channels:
            linked = matrix @ tau
            rate = (tau.T @ linked + 1e-3) / np.outer(volume, volume)
            score += linked @ np.log(rate).T - np.outer(degrees, rate @ volume)
        tau = (tau + softmax(score, axis=1)) / 2
    return tau.argmax(axis=1)
