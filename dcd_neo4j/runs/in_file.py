"""The method on a network file, with no database."""

from dcd_neo4j.files import NetworkFile
from dcd_neo4j.graph.adjacency import from_edges
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.method.algorithm import fit_graph
from dcd_neo4j.progress import Stages
from dcd_neo4j.result.sources import MemorySource
from dcd_neo4j.result.tables import Result, build_result
from dcd_neo4j.settings import Settings


def detect_in_file(network: NetworkFile, settings: Settings) -> Result:
    """Fit a file's simple graph; the summary counts the records that were merged or left out."""
    stages = Stages()
    matrix, counts = from_edges(network.source, network.target, len(network.keys))
    return build_result(
        fit_graph(PropertyGraph.simple(matrix), settings, stages),
        keys=list(network.keys),
        source=MemorySource(PropertyGraph.simple(matrix), network.attributes),
        settings=settings,
        timings=stages.seconds,
        counts=counts,
    )
