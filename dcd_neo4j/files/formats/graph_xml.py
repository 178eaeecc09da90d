"""GraphML and GEXF, streamed through a hardened XML parser.

The two formats share their ``node`` and ``edge`` elements, and differ in how they attach values.
Streaming keeps memory small, gives errors a line, and takes every version and mixed directions.
"""

import unicodedata
from array import array
from collections.abc import Sequence
from pathlib import Path
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

import numpy as np
import pandas as pd
import pyarrow as pa
from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from dcd_neo4j.errors import DcdError
from dcd_neo4j.files import limits
from dcd_neo4j.files.attributes import distinct_names, frame_of, typed
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.text import InputFile


def read_xml(file: InputFile) -> NetworkFile:
    """Read a GraphML or GEXF file. Keys are the nodes' ids; nested graphs are flattened."""
    parser = DefusedExpatParser(forbid_entities=True, forbid_external=False)  # never fetched
    graph = _GraphHandler(file, parser)
    parser.setContentHandler(graph)
    try:
        for number, block in enumerate(file.blocks()):
            text = block.decode()
            if number == 0:
                graph.blank_lines = text[: len(text) - len(text.lstrip())].count("\n")
            parser.feed(text if number else text.lstrip())
        parser.close()
    except SAXParseException as error:
        raise graph.problem(f"this is not well-formed XML ({error.getMessage()}).") from error
    except DefusedXmlException as error:
        raise graph.problem("XML entities are refused; remove the DOCTYPE.") from error
    return graph.network()


class _Values:
    """The attributes of nodes, or of edges, by the id under which the file declares them."""

    def __init__(self) -> None:
        self.fields: dict[str, tuple[str, str]] = {}  # name, type
        self.defaults: dict[str, str] = {}
        self.values: dict[str, dict[int, str]] = {}

    def set(self, field: str, row: int, value: str) -> None:
        """Note one value."""
        self.values.setdefault(field, {})[row] = value

    def set_built_in(self, name: str, kind: str, row: int, value: str | None) -> None:
        """Note a value that stands in the element's own tag."""
        if value is not None:
            self.fields.setdefault(f" {name}", (name, kind))
            self.set(f" {name}", row, value)

    def frame(self, path: Path, n_rows: int, taken: Sequence[str]) -> pd.DataFrame:
        """Return the table."""
        names, columns = [], []
        fields = dict.fromkeys([*self.values, *self.defaults])
        limits.check_attributes(path, len(fields), n_rows)
        for field in fields:
            name, kind = self.fields.get(field, (field, ""))
            values, default = self.values.get(field, {}), self.defaults.get(field, "")
            if name in names and values == self.values.get(f" {name}"):
                continue  # APOC writes an edge's label both in its tag and as data
            cells = pa.array([values.get(row, default) for row in range(n_rows)], pa.string())
            names.append(name)
            columns.append(typed(cells, kind))
        return frame_of(dict(zip(distinct_names(names, taken), columns, strict=True)), n_rows)


