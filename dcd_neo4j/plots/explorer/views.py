"""The interactive view of groups, communities and nodes: one page that needs no network."""

import os
from dataclasses import dataclass
from functools import cache
from html import escape
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from dcd_neo4j.errors import UsageError
from dcd_neo4j.plots.explorer.data import explorer_data, page_order
from dcd_neo4j.plots.explorer.reading import for_readers
from dcd_neo4j.plots.selection import Groups, group_ids, shown_communities
from dcd_neo4j.result import Result
from dcd_neo4j.result.captions import Caption


@dataclass(frozen=True, repr=False)
class View:
    """An interactive page, which shows itself in Jupyter."""

    html: str

    def __repr__(self) -> str:
        return "An interactive view: show it in Jupyter, or save(path) it and open the file."

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page as one HTML file that works offline."""
        Path(path).write_text(self.html, encoding="utf-8")

    def _repr_html_(self) -> str:
        # The sandbox keeps the page's scripts and styles apart from Jupyter's own.
        return (
            '<div><iframe sandbox="allow-scripts" title="Communities" '
            f'style="width: 100%; height: 720px; border: 0" srcdoc="{escape(self.html)}">'
            "</iframe></div>"
        )


def community_graph(
    result: Result, *, group: Groups = None, by: str = "degree", caption: Caption = None
) -> View:
    """Show the groups, which open into their clusters, communities and members.

    The search finds a node by its caption, key or other names. ``group`` keeps one group or
    several. ``by`` ranks members and ``caption`` names them, as in ``describe_communities``.
    """
    chosen = None if group is None else result.nodes["group"].isin(group_ids(result, group))
    return _view(result, chosen, by, caption, "")


def community_members(
    result: Result, community: int, *, by: str = "degree", caption: Caption = None
) -> View:
    """Show a community's members, with the outside nodes that they link to."""
    if community not in set(result.communities["community"]):
        raise UsageError(f"There is no community {community!r}; the ids are in result.communities.")
    if community not in set(shown_communities(result)["community"]):
        raise UsageError(f"Community {community} has no links to show; its nodes are isolated.")
    chosen = result.nodes["community"] == community
    return _view(result, chosen, by, caption, f"community={int(community)}")


def _view(result: Result, chosen: pd.Series | None, by: str, caption: Caption, start: str) -> View:
    result = for_readers(result, caption)
    data = explorer_data(result, page_order(result, by, chosen), by, chosen) | {"start": start}
    return View(templates().get_template("plots/assets/explorer.html").render(explorer=data))


@cache
def templates() -> Environment:
    """Return the package's HTML templates, which escape every value; ``asset`` inlines a file."""
    loader = PackageLoader("dcd_neo4j", ".")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.globals["asset"] = lambda name: loader.get_source(environment, name)[0]
    return environment
