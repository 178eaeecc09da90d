"""Small pieces of English that the summary, the descriptions and the pictures share."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\W_a-zA-Z]+")
_IRREGULAR = {"Person": "People", "Child": "Children", "Man": "Men", "Woman": "Women"}
_WIDTH, _MARGIN = 100, 17
SECTION_ROOM = _WIDTH - _MARGIN
"""The characters of a section's line that is not wrapped."""


def counted(count: int, noun: str) -> str:
    """Return a count with its noun.

    >>> counted(1, "node"), counted(1500, "community"), counted(0, "self-loop")
    ('1 node', '1,500 communities', '0 self-loops')
    """
    return f"{count:,} {noun if count == 1 else plural(noun)}"


def plural(noun: str) -> str:
    """Return the plural of a noun or a label; what is no English word gets "nodes".

    >>> [plural(label) for label in ("Country", "Key", "Address", "Person", "Users", "IP")]
    ['Countries', 'Keys', 'Addresses', 'People', 'Users', 'IP nodes']
    """
    if not re.fullmatch(r"[A-Za-z -]*[a-z]{2}", noun):
        return f"{noun} nodes"
    for one, many in _IRREGULAR.items():
        if noun.endswith(one):
            return noun.removesuffix(one) + many
    if re.search(r"(ss|us|x|ch|sh)$", noun):
        return f"{noun}es"
    if re.search(r"[^aeiou]y$", noun):
        return f"{noun[:-1]}ies"
    return noun if noun.endswith(("s", "People", "people")) else f"{noun}s"


def listed(items: Sequence[str], last: str = "and", most: int | None = None) -> str:
    """Return items as in a sentence, counting those beyond the first ``most``.

    >>> listed(["a"]), listed(["a", "b", "c"]), listed(["a", "b", "c"], most=1)
    ('a', 'a, b and c', 'a and 2 more')
    """
    if most is not None and len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def words_in(name: str) -> list[str]:
    """Return the words of a property's name or a label, in lower case.

    >>> words_in("orderID"), words_in("ship_country")
    (['order', 'id'], ['ship', 'country'])
    """
    return [word.lower() for word in _WORD.findall(name)]


def percent(share: float) -> str:
    """Return a share as a percentage that is 0% or 100% only when it is exactly so.

    >>> percent(0.25), percent(0.001), percent(0.999), percent(1)
    ('25%', 'under 1%', 'over 99%', '100%')
    """
    if 0 < share < 0.01:
        return "under 1%"
    return "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def one_line(value: object, width: int = 60) -> str:
    """Return a user's value as short text that cannot move a terminal's cursor."""
    text = _CONTROL.sub(" ", str(value))
    return text if len(text) <= width else f"{text[: width - 1]}…"


def shortened(texts: Iterable[str], width: int) -> list[str]:
    """Return users' texts as short lines, such that different ones never read the same.

    Where their starts are alike they keep their ends too, and if need be their whole length.

    >>> shortened(["The Matrix Reloaded", "The Matrix Revolutions", "Stand By Me Again"], 16)
    ['The Mat…Reloaded', 'The…Revolutions', 'Stand By Me…']
    """
    lines = [text if text.isprintable() else _CONTROL.sub(" ", text) for text in texts]
    cut = {line: _start(line, width) for line in lines if len(line) > width}
    if not cut:
        return lines
    for longer in (_both_ends, lambda line, _: line):
        counts = Counter(cut.values())
        cut |= {line: longer(line, width) for line, short in cut.items() if counts[short] > 1}
    return [cut.get(line, line) for line in lines]


def _start(line: str, width: int) -> str:
    """Cut between words if that keeps most of the room."""
    words = line[:width].rpartition(" ")[0]
    return f"{words.rstrip(',:') if 2 * len(words) >= width else line[: width - 1]}…"


def _both_ends(line: str, width: int) -> str:
    end = line[-(3 * width // 4) :].partition(" ")[2] or line[-(width // 2) :]
    return f"{line[: width - len(end) - 1].rstrip()}…{end}"


def part_of(count: int, total: int, noun: str) -> str:
    """Return a count that does not seem to contradict the total given elsewhere.

    >>> part_of(92, 120, "community"), part_of(3, 3, "group")
    ('92 of the 120 communities', '3 groups')
    """
    return counted(total, noun) if count == total else f"{count:,} of the {counted(total, noun)}"


def section(topic: str, lines: Sequence[str]) -> str:
    """Return lines for a terminal, wrapped and indented beside their topic."""
    margin = " " * _MARGIN
    wrapper = textwrap.TextWrapper(_WIDTH, margin, f"{margin}  ", break_on_hyphens=False)
    text = "\n".join(wrapper.fill(_CONTROL.sub(" ", line)) for line in lines)
    return f"  {topic} ".ljust(_MARGIN) + text[_MARGIN:]
