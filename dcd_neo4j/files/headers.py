"""What column names mean, and whether a first row holds names or an edge."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from dcd_neo4j.errors import UsageError
from dcd_neo4j.files import words

Column = str | int

_END_NAMES = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("source", "destination"),
    ("source", "dest"),
    ("origin", "destination"),
    ("origin", "dest"),
)
_HEADER_WORDS = re.compile(
    r"(source|target|from|to|src|dst|start|end|head|tail|node|vertex|id|name|key|user|person|actor"
    r"|friend|follower|followee|followed|following|parent|child|sender|receiver|recipient|ego|alter"
    r"|citing|cited|caller|callee|subject|object|left|right|first|second|item|product|customer"
    r"|author|paper|gene|protein|character|employee|manager|account|page|origin|destination)+"
    r"[ab012]?|[uvij]|v[12]"
)
_ADMIN_FIELD = re.compile(
    r"(?P<name>[^:]*):(?P<kind>(?:start_|end_)?id|label|type|ignore|string|char|byte|short|int|long"
    r"|float|double|boolean|point|duration|(?:local)?(?:date)?(?:time)?)"
    r"(?P<array>\[\])?(?:\((?P<space>[^)]*)\))?\s*(?:\{.*\})?",
    re.IGNORECASE,
)
_APOC_KINDS = {"_labels": "label", "_start": "start_id", "_end": "end_id", "_type": "type"}
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|\.\d+)([eE][+-]?\d+)?")
NO_NUMBER = ("", "\\n", "na", "n/a", "#n/a", "nan", "null", "none")  # in a column of numbers


@dataclass(frozen=True)
class Field:
    """A column's heading; neo4j-admin writes it as ``name:kind(space)``."""

    name: str
    kind: str = ""
    space: str = ""

    @classmethod
    def parse(cls, heading: str) -> "Field":
        """Split a heading into its parts."""
        if heading in _APOC_KINDS:
            return cls(heading, _APOC_KINDS[heading])
        match = _ADMIN_FIELD.fullmatch(heading)
        if not match or not match["kind"]:
            return cls(heading)
        kind = "string" if match["array"] else match["kind"].lower()
        return cls(match["name"].strip(), kind, match["space"] or "")


class FirstRow(Enum):
    """What the first row of an edge list holds."""

    HEADER = "header"
    LIKELY_HEADER = "likely header"
    EDGE = "edge"
    UNCLEAR = "unclear"


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number, with a decimal point or comma."""
    return _NUMBER.fullmatch(cell) is not None


def holds_numbers(cells: Sequence[str]) -> bool:
    """Tell whether nine in ten of a column's values are numbers."""
    values = [cell for cell in cells if cell.lower() not in NO_NUMBER]
    return bool(values) and sum(map(is_number, values)) >= 0.9 * len(values)


def is_name(column: Column | None) -> bool:
    """Tell a column's name from its number."""
    return isinstance(column, str) and not re.fullmatch(r"-?\d{1,9}", column.strip())


def position_of(name: str, headings: Sequence[str]) -> int | None:
    """Find a heading as written, or else in any letter case."""
    if name in headings:
        return headings.index(name)
    wanted = name.strip().casefold()
    for position, heading in enumerate(headings):
        if wanted in (heading.casefold(), Field.parse(heading).name.casefold() or None):
            return position
    return None


def choose_column(column: Column, headings: Sequence[str], flag: str) -> int:
    """Return the position of a column given by name or 1-based number."""
    position = position_of(str(column), headings) if is_name(column) else int(column) - 1
    if position is None or not 0 <= position < len(headings):
        raise UsageError(
            f"{flag} {column}: there is no such column. Give a name or a number from 1 to "
            f"{len(headings)}; the first row is {listed(headings)}."
        )
    return position


def listed(cells: Sequence[str]) -> str:
    """Show a row in a message."""
    shown = ", ".join(repr(cell[:40]) for cell in cells[:12])
    return shown + (", ..." if len(cells) > 12 else "")


