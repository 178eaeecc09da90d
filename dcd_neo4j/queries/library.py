"""Read the files in ``cypher/``, and fill them in for one analysis.

A file is valid Cypher as it stands, for the analysis ``dcd`` and any labels. Its opening comment
holds a title line, a line ``$name (default 20): meaning`` for each parameter, and perhaps a line
``Needs: levels, counts`` with what it takes from the result. The plugin reads the files alike.
"""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dcd_neo4j.database.quoting import quote
from dcd_neo4j.errors import UsageError
from dcd_neo4j.shipped import shipped_folder

NODE_PARAMETERS = ("node", "other")
WHOLE_NUMBERS = ("cluster", "community", "group", "k", "level", "limit", "parent")
_TEXT_PARAMETERS = ("relationship_type", "label", "period")
_NUMBER_PARAMETERS = {**dict.fromkeys(WHOLE_NUMBERS, int), "min_probability": float}
_PARAMETER_LINE = re.compile(r"^//   \$(\w+)(?: \(default (.+?)\))?: (.+)$", re.M)
# One pass over the text, so that nothing filled in is ever taken for another blank.
_BLANKS = re.compile(
    r"(?P<hint>// In Browser.*\n)"
    r"|// Find (?P<wanted>\w+) by \$(?P<by>\w+)\.(?s:.*?)// Found\."
    r"|//.*"
    r"|(?P<nodes>\s*/\*Nodes .*?\*/)"
    r"|(?P<filter>\s+AND \([\w.]+ IS NULL OR (?:reduce|CASE)(?s:.*?) >= 0(?: END)?\))"
    r"|(?P<analysis>'dcd')"
    r"|\.dcd_(?P<suffix>\w+)"
    r"|(?P<label>/\*:Label\*/)"
    r"|\$(?P<parameter>\w+)"
)


@dataclass(frozen=True)
class Scope:
    """Where a run's nodes are: under one of ``labels`` if any, and named by ``key`` if any."""

    labels: Sequence[str]
    key: str | None
    filtered: bool = True
    """Whether relationships have tests to pass; if not, the text for them can go."""

    def label_pattern(self) -> str:
        """Return what follows the variable in a node pattern."""
        return ":" + "|".join(map(quote, self.labels)) if self.labels else ""

    def match(self, analysis: str, variable: str, key: str) -> str:
        """Return a clause that finds a node of the run by its key, as an index can serve it."""
        stored = f"{variable}.{quote(self.key)}" if self.key else f"elementId({variable})"
        return (
            f"MATCH ({variable}{self.label_pattern()}) WHERE {stored} = {key} "
            f"AND {variable}.{quote(f'{analysis}_theta')} IS NOT NULL"
        )


@dataclass(frozen=True)
class Parameter:
    """A query's parameter; one with no default must be given."""

    name: str
    default: str | None
    meaning: str


