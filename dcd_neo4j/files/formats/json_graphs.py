"""JSON: the nodes and links of NetworkX, D3 and Cytoscape, a list of edges, or JSON Lines."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from dcd_neo4j.errors import DcdError
from dcd_neo4j.files import limits
from dcd_neo4j.files.attributes import as_text, columns_of
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.tables.columns import Choices
from dcd_neo4j.files.tables.joining import join_nodes
from dcd_neo4j.files.tables.node_table import NodeTable
from dcd_neo4j.files.tables.records import read_batches
from dcd_neo4j.files.text import InputFile

_NESTED = ("data", "attributes", "properties")  # where programs keep an item's own values


def read_json(file: InputFile, choices: Choices) -> NetworkFile:
    """Read the edges as a table, and the nodes, if they are listed, as its node table."""
    items = _documents(file)
    graph = top = _fields(items[0])
    for name in ("elements", "graph"):  # Cytoscape's, and the JSON Graph Format's
        graph = graph[name] if "edges" in _fields(graph.get(name)) else graph
    lone = items[0] if isinstance(items[0], list) else items
    columns = _table(file, graph.get("links", graph.get("edges", lone)))
    if top.get("multigraph"):
        columns.pop("key", None)
    if (
        sum(not pa.types.is_nested(values.type) for values in columns.values()) < 2
        or "nodes" in columns
    ):
        raise DcdError(
            f'{file.path} is JSON, but has no edges such as {{"source": 1, "target": 2}}: on their '
            'own lines, in a list, or under "links" or "edges". Save them in one of these ways.'
        )
    network = read_batches(file.path, list(columns), [[*columns.values()]], choices)
    network = replace(network, directed=graph.get("directed", top.get("directed")) is not False)
    if not (table := _table(file, graph.get("nodes"))):
        return network
    rows, keys = np.arange(len(graph["nodes"])), set(network.keys)
    table[":place"] = pa.array(rows)  # by which D3 links nodes that have no id
    names = [*["id"] * ("id" in table), ":place", *table]
    key = next((name for name in names if keys <= set(as_text(table[name]).to_pylist())), names[0])
    table = {":ID": table.pop(key), **{name: v for name, v in table.items() if name != ":place"}}
    listed = NodeTable(file.path, list(table), 0, True, [*table.values()], rows + 1, has_types=True)
    return replace(join_nodes(network, listed, None, "none"), columns=network.columns)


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
