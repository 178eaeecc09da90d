"""Blocks by relationship type and direction, and the probability of a link of one type."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.errors import UsageError
from dcd_neo4j.method.model.blocks import Blocks
from dcd_neo4j.method.model.fitted import Fit
from dcd_neo4j.method.model.flows import Flows
from dcd_neo4j.result.summary import SchemaRow

_PRIOR_EDGES = 1.0  # a block's types are smoothed by this many edges, typed as its kinds' are


def flow_table(fit: Fit, ids: np.ndarray) -> pd.DataFrame:
    """Return ``Result.flows`` under the communities' ``ids``."""
    flows = _flows_of(fit)
    one_way = np.array(fit.schema.directed)[flows.type]
    a, b = ids[flows.source], ids[flows.target]
    turned = ~one_way & (a > b)
    pairs = fit.blocks.pairs(flows.source, flows.target) * (1 + (one_way & (a == b)))
    table = {
        "source": np.where(turned, b, a),
        "target": np.where(turned, a, b),
        "type": _names(fit.schema.types)[flows.type],
        "edges": flows.edges.astype(np.int64),
        "probability": flows.edges / pairs,
    }
    order = np.lexsort((flows.type, table["target"], table["source"]))
    return pd.DataFrame({name: column[order] for name, column in table.items()})


def kind_names(fit: Fit) -> np.ndarray:
    """Return the name of each community's kind."""
    return _names(fit.schema.kinds)[fit.community_kinds]


def schema_seen(fit: Fit) -> list[SchemaRow]:
    """List the types between each two kinds, each with its share of their linked pairs."""
    flows, schema, kinds = _flows_of(fit), fit.schema, fit.community_kinds
    a, b = kinds[flows.source], kinds[flows.target]
    turned = ~np.array(schema.directed)[flows.type] & (a > b)
    keys = [np.where(turned, b, a), flows.type, np.where(turned, a, b)]
    member = sparse.csr_array((np.ones(len(kinds), np.int64), (np.arange(len(kinds)), kinds)))
    linked = (member.T @ sparse.triu(fit.blocks.edges) @ member).toarray()
    rows: list[SchemaRow] = []
    for (source, kind, target), edges in pd.Series(flows.edges).groupby(keys).sum().items():
        pairs = linked[source, target] + linked[target, source]
        if source == target and not schema.directed[kind]:
            pairs //= 2
        rows.append(
            {
                "source": schema.kinds[source],
                "type": schema.types[kind],
                "target": schema.kinds[target],
                "directed": schema.directed[kind],
                "edges": int(edges),
                "share": float(edges / pairs),
            }
        )
    return rows


class TypeShares(NamedTuple):
    """The chance that two linked nodes have a link of one type, from the first to the second.

    It is ``(flow + share) / (links + 1)``. ``flow`` counts that type between their communities,
    ``links`` all linked pairs there (twice within a community if the type is directed), and
    ``share`` is the schema's for their kinds. Communities are numbered by their row.
    """

    blocks: Blocks
    flow: sparse.csr_array
    kinds: np.ndarray
    share: np.ndarray
    directed: bool

    @classmethod
    def of(
        cls,
        name: Any,
        blocks: Blocks,
        communities: pd.DataFrame,
        flows: pd.DataFrame,
        schema: Sequence[SchemaRow],
    ) -> "TypeShares":
        """Take one type out of a result's tables and its ``summary["schema"]``."""
        seen = [row for row in schema if row["type"] == name]
        if not seen:
            known = ", ".join(sorted({repr(row["type"]) for row in schema} - {"None"}))
            fix = f"choose from {known}" if known else "types did not count, so leave it out"
            raise UsageError(f"The result has no relationship of the type {name!r}; {fix}.")
        directed, ids = seen[0]["directed"], communities["community"].to_numpy()
        own = flows[flows["type"].isna() if name is None else flows["type"] == name]
        ends = tuple(np.searchsorted(ids, own[end]) for end in ("source", "target"))
        flow = sparse.csr_array((own["edges"].to_numpy(), ends), shape=(len(ids), len(ids)))
        kinds, names = pd.factorize(communities["kind"], use_na_sentinel=False)
        number = {None if pd.isna(kind) else kind: at for at, kind in enumerate(names)}
        share = np.zeros((len(names) + 1,) * 2)  # the last is for kinds that have gone
        for row in seen:
            share[number.get(row["source"], -1), number.get(row["target"], -1)] = row["share"]
        if not directed:
            flow, share = sparse.csr_array(flow.maximum(flow.T)), np.maximum(share, share.T)
        return cls(blocks, flow, kinds, share, directed)

    def between(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """Return the chance for nodes of the communities ``a`` and ``b``."""
        if not len(a):
            return np.zeros(0)
        links = self.blocks.edges_between(a, b) * (1 + (self.directed & (a == b)))
        prior = _PRIOR_EDGES * self.share[self.kinds[a], self.kinds[b]]
        return (np.ravel(self.flow[a, b]) + prior) / (links + _PRIOR_EDGES)


def _flows_of(fit: Fit) -> Flows:
    if fit.flows is not None:
        return fit.flows
    cells = sparse.triu(fit.blocks.edges, format="coo")
    return Flows(cells.row, cells.col, np.zeros(cells.nnz, np.int64), cells.data)


def _names(names: tuple[Any, ...]) -> np.ndarray:
    return np.fromiter(names, object, len(names))
