"""Find the relationships whose stored values an update must replace."""

import numpy as np
import pandas as pd

from dcd_neo4j.result import Result
from dcd_neo4j.runs.survey import Survey
from dcd_neo4j.source.graph import Graph
from dcd_neo4j.store.fingerprints import relationship_fingerprints
from dcd_neo4j.store.relationships import Outdated, find_unwritten
from dcd_neo4j.store.run import Run

# Up to this many, every relationship is looked at. Beyond it, only those in groups whose
# fingerprint differs. That cannot show one recreated with its old id and ends, as a reload may do,
# so a sample of the others is looked at too.
_FEW_RELATIONSHIPS, _SAMPLE_STRIDE = 500_000, 100


def outdated_relationships(run: Run, survey: Survey, graph: Graph, result: Result) -> Outdated:
    """Compare a result with the stored one, to find the relationships whose values differ."""
    stored, previous = survey.stored, survey.previous
    now = result.communities.set_index("community")[["group", "size", "inward", "outward"]]
    moved = (now != stored.communities.set_index("id")[now.columns].reindex(now.index)).any(axis=1)
    nodes = (
        moved.loc[result.nodes["community"]].to_numpy()
        | (result.nodes["community"] != previous["community"]).to_numpy()
        | (result.nodes["theta"] != previous["theta"]).to_numpy()
    )
    if (result.summary["channels"] > 1) != (stored.summary.get("channels", 1) > 1):
        nodes = np.ones_like(nodes)
    cells = _recounted(result.blocks, stored.block_table())
    if result.summary["channels"] > 1:
        cells = np.vstack([cells, np.sort(_recounted(result.flows, stored.flow_table()), axis=1)])
    recounted = np.searchsorted(now.index.to_numpy(), cells)
    recounted = recounted[~moved.to_numpy()[recounted].any(axis=1)]
    unwritten = np.zeros(0, np.int64)
    if survey.job.write == "all":
        with run.stages.stage("find new relationships"):
            unwritten = _unwritten(run, survey, graph)
    return Outdated(nodes, recounted.astype(np.int64), unwritten)


def _recounted(new: pd.DataFrame, old: pd.DataFrame) -> np.ndarray:
    """Return the two communities of each block or flow whose number of edges is new."""
    same = [name for name in new if name not in ("edges", "probability")]
    both = new.merge(old, "left", same, suffixes=("", "_old"))
    return both.loc[both["edges"] != both["edges_old"], ["source", "target"]].to_numpy()


def _unwritten(run: Run, survey: Survey, graph: Graph) -> np.ndarray:
    """Return the ids of the relationships that have no values, reading few properties."""

    def find(starts: np.ndarray, ends: np.ndarray, stride: int = 1) -> np.ndarray:
        return np.concatenate(graph.map_pages(find_unwritten, (run.analysis, starts, ends, stride)))

    old, known = survey.old, survey.stored.groups
    if graph.counts.relationships > _FEW_RELATIONSHIPS:
        groups = np.where(old, np.searchsorted(known["id"], survey.previous["group"]), -1)
        shared = (survey.nodes.ids, groups, len(known))
        now = np.sum(graph.map_pages(relationship_fingerprints, shared), axis=0)
        suspect = ~old | (now != known["relationship_fingerprint"].to_numpy())[groups]
        found = find(suspect, ~old)
        if np.isin(find(~suspect, np.zeros_like(old), _SAMPLE_STRIDE), found).all():
            return found
    return find(np.ones_like(old), ~old)
