"""The settings, each declared once: its check, flag, ``CALL`` key, stored name and help follow.

This module imports no numerical library, because ``dcd --help`` reads it.
"""

import os
import random
import secrets
import sys
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, fields
from numbers import Integral, Real
from typing import Any, NamedTuple, Self

from dcd_neo4j.errors import UsageError


class Form(NamedTuple):
    """The values that an argument takes."""

    description: str
    fits: Callable[[Any], bool]
    type: Callable[[Any], Any] = lambda value: value
    """Makes a plain Python value of one that fits, or of a flag's text."""
    choices: tuple[str, ...] | None = None

    def checked(self, name: str, value: Any) -> Any:
        if self.choices:
            check_choice(name, value, self.choices)
        if not self.fits(value):
            raise UsageError(f"{name}={value!r:.100} is not valid; give {self.description}.")
        return self.type(value)


def one_of(*choices: str) -> Form:
    return Form(", ".join(f'"{name}"' for name in choices), choices.__contains__, str, choices)


def _number(description: str, kind: type, within: Callable[[Any], bool]) -> Form:
    def fits(value: Any) -> bool:  # a whole number is stored in 64 bits
        family, most = (Integral, 2**63 - 1) if kind is int else (Real, sys.float_info.max)
        plain = isinstance(value, family) and not (kind is int and isinstance(value, bool))
        return plain and abs(value) <= most and within(value)

    return Form(description, fits, kind)


FLAG = Form("True or False", lambda value: value in (True, False), bool)
_COUNT = _number("a whole number of 1 or more", int, lambda value: value >= 1)


def _counts(value: Any) -> Any:
    """Return a count, or one for each kind; a flag's text is ``5`` or ``Person=5,Movie=3``."""
    if isinstance(value, str) and "=" in value:
        value = dict(pair.rsplit("=", 1) for pair in value.split(","))
    return {kind: int(k) for kind, k in value.items()} if isinstance(value, Mapping) else int(value)


_COUNTS = Form(
    "a whole number of 1 or more, or one for each kind",
    lambda value: all(
        map(_COUNT.fits, value.values() if isinstance(value, Mapping) and value else [value])
    ),
    _counts,
)


class Setting(NamedTuple):
    default: Any
    form: Form
    help: str
    absent: Any
    """What it was in a stored run that lacks it: ``None``, or what earlier releases did."""
    alias: str | None = None
    """A second name for its flag."""
    neo4j_only: bool = False


def _setting(default: Any, form: Form, text: str, **more: Any) -> Any:
    declared = Setting(default, form, text, **{"absent": default, **more})
    return field(default=default, metadata={"setting": declared})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Checked settings, as plain Python values. One whose default is ``None`` may be ``None``."""

    model: str = _setting(
        "auto",
        one_of("auto", "sbm", "dcsbm"),
        "the block model; auto takes dcsbm if degrees vary more than sbm allows",
    )
    method: str = _setting(
        "variational", one_of("variational", "ssp", "score"), "how a group is cut into communities"
    )
    grouping: str = _setting(
        "leiden",
        one_of("leiden", "louvain", "fast-greedy", "none"),
        "how groups are found; none makes the whole network one group",
    )
    modularity: str = _setting(
        "dc", one_of("dc", "er"), "the grouping's null model: degree-corrected or Erdos-Renyi"
    )
    n_groups: int | None = _setting(
        None, _COUNT, "make this many groups; by default as many as maximise modularity"
    )
    delta: float | None = _setting(
        None,
        _number("a finite number of 0 or more, below 1", float, lambda value: 0 <= value < 1),
        "instead, add groups while each raises the normalised modularity by more than this",
    )
    max_communities: int | None = _setting(None, _COUNT, "the most communities in any one group")
    n_communities: int | Mapping[Any, int] | None = _setting(
        None,
        _COUNTS,
        "fit exactly this many communities of each kind, such as 5 or Person=5,Movie=3",
    )
    max_size: int | None = _setting(
        None, _COUNT, "add levels below the groups, until no cluster has more nodes"
    )
    min_size: int | None = _setting(
        None, _COUNT, "join each cluster with fewer nodes to its best neighbour"
    )
    overlap: bool = _setting(False, FLAG, "give each node its shares in several groups")
    lrbic_lambda: float | None = _setting(
        None,
        _number("a finite number of 0 or more", float, lambda value: value >= 0),
        "the weight of LRBIC's penalty before refinement; by default 1 over the group's size",
    )
    refine: bool = _setting(
        True, FLAG, "improve the model over the whole network; the paper's method does not"
    )
    restarts: int = _setting(
        1, _COUNT, "take the consensus of this many fits, and give each node's stability"
    )
    n_jobs: int | None = _setting(
        None,
        _number("a whole number: a thread count, or -1 for all", int, bool),
        "threads, by default one for each core; the result does not depend on it",
    )
    random_state: int = _setting(
        0,
        _number("a whole number from 0 to 2**63 - 1", int, lambda value: value >= 0),
        "the seed; in Python also a NumPy generator, or None for a new seed",
        alias="seed",
    )
    concurrency: int = _setting(
        1,
        _COUNT,
        "GDS's threads, at most 4 without a licence; with more than 1, results vary between runs",
        neo4j_only=True,
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "random_state", _drawn(self.random_state))
        for name, setting in DECLARED.items():
            if (value := getattr(self, name)) is not None or setting.default is not None:
                object.__setattr__(self, name, setting.form.checked(name, value))
        if self.n_groups is not None and self.delta is not None:
            raise UsageError("n_groups and delta both set the number of groups; give only one.")
        if self.min_size and self.max_size and self.min_size > self.max_size:
            raise UsageError(
                f"min_size={self.min_size} is above max_size={self.max_size}, which no cluster "
                "can meet; lower the one, or raise the other."
            )
        if self.grouping == "none" and (self.delta is not None or (self.n_groups or 1) > 1):
            raise UsageError(
                "grouping='none' makes one group; leave out n_groups and delta, or choose "
                "another grouping."
            )

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Return the settings among other arguments."""
        return cls(**{name: arguments[name] for name in DECLARED if name in arguments})

    def keywords(self) -> dict[str, Any]:
        """Return them by name, less those that ``DCD`` does not take and that were left alone."""
        return {
            name: value
            for name, value in asdict(self).items()
            if not DECLARED[name].neo4j_only or value != DECLARED[name].default
        }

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


DECLARED: dict[str, Setting] = {one.name: one.metadata["setting"] for one in fields(Settings)}
CHOICES = {name: one.form.choices for name, one in DECLARED.items() if one.form.choices}


def document_settings(taker: Any, *, neo4j: bool) -> None:
    """Put the settings in the place of ``{settings}`` in a docstring's parameters."""
    before, found, after = (taker.__doc__ or "").partition("{settings}")
    lines = []
    for name, (default, form, text, *_, neo4j_only) in DECLARED.items():
        if found and (neo4j or not neo4j_only):
            sentence = f"{text[0].upper()}{text[1:]}."
            lines += [f"{name} : {form.description}; default {default!r}", f"    {sentence}"]
    taker.__doc__ = before + before[before.rfind("\n") :].join(lines) + after


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse a value that is not one of ``choices``."""
    if value not in choices:
        raise UsageError(f"{name}={value!r:.100} is not known; choose one of {', '.join(choices)}.")


def _drawn(seed: Any) -> Any:
    """Replace ``None`` or a NumPy generator by an integer, so that a run can be repeated."""
    if seed is None:
        return secrets.randbits(31)
    return int.from_bytes(seed.bytes(4), "little") if hasattr(seed, "bytes") else seed
