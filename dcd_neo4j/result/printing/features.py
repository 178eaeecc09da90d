"""The summary's topics for what only some runs have: levels, properties, predictions and time."""

import numpy as np

from dcd_neo4j.result.captions import is_readable
from dcd_neo4j.result.contents import Contents
from dcd_neo4j.result.printing.screen import Topic
from dcd_neo4j.wording import SECTION_ROOM, counted, listed, one_line, percent, shortened

_NAMED, _EVENTS, _WIDTH = 3, 5, 16  # properties or suspects, and events, to list; a name's length


def features(result: Contents) -> list[Topic]:
    """Return a topic for each; it has no lines where the run had no such thing."""
    return [
        Topic.of("Levels", _levels(result)),
        Topic.of("Overlap", _overlap(result)),
        Topic.of("Properties", _influence(result)),
        Topic.of("Predicted", _predicted(result)),
        _periods(result),
    ]


def _levels(result: Contents) -> str:
    sizes = result.clusters.groupby("level")["size"].agg(["count", "max"])
    if len(sizes) < 2:
        return ""
    middle = result.summary.get("group_level")
    counts = [f"{n:,}" + " (the groups)" * (at == middle) for at, n in sizes["count"].items()]
    largest = counted(sizes["max"].iloc[-1], "node")
    return f"clusters in each: {', '.join(counts)}; the finest have up to {largest}"


def _overlap(result: Contents) -> str:
    if result.overlap is None:
        return ""
    several = int((np.bincount(result._rows["overlap"]) > 1).sum())
    return f"{counted(several, 'node')} with a share in more than one group"


def _influence(result: Contents) -> str:
    if (influence := result.property_influence) is None or influence.empty:
        return ""
    influence = influence.sort_values(ascending=False, kind="stable")
    names = shortened(map(str, influence.index), _WIDTH)
    shares = influence[influence > 0] / influence.sum()
    telling = [f"{name} ({percent(share)})" for name, share in zip(names, shares, strict=False)]
    parts = {"influence:": telling, "none:" if telling else "no influence:": names[len(telling) :]}
    return "; ".join(f"{word} {listed(some, most=_NAMED)}" for word, some in parts.items() if some)


def _predicted(result: Contents) -> str:
    nodes, accuracy = result.nodes, result.summary.get("expected_accuracy")
    if "predicted" not in nodes:
        return ""
    known = one_line(result.summary.get("known") or "the known value", 2 * _WIDTH)
    if nodes["predicted"].nunique() == 1:
        chances = nodes["predicted_probability"]
        first = nodes["caption"][chances[chances < 1].nlargest(_NAMED).index]
        names = shortened(filter(is_readable, first), _WIDTH)
        leaders = f", led by {listed(names)}" if names else ""
        return f"{known}: the probability ranks suspects{leaders}"
    if accuracy is None or np.isnan(accuracy):
        return f"{known}: too few are known to tell the accuracy"
    return f"{known}: expect {percent(accuracy)} right, by cross-validation on the known nodes"


def _periods(result: Contents) -> Topic:
    periods, events = result.periods, result.events
    if periods is None or events is None or periods.empty:
        return Topic.of("Periods")
    first, last = (one_line(period, _WIDTH) for period in periods["period"].iloc[[0, -1]])
    sorts = [counted(n, sort) for sort, n in events["event"].value_counts().sort_index().items()]
    intro = f"{len(periods):,}, from {first} to {last}, with {listed(sorts) or 'no event'}"
    latest = events.tail(_EVENTS)
    pairs = zip(latest["period"], latest["description"], strict=True)
    texts = shortened([f"{period}: {text}" for period, text in pairs], 2 * SECTION_ROOM - _WIDTH)

    def lines(count: int) -> list[str]:
        return [intro + "; the latest:" * (0 < count < len(events)), *texts[len(texts) - count :]]

    return Topic("Periods", lines, len(texts), least=2)
