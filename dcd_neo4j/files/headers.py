"""What headings say by convention. What a column is about is never looked up."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from dcd_neo4j.errors import UsageError
from dcd_neo4j.files.shapes import NUMBER

Column = str | int

_SOURCES = ("source", "from", "src", "origin")
_TARGETS = ("target", "to", "dst", "dest", "tgt", "trg", "destination")
# Words for an end's part in a link, which say nothing of what the node is.
_is_part = re.compile(
    "|".join([*_SOURCES, *_TARGETS]) + r"|node|vertex|start|end|head|tail|subject|object|left|right"
    r"|parent|child|sender|receiver|recipient|friend|follow\w+|citing|cited|[a-z]|[012]"
).fullmatch
_KEYS = ("id", "ids", "idx", "key")
_NAMES = (*_KEYS, "name", "code", "no", "number", "title")
_MEANINGS = {  # a weight's or a time's may also be the last of several words, as in trade_value
    "weight": r"(edge)?weights?|w|value|count|score|rating|amount",
    "time": r"(date)?time(stamp)?|t|ts|date|year|month|week|day|period",
    "type": r"(edge|link|rel|relation|relationship|interaction)?type|labele|predicate"
    r"|(rel|relation|relationship|interaction)(id|name|code)?",
    "row": r"|index|#|no|row|edge|edgeid|unnamed:0",
}
_ADMIN_FIELD = re.compile(
    r"(?P<name>[^:]*):(?P<kind>(?:start_|end_)?id|label|type|ignore|string|char|byte|short|int|long"
    r"|float|double|boolean|point|duration|(?:local)?(?:date)?(?:time)?)"
    r"(?P<array>\[\])?(?:\((?P<space>[^)]*)\))?\s*(?:\{.*\})?",
    re.IGNORECASE,
)
_APOC_KINDS = {"_labels": "label", "_start": "start_id", "_end": "end_id", "_type": "type"}
_NUMBER = re.compile(NUMBER)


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
        kind = match["kind"].lower() + (match["array"] or "")
        return cls(match["name"].strip(), kind, match["space"] or "")


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number, with a decimal point or comma."""
    return _NUMBER.fullmatch(cell) is not None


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
    exact = [plain(field.name) for field in fields]
    stems = [re.sub(r"^(node|id)|(node|vertex)?(id|key|name)?$", "", name) for name in exact]
    pairs = [*zip(_SOURCES, _TARGETS, strict=False), *product(_SOURCES, _TARGETS)]
    for names, (source, target) in product((exact, stems), pairs):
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


def plain(heading: str) -> str:
    """Return a heading in lower case, with nothing between its words."""
    return re.sub(r"[\s_.~-]", "", heading.casefold())


def subject(heading: str) -> str:
    """Return the word for what a column holds, or "" if it only names an end.

    >>> subject("ratedMovieIds"), subject("id_user"), subject("userid"), subject("node_2")
    ('movie', 'user', 'user', '')
    """
    own = [w for w in _words(heading) if not (w in _NAMES or w.isdigit() or _is_part(w))]
    return own[-1] if own else ""


def names_keys(heading: str) -> bool:
    """Tell a foreign key's heading, such as ``user_id``."""
    words = _words(heading)
    return len(words) > 1 and (words[0] in _KEYS or words[-1] in _KEYS)


def names_an_end(heading: str) -> bool:
    """Tell whether a heading is a foreign key's, or has a word such as ``node`` or ``from``."""
    return names_keys(heading) or any(_is_part(w) for w in _words(heading) if len(w) > 1)


def are_twins(one: str, other: str) -> bool:
    """Tell headings that differ only in a mark for the end, as ``x_id`` and ``y_id`` do."""
    words, others = _words(one), _words(other)
    marks = {word for pair in zip(words, others, strict=False) if len({*pair}) > 1 for word in pair}
    alike = len(words) == len(others) and len(marks) == 2 and all(map(_is_part, marks))
    return alike and (len(words) > 1 or all(map(names_an_end, marks)))


def direction(heading: str) -> int:
    """Return -1 for a source's heading, such as ``from_user``, 1 for a target's, and else 0."""
    return sum((word in _TARGETS) - (word in _SOURCES) for word in _words(heading))


def meaning(heading: str) -> str | None:
    """Return "weight", "time", "type" or "row", if programs usually head such a column so."""
    last = [word for word in _words(heading)[-1:] if len(word) > 2]
    tries = [*product([plain(heading)], _MEANINGS), *product(last, ["weight", "time"])]
    return next((name for text, name in tries if re.fullmatch(_MEANINGS[name], text)), None)


def _words(heading: str) -> list[str]:
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[a-z]{4})(?=id$)", " ", heading[:100])
    return re.findall(r"[^\W\d_]+|\d+", parted.casefold())
