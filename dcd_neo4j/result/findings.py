"""What a result found, by name: its groups and communities, their links, and what has changed."""

from collections.abc import Iterable, Sized

import numpy as np
import pandas as pd

from dcd_neo4j.result import roles
from dcd_neo4j.result.contents import Contents
from dcd_neo4j.wording import counted, listed, one_line

_NAME_WIDTH = 200  # above any name that we give; a stored one may have been edited
_TYPES_WIDTH = 20  # which leaves the two names most of a line
_EVENTS = 5  # births, deaths, merges or splits that are named, of each
_PARTS = 4  # communities that are named in one merge or split
BEYOND_CHANCE = 5.0
"""A group stands out of chance with more nats of evidence than this: odds of about 150 to 1."""


def community_names(result: Contents) -> pd.Series:
    """Return the names by community id, safe to print."""
    table = result.communities
    return pd.Series([printable(name) for name in table["name"].tolist()], table["community"])


def printable(name: str) -> str:
    """Return the name of a group or a community, safe to print."""
    return one_line(name, _NAME_WIDTH)


def linked_groups(result: Contents) -> pd.DataFrame:
    """Return the rows of ``result.groups`` that have an edge, by falling evidence and then size.

    A ``fragment`` is a tree with no link to any other group, such as an account with its own cards.
    """
    groups, blocks, communities = result.groups, result.blocks, result.communities
    rows = np.searchsorted(groups["group"], communities["group"])
    a, b = (rows[roles.community_rows(result, blocks[end])] for end in ("source", "target"))
    within = np.bincount(a, blocks["edges"] * (a == b), len(groups))
    joined = np.isin(np.arange(len(groups)), np.r_[a[a != b], b[a != b]])
    fragment = ~joined & (within < groups["size"]) & ~(groups["evidence"] > BEYOND_CHANCE)
    linked = groups.assign(fragment=fragment)[joined | (within > 0)]
    return linked.sort_values(["evidence", "size"], ascending=False, kind="stable")


def communities_are_pieces(result: Contents) -> bool:
    """Tell whether most linked nodes are in a close-knit piece of a group's nodes of their kind.

    So it is where nodes link to their nearest neighbours: a block model cuts a smooth region up.
    """
    table = roles.community_roles(result)
    table = table[table["role"] != roles.ISOLATED]
    piece = table.duplicated(["group", "kind"], keep=False) & (table["role"] == roles.COHESIVE)
    return bool(2 * table["size"][piece].sum() > table["size"].sum())


def linked_communities(result: Contents) -> pd.DataFrame:
    """Return the rows of ``result.communities`` that have an edge, the largest first."""
    table = result.communities
    linked = table[table["edges_within"] + table["edges_out"] > 0]
    return linked.sort_values("size", ascending=False, kind="stable")


def strongest_links(result: Contents, count: int) -> pd.DataFrame:
    """Return the pairs of different communities with most edges, with names and an ``arrow``.

    Two nodes are one edge, however many types join them, so these never add up to more than all.
    """
    blocks, flows = result.blocks, result.flows
    directed, rows = result.summary.get("directed") or [], []
    names = result.communities.set_index("community")["name"]
    between = blocks[blocks["source"] != blocks["target"]]
    for a, b, edges in between.nlargest(count, "edges")[["source", "target", "edges"]].to_numpy():
        own = flows[flows["source"].isin([a, b]) & (flows["source"] + flows["target"] == a + b)]
        own = own.sort_values("edges", ascending=False, kind="stable")
        types = own["type"].dropna().unique().tolist()
        one_way = bool(directed) and set(types) <= set(directed) and own["source"].nunique() == 1
        a, b = (b, a) if one_way and own["source"].iloc[0] == b else (a, b)
        label = "|".join(map(str, types)) or None
        if label and len(label) > _TYPES_WIDTH:
            label = one_line(types[0], _TYPES_WIDTH) + "|…" * (len(types) > 1)
        rows.append((printable(names[a]), arrow(label, one_way), printable(names[b]), edges))
    return pd.DataFrame(rows, columns=["source_name", "arrow", "target_name", "edges"])


def arrow(relationship_type: str | None, directed: bool) -> str:
    """Draw a relationship as Cypher does.

    >>> arrow("KNOWS", True), arrow(None, False)
    ('-[KNOWS]->', '--')
    """
    middle = "" if pd.isna(relationship_type) else f"[{one_line(relationship_type, 40)}]"
    return f"-{middle}-{'>' if directed else ''}"


def change_lines(result: Contents) -> list[str]:
    """Count what has changed since the previous run, and name the first changes of each sort."""
    if not (changes := result.summary.get("changes")):
        return []
    now = community_names(result).to_dict()
    former = result.summary.get("former_names") or {}
    before = now | {int(id_): printable(name) for id_, name in former.items()}
    merges, splits = changes["merges"], changes["splits"]
    merged = {id_ for merge in merges for id_ in merge["from"]}
    split_off = {id_ for split in splits for id_ in split["into"]}
    events = {
        "Split": [f"{_quoted([s['from']], before)} into {_quoted(s['into'], now)}" for s in splits],
        "Merged": [
            f"{_quoted(m['from'], before)} into {_quoted([m['into']], now)}" for m in merges
        ],
        "Born": [_quoted([id_], now) for id_ in changes["births"] if id_ not in split_off],
        "Gone": [_quoted([id_], before) for id_ in changes["deaths"] if id_ not in merged],
    }
    sorts: dict[str, Sized] = {
        "birth": changes["births"],
        "death": changes["deaths"],
        "merge": merges,
        "split": splits,
    }
    counts = ", ".join(counted(len(found), sort) for sort, found in sorts.items())
    lines = [f"communities since the previous run: {counts}"]
    for verb, texts in events.items():
        lines += [f"{verb}: {text}" for text in texts[:_EVENTS]]
        if len(texts) > _EVENTS:
            lines.append(f"{verb}: {len(texts) - _EVENTS:,} more")
    return lines


def _quoted(ids: Iterable[int], names: dict[int, str]) -> str:
    texts = [f'"{names[id_]}"' if id_ in names else f"community {id_}" for id_ in ids]
    return listed(texts, most=_PARTS)
