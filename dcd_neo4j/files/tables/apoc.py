"""APOC's CSV export of a whole graph: one table, with a row for each node or relationship."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dcd_neo4j.errors import DcdError
from dcd_neo4j.files.keys import warn
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.tables.columns import Choices
from dcd_neo4j.files.tables.joining import join_nodes
from dcd_neo4j.files.tables.layout import Hints, find_layout
from dcd_neo4j.files.tables.node_table import NodeTable
from dcd_neo4j.files.tables.records import read_batches
from dcd_neo4j.files.tables.rows import RowReader
from dcd_neo4j.files.text import InputFile

_OWN = ("_id", "_labels", "_start", "_end", "_type")


def is_apoc_header(cells: Sequence[str]) -> bool:
    """Tell whether a row has APOC's five own columns."""
    return set(_OWN) <= set(map(_name, cells))


def read_apoc(file: InputFile, hints: Hints) -> NetworkFile:
    """Read the export. Keys are the ids that the nodes had in their database."""
    layout = find_layout(file, hints, is_apoc_header)
    if not is_apoc_header(layout.first):
        raise DcdError(f"{file.path} lacks the columns {', '.join(_OWN)}; check --format.")
    first = [_name(cell) if _name(cell) in _OWN else cell for cell in layout.first]
    key, _, start, end, _ = map(first.index, _OWN)
    lines, columns = RowReader(file, layout, range(len(first))).whole()
    filled = [
        pc.not_equal(columns[c], "").to_numpy(zero_copy_only=False) for c in (key, start, end)
    ]
    is_edge = filled[1] & filled[2]
    is_node = filled[0] & ~filled[1] & ~filled[2]
    if len(bad := np.flatnonzero(~is_edge & ~is_node)):
        raise file.error(lines[bad[0]], "a row needs an _id, or else both a _start and an _end.")

    of_edges, of_nodes = (_used(first, columns, rows) for rows in (is_edge, is_node))
    of_edges = {name: cells for name, cells in of_edges.items() if name not in _OWN[:2]}
    choices = Choices("_start", "_end", split="none")
    network = read_batches(file.path, list(of_edges), [[*of_edges.values()]], choices, typed=False)
    own = {
        ":ID" if name == "_id" else name: v for name, v in of_nodes.items() if name not in _OWN[2:]
    }
    table = NodeTable(
        file.path, list(own), layout.first_line, True, [*own.values()], lines[is_node]
    )
    listed = pc.is_in(pa.array(network.keys, pa.string()), columns[key].filter(is_node))
    if is_node.any() and (missing := pc.index(listed, False).as_py()) >= 0:
        warn(f"{file.path}: no row has the _id {network.keys[missing]!r}, which is a bare node.")
    return replace(join_nodes(network, table, None, None), columns=network.columns)


def _name(heading: str) -> str:
    return heading.partition(":")[0].lower()


def _used(first: list[str], columns: list[pa.Array], rows: np.ndarray) -> dict[str, pa.Array]:
    """Return the keys of some rows, and the other columns in which these have values."""
    named = zip(first, (cells.filter(rows) for cells in columns), strict=True)
    keys = ("_id", "_start", "_end")
    return {name: v for name, v in named if name in keys or pc.any(pc.not_equal(v, "")).as_py()}
