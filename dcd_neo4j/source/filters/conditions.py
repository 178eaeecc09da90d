"""A filter on properties as a tree of tests: as Cypher with parameters, and as plain data.

Negations are pushed down into the tests, which holds in Cypher's three-valued logic too. So a test
passes when its comparison gives ``expected``, and never when that gives null.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from dcd_neo4j.database.quoting import quote

_REJECT = -1


@dataclass(frozen=True)
class Comparison:
    """``operator`` is ``=``, ``<``, ``>``, ``<=``, ``>=``, ``IN`` or ``IS NULL``."""

    name: str
    operator: str
    value: Any = None
    expected: bool = True

    def negated(self) -> "Comparison":
        """Return the condition that holds where this one is false."""
        return replace(self, expected=not self.expected)

    def __iter__(self) -> Iterator["Comparison"]:
        yield self


@dataclass(frozen=True)
class Junction:
    """Conditions joined by ``AND`` or ``OR``. Iterating yields all comparisons, left to right."""

    word: str
    parts: tuple["Condition", ...]

    def negated(self) -> "Junction":
        """Return the condition that holds where this one is false."""
        word = "OR" if self.word == "AND" else "AND"
        return Junction(word, tuple(part.negated() for part in self.parts))

    def __iter__(self) -> Iterator[Comparison]:
        for part in self.parts:
            yield from part


Condition = Comparison | Junction


def join(word: str, parts: list[Condition]) -> Condition:
    """Return one or more conditions as one."""
    return parts[0] if len(parts) == 1 else Junction(word, tuple(parts))


def as_cypher(condition: Condition, variable: str, parameter: str) -> str:
    """Return the condition on a variable; the list ``parameter`` holds each comparison's value."""
    positions = iter(range(len(list(condition))))

    def text(part: Condition) -> str:
        if isinstance(part, Junction):
            return f"({f' {part.word} '.join(map(text, part.parts))})"
        value = f" ${parameter}[{next(positions)}]"
        test = f"{variable}.{quote(part.name)} {part.operator}"
        test += "" if part.operator == "IS NULL" else value
        return f"({'' if part.expected else 'NOT '}{test})"

    return text(condition)


def as_properties(condition: Condition) -> dict[str, Any]:
    """Return the ``filter_*`` properties of a run, which one fixed Cypher expression evaluates.

    Each comparison names the one to go on with if it passes, and if it fails. Going past the last
    accepts, and -1 rejects.

    >>> either = Junction("OR", (Comparison("a", "=", 1), Comparison("b", "IS NULL")))
    >>> stored = as_properties(Junction("AND", (either, Comparison("c", ">", 0))))
    >>> stored["filter_pass"], stored["filter_fail"]
    ([2, 2, 3], [1, -1, -1])
    """
    tests = list(condition)
    jumps: list[tuple[int, int]] = []

    def lay_out(part: Condition, passed: int, failed: int) -> None:
        if isinstance(part, Comparison):
            jumps.append((passed, failed))
            return
        for inner in part.parts[:-1]:
            following = len(jumps) + len(list(inner))
            lay_out(inner, *((following, failed) if part.word == "AND" else (passed, following)))
        lay_out(part.parts[-1], passed, failed)

    lay_out(condition, len(tests), _REJECT)
    return {
        "filter_property": [test.name for test in tests],
        "filter_operator": [test.operator for test in tests],
        "filter_expected": [test.expected for test in tests],
        "filter_pass": [passed for passed, _ in jumps],
        "filter_fail": [failed for _, failed in jumps],
        **{f"filter_value_{at}": test.value for at, test in enumerate(tests)},
    }
