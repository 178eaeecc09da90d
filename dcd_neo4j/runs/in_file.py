"""The method on a network file, with no database."""

from collections.abc import Mapping, Sequence

from dcd_neo4j.files import NetworkFile
from dcd_neo4j.method.algorithm import fit_graph
from dcd_neo4j.progress import Stages
from dcd_neo4j.result.building import build_result
from dcd_neo4j.result.captions import choose_captions
from dcd_neo4j.result.sources import MemorySource
from dcd_neo4j.result.tables import Result
from dcd_neo4j.settings import Settings


def detect_in_file(
    network: NetworkFile,
    settings: Settings,
    *,
    weight: str | None = None,
    directed: bool | Sequence[str] = False,
    simple: bool = False,
    caption: str | Mapping[str, str] | None = None,
) -> Result:
    """Fit a file's graph; the summary counts the records that were merged or left out."""
    stages = Stages()
    graph = network.graph(weight=weight, directed=directed, simple=simple)
    if caption is not None:  # a misspelt one should not wait for the fit
        choose_captions(network.attributes, [graph.schema.kinds[k] for k in graph.kinds], caption)
    return build_result(
        fit_graph(graph, settings, stages),
        keys=list(network.keys),
        source=MemorySource(graph, network.attributes),
        settings=settings,
        timings=stages.seconds,
        counts=graph.counts,
        caption=caption,
    )
