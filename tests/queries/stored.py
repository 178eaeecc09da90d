"""A small messy graph with a stored result, and the same facts worked out in plain Python."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import networkx as nx

from dcd_neo4j import Result, detect
from dcd_neo4j.database.quoting import quote
from dcd_neo4j.simulate import planted_network

RELEASED = {path.stem: path for path in sorted(Path(__file__).with_name("released").iterdir())}
"""The Cypher files of the first release, which users have copied."""
ODD_KEYS = [
    "007",
    "7",
    "it's",
    'a "b" \\u0027 \\',
    "two\nlines",
    "$limit",
    "=1+1",
    "東京 🚀",
    "// x",
]


@dataclass
class Stored:
    driver: object
    name: str
    result: Result
    graph: nx.Graph

    def __post_init__(self):
        self.nodes = self.result.nodes.set_index("id")
        self.community = self.nodes["community"].to_dict()
        self.group = self.nodes["group"].to_dict()
        self.sizes = Counter(self.community.values())
        self.edges = Counter(self.block_of(*edge) for edge in self.graph.edges)

    def block_of(self, node, other):
        return tuple(sorted((self.community[node], self.community[other])))

    def density(self, a, b):
        size = self.sizes[a]
        return self.edges[a, b] / max(size * (size - 1) / 2 if a == b else size * self.sizes[b], 1)


def store(driver, *, name, labels, link, key, write):
    """Add a network with repeats, a loop, a loner and things not selected, and detect it."""
    planted = planted_network(150, [2, 2, 2], model="dcsbm", between=(0, 0.02), random_state=3)
    graph = nx.Graph(planted.adjacency)
    graph.add_node(150)
    keys = [*ODD_KEYS, *(f"n{row}" for row in range(len(ODD_KEYS), 151))]

    def create(label, value):
        query = f"CREATE (n:{quote(label)} {{{quote(key)}: $value}}) RETURN elementId(n)"
        return driver.execute_query(query, value=value).records[0][0]

    ids = [create(labels[row % len(labels)], value) for row, value in enumerate(keys)]
    ids.append(create("Outsider", keys[0]))
    edges = list(graph.edges)
    for kind, pairs in (
        (link, [*edges, *edges[::3], *(edge[::-1] for edge in edges[::2]), (0, 0), (0, 151)]),
        ("IGNORED", [(0, other) for other in nx.non_neighbors(graph, 0)]),
    ):
        driver.execute_query(
            "UNWIND $pairs AS pair MATCH (a) WHERE elementId(a) = pair[0] "
            f"MATCH (b) WHERE elementId(b) = pair[1] CREATE (a)-[:{quote(kind)}]->(b)",
            pairs=[[ids[a], ids[b]] for a, b in pairs],
        )
    options = {"name": name, "key": key, "write": write, "model": "dcsbm", "random_state": 0}
    result = detect(driver, label=labels, relationship_type=link, **options)
    return Stored(driver, name, result, nx.relabel_nodes(graph, dict(enumerate(keys))))
