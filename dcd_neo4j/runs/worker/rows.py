"""A result as ``dcd.stream`` and ``dcd.stats`` give it."""

import json
from collections.abc import Iterator
from typing import Any, cast

import numpy as np
import pandas as pd

from dcd_neo4j.result import Result
from dcd_neo4j.runs.worker.keys import camel_case
from dcd_neo4j.store.database_source import DatabaseSource
from dcd_neo4j.store.layout import NODE_VALUES
from dcd_neo4j.store.values import node_values

_ROWS_PER_PAGE = 20_000
_PERCENTILES = {f"p{p}": p for p in (1, 5, 10, 25, 50, 75, 90, 95, 99)} | {"p999": 99.9}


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
    ids, values = cast(DatabaseSource, result._source).nodes.ids, node_values(result)
    optional = [name for name in values if name not in (*NODE_VALUES, "levels", "degree")]
    for start in range(0, len(ids), _ROWS_PER_PAGE):
        part = slice(start, start + _ROWS_PER_PAGE)
        nodes = values[part]
        more = {camel_case(name): _with_nulls(nodes[name]) for name in optional}
        columns = (
            ids[part].tolist(),
            nodes["community"].tolist(),
            nodes["group"].tolist(),
            [own[::-1] for own in nodes["levels"]],  # finest first, as in GDS
            nodes["confidence"].tolist(),
            [{name: more[name][at] for name in more} for at in range(len(nodes))],
        )
        yield json.dumps(list(zip(*columns, strict=True)), separators=(",", ":"), default=_plain)


def _with_nulls(values: pd.Series) -> list[Any]:
    return values.astype(object).where(values.notna(), None).tolist()


def _plain(value: Any) -> Any:
    """A predicted value may be one that JSON lacks, such as a date."""
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)
