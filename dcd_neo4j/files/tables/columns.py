"""Choose the two columns of an edge's ends: by flags, by usual headings, or by their values.

Columns with the shape of something else are set aside. Each pair of the rest has a claim, by the
values that it shares. The best pair is taken if it is clearly so; otherwise the user is asked.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.files import headers
from dcd_neo4j.files.headers import Column, listed
from dcd_neo4j.files.shapes import ENOUGH_ROWS, MOST_COLUMNS, Shape, Values

_SHARED_NAMES = 0.05  # of two columns' values; more names than this do not coincide by chance
_SHARED_NUMBERS = 0.3  # numbers do: ends share most of theirs, and an end and a weight a few
_SAME_VALUES = 0.8  # a column that shares so much holds nodes, even if it counts up
_CLEARLY_MORE = 1.4  # times as much, which chance rarely makes of a share or a count
_HABIT = 1.5  # times the claim for the first two columns, where most files have their ends
_FIRM = 3  # the claim of shared names, or of headings that match: above any by numbers alone

Pair = tuple[int, int]


@dataclass(frozen=True)
class Choices:
    """The columns that the user has chosen, and what parts several nodes in one cell."""

    source: Column | None = None
    target: Column | None = None
    type: Column | None = None
    weight: Column | None = None
    time: Column | None = None
    split: str | None = None

    @property
    def has_ends(self) -> bool:
        """Whether a source or a target was chosen."""
        return self.source is not None or self.target is not None

    def are_named_in(self, cells: Sequence[str]) -> bool:
        """Tell whether a row is the header: it has the user's names, or else the usual ones."""
        for chosen in ((self.source, self.target), (self.type, self.weight, self.time)):
            if names := [str(column) for column in chosen if headers.is_name(column)]:
                return all(headers.position_of(name, cells) is not None for name in names)
        return headers.named_ends(cells) is not None

    def claimed(self, first: Sequence[str]) -> dict[int, str]:
        """Return the chosen columns other than the ends, with the attribute's name for each."""
        chosen = [(self.type, "--type-column", ":TYPE"), (self.weight, "--weight-column", "weight")]
        return {
            headers.choose_column(column, first, flag): name
            for column, flag, name in [*chosen, (self.time, "--time", "time")]
            if column not in (None, "none")
        }


