"""GML, parsed by NetworkX."""

import re
from typing import Any

import numpy as np

from dcd_neo4j.errors import DcdError
from dcd_neo4j.files import limits, literals
from dcd_neo4j.files.attributes import frame_of_records
from dcd_neo4j.files.keys import labels_or_ids
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.text import InputFile

_TOKENS = re.compile(
    r"""(?P<string>"[^"]*") | (?P<comment>\#.*) | (?P<open>(\bgraph\s*)?\[) | (?P<close>\])
    | (?P<directed>\bdirected\b)
    | (?P<key>\b(id|label|source|target)\s+)(?P<bare>[^\s"\[\]]+)
    | (?P<mantissa>(?<![\w.])\d+)(?P<exponent>[eE][+-]?\d+\b)""",
    re.VERBOSE,
)


def read_gml(file: InputFile) -> NetworkFile:
    """Read a GML file. Keys are the labels if each node has its own, and else the ids."""
    import networkx as nx

    text = _prepared(file, b"".join(file.blocks(limits.GML_BYTES)).decode())
    try:
        graph = nx.parse_gml(text.split("\n"), label=None)
    except (nx.NetworkXError, AttributeError, TypeError, ValueError, IndexError) as error:
        reason = re.sub(r"at \((\d+), \d+\)", r"on line \1", str(error))
        reason = reason if len(reason) < 200 else f"{reason[:120]} ... {reason[-40:]}"
        raise DcdError(f"{file.path} is not valid GML: {reason}.") from error
    nodes = [{k: _plain(v) for k, v in values.items()} for _, values in graph.nodes(data=True)]
    labels = [node.get("label") for node in nodes]
    keys, by_label = labels_or_ids(labels, [_plain(str(node)) for node in graph])
    attributes = frame_of_records(file.path, nodes)
    attributes = attributes.drop(columns="label", errors="ignore") if by_label else attributes
    row = {node: number for number, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    ends = np.array([(row[u], row[v]) for u, v, _ in edges], np.int32).reshape(-1, 2)
    data = [{k: _plain(v) for k, v in values.items() if k != "id"} for _, _, values in edges]
    described, directed = frame_of_records(file.path, data), graph.graph.get("declared") != 0
    return NetworkFile(keys, ends[:, 0], ends[:, 1], attributes, described, directed=directed)


def _prepared(file: InputFile, text: str) -> str:
    """Check the nesting, and rewrite what NetworkX would lose or refuse, keeping line numbers.

    That is: repeated edges, the order of an edge's ends, keys such as 007, strings over several
    lines, and numbers such as 1e-5.
    """
    depth = 0

    def rewrite(token: re.Match[str]) -> str:
        nonlocal depth
        if token["open"]:
            depth += 1
            if depth > limits.NESTING:
                line = text.count("\n", 0, token.start()) + 1
                raise file.error(line, f"lists are nested past the limit of {limits.NESTING}.")
            return token[0] + " directed 1 multigraph 1 " * (depth == 1 and token[0] != "[")
        if token["close"]:
            depth -= 1
        elif token["string"]:
            return token[0].replace("\n", "&#10;") + "\n" * token[0].count("\n")
        elif token["directed"] and depth == 1:
            return "declared"
        elif token["key"]:
            return f'{token["key"]}"{token["bare"]}"'
        elif token["mantissa"]:
            return f"{token['mantissa']}.0{token['exponent']}"
        return "" if token["comment"] else token[0]

    return _TOKENS.sub(rewrite, text)


def _plain(value: Any) -> Any:
    """Keep numbers and text; nested lists, such as ``graphics``, are left out."""
    if isinstance(value, str):
        return literals.as_unicode(value)
    return value if isinstance(value, int | float) else None
