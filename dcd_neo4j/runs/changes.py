"""Work out what has changed since the stored run, and keep every value that has not."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.rows import View
from dcd_neo4j.method.model.fitted import Curve, Fit
from dcd_neo4j.method.placing import place_new_nodes
from dcd_neo4j.method.refitting import Previous, refit
from dcd_neo4j.runs.survey import Survey
from dcd_neo4j.source.graph import Graph
from dcd_neo4j.store.fingerprints import border_fingerprints, group_fingerprints
from dcd_neo4j.store.run import Run
from dcd_neo4j.store.stored import CURVE_FIELDS


def refit_changes(run: Run, survey: Survey, graph: Graph) -> tuple[Fit, int]:
    """Place the new nodes and revise the groups that changed; return how many those were."""
    stored, network = survey.stored, graph.network
    model, settings = stored.run["model"], survey.job.settings
    with run.stages.stage("place new nodes"):
        old = _placed_before(survey, network)
        _, labels = _dense(survey.previous["community"].to_numpy(), old)
        group_ids, groups = _dense(survey.previous["group"].to_numpy(), old)
        labels, groups = place_new_nodes(network, labels, groups, model, settings)
        before = np.where(old, survey.previous["community"], -1)
        now = group_fingerprints(graph, survey.plan, groups, before + survey.evidence.marks)
    known = stored.groups.set_index("id").loc[group_ids]
    fresh = np.arange(len(now)) >= len(known)
    changed = fresh.copy()
    changed[~fresh] = now[~fresh] != known["fingerprint"].to_numpy()
    changed[~fresh] |= _borders_changed(survey, graph, groups, known)
    previous = Previous(labels, groups, model, changed[~fresh], survey.levels)
    fit = refit(network, previous, settings, run.stages, data=survey.evidence.data)
    intact = _same_parts(groups, fit.groups) & _same_parts(labels, fit.labels)
    kept = ~changed & (np.bincount(groups, ~intact) == 0)
    fit = replace(fit, curves=_with_stored_curves(fit, survey, old))
    return _with_stored_values(fit, survey, kept[groups]), int(changed.sum())


def _borders_changed(
    survey: Survey, graph: Graph, groups: np.ndarray, known: pd.DataFrame
) -> np.ndarray:
    """Mark the ``known`` groups in which the draw of other groups on some node has changed.

    Earlier releases did not store that. Then any such draw counts, unless no edge seems new.
    """
    now = border_fingerprints(graph.network, survey.plan.ids, groups)[: len(known)]
    stored = known["border_fingerprint"]
    unknown = (now != 0) & (graph.counts.edges != survey.stored.run["edges"])
    return np.where(stored.isna(), unknown, now != stored.to_numpy())


def _placed_before(survey: Survey, network: Network) -> np.ndarray:
    """Return a mask of the old nodes, less clones and those that are isolated no longer."""
    previous, linked = survey.previous, survey.was_linked
    placed = survey.old & (linked | (network.degrees == 0))
    if len(suspects := np.flatnonzero(placed & linked & _twins(survey))):
        groups = np.where(survey.old, previous["group"], -1)
        placed[suspects] = network.map(_mostly_at_home, [suspects], groups)[0]
    return placed if placed.any() else survey.old


def _twins(survey: Survey) -> np.ndarray:
    """Mark the nodes that have another's very values, in a community with more nodes than it had.

    A copy of a node has our properties too, and only its links tell it from the original.
    """
    values = survey.previous[["community", "confidence", "theta"]]
    sizes = survey.stored.communities.set_index("id")["size"].reindex(values["community"])
    grown = values.groupby("community")["community"].transform("size").to_numpy() > sizes.to_numpy()
    twins = np.zeros(len(values), bool)
    twins[grown] = values[grown].duplicated(keep=False)
    return twins


def _mostly_at_home(view: View, nodes: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Tell for each node whether most of its neighbours are in its group."""
    owner, place = view.rows.places(nodes)
    votes = np.where(groups[view.rows.indices[place]] == groups[nodes][owner], 1, -1)
    return np.bincount(owner, votes, len(nodes)) > 0


def _dense(ids: np.ndarray, old: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the old nodes' distinct ids, and each node's position among them or -1."""
    numbers = np.full(len(ids), -1, np.int32)
    distinct, numbers[old] = np.unique(ids[old], return_inverse=True)
    return distinct, numbers


def _same_parts(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Mark the nodes whose part has just the members that it had."""
    _, pair, shared = np.unique(
        before.astype(np.int64) << 32 | after, return_inverse=True, return_counts=True
    )
    return (shared[pair] == np.bincount(before)[before]) & (
        shared[pair] == np.bincount(after)[after]
    )


def _with_stored_curves(fit: Fit, survey: Survey, old: np.ndarray) -> list[Curve]:
    """Give a group that was not fitted afresh the curve of the one that gave it most nodes."""
    curves, stored = list(fit.curves), survey.stored.groups.set_index("id")[list(CURVE_FIELDS)]
    pairs = pd.DataFrame({"new": fit.groups, "old": survey.previous["group"]})[old]
    overlaps = pairs.value_counts().reset_index().drop_duplicates("new")
    rows = zip(
        overlaps["new"], overlaps["count"], stored.loc[overlaps["old"]].to_numpy(), strict=True
    )
    for number, count, (k, score, n_nodes, n_shared) in rows:
        if not curves[number].k:
            curves[number] = Curve(tuple(k), tuple(score), n_nodes, min(n_shared, count))
    return curves


def _with_stored_values(fit: Fit, survey: Survey, kept: np.ndarray) -> Fit:
    """Put back the stored values of the ``kept`` nodes' groups, and the formula's constants."""
    stored, previous = survey.stored, survey.previous
    numbers, first = np.unique(fit.labels[kept], return_index=True)
    communities = stored.communities.set_index("id").loc[previous["community"][kept].iloc[first]]
    inward, outward = fit.blocks.inward.copy(), fit.blocks.outward.copy()
    inward[numbers] = communities["inward"]
    outward[numbers] = communities["outward"]
    discount, knee = stored.run["discount"], stored.run["knee"]
    return replace(
        fit,
        theta=np.where(kept, previous["theta"], fit.theta),
        confidence=np.where(kept, previous["confidence"], fit.confidence),
        blocks=replace(fit.blocks, inward=inward, outward=outward, discount=discount, knee=knee),
        model_reason=stored.summary["model_reason"],
    )
