"""The method's settings, shared by ``DCD``, ``detect`` and the command line.

This module imports no numerical library, because ``dcd --help`` reads it.
"""

import math
import os
import random
import secrets
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from dcd_neo4j.errors import UsageError

CHOICES = {
    "model": ("auto", "sbm", "dcsbm"),
    "method": ("variational", "ssp", "score"),
    "grouping": ("leiden", "louvain", "fast-greedy", "none"),
    "modularity": ("dc", "er"),
}
_SEED_LIMIT = 2**63  # a seed is stored as a Neo4j integer


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Checked settings, as plain Python values; ``DCD`` documents each one.

    ``random_state`` may be given as ``None`` or a NumPy generator. It is replaced by the integer
    drawn from it, so that a stored run can be repeated.
    """

    model: str = "auto"
    method: str = "variational"
    grouping: str = "leiden"
    modularity: str = "dc"
    n_groups: int | None = None
    delta: float | None = None
    max_communities: int | None = None
    lrbic_lambda: float | None = None
    refine: bool = True
    restarts: int = 1
    n_jobs: int | None = None
    random_state: Any = 0

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            check_choice(name, getattr(self, name), choices)
        plain = {
            "n_groups": _count("n_groups", self.n_groups),
            "max_communities": _count("max_communities", self.max_communities),
            "restarts": _count("restarts", 0 if self.restarts is None else self.restarts),
            "delta": _amount("delta", self.delta),
            "lrbic_lambda": _amount("lrbic_lambda", self.lrbic_lambda),
            "refine": bool(self.refine),
            "n_jobs": _jobs(self.n_jobs),
            "random_state": _seed(self.random_state),
        }
        if self.refine not in (True, False):
            raise UsageError(f"refine={self.refine!r} is not valid; give True or False.")
        for name, value in plain.items():
            object.__setattr__(self, name, value)
        if self.delta is not None and self.delta >= 1:
            raise UsageError(
                f"delta={self.delta} is a gain in normalised modularity; give a value below 1, "
                "such as 0.01."
            )
        if self.n_groups is not None and self.delta is not None:
            raise UsageError("n_groups and delta both set the number of groups; give only one.")
        if self.grouping == "none" and (self.delta is not None or (self.n_groups or 1) > 1):
            raise UsageError(
                "grouping='none' makes one group; leave out n_groups and delta, or choose "
                "another grouping."
            )

    @property
    def fixes_groups(self) -> bool:
        """Whether a setting gives the number of groups, so that no step may add one of its own."""
        return self.grouping == "none" or self.n_groups is not None or self.delta is not None

    @property
    def seeds(self) -> tuple[int, ...]:
        """One for each restart. The first is ``random_state``; near seeds share no others."""
        draw = random.Random(self.random_state).getrandbits
        return self.random_state, *(draw(31) for _ in range(1, self.restarts))

    @property
    def threads(self) -> int:
        """The number of threads that ``n_jobs`` stands for on this machine."""
        if self.n_jobs is not None and self.n_jobs > 0:
            return self.n_jobs
        affinity = getattr(os, "sched_getaffinity", None)
        cores = len(affinity(0)) if affinity else os.cpu_count() or 1
        return max(1, cores + 1 + (self.n_jobs or -1))


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse a value that is not one of ``choices``."""
    if value not in choices:
        raise UsageError(f"{name}={value!r} is not known; choose one of {', '.join(choices)}.")


def _is_integer(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _count(name: str, value: Any) -> int | None:
    if value is None:
        return None
    if not _is_integer(value) or value < 1:
        raise UsageError(f"{name}={value!r} is not valid; give a whole number of 1 or more.")
    return int(value)


def _amount(name: str, value: Any) -> float | None:
    if value is None:
        return None
    if not isinstance(value, Real) or not math.isfinite(value) or value < 0:
        raise UsageError(f"{name}={value!r} is not valid; give a finite number of 0 or more.")
    return float(value)


def _jobs(value: Any) -> int | None:
    if value is None:
        return None
    if not _is_integer(value) or value == 0:
        raise UsageError(f"n_jobs={value!r} is not valid; give a thread count, or -1 for all.")
    return int(value)


def _seed(value: Any) -> int:
    if value is None:
        return secrets.randbits(31)
    if hasattr(value, "bytes"):  # a NumPy Generator or RandomState
        return int.from_bytes(value.bytes(4), "little")
    if not _is_integer(value) or not 0 <= value < _SEED_LIMIT:
        raise UsageError(
            f"random_state={value!r} is not valid; give a whole number from 0 to 2**63 - 1."
        )
    return int(value)
