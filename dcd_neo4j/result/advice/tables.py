"""Recommendations and anomalies as tables, with captions and a reason for each row."""

import warnings
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.graph.network import LocalNetwork
from dcd_neo4j.result.advice import paths, ranking, suspicion
from dcd_neo4j.result.advice.finding import named_rows
from dcd_neo4j.result.advice.learning import advice_of, recommender_of
from dcd_neo4j.result.advice.likeness import Likeness, node_data
from dcd_neo4j.result.advice.model import GRID, Model, check_count, is_typed, stored_name
from dcd_neo4j.result.advice.offers import (
    Holdings,
    Offer,
    check_wanted,
    linked_by,
    wanted_offers,
    why_nothing,
)
from dcd_neo4j.result.advice.present import network_now
from dcd_neo4j.result.contents import Contents
from dcd_neo4j.result.flows import TypeShares
from dcd_neo4j.result.sources import Now

_ALIKE = 0.5  # the cosine from which a reason calls two nodes' properties similar


def recommend(
    result: Contents,
    nodes: Any = None,
    k: int = 10,
    relationship_type: Any = None,
    label: Any = None,
    *,
    look: bool = True,
) -> pd.DataFrame:
    """Return the ``k`` links that each node is likeliest to gain; see ``Result.recommend``.

    Without ``look`` it takes the network that the result holds, and warns of nothing.
    """
    offers, now = _wanted_offers(result, relationship_type, label), network_now(result, look)
    rows = np.delete(np.arange(len(result.nodes)), now.gone)
    rows = rows if nodes is None else named_rows(result, nodes, now)
    model, likeness = _models(result, now)
    parts = list(_ranked(result, now, model, likeness, offers, rows, k, relationship_type))
    if look and k and len(rows) and not parts:
        kinds = set(model.kinds[model.labels[rows]])
        why = why_nothing(result.summary, offers, kinds, relationship_type, label)
        warnings.warn(why, DcdWarning, stacklevel=3)
    if parts:
        found = ranking.Candidates(*map(np.concatenate, zip(*(p[0] for p in parts), strict=True)))
        score, rank = (np.concatenate([part[at] for part in parts]) for at in (1, 2))
    else:
        score, rank = np.zeros(0), np.zeros(0, np.int64)
        found = ranking.Candidates(rank, rank, rank, np.zeros((0, 6)), rank > 0, score, rank)
    order = np.argsort(found.asker, kind="stable")
    found, i, j = found.take(order), found.node[order], found.other[order]
    types = {stored_name(name): name for name in result.summary.get("types") or ()}
    names = pd.Series([types.get(offer.type) for offer in offers], dtype=object)
    columns = {
        "node": _of_nodes(result, "id", i),
        "other": _of_nodes(result, "id", j),
        "caption": _of_nodes(result, "caption", j),
        "score": score[order],
        "rank": rank[order] + 1,
        "type": names.to_numpy()[found.offer],
        "kind": _of_nodes(result, "kind", j),
        "community_name": result.communities["name"].to_numpy()[model.labels[j]],
        "reason": _reasons(model, found, likeness),
        "node_caption": _of_nodes(result, "caption", i),
    }
    return pd.DataFrame(columns)


def recommended_rows(result: Contents, rows: np.ndarray, k: int = 10) -> np.ndarray:
    """Return a ``(len(rows), k)`` array of row numbers, best first; -1 past the last candidate."""
    answer = np.full((len(rows), check_count("k", k)), -1)
    offers, now = _wanted_offers(result, None, None), network_now(result, look=False)
    for found, _, rank in _ranked(result, now, *_models(result, now), offers, rows, k, None):
        answer[found.asker, rank] = found.other
    return answer


def anomalies(result: Contents, k: int = 20, *, look: bool = True) -> pd.DataFrame:
    """Return the ``k`` most suspect edges; see ``Result.anomalies``, and ``recommend``."""
    k, model = check_count("k", k), Model.of(result, network_now(result, look))
    coefficients = np.array(advice_of(result)["anomaly_model"])
    suspects, logits = suspicion.most_suspect(model, coefficients, k)
    i, j, counts = suspects.node, suspects.other, suspects.counts.astype(int)
    a, b, names = model.labels[i], model.labels[j], result.communities["name"].to_numpy()
    others = np.maximum(model.blocks.edges_between(a, b) - 1, 0)
    shared = counts[:, suspicion.SHARED]
    reasons = [
        f"{_counted(n, 'shared neighbour')}; {_counted(edges, 'other edge')} "
        + ("in their community" if same else "between their communities")
        for n, edges, same in zip(shared, others, a == b, strict=True)
    ]
    columns = {
        "node": _of_nodes(result, "id", i),
        "other": _of_nodes(result, "id", j),
        "score": expit(logits),
        "caption": _of_nodes(result, "caption", i),
        "other_caption": _of_nodes(result, "caption", j),
        "community_name": names[a],
        "other_community_name": names[b],
        "shared": shared,
        "reason": pd.Series(reasons, dtype=object),
        "suspect": expit(logits) >= suspicion.NOTABLE,
    }
    return pd.DataFrame(columns)