def named_ends(headings: Sequence[str]) -> tuple[int, int] | None:
    """Find the source and target columns by their usual names, such as ``FromNodeId``."""
    fields = [Field.parse(heading) for heading in headings]
    kinds = [field.kind for field in fields]
    if "start_id" in kinds and "end_id" in kinds:
        return kinds.index("start_id"), kinds.index("end_id")
    if is_triple(headings):
        return 0, 2
    exact = [words.plain(field.name) for field in fields]
    stems = [re.sub(r"^(node|id)|(node|vertex)?(id|key|name)?$", "", name) for name in exact]
    for names in (exact, stems):
        for source, target in _END_NAMES:
            if source in names and target in names:
                return names.index(source), names.index(target)
    return None


def is_triple(headings: Sequence[str]) -> bool:
    """Tell the initials of "head, relation, tail" and of "subject, predicate, object"."""
    return [heading.casefold() for heading in headings] in (list("hrt"), list("spo"))


def named_key(headings: Sequence[str]) -> int | None:
    """Find the key column of a Gephi or neo4j-admin node file."""
    kinds = [Field.parse(heading).kind for heading in headings]
    return kinds.index("id") if "id" in kinds else position_of("id", headings)


def are_header_words(cells: Sequence[str]) -> bool:
    """Tell whether cells read like ``person, friend`` or ``node1, node2``."""
    names = [words.plain(cell)[:60] for cell in cells]
    return names == ["x", "y"] or all(_HEADER_WORDS.fullmatch(name) for name in names)


def judge_first_row(
    first: Sequence[str],
    below: Sequence[Sequence[str]],
    ends: tuple[int, int],
    recurs: bool = False,
) -> FirstRow:
    """Judge a first row by some rows below it, and by whether an end ``recurs`` as a key."""
    columns = list(zip(*below, strict=True)) or [() for _ in first]
    pair = [first[end] for end in ends]
    keys = [cell for end in ends for cell in columns[end]]
    stems = {re.sub(r"\d+", "0", key) for key in keys}
    if recurs or any(re.sub(r"\d+", "0", cell) in stems for cell in pair):  # node1 above node3
        others = [cell for cell in _above_numbers(first, below) if cell not in pair]
        return FirstRow.UNCLEAR if others and not any(map(is_number, others)) else FirstRow.EDGE
    if are_header_words(pair) or words.are_two_things(*pair):
        return FirstRow.HEADER
    if keys and list(first) == [str(position) for position in range(len(first))]:
        return FirstRow.UNCLEAR  # pandas names columns 0, 1, ...
    if not keys or any(is_number(cell) or cell.lower() in NO_NUMBER[1:] for cell in pair):
        return FirstRow.EDGE
    above_numbers = _above_numbers(first, below)
    if any(map(is_number, above_numbers)):
        return FirstRow.EDGE
    if above_numbers:
        known = all(map(words.names_nodes, pair)) or any(map(words.names_quantity, above_numbers))
        return FirstRow.HEADER if known or not first[0] else FirstRow.LIKELY_HEADER
    others = [cell for cell, rest in zip(first, columns, strict=True) if cell not in (*pair, *rest)]
    if all(map(words.names_nodes, pair)) and any(map(words.names_type, others)):
        return FirstRow.HEADER
    if all({_shape(first[end])} == set(map(_shape, columns[end])) for end in ends):
        return FirstRow.EDGE  # codes of one fixed form
    return FirstRow.UNCLEAR


def _above_numbers(first: Sequence[str], below: Sequence[Sequence[str]]) -> list[str]:
    """Return the first row's cells in columns of numbers, other than missing values."""
    columns = zip(first, zip(*below, strict=True), strict=False)
    return [cell for cell, rest in columns if holds_numbers(rest) and cell.lower() not in NO_NUMBER]


def _shape(cell: str) -> str:
    return re.sub("[A-Z]", "A", re.sub("[a-z]", "a", re.sub(r"\d", "0", cell)))
