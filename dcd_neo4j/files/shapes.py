"""What the values of a column look like, and how far two columns share theirs."""

from collections.abc import Iterable, Sequence
from enum import Enum
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

NUMBER = r"[+-]?([0-9]+([.,][0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?"
NO_NUMBER = ("", "\\n", "na", "n/a", "#n/a", "nan", "null", "none")  # in a column of numbers
DATE = (
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-./]\d\d?[-./]\d{4}|\d\d?/\d\d?/\d\d|(19|20)\d\d-[01]\d"
    r"|\d\d?[- ][A-Za-z]{3}[- ]\d{2,4}|\d\d?:\d\d(:\d\d)?)([ T].*)?"
)
MOST_COLUMNS = 50  # are looked at, from the left; all their pairs are compared
ENOUGH_ROWS = 8  # fewer rise, or all differ, by chance too often
_NEARLY_ALL = 0.9  # leaves room for a few stray cells
_SCALE = 10  # ratings, signs and codes go no higher
_TICK = 5  # a clock that is read at intervals has longer steps than ids have
# Years, days as 20240131, and Unix time from 1979 to 2039 in seconds and their thousandths.
_CLOCKS = [(1800, 2100), (18e6, 21e6), *((3e8 * 1000**n, 2.2e9 * 1000**n) for n in range(4))]


class Shape(Enum):
    """What a column seems to hold, if not nodes."""

    EMPTY = "mostly empty"
    DATES = "dates"
    FRACTIONS = "fractions"
    TIMES = "numbers like times"
    ROW_NUMBERS = "row numbers"


class Values:
    """The first rows of one column, as text."""

    def __init__(self, cells: pa.Array) -> None:
        self.cells = cells

    @cached_property
    def distinct(self) -> pa.Array:
        """Each value once, but for the empty one."""
        return pc.unique(self.cells.filter(pc.not_equal(self.cells, "")))

    @property
    def count(self) -> int:
        """How many different values there are."""
        return len(self.distinct)

    @cached_property
    def numbers(self) -> np.ndarray:
        """The numbers in order; empty unless nearly all values are numbers."""
        found = pc.replace_substring(self._matching(NUMBER), ",", ".")
        return np.asarray(found.cast(pa.float64())).clip(-1e300, 1e300)

    @property
    def is_numeric(self) -> bool:
        """Whether it holds numbers."""
        return bool(len(self.numbers))

    @property
    def is_scale(self) -> bool:
        """Whether it holds only small numbers, which any numbering of nodes has too."""
        return self.is_numeric and bool(np.abs(self.numbers).max() <= _SCALE)

    @property
    def is_category(self) -> bool:
        """Whether a few values fill many rows, as those of a type or a provenance do."""
        return self.count**2 <= len(self.cells) > 2

    @property
    def rises(self) -> bool:
        """Whether the rows are in order of these numbers."""
        many = len(self.numbers) >= ENOUGH_ROWS and self.count > 1
        return many and bool(np.diff(self.numbers).min() >= 0)

    @cached_property
    def shape(self) -> Shape | None:
        """The shape of the values, if they have one."""
        numbers = self.numbers
        if 2 * pc.equal(self.cells, "").true_count > len(self.cells):
            return Shape.EMPTY
        if not len(numbers):
            return Shape.DATES if len(self._matching(DATE)) else None
        if (numbers % 1).any():
            return Shape.DATES if _on_a_clock(numbers, _CLOCKS[2:]) else Shape.FRACTIONS
        step = np.gcd.reduce(np.diff(numbers).clip(0, 2**62).astype(np.int64)) if self.rises else 0
        if step == 1 and numbers[-1] - numbers[0] + 1 == len(numbers) == self.count:
            return Shape.ROW_NUMBERS
        return Shape.TIMES if _on_a_clock(numbers, _CLOCKS) or step >= _TICK else None

    def has(self, cell: str) -> bool:
        """Tell whether a cell is among the values."""
        return bool(pc.index(self.distinct, cell).as_py() >= 0)

    def shared(self, other: "Values") -> float:
        """Return the values that both columns have, as a share of those that either has."""
        common = pc.is_in(self.distinct, other.distinct).true_count
        return float(common / max(self.count + other.count - common, 1))

    def loops(self, other: "Values") -> int:
        """Count the rows in which both columns have the same value."""
        return int(pc.equal(self.cells, other.cells).true_count)

    def follows_from(self, other: "Values") -> bool:
        """Tell whether each value of the other column always stands beside the same one here."""
        first = self.cells.take(pc.index_in(other.cells, other.cells))
        return bool(pc.all(pc.equal(first, self.cells)).as_py())

    def _matching(self, pattern: str) -> pa.Array:
        """Return the values that match, or none unless nearly all do."""
        missing = pc.is_in(pc.ascii_lower(self.cells), pa.array(NO_NUMBER))
        given = self.cells.filter(pc.invert(missing))
        found = given.filter(pc.match_substring_regex(given, f"^({pattern})$"))
        return found if len(found) >= _NEARLY_ALL * len(given) else found[:0]


def values_of(rows: Iterable[Sequence[str]], column: int) -> Values:
    """Return one column of some rows."""
    return Values(pa.array([row[column] for row in rows], pa.string()))


def _on_a_clock(numbers: np.ndarray, clocks: list[tuple[float, float]]) -> bool:
    low, high = np.quantile(numbers, [1 - _NEARLY_ALL, 1], method="lower")  # 0 may mean unknown
    return any(start <= low and high <= end for start, end in clocks)
