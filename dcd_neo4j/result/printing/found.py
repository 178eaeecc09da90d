"""What was found. Each list ends with the rest, so that its counts add up to the headline's."""

from collections.abc import Sequence
from itertools import chain

import pandas as pd

from dcd_neo4j.result.contents import Contents
from dcd_neo4j.result.findings import (
    BEYOND_CHANCE,
    change_lines,
    communities_are_pieces,
    linked_communities,
    linked_groups,
    strongest_links,
)
from dcd_neo4j.result.printing.features import features
from dcd_neo4j.result.printing.screen import Topic, with_endings
from dcd_neo4j.result.roles import NEARLY_ALL
from dcd_neo4j.wording import SECTION_ROOM, counted, listed, one_line, plural, shortened

_GROUPS, _COMMUNITIES, _LINKS, _KINDS = 8, 5, 3, 3  # to list
_LINKED_WIDTH = 50  # what is left of a line beside a usual arrow and a count
_DIVISIBLE = 20  # nobody expects segments among fewer nodes of a kind


def answers(
    result: Contents, groups: int = _GROUPS, communities: Sequence[Topic] | None = None
) -> list[Topic]:
    """Return so many groups, the communities, their links, and what else the run was asked for."""
    middle = [_communities(result)] if communities is None else communities
    first = [_one_segment(result), _groups(result, groups), *middle, _links(result)]
    return [*first, *features(result), _changes(result)]


def _one_segment(result: Contents) -> Topic:
    """Say which kinds of node were not divided, or hardly."""
    linked = linked_communities(result)
    kinds = linked.groupby(linked["kind"].astype(object).fillna("node"), sort=False)["size"]
    sizes = kinds.agg(["max", "sum"])
    whole = sizes[sizes["max"] >= NEARLY_ALL * sizes["sum"]]
    if len(sizes) == len(linked) > 1:
        said = "each kind of node is one community"
    else:
        whole = whole[(whole["sum"] >= _DIVISIBLE) | (len(linked) == 1)]
        names = listed([plural(one_line(kind, 20)) for kind in whole.index], most=_KINDS)
        nearly, each = "nearly all " * any(whole["max"] < whole["sum"]), "each " * (len(whole) > 1)
        said = names and f"{nearly}the linked {names} {each}form one community"
    if said and result.summary["settings"].get("n_communities") is None:
        said += "; n_communities= divides them anyway"
    return Topic.of("One segment", said)


def _groups(result: Contents, most: int) -> Topic:
    """Return the groups of most evidence, and a count of the others."""
    groups, evidence = linked_groups(result), result.groups["evidence"]
    listable = ~groups["fragment"] | (len(groups) == 1)
    whole = groups[listable]
    intro = "who belongs together"
    if evidence.notna().any():
        clear = int((evidence > BEYOND_CHANCE).sum())
        intro += f"; {f'{clear:,}' if clear else 'none'} stand{'s' * (clear < 2)} out of chance"
    unlinked = result.groups["size"].drop(groups.index)

    def lines(count: int) -> list[str]:
        rest = _rest(whole["size"][count:], unlinked, groups["size"][~listable])
        return [intro, *_sized(whole.head(count)), *rest]

    return Topic("Groups", lines, min(most, len(whole)), least=3)


def _changes(result: Contents) -> Topic:
    """Return what has changed since the previous run: the counts, and then the names."""
    lines = change_lines(result)
    return Topic("Changes", lambda count: lines[: count + 1], len(lines[1:]), least=2)


def _communities(result: Contents) -> Topic:
    linked, title = linked_communities(result), "Communities"
    if linked.empty:
        return Topic.of(title)
    if len(result.communities) == len(result.groups):
        return Topic.of(title, "who plays the same part: here the same as the groups")
    if communities_are_pieces(result):
        return Topic.of(title, "here most are close-knit pieces of a group: use the groups")
    unlinked = result.communities["size"].drop(linked.index)

    def lines(count: int) -> list[str]:
        rest = _rest(linked["size"][count:], unlinked)
        return ["who plays the same part; the largest first", *_sized(linked.head(count)), *rest]

    return Topic(title, lines, min(_COMMUNITIES, len(linked)), least=2)


def _links(result: Contents) -> Topic:
    links = strongest_links(result, _LINKS)
    names = shortened([*links["source_name"], *links["target_name"]], _LINKED_WIDTH)
    texts = []
    for at, link in enumerate(links.itertuples()):
        start = f"({names[at]})"
        end = f"{link.arrow} ({names[at + len(links)]}): {counted(link.edges, 'edge')}"
        texts.append([f"{start} {end}"] if len(start + end) < SECTION_ROOM else [start, f"  {end}"])
    inside = int(result.communities["edges_within"].sum())

    def lines(count: int) -> list[str]:
        between = result.summary["edges"] - inside - int(links["edges"][:count].sum())
        rest = {"more between communities": between, "inside them": inside}
        if not between:
            rest = {"inside communities": inside}
        words = listed([f"{edges:,} {where}" for where, edges in rest.items() if edges])
        return [*chain(*texts[:count]), *filter(None, [words])] if count else []

    return Topic("Links", lines, len(links))


def _sized(table: pd.DataFrame) -> list[str]:
    return with_endings(table["name"].tolist(), [f" ({counted(n, 'node')})" for n in table["size"]])


def _rest(more: pd.Series, unlinked: pd.Series, trees: pd.Series | None = None) -> list[str]:
    """Count the sets that are not listed, and their nodes, given their sizes."""
    parts = [f"{len(more):,} more ({counted(more.sum(), 'node')})"] * bool(len(more))
    if trees is not None and len(trees):
        parts.append(f"{counted(len(trees), 'lone fragment')} ({counted(trees.sum(), 'node')})")
    if len(unlinked):
        sets = f"{len(unlinked):,} of " if len(unlinked) < unlinked.sum() else ""
        parts.append(f"{sets}{counted(unlinked.sum(), 'node')} with no edge")
    return [", ".join(parts)] if parts else []
