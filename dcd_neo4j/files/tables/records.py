"""Turn a table's columns into edge records, whatever its format."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dcd_neo4j.errors import DcdError
from dcd_neo4j.files import attributes, headers
from dcd_neo4j.files.headers import Field
from dcd_neo4j.files.keys import EdgeCollector
from dcd_neo4j.files.network_file import NetworkFile, taken
from dcd_neo4j.files.shapes import MOST_COLUMNS, Shape, Values
from dcd_neo4j.files.tables.columns import Choices, Sample
from dcd_neo4j.files.text import warn

SAMPLE_ROWS = 100_000  # of a sorted list, the first few hundred show only one source
_KNOWN_PARTS = 0.7  # of the parts of lists are nodes of their own; of "Smith; J", few are

Batches = Iterable[Sequence[pa.Array]]


class Records:
    """Chooses a table's columns, and collects them: keys as row numbers, and the others whole."""

    def __init__(self, sample: Sample, choices: Choices) -> None:
        self._sample, self._split = sample, choices.split
        self.ends = sample.ends(choices)
        self._headings = list(map(sample.heading, range(len(sample.first))))
        kinds = [Field.parse(heading).kind for heading in self._headings]
        self._parts = [[end] for end in self.ends]
        if {kinds[end] for end in self.ends} == {"start_id", "end_id"}:  # which may be composite
            self._parts = [[c for c, own in enumerate(kinds) if own == kinds[e]] for e in self.ends]
        self.keys = [column for part in self._parts for column in part]
        self._fields = {c: Field(name) for c, name in choices.claimed(sample.first).items()}
        others = [c for c in range(len(kinds)) if c not in self.keys and c not in self._fields]
        self._fields |= self._named(others) if sample.has_header else self._unnamed(others)
        self.read = [*self.keys, *self._fields]
        """The columns that each batch must have, in this order."""

    def network(self, batches: Batches, spaces: Sequence[str], typed: bool = False) -> NetworkFile:
        """Return the records. Attributes are text, unless they are ``typed`` already."""
        edges, kept = EdgeCollector(spaces or ("", "")), []
        for batch in batches:
            found = dict(zip(self.read, batch, strict=True))
            edges.add([composite([found[column] for column in part]) for part in self._parts])
            kept.append(batch[len(self.keys) :])
        network = edges.network()
        named = zip(self._fields.values(), zip(*kept, strict=True), strict=False)
        columns = [(f.name, pa.chunked_array(own), None if typed else f.kind) for f, own in named]
        roles = {column: field.name for column, field in self._fields.items()}
        roles |= dict.fromkeys(self._parts[0], ":source") | dict.fromkeys(self._parts[1], ":target")
        cells = [values.cells for values in self._sample.values]
        shown = taken(self._sample.path, self._headings, roles, cells)
        described = attributes.edge_frame(columns, len(network.source))
        network = replace(network, edge_attributes=described, columns=shown)
        whole = self._split == "none" or len(self.keys) > 2 or any(spaces)
        return network if whole else _with_lists_split(network, self._split, self._sample.path)

    def _named(self, others: list[int]) -> dict[int, Field]:
        """Name the columns that describe an edge."""
        fields = {column: Field.parse(self._headings[column]) for column in others}
        types = [c for c in others if fields[c].kind == "type" or headers.is_triple(self._headings)]
        fields |= dict.fromkeys(types, Field(":TYPE", "string"))
        kept = {column: field for column, field in fields.items() if field.kind != "ignore"}
        return {c: field for c, field in kept.items() if headers.meaning(field.name) != "row"}

    def _unnamed(self, others: list[int]) -> dict[int, Field]:
        """With no header, find a time by its shape, and a weight as the one column that is left."""
        values, fields = self._sample.values, {}
        others = [c for c in others[:MOST_COLUMNS] if c or values[c].shape is not Shape.ROW_NUMBERS]
        times = [c for c in others if values[c].shape in (Shape.DATES, Shape.TIMES)]
        times += [c for c in others if values[c].rises and values[c].shape is not Shape.FRACTIONS]
        names = {field.name for field in self._fields.values()}
        if times and "time" not in names:
            fields[times[0]] = Field("time")
        left = [c for c in others if c not in times]
        if len(left) == 1 and values[left[0]].is_numeric and names <= {"time"}:
            fields[left[0]] = Field("weight")
        return fields


