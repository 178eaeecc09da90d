"""Why a node is in its community: the runner-up, the odds, and the links that decide it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dcd_neo4j.errors import UsageError
from dcd_neo4j.result.advice.finding import named_rows
from dcd_neo4j.result.advice.judging import Judge, Slots, Verdicts
from dcd_neo4j.result.advice.model import GRID, labels_of, stored_name
from dcd_neo4j.result.advice.present import network_now
from dcd_neo4j.result.captions import UNNAMED, is_readable
from dcd_neo4j.result.contents import Contents
from dcd_neo4j.wording import counted, listed, one_line

MOST_LOG_ODDS = 700.0  # beyond which the odds would overflow

_WAYS = {1: "out", -1: "in", 0: None}
_LINKS_SHOWN = 8


@dataclass(frozen=True, repr=False, eq=False)
class Explanation:
    """Why a node is where it is.

    Attributes
    ----------
    confidence
        The fit's own posterior, which also sees how sure the neighbours are.
    runner_up, runner_up_name
        The other community of its kind that suits its links best; ``None`` if there is none.
    odds
        Of its community against the runner-up, by links, degree, properties and their sizes.
    links
        ``other``, ``other_caption``, ``type``, ``direction``, ``other_community_name``,
        ``evidence`` (the link's part of the log odds, negative if it speaks for the runner-up) and
        ``weight_band`` (such as "4 of 4" for the heaviest). The most telling come first.
    properties
        The same evidence for each node property that counted in the fit, by name.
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
    properties: pd.Series

    def __repr__(self) -> str:
        lines = [
            f"{_shown(self.caption)} is in community {self.community}, "
            f"{one_line(self.community_name)}, with confidence {self.confidence:.3g}."
        ]
        if self.odds is None:
            return f"{lines[0]}\nThere is no runner-up: no other community is of its kind."
        odds = max(self.odds, 1 / self.odds)
        size = f"{odds:,.{int(odds < 10)}f}" if odds < 1e6 else "over a million"
        grounds = [counted(len(self.links), "link")]
        grounds += [counted(len(self.properties), "property")] if len(self.properties) else []
        lines += [
            f"The runner-up is community {self.runner_up}, {one_line(self.runner_up_name)}.",
            f"Judged alone, by {listed(grounds)}, the odds are {size} to 1 for "
            + ("its own." if self.odds >= 1 else "the runner-up."),
        ]
        for name, evidence in self.properties.head(_LINKS_SHOWN).items():
            lines.append(f"  {evidence:+6.2f}  its {one_line(name)}")
        for link in self.links.head(_LINKS_SHOWN).itertuples():
            way = {"out": "to", "in": "from"}.get(link.direction, "with")
            lines.append(
                f"  {link.evidence:+6.2f}  {one_line(stored_name(link.type) or 'link')} {way} "
                f"{_shown(link.other_caption)} ({one_line(link.other_community_name)})"
                + (f", weight in band {link.weight_band}" if link.weight_band else "")
            )
        return "\n".join(lines)


def _shown(caption: str) -> str:
    return one_line(caption) if is_readable(caption) else UNNAMED


def explain(result: Contents, node: Any) -> Explanation:
    """Return why a node is in its community; see ``Result.explain``."""
    now = network_now(result)
    rows = named_rows(result, node, now)
    if len(rows) != 1:
        raise UsageError(f"explain takes one node, but {node!r} names {len(rows)}.")
    judge, table, i = Judge(result, now.graph, rows), result.communities, int(rows[0])
    verdict = next(judge.verdicts())
    own, rival = labels_of(result)[i], verdict.rival[0]
    odds = math.exp(np.clip(verdict.lead[0], -MOST_LOG_ODDS, MOST_LOG_ODDS))
    by_property = pd.Series(verdict.by_property[0], judge.properties, float, "evidence")
    by_property = by_property[(by_property != 0) & (rival >= 0)]
    return Explanation(
        node=result.nodes["id"].iloc[[i]].tolist()[0],
        caption=result.nodes["caption"].iloc[i],
        community=int(table["community"].iloc[own]),
        community_name=table["name"].iloc[own],
        confidence=float(result.nodes["confidence"].iloc[i]),
        runner_up=None if rival < 0 else int(table["community"].iloc[rival]),
        runner_up_name=None if rival < 0 else table["name"].iloc[rival],
        odds=None if rival < 0 else odds,
        links=_link_table(result, judge.slots, verdict),
        properties=by_property.sort_values(key=abs, ascending=False, kind="stable"),
    )


def explained_rows(
    result: Contents, rows: np.ndarray, k: int = 3
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Explain many rows of ``result.nodes`` at once, on the network that the result holds.

    Return each one's runner-up as a row of ``result.communities``, the log odds against it, and
    the rows of the ``k`` neighbours that speak most for its own community; -1 and NaN are none.
    """
    rows = np.asarray(rows, np.int64)
    rival, lead = np.full(len(rows), -1), np.full(len(rows), np.nan)
    deciding = np.full((len(rows), k), -1)
    for part in Judge(result, result._source.graph(), rows).verdicts() if len(rows) else ():
        rival[part.places], lead[part.places] = part.rival, part.lead
        links = pd.DataFrame({"asker": part.asker, "other": part.other, "for": part.evidence})
        pairs = links.groupby(["asker", "other"], as_index=False).sum()
        best = pairs[pairs["for"] > 0].sort_values("for", ascending=False, kind="stable")
        rank = best.groupby("asker").cumcount().to_numpy()
        best = best[rank < k]
        deciding[part.places[best["asker"]], rank[rank < k]] = best["other"]
    return rival, lead, deciding


def _link_table(result: Contents, slots: Slots, verdict: Verdicts) -> pd.DataFrame:
    order = np.lexsort((verdict.slot, verdict.other, -np.ceil(np.abs(verdict.evidence) * GRID)))
    other, (kind, way, band) = verdict.other[order], slots.parts(verdict.slot[order])
    types = {stored_name(name): name for name in result.summary.get("types") or ()}
    names = [types.get(name, name or None) for name in slots.types]
    places = zip(band + 1, slots.bands[kind], strict=True)
    bands = [f"{place} of {count}" if count > 1 else None for place, count in places]
    columns = {
        "other": result.nodes["id"].take(other).reset_index(drop=True),
        "other_caption": result.nodes["caption"].to_numpy()[other],
        "type": pd.Series([names[at] for at in kind], dtype=object),
        "direction": pd.Series([_WAYS[at] for at in way], dtype=object),
        "other_community_name": result.communities["name"].to_numpy()[labels_of(result)[other]],
        "evidence": verdict.evidence[order],
        "weight_band": pd.Series(bands, dtype=object),
    }
    return pd.DataFrame(columns)