class _GraphHandler(ContentHandler):
    def __init__(self, file: InputFile, parser: DefusedExpatParser) -> None:
        super().__init__()
        self.blank_lines = 0
        self._file = file
        self._parser = parser
        self._open: list[str] = []
        self._rows: dict[str, int] = {}
        self._undeclared: dict[str, int] = {}  # key -> the line of its first edge
        self._ends = array("i")
        self._nodes: list[int] = []  # the open node elements
        self._of = {"node": _Values(), "edge": _Values()}
        self._field: str | None = None
        self._declaring: list[_Values] = []
        self._directed_by_default = self._directed = False
        self._text: list[str] | None = None

    def problem(self, text: str) -> DcdError:
        """Return an error about the current line."""
        return self._file.error(self._line(), text)

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        tag, parent = name.rpartition(":")[2], self._open[-1] if self._open else None
        self._open.append(tag)
        if len(self._open) > limits.NESTING:
            raise self.problem(f"elements are nested past the limit of {limits.NESTING}.")
        if parent is None and tag not in ("graphml", "gexf"):
            raise self.problem(f"the XML starts with <{tag}>, so it is neither GraphML nor GEXF.")
        if tag == "edge" and parent in ("graph", "edges"):
            self._start_edge(attrs)
        elif tag == "graph":
            default = attrs.get("edgedefault") or attrs.get("defaultedgetype")
            self._directed_by_default = default not in ("undirected", "mutual")
        elif tag == "node" and parent in ("graph", "nodes"):
            self._start_node(attrs)
        elif tag == "hyperedge":
            raise self.problem("hyperedges are not read; replace each with plain edges.")
        elif tag == "attributes":
            self._declaring = [v for of, v in self._of.items() if of == attrs.get("class")]
        elif tag in ("key", "attribute"):
            self._declare(tag, attrs)
        elif tag == "data" and parent in self._of:
            self._field, self._text = attrs.get("key"), []
        elif tag == "default" and parent in ("key", "attribute"):
            self._text = []
        elif tag == "attvalue" and len(self._open) > 2:
            self._set(self._open[-3], attrs.get("for") or attrs.get("id"), attrs.get("value", ""))

    def characters(self, content: str) -> None:
        if self._text is not None:
            self._text.append(content)

    def endElement(self, name: str) -> None:
        tag = self._open.pop()
        if tag == "node" and self._open[-1] in ("graph", "nodes"):
            self._nodes.pop()
        elif tag in ("data", "default") and self._text is not None:
            text, self._text = "".join(self._text).strip(), None
            if tag == "data":
                self._set(self._open[-1], self._field, text)
            elif self._field is not None:
                for values in self._declaring:
                    values.defaults[self._field] = text

    def network(self) -> NetworkFile:
        """Return what was read."""
        for key, line in self._undeclared.items():
            if len(self._undeclared) < len(self._rows):  # a file may also declare no node at all
                raise self._file.error(line, f"the edge names {key!r}, which is not a node.")
        ends = np.array(self._ends, np.int32)
        edges = self._of["edge"]
        if " weight" in edges.values:  # GEXF leaves out a weight of 1
            edges.defaults[" weight"] = "1"
        keys = np.array(list(self._rows), object)
        nodes = self._of["node"].frame(self._file.path, len(keys), ["id"])
        links = edges.frame(self._file.path, len(ends) // 2, [])
        return NetworkFile(keys, ends[::2], ends[1::2], nodes, links, directed=self._directed)

    def _line(self) -> int:
        return int(self._parser.getLineNumber()) + self.blank_lines

    def _key(self, attrs: AttributesImpl, name: str) -> str:
        if not attrs.get(name):
            raise self.problem(f"the {self._open[-1]} has no {name}.")
        return unicodedata.normalize("NFC", attrs[name])

    def _end(self, attrs: AttributesImpl, name: str) -> int:
        key = self._key(attrs, name)
        if key not in self._rows:
            self._undeclared[key] = self._line()
        return self._rows.setdefault(key, len(self._rows))

    def _start_node(self, attrs: AttributesImpl) -> None:
        key = self._key(attrs, "id")
        if key in self._rows and self._undeclared.pop(key, None) is None:
            raise self.problem(f"two nodes have the id {key!r}; give each its own.")
        self._nodes.append(self._rows.setdefault(key, len(self._rows)))
        self._of["node"].set_built_in("label", "string", self._nodes[-1], attrs.get("label"))

    def _start_edge(self, attrs: AttributesImpl) -> None:
        row = len(self._ends) // 2
        self._ends.extend([self._end(attrs, "source"), self._end(attrs, "target")])
        own = attrs.get("directed") or attrs.get("type")
        self._directed |= own in ("true", "directed") if own else self._directed_by_default
        self._of["edge"].set_built_in("weight", "", row, attrs.get("weight"))
        self._of["edge"].set_built_in("label", "string", row, attrs.get("label"))
        self._of["edge"].set_built_in("type", "string", row, attrs.get("kind"))

    def _declare(self, tag: str, attrs: AttributesImpl) -> None:
        if tag == "key":
            owner = attrs.get("for", "all")
            self._declaring = [v for of, v in self._of.items() if owner in (of, "all")]
        self._field = attrs.get("id")
        if self._field is not None:
            drawn = "label" if attrs.get("yfiles.type", "").endswith("graphics") else self._field
            name = attrs.get("attr.name") or attrs.get("title") or drawn
            kind = attrs.get("attr.type") or attrs.get("type") or "string"
            for values in self._declaring:
                values.fields[self._field] = name, kind.lower()

    def _set(self, owner: str, field: str | None, value: str) -> None:
        row = (self._nodes or [-1])[-1] if owner == "node" else len(self._ends) // 2 - 1
        if owner in self._of and row >= 0 and field is not None:
            self._of[owner].set(field, row, value)
