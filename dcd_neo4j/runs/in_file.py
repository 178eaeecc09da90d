"""The method on a network file, with no database."""

from collections.abc import Mapping, Sequence
from typing import Any

from dcd_neo4j.files import NetworkFile
from dcd_neo4j.fitting import fit_given
from dcd_neo4j.graph.conversion import Converted, Unmerged
from dcd_neo4j.result.captions import choose_captions
from dcd_neo4j.result.summary import RunSummary
from dcd_neo4j.result.tables import Result
from dcd_neo4j.settings import Settings


def detect_in_file(
    network: NetworkFile,
    settings: Settings,
    *,
    through: Sequence[str] | None = None,
    properties: Sequence[str] | None = None,
    known: str | None = None,
    caption: str | Mapping[str, str] | None = None,
    **structure: Any,
) -> Result:
    """Fit a file's graph; the summary counts the records that were merged or left out.

    ``structure`` are the keywords of ``NetworkFile.graph``.
    """
    keys, attributes = list(network.keys), network.attributes
    if through:
        given = Unmerged(*network.links(**structure), keys).merged(through)
    else:
        given = Converted(network.graph(**structure), keys)
    graph = given.graph
    if caption is not None:  # a misspelt one should not wait for the fit
        kinds = [graph.schema.kinds[kind] for kind in graph.kinds]
        choose_captions(given.staying(attributes), kinds, caption)
    asked: RunSummary = {"through": list(through or ()), "known": known}
    fitted = fit_given(given, settings, properties, known, attributes)
    return fitted.result(keys, attributes, asked, counts=graph.counts, caption=caption)
