"""Which attributes are a node's labels and a relationship's type."""

import re
import unicodedata
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dcd_neo4j.errors import UsageError
from dcd_neo4j.files import headers
from dcd_neo4j.files.attributes import as_text
from dcd_neo4j.files.headers import Column
from dcd_neo4j.files.keys import composed, warn
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.shapes import Values

_GEPHI_TYPES = {"directed", "undirected", "mixed", "mutual"}
LABEL_HEADINGS = ("label", "labels", "labelv")
_LABELS = re.compile(r"(:?[^\W\d][\w -]*+;?)++|\[.*\]")
_MOST_LABELS = 200  # a column with more values holds names or classes
_CAPTIONS = 0.8  # different values for each node; captions have more, as they seldom repeat


def labels_in(cells: pa.Array) -> pa.Array:
    """Write each node's labels as ``A:B``, from ``:A:B``, ``A;B`` or ``["A", "B"]``."""
    distinct = pc.unique(cells)
    written = []
    for cell in composed(distinct).to_pylist():
        listed = (cell or "").startswith("[")
        parts = re.split(r"""[][,'"]""" if listed else "[:;]", cell or "")
        names = dict.fromkeys(part.strip() for part in parts)
        written.append(":".join(name for name in names if name not in ("", "\\N")) or None)
    return pa.array(written, pa.string()).take(pc.index_in(cells, distinct))


def holds_labels(heading: str, cells: pa.Array, path: Path) -> bool:
    """Tell a column of labels from one that Gephi calls Label, with a caption for each node."""
    if (
        headers.plain(heading) not in LABEL_HEADINGS
        or (values := Values(as_text(cells))).is_numeric
    ):
        return False
    given = pc.sum(pc.not_equal(values.cells, ""), min_count=0).as_py()
    few = values.count < given and values.count <= min(2 * given**0.5, _MOST_LABELS)
    if few and all(_LABELS.fullmatch(cell) for cell in values.distinct.to_pylist()):
        return True
    if values.count < _CAPTIONS * given:
        warn(
            f"{path}: {heading!r} is kept as an attribute, as its {values.count:,} values for "
            f"{given:,} nodes are {'not plain words' if few else 'many for kinds of node'}. Pass "
            f"--label-column {heading} if they are labels, or --label-column none to confirm."
        )
    return False


def with_own_labels(network: NetworkFile, chosen: Column | None, path: Path) -> NetworkFile:
    """Take labels from the attributes of a graph format, in which ``label`` is a caption."""
    names = list(network.attributes)
    found = [name for name in names if headers.plain(name) in ("labels", "labelv")]
    if chosen == "none":
        return network
    if chosen is not None:
        position = headers.position_of(str(chosen), names)
        found = [] if position is None else [names[position]]
    if not found:
        return network
    cells = pa.array(network.attributes[found[0]].astype("string")).cast(pa.string())
    if chosen is None and not (
        pc.all(pc.starts_with(cells, ":")).as_py() or holds_labels(found[0], cells, path)
    ):
        return network
    labels = labels_in(cells).to_numpy(zero_copy_only=False)
    return replace(network, labels=pd.Categorical(labels))


def warn_of_classes(network: NetworkFile, path: Path) -> None:
    """Point out labels that look like known communities, which a fit would then be handed."""
    if network.labels is None or len(network.labels.categories) < 2:
        return
    codes, size = network.labels.codes + 1, len(network.labels.categories) + 1
    source, target = codes[network.source], codes[network.target]
    inside = np.bincount(source[source == target], minlength=size)
    ends = np.bincount(source, minlength=size) + np.bincount(target, minlength=size)
    if ends.all(where=np.arange(size) > 0) and (4 * inside > ends)[1:].all():
        warn(
            f"{path}: the nodes' labels ({headers.listed(list(network.labels.categories))}) were "
            "taken as kinds of node, which never share a community. If they are classes to "
            "compare with, pass --label-column none."
        )


def with_columns(
    network: NetworkFile, kind: Column | None, weight: Column | None, path: Path
) -> NetworkFile:
    """Find the types and the chosen weight among the edge attributes, whatever the format."""
    table = network.edge_attributes.reindex(range(len(network.source)))
    position = headers.position_of(str(weight), list(table))
    if weight is not None and "weight" not in table:
        if position is None:
            raise _no_such_column("--weight-column", weight, table, path)
        table = table.rename(columns={table.columns[position]: "weight"})
    network = _with_types(replace(network, edge_attributes=table), kind, path)

    def role(name: str) -> str:
        if name in network.edge_attributes:
            return name if name in ("weight", "time") else "attribute"
        if name == ":TYPE" or headers.names_type(name):
            return "not read" if network.types is None else "type"
        return name[1:] if name.startswith(":") else name if name == "attribute" else "not read"

    return replace(network, columns=network.columns.assign(role=network.columns["role"].map(role)))


def _no_such_column(flag: str, chosen: object, table: pd.DataFrame, path: Path) -> UsageError:
    return UsageError(
        f"{flag} {chosen}: the edges of {path} have no values under that name; they have "
        f"{headers.listed(list(table)) or 'no attributes'}."
    )


def _with_types(network: NetworkFile, chosen: Column | None, path: Path) -> NetworkFile:
    """Move the column that holds each record's type out of the edge attributes."""
    table = network.edge_attributes
    names = [name for name in table if headers.names_type(name)]
    for name in [name for name in names if headers.plain(name) == "type"]:
        values = {str(value).lower() for value in table[name].dropna().astype(str).unique()}
        if values <= _GEPHI_TYPES:
            network = replace(network, directed=not values <= {"undirected", "mutual"})
            table = table.drop(columns=name)
            names.remove(name)
    if "label" in table and network.labels is not None and "labels" in network.attributes:
        names.append("label")  # APOC's GraphML
    if chosen == "none":
        return replace(network, edge_attributes=table.rename(columns={":TYPE": "type"}))
    if ":TYPE" in table:
        names = [":TYPE"]
    elif chosen is not None:
        position = headers.position_of(str(chosen), list(table))
        if position is None:
            raise _no_such_column("--type-column", chosen, table, path)
        names = [table.columns[position]]
    if not names:
        return replace(network, edge_attributes=table)
    numbers, written = pd.factorize(table[names[0]].astype("string").replace("", None))
    spelled = pd.Categorical([unicodedata.normalize("NFC", name) for name in written])
    types = spelled.take(numbers, allow_fill=True)
    return replace(network, edge_attributes=table.drop(columns=names[0]), types=types)
