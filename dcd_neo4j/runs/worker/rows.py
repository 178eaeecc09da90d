"""A result as ``dcd.stream`` and ``dcd.stats`` give it."""

import json
from collections.abc import Iterator
from typing import Any, cast

import numpy as np
import pandas as pd

from dcd_neo4j.result import Result
from dcd_neo4j.runs.worker.keys import camel_case
from dcd_neo4j.store.results import DatabaseSource

_ROWS_PER_PAGE = 20_000
_PERCENTILES = {f"p{p}": p for p in (1, 5, 10, 25, 50, 75, 90, 95, 99)} | {"p999": 99.9}
_MORE = ("stability", "predicted", "predicted_probability")


def distribution(sizes: pd.Series) -> dict[str, float]:
    """Return the figures of GDS's ``communityDistribution``; each percentile is a true size.

    >>> [distribution(pd.Series([1, 2, 9]))[name] for name in ("min", "p50", "p75", "mean")]
    [1, 2, 9, 4.0]
    """
    points = {"min": 0, **_PERCENTILES, "max": 100}
    found = np.percentile(sizes, list(points.values()), method="inverted_cdf")
    return {**dict(zip(points, map(int, found), strict=True)), "mean": float(sizes.mean())}


def pages(result: Result) -> Iterator[str]:
    """Yield the nodes as JSON, each a list in the order that ReadProcedures.java reads."""
    ids = cast(DatabaseSource, result._source).nodes.ids
    for start in range(0, len(ids), _ROWS_PER_PAGE):
        part = slice(start, start + _ROWS_PER_PAGE)
        nodes = result.nodes[part]
        levels = nodes["levels"] if "levels" in nodes else nodes[["group"]].to_numpy()
        columns = (
            ids[part].tolist(),
            nodes["community"].tolist(),
            nodes["group"].tolist(),
            [list(map(int, reversed(own))) for own in levels],  # finest first, as in GDS
            nodes["confidence"].astype(float).tolist(),
            _more(nodes),
        )
        yield json.dumps(list(zip(*columns, strict=True)), separators=(",", ":"), default=str)


def _more(nodes: pd.DataFrame) -> list[dict[str, Any]]:
    columns = {
        camel_case(name): nodes[name].astype(object).where(nodes[name].notna(), None).tolist()
        for name in _MORE
        if name in nodes
    }
    return [{name: values[at] for name, values in columns.items()} for at in range(len(nodes))]
