"""Describe each community for a reader who knows nothing of block models."""

from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.describe.properties import node_captions, ranked_members
from dcd_neo4j.result import Result, roles
from dcd_neo4j.wording import counted, percent

_NAMED = 3  # leading members, and linked communities, in each description
_COLUMNS = ["community", "group", "size", "role", "leading_members", "links_to", "description"]


def describe_communities(
    result: Result, *, by: str = "degree", caption: str | None = None
) -> pd.DataFrame:
    """Return a row of plain words for each community, the largest first.

    Parameters
    ----------
    by
        The numeric node property, or column of ``result.nodes``, that ranks the members.
    caption
        The node property that names them. By default their key or, where that is only an element
        id, their ``name`` or ``title``.

    Returns
    -------
    DataFrame
        ``community``, ``group``, ``size``, ``role``, ``leading_members``, ``links_to`` and
        ``description``. The role is "cohesive", "hub set", "periphery", "two-sided" or, where none
        of these fits, "mixed". All communities with no edge share one last row, which has the role
        "isolated" and no ids.
    """
    table = roles.community_roles(result)
    ids, links = table["community"].to_numpy(), roles.links_between(result)
    members = ranked_members(result, by)
    isolated = table["role"] == roles.ISOLATED
    linked = table[~isolated].sort_values("size", ascending=False, kind="stable")
    rows = [
        {
            "community": community.community,
            "group": community.group,
            "size": community.size,
            "role": community.role,
            "links_to": _links_to(community, links, ids),
            "description": _explanation(community, ids[community.partner]),
        }
        for community in linked.itertuples()
    ]
    leaders = [members[community][:_NAMED] for community in linked["community"]]
    if isolated.any():
        size = int(table.loc[isolated, "size"].sum())
        text = f"{counted(size, 'node')} with no link at all."
        rows.append({"size": size, "role": roles.ISOLATED, "links_to": "", "description": text})
        leaders.append(np.concatenate([members[c] for c in ids[isolated][:_NAMED]])[:_NAMED])
    captions = iter(node_captions(result, caption, np.concatenate(leaders)))
    for row, named in zip(rows, leaders, strict=True):
        row["leading_members"] = ", ".join(islice(captions, len(named)))
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"community": "Int64", "group": "Int64"})


def _links_to(community: Any, links: sparse.csr_array, ids: np.ndarray) -> str:
    """List where the members' links end, their own community included, as shares of them all."""
    span = slice(*links.indptr[community.Index : community.Index + 2])
    counts = np.r_[2 * community.edges_within, links.data[span]]
    others = np.r_[community.community, ids[links.indices[span]]]
    return ", ".join(
        f"{f'community {others[i]}' if i else 'itself'} ({percent(counts[i] / counts.sum())})"
        for i in np.argsort(-counts, kind="stable")[:_NAMED]
        if counts[i]
    )


def _explanation(community: Any, partner: int) -> str:
    """Say why the community has its role, with the figures that a reader could check."""
    pairs = f"{percent(community.density)} of member pairs are linked"
    degree = (
        f"{'it has' if community.size == 1 else 'members average'} {_links(community.degree)}, "
        f"against {_links(community.their_degree)} in the communities at the other end"
    )
    stay = f"{percent(community.inside)} of their links stay inside"
    texts = {
        roles.COHESIVE: f"Cohesive: members keep together. Here {pairs}, and {stay}.",
        roles.HUBS: f"A hub set, which others connect through: {degree}.",
        roles.PERIPHERY: f"A periphery, attached mainly to community {partner}: {degree}.",
        roles.SIDE: (
            f"One side of a two-sided pattern, facing community {partner}: "
            f"{percent(community.across)} of the pairs across are linked, while {pairs}."
        ),
        roles.MIXED: (
            f"Mixed: members have similar contacts, above all in community {partner}, but form "
            f"no simple pattern; {stay}."
        ),
    }
    return texts[community.role]


def _links(degree: float) -> str:
    rounded = round(degree, 1 if degree < 10 else 0)
    return f"{rounded:,.10g} {'link' if rounded == 1 else 'links'}"
