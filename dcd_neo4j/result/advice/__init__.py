"""What to do with a result: links to add, links to doubt, and why a node is where it is.

The queries ``recommendations``, ``anomalies`` and ``explain`` mirror this step by step, and take
their constants from here. All of it uses only what a stored result holds.
"""

from dcd_neo4j.result.advice.explaining import Explanation, explain, explained_rows
from dcd_neo4j.result.advice.learning import learn_advice
from dcd_neo4j.result.advice.present import warn_if_changed
from dcd_neo4j.result.advice.suspicion import NOTABLE
from dcd_neo4j.result.advice.tables import anomalies, recommend, recommended_rows

__all__ = [
    "NOTABLE",
    "Explanation",
    "anomalies",
    "explain",
    "explained_rows",
    "learn_advice",
    "recommend",
    "recommended_rows",
    "warn_if_changed",
]
