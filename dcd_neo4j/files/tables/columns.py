"""Choose the two columns of an edge's ends.

The user's flags come first, then headings such as ``source`` and ``target``. Otherwise each column
that its heading or its values mark as something else is ruled out, and the ends are the two that
are left. Among more than two, they are the only pair that is named alike or shares its values.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dcd_neo4j.errors import UsageError
from dcd_neo4j.files import headers, words
from dcd_neo4j.files.headers import Column, listed
from dcd_neo4j.files.keys import warn
from dcd_neo4j.files.network_file import NetworkFile

_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T].*)?")
# The two ends of a network share most of their keys; weights and keys share a few by chance.
_SHARED_BY_ENDS = 0.3

Pair = tuple[int, int]


@dataclass(frozen=True)
class Choices:
    """The columns that the user has chosen."""

    source: Column | None = None
    target: Column | None = None
    type: Column | None = None
    weight: Column | None = None

    @property
    def has_ends(self) -> bool:
        """Whether a source or a target was chosen."""
        return self.source is not None or self.target is not None

    def are_named_in(self, cells: Sequence[str]) -> bool:
        """Tell whether a row is the header: it has the user's names, or else the usual ones."""
        for chosen in ((self.source, self.target), (self.type, self.weight)):
            if names := [str(column) for column in chosen if headers.is_name(column)]:
                return all(headers.position_of(name, cells) is not None for name in names)
        return headers.named_ends(cells) is not None

    def claimed(self, first: Sequence[str]) -> dict[int, str]:
        """Return the chosen type and weight columns, with the attribute's name for each."""
        chosen = [(self.type, "--type-column", ":TYPE"), (self.weight, "--weight-column", "weight")]
        return {
            headers.choose_column(column, first, flag): name
            for column, flag, name in chosen
            if column not in (None, "none")
        }


def choose_ends(
    path: Path, first: Sequence[str], below: Sequence[Sequence[str]], choices: Choices
) -> Pair:
    """Return the source and target columns of a table, from its first row and some others."""
    claimed = choices.claimed(first)
    source, target = (0, 1)
    if choices.source is None or choices.target is None:
        source, target = headers.named_ends(first) or _Table(path, first, below).ends(claimed)
    if choices.source is not None:
        source = headers.choose_column(choices.source, first, "--source")
    if choices.target is not None:
        target = headers.choose_column(choices.target, first, "--target")
    for column in (source, target):
        if source == target or column in claimed:
            raise UsageError(
                f"Column {column + 1} of {path} cannot serve twice; give --source and --target "
                "two different columns that hold nothing else."
            )
    return source, target


