"""Ways to guess a node's value from the known ones. None of them wins on every network."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.special import log_softmax

from dcd_neo4j.method.informed.mixture.neighbours import Neighbours
from dcd_neo4j.method.terms.profiles import members_of

_ONWARD, _STEPS = 0.9, 12  # the share of a value that spreads on at each step, and the steps
_ONWARD_BY_TWO, _DOUBLE_STEPS = 0.7, 3  # the same, where only every second node is reached
_FAINT = 0.1  # of the usual mass that reaches a node; much less says little
_LOOSENESS = 10.0  # the prior variance of a regression's weights, for vectors of unit length
_MOST_EXAMPLES, _MOST_STEPS = 5_000, 40  # for one regression, and its optimiser


class Lesson(NamedTuple):
    """Some nodes, their values, and the share of each value among all that are known."""

    nodes: np.ndarray
    values: np.ndarray
    shares: np.ndarray

    def table(self, n: int) -> np.ndarray:
        table = np.zeros((n, len(self.shares)), np.float32)
        table[self.nodes, self.values] = 1
        return table


Expert = Callable[[Lesson, np.ndarray], np.ndarray]
"""Returns some nodes by values: the log of how much likelier each is than its share."""


def _spread(
    neighbours: Neighbours, table: np.ndarray, onward: float, steps: int, stride: int = 1
) -> np.ndarray:
    """Label spreading (Zhou et al., 2004), over paths whose length is a multiple of ``stride``."""
    scale, total = neighbours.degrees.clip(1)[:, None] ** -0.5, np.zeros_like(table)
    for _ in range(steps):
        for _ in range(stride):
            table = scale * neighbours.sums(scale * table)
        total += (table := onward * table)
    return total


def spreading(neighbours: Neighbours, stride: int) -> Expert:
    """A node is like those near it; or, with a stride of 2, like those that share a neighbour."""
    pace = (_ONWARD, _STEPS) if stride == 1 else (_ONWARD_BY_TWO, _DOUBLE_STEPS)

    def guess(lesson: Lesson, asked: np.ndarray) -> np.ndarray:
        mass = _spread(neighbours, lesson.table(len(neighbours.degrees)), *pace, stride)
        total = mass.sum(axis=1, keepdims=True)
        floor = _FAINT * np.median(total[total > 0]) if total.any() else 1.0
        return np.log((mass[asked] / lesson.shares + floor) / (total[asked] + floor))

    return guess


def voting(memberships: sparse.csr_array, group_of: np.ndarray) -> Expert:
    """A node is like its communities, and each is like its group, which counts as one more vote."""
    members, grouped = memberships.T.tocsr(), members_of(group_of)

    def guess(lesson: Lesson, asked: np.ndarray) -> np.ndarray:
        votes = members @ lesson.table(memberships.shape[0])
        wider = grouped @ votes + lesson.shares
        votes += (wider / wider.sum(axis=1, keepdims=True))[group_of]
        shares = memberships[asked] @ (votes / votes.sum(axis=1, keepdims=True))
        return np.log(shares / lesson.shares)

    return guess


def regressing(vectors: np.ndarray) -> Expert:
    """Logistic regression, whose intercepts start from the values' shares."""
    vectors = vectors / np.sqrt(np.square(vectors).sum(axis=1).mean() + 1e-20)

    def guess(lesson: Lesson, asked: np.ndarray) -> np.ndarray:
        chosen = slice(None, None, 1 + len(lesson.nodes) // _MOST_EXAMPLES)
        x, y = vectors[lesson.nodes[chosen]].astype(float), lesson.values[chosen]
        mean, base, each = x.mean(axis=0), np.log(lesson.shares), np.arange(len(y))
        x = np.column_stack([x - mean, np.ones(len(y))])

        def loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
            logs = log_softmax(x @ flat.reshape(-1, len(base)) + base, axis=1)
            errors = np.exp(logs)
            errors[each, y] -= 1
            slope = (x.T @ errors).ravel() + flat / _LOOSENESS
            return flat @ flat / (2 * _LOOSENESS) - logs[each, y].sum(), slope

        start, options = np.zeros(x.shape[1] * len(base)), {"maxiter": _MOST_STEPS, "ftol": 1e-5}
        found = minimize(loss, start, jac=True, method="L-BFGS-B", options=options).x
        weights = found.reshape(-1, len(base))
        return log_softmax((vectors[asked] - mean) @ weights[:-1] + weights[-1] + base, 1) - base

    return guess
