"""The library of Cypher queries on a stored result, by name."""

from dcd_neo4j.queries.running import query_text, run_query

__all__ = ["query_text", "run_query"]
