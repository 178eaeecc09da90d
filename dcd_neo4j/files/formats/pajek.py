"""Pajek networks and project files.

NetworkX's reader is not used: it merges vertices that share a label, and misses edges in lists
and in a second section.
"""

import re
from array import array
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from dcd_neo4j.files import headers, limits
from dcd_neo4j.files.attributes import edge_frame, frame_of, typed
from dcd_neo4j.files.keys import labels_or_ids, numbered_keys
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.text import InputFile

_VERTEX = re.compile(r'\S+\s*(?:"([^"]*)"|(\S*))\s*(.*)')
_RELATION = re.compile(r'\*\w+\s*:\s*(\d+)\s*("[^"]*"|\S*)')
_RELATION_PREFIX = re.compile(r"(\d+)\s*:\s*(?=\d)")
_EDGE_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_OTHER_DATA = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_Vertices = dict[int, tuple[str, list[str]]]  # each one's label and place


def read_pajek(file: InputFile) -> NetworkFile:
    """Read a Pajek file. Keys are the labels if each vertex has its own, and else the numbers."""
    vertices: _Vertices = {}
    ends, weights, relations, names = array("i"), [], [], {}
    directed = False
    count = first_mode = matrix_row = 0
    section, relation = "", None

    def row_of(word: str) -> int:
        if not (word.isdecimal() and len(word) < 11 and 1 <= int(word) <= count):
            raise file.error(line, f"{word[:40]!r} is not a vertex number from 1 to {count}.")
        return int(word) - 1

    def link(source: str, target: str, weight: str = "") -> None:
        ends.extend([row_of(source), row_of(target)])
        weights.append(weight if headers.is_number(weight) else "")
        relations.append(own)

    for line, text in file.lines():
        if not (text := text.strip(" \t\xa0\x1a")) or text.startswith(("%", "#")):
            continue
        own = relation
        if section in _EDGE_SECTIONS and (prefix := _RELATION_PREFIX.match(text)):
            own, text = prefix[1], text[prefix.end() :]
        words = text.split()
        if text.startswith("*"):
            if section in _OTHER_DATA and words[0].lower() == "*vertices":
                continue
            section, matrix_row = words[0].lower().partition(":")[0], 0
            if section == "*bipartite" and words[1:]:  # Infomap's: the second mode's first vertex
                first_mode = row_of(words[1])
            section = "*arcs" if section in ("*bipartite", "*links") else section
            named = _RELATION.match(text)
            relation = named[1] if named else None
            if named and named[2]:
                names[relation] = named[2].strip('"')
            if section in ("*network", "*vertices") and count:
                raise file.error(line, "a second network starts; keep one in a file.")
            if section == "*vertices":
                count, first_mode = _counts(file, line, words)
            elif section not in ("*network", *_EDGE_SECTIONS, *_OTHER_DATA):
                raise file.error(line, f"{words[0][:40]} is not a Pajek section that is read.")
            continue
        if section == "*vertices" and (parts := _VERTEX.match(text)):
            vertices[row_of(words[0])] = parts[1] or parts[2] or "", parts[3].split()[:2]
        elif section in ("*arcs", "*edges") and len(words) > 1:
            link(*words[:3])
        elif section in ("*arcslist", "*edgeslist"):
            for word in words[1:]:
                link(words[0], word)
        elif section == "*matrix" and len(words) == count - first_mode:
            matrix_row += 1
            if not all(map(headers.is_number, words)):
                raise file.error(line, "the matrix has an entry that is not a number.")
            for column in np.flatnonzero([float(word.replace(",", ".")) for word in words]):
                link(str(matrix_row), str(first_mode + column + 1), words[column])
        elif section not in _OTHER_DATA:
            raise file.error(line, f"{text[:60]!r} is not a full row of {section}.")
        directed |= section in ("*arcs", "*arcslist", "*matrix")
    limits.check_declared_nodes(file.path, count, len(vertices) + len(ends))
    network = _network(count, vertices, np.array(ends, np.int32))
    columns = [("weight", pa.array([weight or "1" for weight in weights]), "")] * any(weights)
    if any(relations):
        columns.append((":TYPE", pa.array([names.get(own, own) for own in relations]), "string"))
    modes = pd.Categorical.from_codes((np.arange(count) >= first_mode) * 1, ["Row", "Column"])
    network = replace(network, edge_attributes=edge_frame(columns, len(weights)), directed=directed)
    return replace(network, labels=modes) if 0 < first_mode < count else network


def _counts(file: InputFile, line: int, words: list[str]) -> tuple[int, int]:
    """Return the number of vertices, and of those in the first mode of a two-mode network."""
    if not re.fullmatch(r"\d{1,30}( \d{1,30})?", " ".join(words[1:3])):
        raise file.error(line, "*Vertices must be followed by their number.")
    count, first_mode = int(words[1]), int(words[2]) if words[2:] else 0
    if first_mode > count:
        raise file.error(line, f"the first mode cannot have {first_mode} of {count} vertices.")
    if count >= 2**31:
        limits.check_declared_nodes(file.path, count, 0)
    return count, first_mode


def _network(count: int, vertices: _Vertices, ends: np.ndarray) -> NetworkFile:
    keys, columns = numbered_keys(count), {}
    if vertices:
        described = [vertices.get(row, ("", [])) for row in range(count)]
        labels = [label or None for label, _ in described]
        keys, by_label = labels_or_ids(labels, list(keys))
        if not by_label:
            columns["label"] = pa.array(labels, pa.string())
        for axis, name in enumerate("xy"):
            cells = ("".join(place[axis : axis + 1]) for _, place in described)
            written = [cell.replace(",", ".") * headers.is_number(cell) for cell in cells]
            columns[name] = typed(pa.array(written), "double")
    return NetworkFile(keys, ends[::2], ends[1::2], frame_of(columns, count))
