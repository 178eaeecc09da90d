"""GraphML and GEXF, streamed through a hardened XML parser.

The two formats share their ``node`` and ``edge`` elements, and differ in how they attach values.
Streaming keeps memory small, gives errors a line, and takes every version and mixed directions.
"""

import unicodedata
from array import array
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

import numpy as np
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
        self._fields: dict[str, tuple[str, str]] = {}  # attribute id -> name, type
        self._defaults: dict[str, str] = {}
        self._values: dict[str, dict[int, str]] = {}
        self._field: str | None = None
        self._of_nodes = False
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
            self._ends.extend([self._end(attrs, "source"), self._end(attrs, "target")])
        elif tag == "node" and parent in ("graph", "nodes"):
            self._start_node(attrs)
        elif tag == "hyperedge":
            raise self.problem("hyperedges are not read; replace each with plain edges.")
        elif tag == "attributes":
            self._of_nodes = attrs.get("class") == "node"
        elif tag in ("key", "attribute"):
            self._declare(tag, attrs)
        elif tag == "data" and parent == "node":
            self._field, self._text = attrs.get("key"), []
        elif tag == "default" and parent in ("key", "attribute"):
            self._text = []
        elif tag == "attvalue" and self._open[-3:-2] == ["node"]:
            self._set(attrs.get("for") or attrs.get("id"), attrs.get("value", ""))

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
                self._set(self._field, text)
            elif self._field is not None:
                self._defaults[self._field] = text

    def network(self) -> NetworkFile:
        """Return what was read."""
        for key, line in self._undeclared.items():
            if len(self._undeclared) < len(self._rows):  # a file may also declare no node at all
                raise self._file.error(line, f"the edge names {key!r}, which is not a node.")
        rows = range(len(self._rows))
        names, columns = [], []
        fields = dict.fromkeys([*self._values, *self._defaults])
        limits.check_attributes(self._file.path, len(fields), len(rows))
        for field in fields:
            name, kind = self._fields.get(field, (field, ""))
            values, default = self._values.get(field, {}), self._defaults.get(field, "")
            names.append(name)
            columns.append(
                typed(pa.array([values.get(r, default) for r in rows], pa.string()), kind)
            )
        attributes = frame_of(dict(zip(distinct_names(names), columns, strict=True)), len(rows))
        ends = np.array(self._ends, np.int32)
        return NetworkFile(np.array(list(self._rows), object), ends[::2], ends[1::2], attributes)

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
        if "label" in attrs:
            self._fields.setdefault(" label", ("label", "string"))
            self._set(" label", attrs["label"])

    def _declare(self, tag: str, attrs: AttributesImpl) -> None:
        of_nodes = attrs.get("for", "all") in ("node", "all") if tag == "key" else self._of_nodes
        self._field = attrs.get("id") if of_nodes else None
        if self._field is not None:
            drawn = "label" if attrs.get("yfiles.type") == "nodegraphics" else self._field
            name = attrs.get("attr.name") or attrs.get("title") or drawn
            kind = attrs.get("attr.type") or attrs.get("type") or "string"
            self._fields[self._field] = name, kind.lower()

    def _set(self, field: str | None, value: str) -> None:
        if field is not None and self._nodes:
            self._values.setdefault(field, {})[self._nodes[-1]] = value
