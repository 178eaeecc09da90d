"""A result in plain words: a summary of the run, and a description of each community."""

from dcd_neo4j.describe.communities import describe_communities
from dcd_neo4j.result.printing import summary_html, summary_text

__all__ = ["describe_communities", "summary_html", "summary_text"]
