"""The links that fit a result least, for the pages and commands that lead with findings."""

from typing import Any

from dcd_neo4j.describe.properties import network_if_any
from dcd_neo4j.result import Result, advice
from dcd_neo4j.result.captions import is_readable
from dcd_neo4j.result.printing import Topic, answers, screen_text
from dcd_neo4j.wording import shortened

_PRINTED, _WIDTH = 3, 34  # links, and the characters for each end
_QUICK_EDGES = 200_000  # beyond this, looking for them would keep a finished run waiting


def suspect_links(result: Result, count: int) -> list[dict[str, Any]]:
    """Return the first anomalies that stand out; none if the links can no longer be read."""
    if not result.summary["edges"] or network_if_any(result) is None:
        return []
    return advice.anomalies(result, count, look=False).query("suspect").to_dict("records")


def anomaly_topic(result: Result) -> Topic:
    """Return the first anomalies as a topic of the summary."""
    if not result.summary["edges"] or network_if_any(result) is None:
        return Topic.of("Anomalies")
    links = suspect_links(result, _PRINTED)
    ends = shortened((_end(link, end) for link in links for end in ("", "other_")), _WIDTH)
    lines = [
        f"{one} -- {other}: score {link['score']:.2f}"
        for one, other, link in zip(ends[::2], ends[1::2], links, strict=True)
    ] or ["no link stands out"]
    return Topic("Anomalies", lambda count: lines[:count], len(lines))


def _end(link: dict[str, Any], end: str) -> str:
    caption, name = link[f"{end}caption"], link[f"{end}community_name"]
    if not is_readable(caption):
        return f"one of {name}"
    room = _WIDTH - len(caption) - len(" ()")
    return f"{caption} ({shortened([name], room)[0]})" if room > _WIDTH // 3 else caption


def run_text(result: Result, *, anomalies: bool = True, diagnose: bool = False) -> str:
    """Return the summary of a run that has just ended, with anomalies if they come quickly."""
    quick = anomalies and result.summary["edges"] <= _QUICK_EDGES
    topics = [*answers(result), *([anomaly_topic(result)] if quick else [])]
    return screen_text(result, topics, diagnose=diagnose)
