"""Files that hold a table of nodes and one of edges: APOC's CSV export, and JSON."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dcd_neo4j.errors import DcdError
from dcd_neo4j.files import limits
from dcd_neo4j.files.attributes import as_text, columns_of
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.tables.columns import Choices
from dcd_neo4j.files.tables.layout import Hints, find_layout
from dcd_neo4j.files.tables.node_table import NodeTable, join_nodes
from dcd_neo4j.files.tables.records import read_batches
from dcd_neo4j.files.tables.rows import RowReader
from dcd_neo4j.files.text import InputFile, warn

_OWN = ("_id", "_labels", "_start", "_end", "_type")
_KEYS = ("_id", "_start", "_end")
_NESTED = ("data", "attributes", "properties")  # where programs keep an item's own values


def is_apoc_header(cells: Sequence[str]) -> bool:
    """Tell whether a row has APOC's five own columns."""
    return set(_OWN) <= set(map(_name, cells))


def read_apoc(file: InputFile, hints: Hints) -> NetworkFile:
    """Read APOC's row for each node or relationship. Keys are the ids in their database."""
    layout = find_layout(file, hints, is_apoc_header)
    if not is_apoc_header(layout.first):
        raise DcdError(f"{file.path} lacks the columns {', '.join(_OWN)}; check --format.")
    first = [_name(cell) if _name(cell) in _OWN else cell for cell in layout.first]
    lines, columns = RowReader(file, layout, range(len(first))).whole()
    keyed, starts, ends = (np.asarray(pc.not_equal(columns[first.index(n)], "")) for n in _KEYS)
    is_edge, is_node = starts & ends, keyed & ~starts & ~ends
    if len(bad := np.flatnonzero(~is_edge & ~is_node)):
        raise file.error(lines[bad[0]], "a row needs an _id, or else both a _start and an _end.")

    of_edges, of_nodes = (_used(first, columns, rows) for rows in (is_edge, is_node))
    of_edges = {name: cells for name, cells in of_edges.items() if name not in _OWN[:2]}
    choices = Choices("_start", "_end", split="none")
    network = read_batches(file.path, list(of_edges), [[*of_edges.values()]], choices, typed=False)
    names = [name for name in of_nodes if name not in _OWN[2:]]
    headings = [":ID" if name == "_id" else name for name in names]
    table = NodeTable(file.path, headings, [of_nodes[name] for name in names], lines[is_node])
    listed = pc.is_in(pa.array(network.keys, pa.string()), of_nodes["_id"])
    if is_node.any() and (missing := pc.index(listed, False).as_py()) >= 0:
        warn(f"{file.path}: no row has the _id {network.keys[missing]!r}, which is a bare node.")
    return replace(join_nodes(network, table, None, None, False), columns=network.columns)


def _name(heading: str) -> str:
    return heading.partition(":")[0].lower()


def _used(first: list[str], columns: list[pa.Array], rows: np.ndarray) -> dict[str, pa.Array]:
    """Return the keys of some rows, and the other columns in which these have values."""
    named = zip(first, (cells.filter(rows) for cells in columns), strict=True)
    return {name: v for name, v in named if name in _KEYS or pc.not_equal(v, "").true_count}


def read_json(file: InputFile, choices: Choices) -> NetworkFile:
    """Read the nodes and links of NetworkX, D3 and Cytoscape, a list of edges, or JSON Lines."""
    items = _documents(file)
    graph = top = _fields(items[0])
    for name in ("elements", "graph"):  # Cytoscape's, and the JSON Graph Format's
        graph = graph[name] if "edges" in _fields(graph.get(name)) else graph
    lone = items[0] if isinstance(items[0], list) else items
    columns = _table(file, graph.get("links", graph.get("edges", lone)))
    if top.get("multigraph"):
        columns.pop("key", None)
    if sum(not pa.types.is_nested(v.type) for v in columns.values()) < 2 or "nodes" in columns:
        raise DcdError(
            f'{file.path} is JSON, but has no edges such as {{"source": 1, "target": 2}}: on their '
            'own lines, in a list, or under "links" or "edges". Save them in one of these ways.'
        )
    network = read_batches(file.path, list(columns), [[*columns.values()]], choices)
    network = replace(network, directed=graph.get("directed", top.get("directed")) is not False)
    if not (table := _table(file, graph.get("nodes"))):
        return network
    table[":place"] = pa.array(range(len(graph["nodes"])))  # by which D3 links nodes with no id
    names, keys = [*["id"] * ("id" in table), ":place", *table], set(network.keys)
    key = next((name for name in names if keys <= set(as_text(table[name]).to_pylist())), names[0])
    table = {":ID": table.pop(key), **{name: v for name, v in table.items() if name != ":place"}}
    listed = NodeTable(file.path, list(table), [*table.values()])
    return replace(join_nodes(network, listed, None, "none", False), columns=network.columns)


def _documents(file: InputFile) -> list[Any]:
    text = b"".join(file.blocks(limits.GML_BYTES)).decode()
    decoder, start, found, position = json.JSONDecoder(), re.compile(r"[^\s,\x1a]"), [], 0
    try:
        while next_one := start.search(text, position):
            item, position = decoder.raw_decode(text, next_one.start())
            found.append(item)
    except (ValueError, RecursionError) as error:
        raise DcdError(f"{file.path} is not valid JSON: {error}.") from None
    return found or [None]


def _fields(item: Any) -> dict[str, Any]:
    return item if isinstance(item, dict) else {}


def _table(file: InputFile, items: Any) -> dict[str, pa.Array]:
    """Return a column for each name; an object with an id, such as an edge's end, is its id."""
    rows = []
    for item in items if isinstance(items, list) else ():
        own = dict(item) if isinstance(item, dict) else {"id": item}
        for name in _NESTED:
            own = {**own.pop(name), **own} if isinstance(own.get(name), dict) else own
        rows.append({name: _fields(value).get("id", value) for name, value in own.items()})
    return columns_of(file.path, rows)
