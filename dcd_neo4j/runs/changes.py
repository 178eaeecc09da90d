"""Work out what has changed since the stored run, and keep every value that has not."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dcd_neo4j.method import updating
from dcd_neo4j.method.fitted import Curve, Fit
from dcd_neo4j.method.placing import place_new_nodes
from dcd_neo4j.result import Result
from dcd_neo4j.runs.survey import Survey
from dcd_neo4j.source.graph import Graph
from dcd_neo4j.store.fingerprints import group_fingerprints, relationship_fingerprints
from dcd_neo4j.store.layout import NODE_VALUES
from dcd_neo4j.store.relationships import Outdated, find_unwritten
from dcd_neo4j.store.run import Run
from dcd_neo4j.store.stored import CURVE_FIELDS

# Up to this many, every relationship is looked at. Beyond it, only those in groups whose
# fingerprint differs. That cannot show one recreated with its old id and ends, as a reload may do,
# so a sample of the others is looked at too.
_FEW_RELATIONSHIPS, _SAMPLE_STRIDE = 500_000, 100


def refit_changes(run: Run, survey: Survey, graph: Graph) -> tuple[Fit, int]:
    """Place the new nodes and refit the groups that changed; return how many those were."""
    stored, network = survey.stored, graph.network
    old = _placed_before(survey, network.degrees)
    _, labels = _dense(survey.previous["community"].to_numpy(), old)
    group_ids, groups = _dense(survey.previous["group"].to_numpy(), old)
    model, settings = stored.run["model"], survey.job.settings
    with run.stages.stage("place new nodes"):
        labels, groups = place_new_nodes(network, labels, groups, model, settings)
        before = np.where(old, survey.previous["community"], -1)
        now = group_fingerprints(graph, survey.plan, groups, before)
    known = stored.groups.set_index("id").loc[group_ids]
    changed = np.ones(len(now), bool)
    changed[: len(known)] = now[: len(known)] != known["fingerprint"].to_numpy()
    fit = updating.refit_groups(network, labels, groups, changed, model, settings, run.stages)
    return _with_stored_values(fit, survey, ~changed[groups]), int(changed.sum())


def has_old_nodes(survey: Survey) -> bool:
    """Tell whether any selected node belongs to the stored result."""
    return bool(_in_stored_model(survey).any())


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


def _in_stored_model(survey: Survey) -> np.ndarray:
    """Return a mask of the nodes whose four values are whole, and whose community fits them."""
    previous, stored = survey.previous, survey.stored
    communities = stored.communities.set_index("id").reindex(previous["community"])
    agrees = previous["group"] == communities["group"].to_numpy()
    agrees &= previous["group"].isin(stored.groups["id"])
    if survey.nodes.kinds is not None:
        agrees &= communities["kind"].to_numpy(object) == survey.nodes.kinds.to_numpy(object)
    return (agrees & previous[list(NODE_VALUES)].notna().all(axis=1)).to_numpy()


def _placed_before(survey: Survey, degrees: np.ndarray) -> np.ndarray:
    """Return a mask of the old nodes, less those that were isolated and now have edges."""
    blocks = survey.stored.block_table()
    linked = survey.previous["community"].isin(np.union1d(blocks["source"], blocks["target"]))
    old = _in_stored_model(survey)
    placed = old & (linked.to_numpy() | (degrees == 0))
    return placed if placed.any() else old


def _dense(ids: np.ndarray, old: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the old nodes' distinct ids, and each node's position among them or -1."""
    numbers = np.full(len(ids), -1, np.int32)
    distinct, numbers[old] = np.unique(ids[old], return_inverse=True)
    return distinct, numbers


def _with_stored_values(fit: Fit, survey: Survey, kept: np.ndarray) -> Fit:
    """Put back the stored values of the ``kept`` nodes' groups, and the formula's constants."""
    stored, previous = survey.stored, survey.previous
    communities = _stored_rows(stored.communities, fit.labels[kept], previous["community"][kept])
    inward, outward = fit.blocks.inward.copy(), fit.blocks.outward.copy()
    inward[communities.index] = communities["inward"]
    outward[communities.index] = communities["outward"]
    curves = list(fit.curves)
    groups = _stored_rows(stored.groups, fit.groups[kept], previous["group"][kept])
    for number, k, score, n_nodes, n_shared in groups[list(CURVE_FIELDS)].itertuples():
        curves[number] = Curve(tuple(k), tuple(score), n_nodes, n_shared)
    discount, knee = stored.run["discount"], stored.run["knee"]
    return replace(
        fit,
        theta=np.where(kept, previous["theta"], fit.theta),
        confidence=np.where(kept, previous["confidence"], fit.confidence),
        blocks=replace(fit.blocks, inward=inward, outward=outward, discount=discount, knee=knee),
        curves=curves,
        model_reason=stored.summary["model_reason"],
    )


def _stored_rows(table: pd.DataFrame, numbers: np.ndarray, ids: pd.Series) -> pd.DataFrame:
    """Return stored communities or groups by their new number, given both for each node."""
    distinct, first = np.unique(numbers, return_index=True)
    return table.set_index("id").loc[ids.to_numpy()[first]].set_axis(distinct)


def _unwritten(run: Run, survey: Survey, graph: Graph) -> np.ndarray:
    """Return the ids of the relationships that have no values, reading few properties."""

    def find(starts: np.ndarray, ends: np.ndarray, stride: int = 1) -> np.ndarray:
        return np.concatenate(graph.map_pages(find_unwritten, (run.analysis, starts, ends, stride)))

    old, known = _in_stored_model(survey), survey.stored.groups
    if graph.counts.relationships > _FEW_RELATIONSHIPS:
        groups = np.where(old, np.searchsorted(known["id"], survey.previous["group"]), -1)
        shared = (survey.nodes.ids, groups, len(known))
        now = np.sum(graph.map_pages(relationship_fingerprints, shared), axis=0)
        suspect = ~old | (now != known["relationship_fingerprint"].to_numpy())[groups]
        found = find(suspect, ~old)
        if np.isin(find(~suspect, np.zeros_like(old), _SAMPLE_STRIDE), found).all():
            return found
    return find(np.ones_like(old), ~old)
