"""What a run gives its user: tables, probabilities, and ids that last."""

from dcd_neo4j.result.tables import Result

__all__ = ["Result"]
