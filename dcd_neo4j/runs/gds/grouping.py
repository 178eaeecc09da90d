"""Part I in GDS: project the graph, and group it with Leiden or Louvain."""

import numpy as np

from dcd_neo4j.runs.gds.projection import Projection, gds_version, grouping_in_gds
from dcd_neo4j.settings import Settings
from dcd_neo4j.source.selection import Selection
from dcd_neo4j.store.run import Run


def groups_alone(
    run: Run, label: str, relationship_type: str, ids: np.ndarray, settings: Settings
) -> np.ndarray:
    """Return GDS's groups of the nodes with these ids, in a graph with edges and no self-loops."""
    selection = Selection.of(label, relationship_type)
    projection = Projection(gds_version(run.db), selection, ids, [label], native=True)
    with grouping_in_gds(run, projection, settings) as groups:
        return groups.result()
