"""Which attributes are a node's labels and a relationship's type."""

import re
import unicodedata
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dcd_neo4j.errors import UsageError
from dcd_neo4j.files import attributes, headers, keys, text
from dcd_neo4j.files.headers import Column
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
    for cell in keys.composed(distinct).to_pylist():
        listed = (cell or "").startswith("[")
        parts = re.split(r"""[][,'"]""" if listed else "[:;]", cell or "")
        names = dict.fromkeys(part.strip() for part in parts)
        written.append(":".join(name for name in names if name not in ("", "\\N")) or None)
    return pa.array(written, pa.string()).take(pc.index_in(cells, distinct))


def holds_labels(heading: str, cells: pa.Array, path: Path) -> bool:
    """Tell a column of labels from one that Gephi calls Label, with a caption for each node."""
    values = Values(attributes.as_text(cells)) if headers.plain(heading) in LABEL_HEADINGS else None
    if values is None or values.is_numeric:
        return False
    given = pc.not_equal(values.cells, "").true_count
    few = values.count < given and values.count <= min(2 * given**0.5, _MOST_LABELS)
    if few and all(_LABELS.fullmatch(cell) for cell in values.distinct.to_pylist()):
        return True
    if values.count < _CAPTIONS * given:
        text.warn(
            f"{path}: {heading!r} is kept as an attribute, as its {values.count:,} values for "
            f"{given:,} nodes are {'not plain words' if few else 'many for kinds of node'}. Pass "
            f"--label-column {heading} if they are labels, or --label-column none to confirm."
        )
    return False


def with_own_labels(network: NetworkFile, chosen: Column | None, path: Path) -> NetworkFile:
    """Take labels from the attributes of a graph format, in which ``label`` is a caption."""
    names = list(network.attributes)
    usual = (at for at, name in enumerate(names) if headers.plain(name) in ("labels", "labelv"))
    at = next(usual, None) if chosen is None else headers.position_of(str(chosen), names)
    if at is None or chosen == "none":
        return network
    cells = pa.array(network.attributes[names[at]].astype("string")).cast(pa.string())
    if chosen or pc.all(pc.starts_with(cells, ":")).as_py() or holds_labels(names[at], cells, path):
        return replace(network, labels=pd.Categorical(labels_in(cells).to_pylist()))
    return network


def warn_of_classes(network: NetworkFile, path: Path) -> None:
    """Point out labels that look like known communities, which a fit would then be handed."""
    if network.labels is None or len(network.labels.categories) < 2:
        return
    codes, size = network.labels.codes + 1, len(network.labels.categories) + 1
    source, target = codes[network.source], codes[network.target]
    inside = np.bincount(source[source == target], minlength=size)
    ends = np.bincount(source, minlength=size) + np.bincount(target, minlength=size)
    if ends.all(where=np.arange(size) > 0) and (4 * inside > ends)[1:].all():
        text.warn(
            f"{path}: the nodes' labels ({headers.listed(list(network.labels.categories))}) were "
            "taken as kinds of node, which never share a community. If they are classes to "
            "compare with, pass --label-column none."
        )


def with_columns(network: NetworkFile, kind: Any, weight: Any, path: Path) -> NetworkFile:
    """Find the types and the chosen weight among the edge attributes, whatever the format."""
    table, directed = network.edge_attributes.reindex(range(len(network.source))), network.directed
    if weight is not None and "weight" not in table:
        table = table.rename(columns={_named("--weight-column", weight, table, path): "weight"})
    for name in [name for name in table if headers.plain(name) == "type"]:
        if (values := set(table[name].dropna().astype(str).str.lower().unique())) <= _GEPHI_TYPES:
            directed, table = not values <= {"undirected", "mutual"}, table.drop(columns=name)
    names = [name for name in table if headers.meaning(name) == "type"]
    if "label" in table and network.labels is not None and "labels" in network.attributes:
        names.append("label")  # APOC's GraphML
    if kind == "none":
        names, table = [], table.rename(columns={":TYPE": "type"})
    elif ":TYPE" in table or kind is not None:
        names = [":TYPE" if ":TYPE" in table else _named("--type-column", kind, table, path)]
    if names:
        numbers, written = pd.factorize(table.pop(names[0]).astype("string").replace("", None))
        spelled = pd.Categorical([unicodedata.normalize("NFC", name) for name in written])
        network = replace(network, types=spelled.take(numbers, allow_fill=True))
    roles = {name: name if name in ("weight", "time") else "attribute" for name in table}
    roles |= dict.fromkeys(names[:1], "type")
    found = [roles.get(r, r[1:] if r[:1] == ":" else "not read") for r in network.columns["role"]]
    columns = network.columns.assign(role=found)
    return replace(network, edge_attributes=table, directed=directed, columns=columns)


def _named(flag: str, chosen: Column, table: pd.DataFrame, path: Path) -> str:
    if (position := headers.position_of(str(chosen), list(table))) is None:
        raise UsageError(
            f"{flag} {chosen}: the edges of {path} have no values under that name; they have "
            f"{headers.listed(list(table)) or 'no attributes'}."
        )
    return str(table.columns[position])
