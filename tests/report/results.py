"""A result that has all that a report can show, made by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dcd_neo4j.method.periods.timeline import Event
from dcd_neo4j.result.timeline import event_table, timeline_table
from tests.support.results import grouped_result

MONTHS = ["2024-01", "2024-02", "2024-03"]


def full_result():
    """Return 630 places in three groups. The first, X0 in Zürich, has shares and a history."""
    rng, rows = np.random.default_rng(0), np.arange(630)
    towns = ["".join(rng.choice(list("bdeiklmnoa"), 9)).title() for _ in rows]
    attributes = {
        "code": [f"X{row}" for row in rows],
        "town": ["Zürich", *towns[1:]],
        "plan": [None, "free", "paid", *[None] * 627],
        "lat": rng.uniform(35, 60, 630),
        "lon": rng.uniform(-10, 40, 630),
    }
    result = grouped_result([4, 3, 2], size=70, attributes=attributes)
    nodes = result.nodes.assign(
        predicted=np.where(rows % 2, "free", "paid"),
        predicted_probability=np.r_[0.9, 1, 1, np.full(627, 0.6)],
    )
    ids = np.column_stack([1000 + (nodes["group"] == 21), nodes["group"], 10 * nodes["group"]])
    ids[:, 2] += rows % 3
    home = nodes["group"][0]
    summary = {"group_level": 1, "known": "plan", "property_influence": {"noise": 0, "town": 0.8}}
    return replace(
        result,
        nodes=nodes.assign(levels=ids.tolist()),
        summary=result.summary | summary,
        clusters=_clusters(ids, result.groups.set_index("group")["name"]),
        overlap=pd.DataFrame({"node": "n0", "group": [home, home % 21 + 7], "share": [0.7, 0.3]}),
        _rows={"overlap": np.zeros(2, int), "timeline": np.repeat(rows, 3)},
        **_time_tables(result),
    )


def _clusters(ids, group_names):
    table = pd.DataFrame(
        {
            "id": ids.ravel(),
            "level": np.tile(range(3), len(ids)),
            "parent": np.column_stack([np.full(len(ids), -1), ids[:, :2]]).ravel(),
        }
    )
    table = table.value_counts().reset_index(name="size").sort_values("id", ignore_index=True)
    names = [group_names.get(id_, f"Cluster {id_}") for id_ in table["id"]]
    return table.assign(name=names, evidence=np.nan)


def _time_tables(result):
    node, period = np.divmod(np.arange(3 * len(result.nodes)), 3)
    community = result.nodes["community"].to_numpy()[node]
    community[:2] = community[0] % 90 + 10
    names = result.communities.set_index("community")["name"].to_dict()
    sure, keys = np.ones(len(node)), result.nodes["id"]
    periods = {"period": MONTHS, "nodes": 630, "edges": 900, "communities": 9, "change": [0, 0, 1]}
    return {
        "timeline": timeline_table(node, period, community, sure, keys, MONTHS),
        "events": event_table([Event(2, "split", (10,), (10, 20))], MONTHS, names),
        "periods": pd.DataFrame(periods),
    }
