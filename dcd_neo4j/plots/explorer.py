"""The interactive view of communities and their members: one page that needs no network."""

import os
from dataclasses import dataclass
from functools import cache
from html import escape
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from dcd_neo4j.describe import describe_communities
from dcd_neo4j.describe.properties import with_caption
from dcd_neo4j.errors import UsageError
from dcd_neo4j.plots.explorer_data import explorer_data
from dcd_neo4j.plots.selection import Groups, shown_communities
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
            f'style="width: 100%; height: 640px; border: 0" srcdoc="{escape(self.html)}">'
            "</iframe></div>"
        )


def community_graph(
    result: Result, *, group: Groups = None, by: str = "degree", caption: Caption = None
) -> View:
    """Show the groups, which open into their communities, and these into their members.

    A few communities are shown at once. The search finds any node by its key or caption.

    ``group`` keeps one group or several, and at most the 3,000 largest communities are drawn.
    ``by`` ranks members and ``caption`` names them, as in ``describe_communities``.
    """
    return _view(result, shown_communities(result, group), by, caption)


def community_members(
    result: Result, community: int, *, by: str = "degree", caption: Caption = None
) -> View:
    """Show a community's leading members, ringed by the outside nodes that they link to most."""
    if community not in set(result.communities["community"]):
        raise UsageError(f"There is no community {community!r}; the ids are in result.communities.")
    shown = shown_communities(result)
    shown = shown[shown["community"] == community]
    if shown.empty:
        raise UsageError(f"Community {community} has no links to show; its nodes are isolated.")
    return _view(result, shown, by, caption, members_only=True)


def _view(
    result: Result, shown: pd.DataFrame, by: str, caption: Caption, members_only: bool = False
) -> View:
    result = with_caption(result, caption)
    words = describe_communities(result, by=by)
    data = explorer_data(result, shown, words, by, every_node=not members_only)
    data["membersOnly"] = members_only
    return View(templates().get_template("plots/assets/explorer.html").render(explorer=data))


@cache
def templates() -> Environment:
    """Return the package's HTML templates, which escape every value; ``asset`` inlines a file."""
    loader = PackageLoader("dcd_neo4j", ".")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.globals["asset"] = lambda name: loader.get_source(environment, name)[0]
    return environment
