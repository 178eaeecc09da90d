"""The model in a result's tables, and its probabilities for rows of ``Result.nodes``."""

from typing import Any

import numpy as np
from scipy import sparse

from dcd_neo4j.method.model.blocks import Blocks
from dcd_neo4j.result.contents import Contents
from dcd_neo4j.result.flows import TypeShares


def probability_between(
    result: Contents, i: np.ndarray, j: np.ndarray, relationship_type: Any = None
) -> np.ndarray:
    """Return ``link_probability`` for rows of ``result.nodes``."""
    ids, theta = result.communities["community"].to_numpy(), result.nodes["theta"].to_numpy()
    a, b = (np.searchsorted(ids, result.nodes["community"].to_numpy()[end]) for end in (i, j))
    if relationship_type is None:
        return blocks_of(result).pair_probability(a, b, theta[i], theta[j])
    shares = type_shares(result, relationship_type)
    return shares.blocks.pair_probability(a, b, theta[i], theta[j]) * shares.between(a, b)


def type_shares(result: Contents, relationship_type: Any) -> TypeShares:
    """Return what turns the probability of any link into that of one type."""
    schema = result.summary.get("schema", [])
    return TypeShares.of(
        relationship_type, blocks_of(result), result.communities, result.flows, schema
    )


def blocks_of(result: Contents) -> Blocks:
    """Rebuild the model from a result's tables, numbering communities by their row."""
    table = result.communities
    ids = table["community"].to_numpy()
    ends = tuple(np.searchsorted(ids, result.blocks[end]) for end in ("source", "target"))
    counts = result.blocks["edges"].to_numpy(np.int64)
    upper = sparse.csr_array((counts, ends), shape=(len(ids), len(ids)))
    return Blocks(
        sizes=table["size"].to_numpy(),
        groups=table["group"].to_numpy(),
        edges=sparse.csr_array(upper + sparse.triu(upper, 1).T),
        inward=table["inward"].to_numpy(),
        outward=table["outward"].to_numpy(),
        discount=result.summary["discount"],
        knee=result.summary["knee"],
    )