def read_batches(
    path: Path, names: Sequence[str] | None, batches: Batches, choices: Choices, typed: bool = True
) -> NetworkFile:
    """Read a table that Arrow holds, in at least one batch. It may have no ``names``."""
    rest = iter(batches)
    top = next(rest)
    values = [Values(attributes.as_text(column[:SAMPLE_ROWS])) for column in top]
    first = names or [column[0].as_py() for column in top]
    records = Records(Sample(path, first, bool(names), values), choices)

    def checked() -> Batches:
        row = 1
        for batch in chain([top], rest):
            keys = [attributes.as_text(batch[column]) for column in records.keys]
            for column, cells in zip(records.keys, keys, strict=True):
                if (empty := pc.index(cells, "").as_py()) >= 0:
                    problem = f"{first[column]!r} is empty or a list, but should name a node"
                    raise DcdError(f"{path}, row {row + empty}: {problem}. Correct such rows.")
            yield [*keys, *(batch[column] for column in records.read[len(keys) :])]
            row += len(keys[0])

    return records.network(checked(), (), typed)


def composite(parts: Sequence[pa.Array]) -> pa.Array:
    """Join the parts of ids with a bar, so that ("a", "bc") is not ("ab", "c")."""
    escaped = (pc.replace_substring_regex(part, r"([\\|])", r"\\\1") for part in parts)
    return pc.binary_join_element_wise(*escaped, "|") if parts[1:] else parts[0]


def _with_lists_split(network: NetworkFile, mark: str | None, path: Path) -> NetworkFile:
    """Make a record for each node in cells such as ``a;b;c`` or ``['a', 'b']``."""
    keys = pd.Series(network.keys, dtype="string[pyarrow]")
    if not (mark := mark or _list_separator(keys, path)):
        return network
    parts = _parts(keys, mark)
    rows = pd.DataFrame({"a": network.source, "b": network.target})
    rows = rows.join(parts.rename("from"), on="a").join(parts.rename("to"), on="b").dropna()
    edges = EdgeCollector()
    edges.add([pa.array(rows[end].tolist(), pa.string()) for end in ("from", "to")])
    described = network.edge_attributes.iloc[rows.index].reset_index(drop=True)
    return replace(edges.network(), edge_attributes=described, columns=network.columns)


def _list_separator(keys: pd.Series, path: Path) -> str | None:
    """Find a mark whose parts are nodes too, and point out one that only may part several."""
    for mark in ";|, ":
        lists = keys[keys.str.contains(mark, regex=False)][:SAMPLE_ROWS]
        if len(lists) < (2 if mark in ", " else 1):  # names have these too
            continue
        parts = _parts(lists, mark)
        known = pd.Series(parts.unique()).isin(keys).mean() >= _KNOWN_PARTS
        uneven = parts.index.value_counts().nunique() > 1 or (mark == ";" and not parts.is_unique)
        found = f"{path}: cells such as {lists.iloc[0][:60]!r} seem to hold several names"
        if known and mark != " ":
            warn(f"{found}, and were split. --split {mark!r} confirms; --split none keeps them.")
            return mark
        if known or (uneven and mark in ";|") or lists.str.fullmatch(r"\[.*,.*\]").all():
            warn(f"{found}, but are read as one node each. To part them, pass --split {mark!r}.")
            break
    return None


def _parts(keys: pd.Series, mark: str) -> pd.Series:
    parts = keys.astype(object).str.split(mark, regex=False).explode().str.strip(" []{}'\"")
    return parts[parts != ""]
