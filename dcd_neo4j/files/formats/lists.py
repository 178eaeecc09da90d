"""Adjacency lists and Cytoscape's SIF, in which a line is a node and then its neighbours."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import pyarrow as pa

from dcd_neo4j.files import attributes, dialect
from dcd_neo4j.files.headers import is_number
from dcd_neo4j.files.keys import EdgeCollector
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.tables.layout import SAMPLE_LINES, Hints, Lines
from dcd_neo4j.files.tables.rows import comment_or_row
from dcd_neo4j.files.text import InputFile

_HEAD = re.compile(r'\s*+("[^"]*+"|[^:,;|\t"]++):(\s+|$)')
_HEAD_AND_TAB = re.compile(r"([^\t ]++)(\t(?!.*\t)|$)")  # and then another separator
_BATCH = 500_000

Row = tuple[str, str | None, list[str]]
"""A node, a relationship type, and neighbours."""


def is_adjacency_list(file: InputFile, hints: Hints) -> bool:
    """Tell rows of many lengths, one for each node, from an edge list with some bad rows."""
    lines = Lines(file, hints)
    rows = [[node, *others] for node, _, others in islice(_adjacency_rows(lines), SAMPLE_LINES)]
    heads = {row[0] for row in rows}
    if len(heads) < max(len(rows), 2) or any("{" in text for text in lines.sample):
        return False
    if all(map(_HEAD.match, lines.sample)):
        return True
    cells = [cell for row in rows for cell in row]
    if len(set(map(len, rows))) < 3 or any(is_number(c) and not c.isdecimal() for c in cells):
        return False
    if any(map(str.isdecimal, cells)):
        return all(map(str.isdecimal, cells))
    others = {cell for row in rows for cell in row[1:]}
    return 2 * len(heads & others) >= len(heads)


def read_adjacency_list(file: InputFile, hints: Hints) -> NetworkFile:
    """Read lines such as ``a b c``, ``a,b,c`` or ``a: b, c``."""
    return _network(islice(_adjacency_rows(Lines(file, hints)), bool(hints.header), None))


def read_sif(file: InputFile, hints: Hints) -> NetworkFile:
    """Read lines of a node, a type and its neighbours. With tabs between, names may have spaces."""
    lines = Lines(file, hints)
    tabs = any(b"\t" in block for block in file.blocks())
    delimiter = dialect.named_delimiter(hints.delimiter or ("tab" if tabs else "space"))

    def rows() -> Iterator[Row]:
        for line, cells in islice(lines.cells(delimiter), bool(hints.header), None):
            node, *rest = cells[: dialect.filled_width(cells)]
            if not node or len(rest) == 1 or not all(rest[:1]):
                raise file.error(line, "a row of SIF is a node alone, or a node, a type and nodes.")
            if not (rest or tabs) and re.search(r"[,;|].*[,;|]", node):
                raise file.error(line, "it has no spaces or tabs; name its --delimiter.")
            yield node, rest[0] if rest else None, list(filter(None, rest[1:]))

    return _network(rows())


def _adjacency_rows(lines: Lines) -> Iterator[Row]:
    text = re.sub(r'"[^"\n]*"', "0", "\n".join(lines.sample))
    numbers = re.fullmatch(r"[\d\s,;|:]*", text) is not None and lines.hints.delimiter is None
    heads = [_HEAD] + [_HEAD_AND_TAB] * (lines.hints.delimiter is None and "\t" in text)
    lead = next((head for head in heads if all(map(head.match, lines.sample))), None)
    marks = dialect.DELIMITERS[lead is _HEAD_AND_TAB :]
    found = next((mark for mark in marks if mark in text), dialect.WHITESPACE)
    delimiter = dialect.named_delimiter(lines.hints.delimiter or found)
    for line, text in lines.texts():
        if numbers and re.fullmatch(r"[\d\s,;|:]*", text):
            cells = re.findall(r"\d+", text)
        elif lead and (head := lead.match(text)):
            cells = [head[1].strip('" '), *lines.split(line, text[head.end() :], delimiter)]
        else:
            cells = lines.split(line, text, delimiter)
        if any(cells):
            if not cells[0]:
                raise lines.file.error(line, "the first cell is empty, but should name a node.")
            if lines.hints.comments is None and dialect.is_marked(cells[0]):
                raise comment_or_row(lines.file, line, text)
            yield cells[0], None, list(filter(None, cells[1:]))


def _network(rows: Iterable[Row]) -> NetworkFile:
    edges = EdgeCollector()
    sources, targets, alone, types = [], [], [], []
    for node, kind, others in rows:
        sources += [node] * len(others)
        targets += others
        if kind is not None:
            types += [kind] * len(others)
        if not others:
            alone.append(node)
        if len(sources) > _BATCH:
            edges.add([pa.array(sources), pa.array(targets)])
            sources, targets = [], []
    edges.add([pa.array(sources + alone), pa.array(targets + alone)])  # as loops, cut off below
    network = edges.network()
    count = len(network.source) - len(alone)
    columns = [(":TYPE", pa.array(types), "string")] if types else []
    source, target = network.source[:count], network.target[:count]
    described = attributes.edge_frame(columns, count)
    return replace(network, source=source, target=target, edge_attributes=described)
