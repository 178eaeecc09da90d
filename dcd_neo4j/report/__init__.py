"""One HTML file with a result's summary, descriptions and pictures, which works offline."""

from dcd_neo4j.report.page import write_report

__all__ = ["write_report"]
