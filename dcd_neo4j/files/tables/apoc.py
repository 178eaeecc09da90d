"""APOC's CSV export of a whole graph: one table, with a row for each node or relationship."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dcd_neo4j.errors import DcdError
from dcd_neo4j.files.keys import EdgeCollector, warn
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.tables import records
from dcd_neo4j.files.tables.joining import join_nodes
from dcd_neo4j.files.tables.layout import Hints, find_layout
from dcd_neo4j.files.tables.node_table import NodeTable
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

    edges = EdgeCollector()
    edges.add([columns[start].filter(is_edge), columns[end].filter(is_edge)])
    used = [c for c, values in enumerate(columns) if _has_values(values.filter(is_edge))]
    others = [c for c in range(len(first)) if c in (key, start, end) or c not in used]
    fields = records.attribute_fields(first, True, others, {})
    cells = {column: columns[column].filter(is_edge) for column in fields}
    network = records.with_attributes(edges.network(), fields, cells)
    own = [c for c in range(len(first)) if first[c] not in _OWN[2:]]
    own = [c for c in own if c == key or _has_values(columns[c].filter(is_node))]
    table = NodeTable(
        file.path,
        [":ID" if column == key else first[column] for column in own],
        layout.first_line,
        True,
        [columns[column].filter(is_node) for column in own],
        lines[is_node],
    )
    listed = pc.is_in(pa.array(network.keys, pa.string()), columns[key].filter(is_node))
    if is_node.any() and (missing := pc.index(listed, False).as_py()) >= 0:
        warn(
            f"{file.path}: no row has the _id {network.keys[missing]!r}; it is read as a bare node."
        )
    return join_nodes(network, table, None, None)


def _name(heading: str) -> str:
    return heading.partition(":")[0].lower()


def _has_values(cells: pa.Array) -> bool:
    return bool(pc.any(pc.not_equal(cells, "")).as_py())
