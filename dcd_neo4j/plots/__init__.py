"""Pictures of a result, fresh or read back from Neo4j.

The still pictures return a Matplotlib figure, which shows itself in Jupyter and has ``savefig``;
give ``ax`` to draw into a figure of your own. The two interactive views show themselves in Jupyter
too, and have ``save``.
"""

from dcd_neo4j.plots.curves import auc_curve, lrbic_curve, modularity_curve
from dcd_neo4j.plots.explorer import community_graph, community_members
from dcd_neo4j.plots.matrices import adjacency_matrix, block_matrix
from dcd_neo4j.plots.nodes import node_map, node_scatter
from dcd_neo4j.plots.timeline import community_flow

__all__ = [
    "adjacency_matrix",
    "auc_curve",
    "block_matrix",
    "community_flow",
    "community_graph",
    "community_members",
    "lrbic_curve",
    "modularity_curve",
    "node_map",
    "node_scatter",
]
