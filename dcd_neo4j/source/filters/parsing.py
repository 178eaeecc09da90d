"""Parse ``where`` and ``where_relationship``: a small part of Cypher, of which no text is run."""

import datetime
import math
import re
from collections.abc import Callable
from itertools import groupby
from typing import Any, NamedTuple, NoReturn

from dcd_neo4j.database.quoting import quote
from dcd_neo4j.errors import UsageError
from dcd_neo4j.source.filters.conditions import Comparison, Condition, join
from dcd_neo4j.wording import one_line

_TOKEN = re.compile(
    r"""\s*(?:
      (?P<number>[-+]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?!\w))
    | (?P<text>'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")
    | (?P<quoted>`(?:[^`]|``)+`)
    | (?P<word>[^\W\d]\w*)
    | (?P<sign><=|>=|<>|!=|\S)
    )""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|.)", re.DOTALL)
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f", "\\": "\\", "'": "'", '"': '"'}
_MIRRORED = {"=": "=", "<>": "<>", "!=": "<>", "<": ">", ">": "<", "<=": ">=", ">=": "<="}
_KEYWORDS = {"AND", "OR", "NOT", "IN", "IS", "NULL", "TRUE", "FALSE"}
_TEMPORAL: dict[str, tuple[Callable[[str], Any], bool | None]] = {  # and whether it has a zone
    "DATE": (datetime.date.fromisoformat, None),
    "DATETIME": (datetime.datetime.fromisoformat, True),
    "LOCALDATETIME": (datetime.datetime.fromisoformat, False),
    "TIME": (datetime.time.fromisoformat, True),
    "LOCALTIME": (datetime.time.fromisoformat, False),
}
_MOST_COMPARISONS, _DEEPEST = 200, 30  # far below what overflows Python's stack, or Neo4j's
_VALUE = "a value: a number, 'text' in quotes, true, false, or such as date('2020-01-31')"


class _Token(NamedTuple):
    kind: str
    text: str
    start: int


def parse_filter(text: Any, argument: str) -> Condition:
    """Return the condition that the text of an argument states.

    >>> parse_filter("NOT year < 2020", "where")
    Comparison(name='year', operator='<', value=2020, expected=False)
    """
    if not isinstance(text, str):
        raise UsageError(f'{argument}={text!r} is not valid; give text such as "year >= 2020".')
    condition = _Parser(text, argument).whole()
    if len(list(condition)) > _MOST_COMPARISONS:
        raise UsageError(
            f"{argument} has more than {_MOST_COMPARISONS} comparisons; list values with IN [...]."
        )
    return condition


class _Parser:
    """Recursive descent, with Cypher's precedence: NOT, then AND, then OR."""

    def __init__(self, text: str, argument: str) -> None:
        self._text, self._argument, self._at = text, argument, 0
        found = ((str(match.lastgroup), match) for match in _TOKEN.finditer(text.rstrip()))
        self._tokens = [_Token(kind, match[kind], match.start(kind)) for kind, match in found]
        self._tokens += [_Token("end", "", len(text))] * 2

    def whole(self) -> Condition:
        condition = self._either(0)
        if self._token.kind != "end":
            self._fail("AND, OR or the end")
        return condition

    def _either(self, depth: int) -> Condition:
        return self._series("OR", lambda: self._series("AND", lambda: self._single(depth)))

    def _series(self, word: str, part: Callable[[], Condition]) -> Condition:
        parts = [part()]
        while self._take(word):
            parts.append(part())
        return join(word, parts)

    def _single(self, depth: int) -> Condition:
        if depth > _DEEPEST:
            self._fail(f"at most {_DEEPEST} levels of brackets and NOT")
        if self._take("NOT"):
            return self._single(depth + 1).negated()
        if self._take("("):
            inner = self._either(depth + 1)
            self._expect(")")
            return inner
        if self._at_name():
            return self._test_of(self._name())
        value = self._value("a property's name")
        operator = _MIRRORED[self._operator()]
        name = self._name()
        first = _compare(name, operator, value)
        chained = self._token.text in _MIRRORED  # 2000 <= year < 2010
        return join("AND", [first, self._test_of(name)]) if chained else first

    def _test_of(self, name: str) -> Condition:
        if self._take("IS"):
            expected = not self._take("NOT")
            self._expect("NULL")
            return Comparison(name, "IS NULL", None, expected)
        if self._take("NOT"):
            self._expect("IN")
            return self._among(name).negated()
        if self._take("IN"):
            return self._among(name)
        if self._token.text.upper() in ("AND", "OR", ")", ""):
            return Comparison(name, "=", True)
        return _compare(name, self._operator(), self._value())

    def _among(self, name: str) -> Condition:
        """A stored list holds one type, so there is a comparison for each."""
        self._expect("[")
        values = [] if self._token.text == "]" else [self._value()]
        while self._take(","):
            values.append(self._value())
        self._expect("]")
        lists = [list(alike) for _, alike in groupby(sorted(values, key=_type), _type)]
        return join("OR", [Comparison(name, "IN", alike) for alike in lists or [[]]])

    def _operator(self) -> str:
        if self._token.text not in _MIRRORED:
            self._fail("=, <>, <, <=, >, >=, IN or IS NULL")
        return self._advance().text

    def _at_name(self) -> bool:
        kind, text, _ = self._token
        called = self._tokens[self._at + 1].text == "("
        return kind == "quoted" or (kind == "word" and text.upper() not in _KEYWORDS and not called)

    def _name(self) -> str:
        if not self._at_name():
            self._fail("a property's name")
        if self._tokens[self._at + 1].text == ".":
            self._fail("a property's name alone, with no variable before it")
        kind, text, _ = self._advance()
        name = text[1:-1].replace("``", "`") if kind == "quoted" else text
        quote(name)
        return name

    def _value(self, wanted: str = _VALUE) -> Any:
        kind, text, _ = self._token
        if kind == "number":
            whole = re.fullmatch(r"[-+]?[0-9]{1,30}", text)
            number = int(text) if whole else float(text)
            if not (-(2**63) <= number < 2**63 if whole else math.isfinite(number)):
                self._fail("a number that fits in 64 bits")
            self._advance()
            return number
        if kind == "text":
            return self._string()
        if text.upper() in ("TRUE", "FALSE"):
            return self._advance().text.upper() == "TRUE"
        if text.upper() in _TEMPORAL:
            return self._temporal()
        self._fail(f"{wanted} (for null, write IS NULL)" if text.upper() == "NULL" else wanted)

    def _string(self) -> str:
        def unescape(match: re.Match[str]) -> str:
            return chr(int(match[1][1:], 16)) if len(match[1]) > 1 else _ESCAPED[match[1]]

        try:
            text = _ESCAPE.sub(unescape, self._token.text[1:-1])
            text = text.encode("utf-16", "surrogatepass").decode("utf-16")
        except (KeyError, UnicodeError):
            self._fail("valid text, in which a backslash is written twice")
        self._advance()
        return text

    def _temporal(self) -> Any:
        read, zoned = _TEMPORAL[self._advance().text.upper()]
        self._expect("(")
        try:
            value = read(self._token.text[1:-1] if self._token.kind == "text" else "")
        except ValueError:
            self._fail("a fixed date or time in ISO form and in quotes, such as '2020-01-31'")
        if zoned is False and value.tzinfo:
            self._fail("a local time, with no zone")
        self._advance()
        self._expect(")")
        return value.replace(tzinfo=datetime.UTC) if zoned and not value.tzinfo else value

    @property
    def _token(self) -> _Token:
        return self._tokens[self._at]

    def _advance(self) -> _Token:
        self._at += 1
        return self._tokens[self._at - 1]

    def _take(self, text: str) -> bool:
        found = self._token.text.upper() == text
        self._at += found
        return found

    def _expect(self, text: str) -> None:
        if not self._take(text):
            self._fail(text)

    def _fail(self, wanted: str) -> NoReturn:
        rest = self._text[self._token.start :]
        place = f"at {one_line(rest, 40)!r}" if rest else "at the end"
        raise UsageError(
            f"Cannot read {self._argument} {place}: expected {wanted}. A filter compares "
            "properties with values, as in \"year >= 2020 AND country IN ['NO', 'SE']\"."
        )


def _compare(name: str, operator: str, value: Any) -> Comparison:
    unequal = operator in ("<>", "!=")
    return Comparison(name, "=" if unequal else operator, value, not unequal)


def _type(value: Any) -> tuple[str, bool]:
    return type(value).__name__, getattr(value, "tzinfo", None) is None