@dataclass(frozen=True)
class Sample:
    """A table's first row, and the values of its first records."""

    path: Path
    first: Sequence[str]
    has_header: bool
    values: Sequence[Values]

    def heading(self, column: int) -> str:
        """Return a column's heading, or "" if there is no header."""
        return self.first[column] if self.has_header else ""

    def ends(self, choices: Choices) -> Pair:
        """Return the source and target columns."""
        claimed = choices.claimed(self.first)
        source, target = (0, 1)
        if choices.source is None or choices.target is None:
            looked_at = range(min(len(self.first), MOST_COLUMNS))
            free = [c for c in looked_at if c not in claimed and self._may_be_end(c)]
            named = headers.named_ends(self.first) if self.has_header else None
            source, target = named if named and self._holds(named, free) else self._guess(free)
            if headers.direction(self.heading(source)) > headers.direction(self.heading(target)):
                source, target = target, source
        if choices.source is not None:
            source = headers.choose_column(choices.source, self.first, "--source")
        if choices.target is not None:
            target = headers.choose_column(choices.target, self.first, "--target")
        for column in (source, target):
            if source == target or column in claimed:
                raise UsageError(
                    f"Column {column + 1} of {self.path} cannot serve twice; give --source and "
                    "--target two different columns that hold nothing else."
                )
        return source, target

    def _may_be_end(self, column: int) -> bool:
        heading, values, wide = self.heading(column), self.values[column], len(self.first) > 2
        said = headers.meaning(heading) if self.has_header else None
        if said == "type":  # but "product, type" may well be two sides
            return not wide and bool(headers.subject(self.heading(column - 1)))
        if (said == "row" and wide) or (said in ("weight", "time") and values.is_numeric):
            return False
        if values.shape is Shape.FRACTIONS:  # keys such as 1.1 and 1.2 stand at both ends
            both = column < 2 and len(self.first) > 1 and self.values[column ^ 1].shape
            return headers.names_keys(heading) or (both is values.shape and self._linked((0, 1)))
        return values.shape is not Shape.DATES and not (wide and values.shape is Shape.EMPTY)

    def _holds(self, named: Pair, free: list[int]) -> bool:
        """Tell ends from a "source" that names a database, or a "from" and "to" that are years."""
        others = [column for column in free if column not in named]
        if not others or headers.Field.parse(self.first[named[0]]).kind == "start_id":
            return True
        leads = max(named) < others[0]
        if all(self.values[column].shape in (Shape.DATES, Shape.TIMES) for column in named):
            return leads or len(others) < 2
        rivals = [c for c in self._unshaped(free) if c in others]
        shares = any(self._linked((column, end)) for column in rivals for end in named)
        signs = shares + self._is_coarse(named, rivals)
        return self._linked(named) or signs <= leads

    def _guess(self, free: list[int]) -> Pair:
        self._check_for_matrix()
        if not 2 <= len(free) < MOST_COLUMNS:
            raise self._doubt()
        plain = self._unshaped(free) if len(self._unshaped(free)) > 1 else free
        keys = [[c for c in some if headers.names_keys(self.heading(c))] for some in (plain, free)]
        usual = next((some for some in keys if len(some) == 2), plain)
        lead = usual[0], usual[1]
        pairs = {lead, *(p for p in combinations(plain, 2) if self._linked(p) or self._twins(p))}
        pairs -= {p for p in pairs for other in pairs if self._describes(p, other)}
        claims = {p: self._claim(p, lead, list(p) in keys) for p in pairs}
        ends, *rest = sorted(pairs, key=claims.__getitem__, reverse=True)
        passed = [self.values[c] for c in free if c < ends[1] and c not in ends]
        if any(_CLEARLY_MORE * claims[other] > claims[ends] for other in rest):
            raise self._doubt()
        if claims[ends] >= _FIRM and (len(passed) < 2 or {*ends} & {*lead} or lead not in pairs):
            return ends
        if not self._stands(ends, passed, [column for column in plain if column not in ends]):
            raise self._doubt()
        return ends

    def _claim(self, pair: Pair, lead: Pair, are_keys: bool) -> float:
        """Weigh the evidence that a pair is the ends; ``lead`` is where they usually are."""
        one, other = (self.values[column] for column in pair)
        if signs := (self._linked(pair) and not one.is_numeric) + (are_keys or self._twins(pair)):
            return _FIRM * signs
        # Ends are seldom the same node, while two unrelated columns of numbers meet by chance.
        claim = one.shared(other) / (2 if one.loops(other) else 1)
        if pair == lead:
            return _HABIT * max(claim, _SHARED_NUMBERS / _HABIT)
        first, second = (self.values[column] for column in lead)
        weighs = other.is_scale and (first.shared(second) or other.count < one.count)
        return claim / 4 if weighs else claim

    def _stands(self, ends: Pair, passed: list[Values], others: list[int]) -> bool:
        """Tell whether a pair that is only the best of a table's is likely enough to be right."""
        one, other = (self.values[column] for column in ends)
        explained = all(v.shape or (v.is_category and not v.is_numeric) for v in passed)
        if self._linked(ends):
            rivalry = max((v.shared(end) for v in passed for end in (one, other)), default=0)
            apart = not (other.is_scale or rivalry >= one.shared(other))
            return not passed or (apart and (explained or min(others, default=ends[1]) >= ends[1]))
        if passed or (ends != (0, 1) and other.is_numeric > one.is_numeric):
            return all(v.shape is Shape.TIMES for v in passed) and not other.is_numeric
        # A later column of text could be an end, unless it is coarser or differs in each row.
        most = _SAME_VALUES * len(one.cells)
        texts = [v for v in (self.values[c] for c in others) if not v.is_numeric]
        least = min(one.count, other.count)
        named = any(least < v.count < most or one.count > most for v in texts)
        lists_nodes = self.heading(0).lower() == "id" and len(self.first) > 2
        return not (named or lists_nodes or self._is_coarse(ends, others))

    def _unshaped(self, columns: list[int]) -> list[int]:
        """Leave out times and the ids of rows, unless another column shows them to be nodes."""

        def stays(column: int) -> bool:
            own = self.values[column]
            enough = len(own.cells) >= ENOUGH_ROWS or self.heading(column).lower() == "id"
            if not (own.shape or (column == 0 and enough and own.count == len(own.cells))):
                return True
            counts = own.is_numeric and own.shape in (None, Shape.ROW_NUMBERS)
            others = [c for c in columns if c != column and self._linked((column, c))]
            return any(own.shared(self.values[c]) >= _SAME_VALUES * counts for c in others)

        return list(filter(stays, columns))

    def _is_coarse(self, pair: Pair, others: list[int]) -> bool:
        """Tell whether one of a pair has a few values, like a type, and another column many."""
        coarse = min((self.values[column] for column in pair), key=lambda values: values.count)
        finest = max((self.values[column].count for column in others), default=0)
        return coarse.is_category and finest > _CLEARLY_MORE * coarse.count

    def _describes(self, pair: Pair, other: Pair) -> bool:
        """Tell whether a pair only adds a name or a class to each end of another."""
        (a, b), (c, d) = ([self.values[column] for column in both] for both in (pair, other))
        coarser = (a.count + b.count, other) < (c.count + d.count, pair)
        telling = not {*pair} & {*other} and min(c.count, d.count) < _SAME_VALUES * len(c.cells)
        return telling and coarser and a.follows_from(c) and b.follows_from(d)

    def _linked(self, pair: Pair) -> bool:
        """Tell whether two columns share their values, and neither is a copy of the other."""
        one, other = (self.values[column] for column in pair)
        least = _SHARED_NUMBERS if one.is_numeric else _SHARED_NAMES
        return one.shared(other) >= least and one.loops(other) < len(one.cells)

    def _twins(self, pair: Pair) -> bool:
        headings = list(map(self.heading, pair))  # usual names that hold are not guessed at
        return headers.are_twins(*headings) and not headers.named_ends(headings)

    def _check_for_matrix(self) -> None:
        for column, values in enumerate(self.values[:MOST_COLUMNS] if self.has_header else ()):
            others = [name for at, name in enumerate(self.first) if at != column]
            strays = [name for name in others if not values.has(name)]
            if 2 * len(strays) < len(others) > 2 and values.count == len(values.cells):
                raise DcdError(
                    f"{self.path} looks like an adjacency matrix with its rows' labels in column "
                    f"{column + 1}. Put these first, with only a column of numbers for each row "
                    f"after them{f'; no row is called {listed(strays)}' * bool(strays)}."
                )

    def _doubt(self) -> UsageError:
        shown = [
            f"\n  {column + 1} {self.heading(column)[:40]}: {listed(values.cells[:3].to_pylist())}"
            f" ({values.shape.value if values.shape else f'{values.count:,} different'})"
            for column, values in enumerate(self.values[:12])
        ]
        head, *rest = self.values[:MOST_COLUMNS]
        lists = head.count == len(head.cells) and sum(head.shared(v) > 0.5 for v in rest) > 1
        return UsageError(
            f"{self.path}: it is unclear which columns hold an edge's ends. Choose them with "
            "--source and --target, by name or by number"
            + ", or pass --format adjlist if each row is a node and all its neighbours" * lists
            + f". The columns are:{''.join(shown)}"
        )
