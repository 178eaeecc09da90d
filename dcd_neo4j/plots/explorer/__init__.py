"""The interactive view of a result, which is also the heart of the report."""

from dcd_neo4j.plots.explorer.data import explorer_data, page_order
from dcd_neo4j.plots.explorer.reading import by_row, for_readers
from dcd_neo4j.plots.explorer.views import community_graph, community_members, templates

__all__ = [
    "by_row",
    "community_graph",
    "community_members",
    "explorer_data",
    "for_readers",
    "page_order",
    "templates",
]
