"""The accuracy ceiling: plain whole-network variational EM, started from the true labels."""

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
