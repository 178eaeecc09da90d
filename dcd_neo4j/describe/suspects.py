"""The links that fit a result least, for the pages and commands that lead with findings."""

from typing import Any

from dcd_neo4j.describe.properties import network_if_any
from dcd_neo4j.result import Result, advice
from dcd_neo4j.result.printing import Facts, findings, summary_text
from dcd_neo4j.wording import one_line

_PRINTED = 3
_NOTABLE = 0.25  # every network has a least likely link, and below this score it is no news
_QUICK_EDGES = 200_000  # beyond this, looking for them would keep a finished run waiting


def suspect_links(result: Result, count: int) -> list[dict[str, Any]]:
    """Return the first anomalies that stand out; none if the links can no longer be read."""
    if not result.summary["edges"] or network_if_any(result) is None:
        return []
    return advice.anomalies(result, count).query(f"score >= {_NOTABLE}").to_dict("records")


def anomaly_facts(result: Result) -> Facts:
    """Return the first anomalies as a topic of the summary."""
    links = suspect_links(result, _PRINTED)
    lines = [
        f"{one_line(link['caption'])} ({link['community_name']}) -- "
        f"{one_line(link['other_caption'])} ({link['other_community_name']}): "
        f"score {link['score']:.2f}"
        for link in links
    ]
    return [("Anomalies", lines or ["no link stands out"])]


def run_text(result: Result) -> str:
    """Return the summary of a run that has just ended, with anomalies if they come quickly."""
    quick = result.summary["edges"] <= _QUICK_EDGES
    return summary_text(result, findings(result) + (anomaly_facts(result) if quick else []))
