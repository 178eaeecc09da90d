"""Why a node is in its community: the runner-up, the odds, and the links that decide it.

The node is taken out of the stored blocks, and each community of its kind is asked how likely its
members are to have such links. A link is known by its type, its direction, and the community at
its far end.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dcd_neo4j.errors import UsageError
from dcd_neo4j.result.advice.model import (
    GRID,
    is_typed,
    kinds_of,
    labels_of,
    named_rows,
    stored_name,
    typed_links,
)
from dcd_neo4j.result.contents import Contents
from dcd_neo4j.wording import counted, one_line

SPARE_ENDS = 5.0  # given to each community, and spread by chance, so that no link is impossible
MOST_LOG_ODDS = 700.0  # beyond which the odds would overflow

_WAYS = {1: "out", -1: "in", 0: None}
_CLASS = ["type", "way", "far"]
_LINKS_SHOWN = 8


@dataclass(frozen=True, repr=False, eq=False)
class Explanation:
    """Why a node is where it is.

    Attributes
    ----------
    confidence
        The fit's own posterior, which also sees weights and how sure the neighbours are.
    runner_up, runner_up_name
        The other community of its kind that suits its links best; ``None`` if there is none.
    odds
        Of its community against the runner-up, by its links, its degree and their sizes.
    links
        ``other``, ``other_caption``, ``type``, ``direction``, ``other_community_name`` and
        ``evidence``: the link's part of the log odds, negative if it speaks for the runner-up.
        The weightiest come first.
    """

    node: Any
    caption: str
    community: int
    community_name: str
    confidence: float
    runner_up: int | None
    runner_up_name: str | None
    odds: float | None
    links: pd.DataFrame

    def __repr__(self) -> str:
        lines = [
            f"{one_line(self.caption)} is in community {self.community}, "
            f"{one_line(self.community_name)}, with confidence {self.confidence:.3g}."
        ]
        if self.odds is None:
            return f"{lines[0]}\nThere is no runner-up: no other community is of its kind."
        odds = max(self.odds, 1 / self.odds)
        size = f"{odds:,.{int(odds < 10)}f}" if odds < 1e6 else "over a million"
        lines += [
            f"The runner-up is community {self.runner_up}, {one_line(self.runner_up_name)}.",
            f"Judged alone, by {counted(len(self.links), 'link')}, the odds are {size} to 1 for "
            + ("its own." if self.odds >= 1 else "the runner-up."),
        ]
        for link in self.links.head(_LINKS_SHOWN).itertuples():
            way = {"out": "to", "in": "from"}.get(link.direction, "with")
            lines.append(
                f"  {link.evidence:+6.2f}  {one_line(stored_name(link.type) or 'link')} {way} "
                f"{one_line(link.other_caption)} ({one_line(link.other_community_name)})"
            )
        return "\n".join(lines)


def explain(result: Contents, node: Any) -> Explanation:
    """Return why a node is in its community; see ``Result.explain``."""
    rows = named_rows(result, node)
    if len(rows) != 1:
        raise UsageError(f"explain takes one node, but {node!r} names {len(rows)}.")
    i, labels, table = int(rows[0]), labels_of(result), result.communities
    own, links = labels[i], _links(result, i, labels)
    classes = links.groupby(_CLASS).size().rename("count").reset_index()
    scores, terms = _judge(result, classes, own)
    others = np.flatnonzero((kinds_of(result) == kinds_of(result)[own]) & (table.index != own))
    rival = others[np.argmax(np.ceil(scores[others] * GRID))] if len(others) else None
    odds, evidence = None, np.full(len(classes), np.nan)
    if rival is not None:
        odds = math.exp(np.clip(scores[own] - scores[rival], -MOST_LOG_ODDS, MOST_LOG_ODDS))
        evidence = terms(own) - terms(rival)
    links = links.merge(classes.assign(evidence=evidence), on=_CLASS)
    links["weight"] = -np.ceil(links["evidence"].abs() * GRID)
    links = links.sort_values(["weight", "other", "type", "way"])
    types = {stored_name(name): name for name in result.summary.get("types") or ()}
    columns = {
        "other": result.nodes["id"].take(links["other"]).reset_index(drop=True),
        "other_caption": result.nodes["caption"].to_numpy()[links["other"]],
        "type": pd.Series([types.get(name) for name in links["type"]], dtype=object),
        "direction": pd.Series([_WAYS[way] for way in links["way"]], dtype=object),
        "other_community_name": table["name"].to_numpy()[links["far"]],
        "evidence": links["evidence"].to_numpy(),
    }
    return Explanation(
        node=result.nodes["id"].iloc[[i]].tolist()[0],
        caption=result.nodes["caption"].iloc[i],
        community=int(table["community"].iloc[own]),
        community_name=table["name"].iloc[own],
        confidence=float(result.nodes["confidence"].iloc[i]),
        runner_up=None if rival is None else int(table["community"].iloc[rival]),
        runner_up_name=None if rival is None else table["name"].iloc[rival],
        odds=odds,
        links=pd.DataFrame(columns),
    )


def _links(result: Contents, i: int, labels: np.ndarray) -> pd.DataFrame:
    """Return a node's links: ``other``, ``type``, ``way`` (1 out, -1 in) and ``far``."""
    names = np.array([stored_name(name) for name in result.summary.get("types") or [None]], object)
    if is_typed(result):
        source, target, kind, _ = typed_links(result)
        own = np.flatnonzero((source == i) | (target == i))
        leaving, kind = source[own] == i, kind[own]
        other = np.where(leaving, target[own], source[own])
        way = np.where(leaving, 1, -1) * _is_directed(result, names)[kind]
    else:
        other = result.adjacency()[[i]].indices
        kind = way = np.zeros(len(other), np.int64)
    table = {"other": other, "type": names[kind], "way": way, "far": labels[other]}
    return pd.DataFrame(table).drop_duplicates()


