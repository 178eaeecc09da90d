"""Describe each community for a reader who knows nothing of block models."""

from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.describe.properties import (
    network_if_any,
    node_captions,
    ranked_members,
    with_caption,
)
from dcd_neo4j.result import Result, roles
from dcd_neo4j.result.captions import Caption
from dcd_neo4j.result.findings import community_names
from dcd_neo4j.wording import counted, one_line, percent, plural

_LINKED = 3  # communities named as those that the members' links go to
_COLUMNS = ["community", "name", "kind", "group", "size", "role"]
_WORDS = ["leading_members", "links_to", "description"]


def describe_communities(
    result: Result, *, by: str = "degree", caption: Caption = None
) -> pd.DataFrame:
    """Return a row of plain words for each community, the largest first.

    Parameters
    ----------
    by
        The numeric node property, or column of ``result.nodes``, that ranks the members.
    caption
        The node property that names them, or one for each label; by default the result's captions.

    Returns
    -------
    DataFrame
        ``community``, ``name``, ``kind``, ``group``, ``size``, ``role``, ``leading_members``,
        ``links_to``, ``description`` and, after restarts, the members' mean ``stability``. The role
        is "source", "sink", "cohesive", "hub set", "periphery", "two-sided" or, where none of these
        fits, "mixed". All communities with no edge share one last row, which has the role
        "isolated" and no ids.
    """
    result = with_caption(result, caption)
    table = roles.community_roles(result, network_if_any(result))
    links, names = roles.links_between(result), community_names(result).tolist()
    members = ranked_members(result, by)
    isolated = table["role"] == roles.ISOLATED
    linked = table[~isolated].sort_values("size", ascending=False, kind="stable")
    several_kinds = table["kind"].nunique() > 1
    rows = [
        {
            **{column: getattr(community, column) for column in _COLUMNS},
            "links_to": _links_to(community, links, names),
            "description": _explanation(community, names[community.partner], several_kinds),
        }
        for community in linked.itertuples()
    ]
    leaders = [members[community][: roles.LEADERS] for community in linked["community"]]
    if isolated.any():
        size = int(table.loc[isolated, "size"].sum())
        rest = {"name": "Isolated nodes", "size": size, "role": roles.ISOLATED, "links_to": ""}
        rows.append(rest | {"description": f"{counted(size, 'node')} with no link at all."})
        first = table.loc[isolated, "community"].head(roles.LEADERS)
        leaders.append(np.concatenate([members[c] for c in first])[: roles.LEADERS])
    captions = iter(node_captions(result, np.concatenate(leaders), asked=bool(caption)))
    for row, named in zip(rows, leaders, strict=True):
        row["leading_members"] = ", ".join(filter(None, islice(captions, len(named))))
    words = pd.DataFrame(rows, columns=_COLUMNS + _WORDS)
    if "stability" in result.nodes:
        words["stability"] = words["community"].map(
            result.nodes.groupby("community")["stability"].mean()
        )
    return words.astype({"community": "Int64", "group": "Int64"})


def _links_to(community: Any, links: sparse.csr_array, names: list[str]) -> str:
    """List where the members' links end, their own community included, as shares of them all."""
    span = slice(*links.indptr[community.Index : community.Index + 2])
    counts = np.r_[2 * community.edges_within, links.data[span]]
    others = np.r_[community.Index, links.indices[span]]
    return "; ".join(
        f"{names[others[i]] if i else 'itself'} ({percent(counts[i] / counts.sum())})"
        for i in np.argsort(-counts, kind="stable")[:_LINKED]
        if counts[i]
    )


def _explanation(c: Any, partner: str, several_kinds: bool) -> str:
    """Say why a community has its role, with the figures that a reader could check."""
    alone = c.size == 1
    links = f"links to {plural(one_line(c.kind))}" if several_kinds and c.own_kind else "links"
    pairs = f"{percent(c.density)} of member pairs are linked"
    degree = (
        f"{'it has' if alone else 'members average'} {_number(c.degree)} "
        f"{links.replace('links', 'link', 1) if _number(c.degree) == '1' else links}, against "
        f"{_number(c.their_degree)} in the communities at the other end"
    )
    stay = f"{percent(c.inside)} of their {links} stay inside"
    most = f' It links most with "{partner}".' * (not (several_kinds and c.own_kind))
    if c.role == roles.SOURCE:
        return f"A source: {percent(c.sent)} of its directed links go out.{most}"
    if c.role == roles.SINK:
        return f"A sink: {percent(1 - c.sent)} of its directed links come in.{most}"
    if c.role == roles.HUBS:
        return f"A hub{'' if alone else ' set'}, which others connect through: {degree}."
    if c.role == roles.PERIPHERY:
        return f'A periphery, attached most to "{partner}": {degree}.'
    if c.role == roles.SIDE:
        return (
            f'One side of a two-sided pattern, facing "{partner}": {percent(c.across)} of the '
            f"pairs across are linked, and {_inside(c)}."
        )
    if c.role == roles.COHESIVE:
        if c.inside >= 1 / 2:
            return f"Cohesive: members keep together. Here {pairs}, and {stay}."
        return (
            f"Cohesive, but outward-looking: {pairs}, against {percent(c.their_density)} of the "
            f"pairs with the communities they link to; {stay}."
        )
    if alone:
        return f'A single node with contacts unlike any other\'s, most of all in "{partner}".'
    if c.inside >= 1 / 2:
        return (
            f"Close to cohesive: {stay}, but those leave {counted(c.cut_off, 'member')} cut off "
            "from the rest."
        )
    kept = stay if c.edges_within else "they do not link to each other"
    return f'Mixed: members have similar contacts, most of all in "{partner}"; {kept}.'


def _inside(c: Any) -> str:
    return f"{percent(c.density) if c.edges_within else 'none'} of the pairs within"


def _number(degree: float) -> str:
    return f"{round(degree, 1 if degree < 10 else 0):,.10g}"