class _Table:
    """The first rows of a table in which no heading says "source" and "target"."""

    def __init__(self, path: Path, first: Sequence[str], below: Sequence[Sequence[str]]) -> None:
        self.path, self.first = path, first
        self.values = list(zip(*(below or [first]), strict=True))

    def ends(self, claimed: dict[int, str]) -> Pair:
        """Apply the rule that the module describes."""
        left = [c for c in range(len(self.first)) if c not in claimed and not self._named_else(c)]
        measured = [column for column in left if self._is_measured(column)]
        if len(left) - len(measured) < 2 and measured[:2] == [0, 1]:
            measured = measured[2:]  # keys such as 1.1 and 1.2, at both ends
        left = [column for column in left if column not in measured]
        if len(left) < 2:
            raise self._error("has at most one column that can be an end of an edge")
        if left == [0, 1] or (len(left) == 2 and self._go_together(*left)):
            return left[0], left[1]
        pair = self._only_pair(left)
        if pair is None and len(left) == len(self.first) == 3 and self._starts_like_a_list():
            return 0, 1  # check_third_column has the last word, when all values are known
        if pair is None:
            raise self._error(f"has {len(self.first)} columns, and nothing marks an edge's ends")
        if pair != (0, 1) or not all(map(words.names_nodes, self.first[:2])):
            warn(
                f"{self.path}: {listed([self.first[column] for column in pair])} were taken as "
                "the ends of an edge; choose with --source and --target."
            )
        return pair

    def _named_else(self, column: int) -> bool:
        heading, values = self.first[column], self.values[column]
        if heading in values[1:]:
            return False  # a value, then
        if len(self.first) > 2 and words.names_row_numbers(heading):
            return True
        if words.names_type(heading):  # but "product, type" may well be two sides
            return len(self.first) > 2 or words.are_one_thing(*self.first)
        dated = all(re.match(r"\d+[-/:.]\d|$", value) for value in values)
        return words.names_quantity(heading) and (dated or headers.holds_numbers(values))

    def _is_measured(self, column: int) -> bool:
        """Tell fractions and dates from keys, a few of which may look like them."""
        heading, values = self.first[column], (self.first[column], *self.values[column])
        if words.names_nodes(heading) or words.plain(heading).endswith("id"):
            return False
        found = sum(map(_is_fraction_or_date, values))
        return found > 0 and (headers.holds_numbers(values[1:]) or found >= len(values) - 1)

    def _go_together(self, one: int, other: int) -> bool:
        numbers = {headers.holds_numbers(self.values[column]) for column in (one, other)}
        names = [self.first[one], self.first[other]]
        named = all(map(words.names_nodes, names)) or headers.are_header_words(names)
        headless = all(map(headers.is_number, names))
        return named or numbers == {False} or headless or self._share(one, other)

    def _share(self, one: int, other: int) -> bool:
        return bool(set(self.values[one]) & set(self.values[other]) - {""})

    def _only_pair(self, left: list[int]) -> Pair | None:
        cells = {cell for column in self.values for cell in column}
        if len(left) > 50 or any(headers.is_number(name) or name in cells for name in self.first):
            return None  # there is no header, or the table is no list of edges
        named = [column for column in left if words.names_nodes(self.first[column])]
        nouns = {column: words.noun(self.first[column]) for column in named}
        for pairs in (
            [(a, b) for a, b in combinations(named, 2) if nouns[a] == nouns[b]],
            list(combinations(named, 2)),
            [] if self._starts_like_a_list() else self._sharing(left),
        ):
            if len(pairs) == 1:
                return pairs[0]
        return None

    def _sharing(self, left: list[int]) -> list[Pair]:
        """Return the two columns with the most different values, if they share many."""
        varied = [column for column in left if words.plain(self.first[column]) != "id"]
        varied.sort(key=lambda column: -len(set(self.values[column])))
        pair = min(varied[:2], default=0), max(varied[:2], default=0)
        one, other = (set(self.values[column]) for column in pair)
        shared = len(one & other) >= _SHARED_BY_ENDS * len(one | other)
        return [pair] if len(varied) > 1 and shared else []

    def _starts_like_a_list(self) -> bool:
        """Tell whether the table could be the usual "source, target, weight"."""
        numbered = words.plain(self.first[0]) == "id"
        return len(self.first) == 3 and not numbered and headers.holds_numbers(self.values[2])

    def _error(self, problem: str) -> UsageError:
        return UsageError(
            f"{self.path} {problem}. Choose the ends with --source and --target, by name or by "
            "number from 1, or give --format if it is a matrix or an adjacency list; the first "
            f"row is {listed(self.first)}."
        )


def _is_fraction_or_date(cell: str) -> bool:
    if not headers.is_number(cell):
        return _DATE.fullmatch(cell) is not None
    return 0 < float(cell.replace(",", ".")) % 1 < 1


def is_by_position(first: Sequence[str], ends: Pair, choices: Choices) -> bool:
    """Tell whether the ends are the first two of three columns only because that is usual."""
    if len(first) != 3 or ends != (0, 1) or choices != Choices() or headers.named_ends(first):
        return False
    return len(first[2]) < 2 or not (words.names_quantity(first[2]) or words.names_type(first[2]))


def check_third_column(path: Path, network: NetworkFile, third: pa.ChunkedArray) -> None:
    """Object if what was taken for a weight is an end, and one of the ends a code or a year."""
    weights = pc.unique(third)
    used = [
        np.bincount(e, minlength=len(network.keys)) > 0 for e in (network.source, network.target)
    ]
    if len(weights) <= min(side.sum() for side in used):
        return
    ends = [pa.array(network.keys[side], pa.string()) for side in used]
    between_ends = _share_in_common(*ends)
    kept = int(len(ends[1]) > len(ends[0]))
    if _share_in_common(ends[kept], weights) >= max(_SHARED_BY_ENDS, 2 * between_ends):
        doubt = (
            f"{path}: columns {kept + 1} and 3 share more values than columns 1 and 2, so they may "
            f"be the ends. Pass --source {kept + 1} --target 3 if they are, or else --source 1 "
            "--target 2."
        )
        if not between_ends:
            raise UsageError(doubt)
        warn(f"{doubt} Columns 1 and 2 were taken.")


def _share_in_common(one: pa.Array, other: pa.Array) -> float:
    common = pc.sum(pc.is_in(one, other)).as_py()
    return float(common / (len(one) + len(other) - common))