def _is_directed(result: Contents, names: np.ndarray) -> np.ndarray:
    return np.isin(names, [stored_name(name) for name in result.summary.get("directed") or ()])


def _ends(result: Contents) -> pd.DataFrame:
    """Return how many links the members of each community ``near`` have in each class."""
    flows, ids = result.flows, result.communities["community"]
    a, b = (np.searchsorted(ids, flows[end]) for end in ("source", "target"))
    codes, names = pd.factorize(flows["type"], use_na_sentinel=False)
    names = np.array([stored_name(name) for name in names], object)
    way = _is_directed(result, names)[codes] * 1
    table = {
        "near": np.r_[a, b],
        "type": np.tile(names[codes], 2),
        "way": np.r_[way, -way],
        "far": np.r_[b, a],
        "ends": np.tile(flows["edges"].to_numpy(float), 2),
    }
    return pd.DataFrame(table).groupby(["near", *_CLASS], as_index=False).sum()


def _judge(result: Contents, classes: pd.DataFrame, own: int) -> tuple[np.ndarray, Any]:
    """Return each community's log score, and a function from one to its term for each class."""
    sizes, ends = result.communities["size"].to_numpy(float), _ends(result)
    n, degree = len(sizes), classes["count"].sum()
    is_own = np.arange(n) == own
    volume = np.bincount(ends["near"], ends["ends"], n) - degree * is_own
    volume = np.maximum(volume - np.bincount(classes["far"], classes["count"], n), 0)

    cells = ends.merge(classes.reset_index(names="number"), on=_CLASS)
    chance = (cells.groupby("number")["ends"].transform("sum") + 1) / (2 * result.summary["edges"])
    # The node's own links also stand in the blocks as seen from their far ends.
    mirrored = classes.assign(way=-classes["way"], near=classes["far"], far=own)
    mirrored = cells[["near", *_CLASS]].merge(mirrored, "left", ["near", *_CLASS])["count"]
    left = (
        cells["ends"] - cells["count"] * (cells["near"] == own) - mirrored.astype(float).fillna(0)
    )
    # Each link of a class makes the next less surprising: a rising factorial, with all factors but
    # the first taken at their middle.
    left, spare, count = np.maximum(left, 0), SPARE_ENDS * chance, cells["count"]
    gain = np.log1p(left / spare) + (count - 1) * np.log1p(left / (spare + count / 2))
    gain, cost = (gain / count).to_numpy(float), np.log(volume + SPARE_ENDS + degree / 2)

    members = np.maximum(sizes - is_own, 1)
    mean = (volume + 1) / members
    scores = np.log(members) + np.bincount(cells["near"], cells["count"] * gain, n)
    scores -= degree * cost
    if result.summary["model"] == "sbm":  # degrees are Poisson, and otherwise geometric
        scores += degree * np.log(mean) - mean
    else:
        scores += degree * np.log(mean) - (degree + 1) * np.log(1 + mean)

    def terms(community: int) -> np.ndarray:
        its = (cells["near"] == community).to_numpy()
        gains = np.bincount(cells["number"][its], gain[its], len(classes))
        return gains - cost[community]

    return scores, terms