def _models(result: Contents, now: Now) -> tuple[Model, Likeness | None]:
    model, data = Model.of(result, now), node_data(result, now.graph)
    return model, Likeness.of(model, data.vectors) if data else None


def _wanted_offers(result: Contents, relationship_type: Any, label: Any) -> list[Offer]:
    summary = result.summary
    check_wanted(relationship_type, label, summary.get("types") or (), summary.get("kinds") or ())
    return wanted_offers(advice_of(result), relationship_type, label)


def _ranked(
    result: Contents,
    now: Now,
    model: Model,
    likeness: Likeness | None,
    offers: list[Offer],
    rows: np.ndarray,
    k: int,
    one_type: Any,
) -> Iterator[tuple[ranking.Candidates, np.ndarray, np.ndarray]]:
    k, known, holdings = (
        check_count("k", k),
        model.matrix,
        Holdings(result, LocalNetwork(now.graph, 1)),
    )
    if one_type is not None and offers:  # a pair that another type links may still lack this one
        known = linked_by(now.graph, offers[0])
    held = {offer: holdings.counts(offer) > 0 for offer in offers if offer.once}
    classes = model.labels[rows]
    for has in held.values():
        classes = np.unique(2 * classes + has[rows], return_inverse=True)[1]
    types = {stored_name(name): name for name in result.summary.get("types") or ()}
    kinds = model.kind_numbers
    number = dict(zip(model.kinds.tolist(), kinds.tolist(), strict=True))

    @cache
    def type_shares(name: str) -> TypeShares:
        tables = result.communities, result.flows, result.summary["schema"]
        return TypeShares.of(types[name], model.blocks, *tables)

    def openings(i: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        a = model.labels[i]
        total, top, likeliest = np.zeros(len(b)), np.zeros(len(b)), np.zeros(len(b), np.int64)
        near, far = kinds[a], kinds[b]
        for at, offer in enumerate(offers):
            fits = (near == number.get(offer.kind)) & (far == number.get(offer.other))
            pairs = np.flatnonzero(fits & ~held[offer][i] if offer.once else fits)
            share = np.ones(len(pairs))
            if len(pairs) and is_typed(result):
                share = np.ceil(type_shares(offer.type).between(a[pairs], b[pairs]) * GRID) / GRID
            likeliest[pairs[share > top[pairs]]] = at
            total[pairs], top[pairs] = total[pairs] + share, np.maximum(top[pairs], share)
        return np.minimum(total, 1), likeliest

    coefficients = np.array(recommender_of(result, likeness))
    length = max(ranking.SHORTLIST, k)
    for found in ranking.candidates(model, rows, classes, openings, known, length, likeness):
        yield ranking.best(model, found, coefficients, k, likeness)


def _of_nodes(result: Contents, column: str, rows: np.ndarray) -> pd.Series:
    return result.nodes[column].take(rows).reset_index(drop=True)


def _reasons(model: Model, found: ranking.Candidates, likeness: Likeness | None) -> pd.Series:
    a, b = model.labels[found.node], model.labels[found.other]
    shared, through = found.counts[:, [paths.SHARED, paths.THROUGH]].astype(int).T.tolist()
    edges = model.blocks.edges_between(a, b).tolist()
    alike = (likeness.cosines(found.node, found.other) if likeness else 0 * a) > _ALIKE
    facts = shared, through, edges, (a == b).tolist(), found.partial.tolist(), alike.tolist()
    return pd.Series(list(map(cache(_reason), *facts)), dtype=object)


def _reason(shared: int, through: int, edges: int, same: bool, partial: bool, alike: bool) -> str:
    also = ", and similar properties" * alike
    if shared:
        return "at least " * partial + _counted(shared, "shared neighbour") + also
    if through:
        return f"linked to {_counted(through, 'similar node')}{also}"
    if alike:
        return "similar properties"
    if same:
        return "in the same community"
    return f"{_counted(edges, 'edge')} between their communities" if edges else "by degree alone"


def _counted(count: int, noun: str) -> str:
    """Word a count as the queries can: with no separator of thousands."""
    return f"{count or 'no'} {noun}{'' if count == 1 else 's'}"