@dataclass(frozen=True)
class Query:
    """One file of the library."""

    name: str
    text: str

    @property
    def title(self) -> str:
        """The first line of the opening comment."""
        return self.text.partition("\n")[0].removeprefix("// ")

    @property
    def parameters(self) -> list[Parameter]:
        """The parameters that the opening comment declares."""
        return [Parameter(*line.groups()) for line in _PARAMETER_LINE.finditer(self.text)]

    @property
    def needs(self) -> list[str]:
        """What it takes from the result: relationships, cuts, levels, periods or stored counts."""
        return re.findall(r"\w+", "".join(re.findall(r"^// Needs: (.+)$", self.text, re.M)))

    @property
    def columns(self) -> list[str]:
        """The names that the last ``RETURN`` gives, which a table needs even with no rows."""
        clause = self.text.rpartition("\nRETURN ")[2].partition("\nORDER BY ")[0]
        return re.findall(r"(?:^ *| AS )(\w+),?$", clause, re.M)

    def bind(self, given: Mapping[str, Any], *, partial: bool = False) -> dict[str, Any]:
        """Check the values given and add defaults; ``partial`` allows required ones to be left."""
        known = [parameter.name for parameter in self.parameters]
        for name in given:
            if name not in known:
                takes = ", ".join(known) or "none"
                raise UsageError(f"{self.name} has no parameter {name!r}; it takes: {takes}.")
        values: dict[str, Any] = {}
        for parameter in self.parameters:
            optional = parameter.default == "null"
            value = given.get(parameter.name, None if optional else parameter.default)
            if value is None and optional:
                values[parameter.name] = None
            elif value is not None:
                values[parameter.name] = _checked(parameter.name, value)
            elif not partial:
                raise UsageError(
                    f"{self.name} needs {parameter.name!r}, {parameter.meaning}; "
                    f"on the command line, give --param {parameter.name}=VALUE."
                )
        return values

    def fill(
        self,
        analysis: str,
        scope: Scope | None,
        values: Mapping[str, Any],
        found: Collection[str] = (),
    ) -> str:
        """Return the text with the analysis, its scope and these parameters as literals.

        The parameters in ``found`` hold a node's very key in the scope, and need no search.
        """
        quote(analysis)  # refuses what no analysis can be called

        def filled(blank: re.Match[str]) -> str:
            if blank["hint"] and len(values) == len(self.parameters):
                return ""
            if blank["nodes"] or (blank["filter"] and scope and not scope.filtered):
                return ""
            if blank["analysis"]:
                return literal(analysis)
            if blank["suffix"]:
                return "." + quote(f"{analysis}_{blank['suffix']}")
            if blank["label"] and scope:
                return scope.label_pattern()
            if blank["wanted"]:
                return look_up(blank["wanted"], blank["by"], blank)
            if blank["parameter"] in values:
                return literal(values[blank["parameter"]])
            return blank[0]

        def look_up(variable: str, by: str, blank: re.Match[str]) -> str:
            if scope is None or by not in found:
                comment, _, search = blank[0].partition("\n")
                return f"{comment}\n{_BLANKS.sub(filled, search)}"
            return scope.match(
                analysis, variable, literal(values[by]) if by in values else f"${by}"
            )

        return _BLANKS.sub(filled, self.text)


def all_queries() -> dict[str, Query]:
    """Return the library by name."""
    paths = sorted(shipped_folder("cypher").glob("*.cypher"))
    return {path.stem: Query(path.stem, path.read_text(encoding="utf-8")) for path in paths}


def request_check() -> Query:
    """Return the Cypher that says why a result cannot answer a request."""
    path = shipped_folder("cypher") / "checks" / "request.cypher"
    return Query(path.stem, path.read_text(encoding="utf-8"))


def find_query(name: str) -> Query:
    """Return a query by its name, or by that of its file."""
    library = all_queries()
    query = library.get(name.removesuffix(".cypher").replace("_", "-"))
    if query is None:
        raise UsageError(f"No query is named {name!r}; choose from {', '.join(library)}.")
    return query


def literal(value: Any) -> str:
    r"""Write text, a number or ``None`` in Cypher.

    >>> print(literal("it's\n"), literal(1e20), literal(True))
    'it\'s\u000a' 1e20 true
    """
    if value is None:
        return "null"
    if isinstance(value, str):
        escaped = value.replace("\\", "\\\\").replace("'", "\\'")
        return "'" + re.sub(r"[\0-\x1f\x7f-\x9f]", lambda c: f"\\u{ord(c[0]):04x}", escaped) + "'"
    if isinstance(value, int | float) and math.isfinite(value):
        return repr(value).lower().replace("e+", "e")
    raise UsageError(f"{value!r} cannot be printed as Cypher; leave that parameter out.")


def _checked(name: str, value: Any) -> Any:
    if name in _TEXT_PARAMETERS:
        value = str(value)
    if name in NODE_PARAMETERS + _TEXT_PARAMETERS:
        if isinstance(value, tuple) and len(value) == 2:  # (kind, key), as a Result takes it
            value = f"{value[0]}:{value[1]}"
        if isinstance(value, str) and re.search("[\ud800-\udfff]", value):
            raise UsageError(f"{name}={value!r} is not valid text; check the terminal's encoding.")
        return value.item() if hasattr(value, "item") else value  # a NumPy scalar from a table
    if name == "moved":
        if str(value).lower() not in ("true", "false"):
            raise UsageError(f"{name}={value!r} is not valid; give true or false.")
        return str(value).lower() == "true"
    kind = _NUMBER_PARAMETERS[name]
    try:
        number = kind(str(value))
    except ValueError:
        number = -1
    if not 0 <= number < 2**31:
        what = "a whole number" if kind is int else "a number"
        raise UsageError(f"{name}={value!r} is not valid; give {what} from 0 to {2**31 - 1}.")
    return number
