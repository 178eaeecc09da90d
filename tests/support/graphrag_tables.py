"""GraphRAG's tables, for a graph of topics with a hub, fragments and lone entities."""

import uuid

import networkx as nx
import numpy as np
import pandas as pd


def entity_graph():
    topics = nx.planted_partition_graph(3, 150, 0.04, 0.001, seed=0)
    parts = [topics, nx.star_graph(25), nx.complete_graph(14), nx.path_graph(2), nx.empty_graph(3)]
    return nx.disjoint_union_all(parts)


def write_index(folder, graph, run=0):
    """Write both tables; the ids of another ``run`` differ, as they do in GraphRAG."""

    def named(*key):
        return str(uuid.uuid5(uuid.NAMESPACE_OID, repr((run, *key))))

    entities = pd.DataFrame(
        {
            "id": [named(node) for node in graph],
            "human_readable_id": range(len(graph)),
            "title": [f"THING {node}" for node in graph],
            "type": "THING",
            "description": [f"About thing {node}." for node in graph],
            "text_unit_ids": [[f"unit {node // 5}"] for node in graph],
            "frequency": 1,
            "degree": [degree for _, degree in graph.degree],
        }
    )
    edges = list(graph.edges)
    relationships = pd.DataFrame(
        {
            "id": [named(*edge) for edge in edges],
            "human_readable_id": range(len(edges)),
            "source": [f"THING {a}" for a, _ in edges],
            "target": [f"THING {b}" for _, b in edges],
            "description": "They are related.",
            "weight": np.array([1 + (a * b) % 7 for a, b in edges], float),
            "combined_degree": [graph.degree[a] + graph.degree[b] for a, b in edges],
            "text_unit_ids": [[f"unit {a // 5}", f"unit {b // 5}"] for a, b in edges],
        }
    )
    entities.to_parquet(folder / "entities.parquet")
    relationships.to_parquet(folder / "relationships.parquet")
    return entities, relationships
