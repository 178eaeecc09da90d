"""What a node's page says beyond its place: advice, shares, a predicted value and a history.

``place`` gives each row's number in the page, or -1. A table by node is flat, and starts with that.
"""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from dcd_neo4j.errors import UsageError
from dcd_neo4j.plots.explorer.reading import by_row
from dcd_neo4j.result import Result, advice
from dcd_neo4j.result.captions import as_text
from dcd_neo4j.result.findings import printable
from dcd_neo4j.wording import one_line

# Advice is worked out for the leading nodes, as far as a few seconds and two megabytes allow.
_ADVISED, _ADVISED_LINKS = 25_000, 250_000
_COSTLIEST = 50  # links; a node with more counts for no more, so that hubs leave room for others
_SUGGESTED, _DECIDING = 5, 3  # links, for each of them


def advice_columns(result: Result, rows: np.ndarray, place: np.ndarray) -> dict[str, Any] | None:
    """Return the runner-up, the odds, the deciding links and the suggested links of each node."""
    if not result.summary["edges"]:
        return None
    cost = np.minimum(result.nodes["degree"].to_numpy()[rows], _COSTLIEST).cumsum()
    rows = rows[cost <= _ADVISED_LINKS][:_ADVISED]
    links = advice.recommend(by_row(result), rows.tolist(), _SUGGESTED, look=False)
    types = links["type"].map(lambda name: "" if pd.isna(name) else f"{one_line(name)}: ")
    reason, reasons = pd.factorize(types.astype(object) + links["reason"].astype(object))
    node, other = (place[links[end].to_numpy(int)] for end in ("node", "other"))
    suggested = np.full((len(rows), _SUGGESTED, 2), -1)
    suggested[node, links["rank"].to_numpy(int) - 1] = np.column_stack([other, reason])
    runner_up, log_odds, deciding = advice.explained_rows(result, rows, _DECIDING)
    return {
        "runnerUp": runner_up.tolist(),
        "logOdds": np.nan_to_num(log_odds).round(2).tolist(),
        "deciding": place[deciding].tolist(),
        "suggested": suggested.reshape(len(rows), -1).tolist(),
        "reasons": reasons.tolist(),
    }


def overlap_columns(result: Result, place: np.ndarray, groups: np.ndarray) -> list[int] | None:
    """Return node, cluster and percentage, for the nodes that are not wholly in their own group."""
    if (table := result.overlap) is None:
        return None
    rows = result._rows["overlap"]
    cluster = pd.Series(groups).groupby(result.nodes["group"].to_numpy()).first()
    clusters = table["group"].map(cluster).fillna(-1).to_numpy(int)
    shares = (100 * table["share"]).round().to_numpy(int)
    kept = (place[rows] >= 0) & (clusters >= 0) & (shares > 0)
    kept &= (shares < 100) | (clusters != groups[rows])
    return np.column_stack([place[rows], clusters, shares])[kept].ravel().tolist()


def prediction_columns(result: Result, rows: np.ndarray) -> dict[str, Any] | None:
    """Return the property's name and values, and each node's value and its percentage."""
    if "predicted" not in result.nodes:
        return None
    nodes = result.nodes.iloc[rows]
    value, values = pd.factorize(nodes["predicted"])
    name = result.summary.get("known")
    given = nodes["predicted_probability"] >= 1  # where the values were not a property
    with suppress(UsageError):
        given = result.node_properties(str(name))[name].notna().iloc[rows]
    return {
        "name": one_line(name or "value"),
        "values": [one_line(as_text(value)) for value in values.tolist()],
        "value": value.tolist(),
        "percent": (100 * nodes["predicted_probability"].fillna(0)).round(3).tolist(),
        "given": given.astype(int).tolist(),
    }


def history_columns(result: Result, place: np.ndarray) -> dict[str, Any] | None:
    """Return node, first and last period, name and percentage, for each stay in a community."""
    if (table := result.timeline) is None or result.periods is None:
        return None
    periods = pd.Index(result.periods["period"])
    table = table.assign(
        node=place[result._rows["timeline"]], period=periods.get_indexer(table["period"])
    )
    table = table[table["node"] >= 0].sort_values(["node", "period"], ignore_index=True)
    stay = table[["node", "community"]].diff().ne(0).any(axis=1).cumsum()
    stays = table.groupby(stay).agg(
        node=("node", "first"),
        first=("period", "first"),
        last=("period", "last"),
        community=("community", "first"),
        percent=("confidence", "mean"),
    )
    stays["community"], ids = pd.factorize(stays["community"])
    stays["percent"] = (100 * stays["percent"].fillna(0)).round()
    names = result.summary.get("timeline_names", {})
    return {
        "periods": [str(period) for period in periods],
        "ids": ids.tolist(),
        "names": [printable(names.get(str(id_), f"Community {id_}")) for id_ in ids],
        "stays": stays.to_numpy(int).ravel().tolist(),
    }
