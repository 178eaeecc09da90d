"""Bring the summary nodes and blocks into line with a result, writing only what differs."""

from itertools import chain

import numpy as np
import pandas as pd

from dcd_neo4j.database.connection import Batches
from dcd_neo4j.result import Result
from dcd_neo4j.store.stored import COMMUNITY_FIELDS, Stored
from dcd_neo4j.store.writer import EACH_NODE, EACH_RELATIONSHIP, Writer

_NODES_PER_WRITE = 5_000
_CREATE_BLOCKS = """
UNWIND range(0, size($start) - 1) AS i
MATCH (a) WHERE id(a) = $start[i] MATCH (b) WHERE id(b) = $end[i]
CREATE (a)-[:DCD_BLOCK {edges: $edges[i], probability: $probability[i]}]->(b)
"""
_SET_BLOCKS = f"{EACH_RELATIONSHIP} SET r.edges = $edges[i], r.probability = $probability[i]"


def write_summary(writer: Writer, stored: Stored, result: Result, groups: pd.DataFrame) -> None:
    """Write communities, blocks and ``groups``, which is the result's table with fingerprints."""
    communities = result.communities.rename(columns={"community": "id"})[list(COMMUNITY_FIELDS)]
    elements = _write_nodes(writer, "DcdCommunity", stored.communities, communities)
    group_elements = _write_nodes(
        writer, "DcdGroup", stored.groups, groups.rename(columns={"group": "id"})
    )
    ends = {
        end: elements[np.searchsorted(communities["id"], result.blocks[community])]
        for end, community in (("start", "source"), ("end", "target"))
    }
    _write_blocks(writer, stored.blocks, result.blocks.assign(**ends))
    _delete_nodes(writer, np.setdiff1d(stored.communities["element"], elements))
    _delete_nodes(writer, np.setdiff1d(stored.groups["element"], group_elements))


def delete_summary(writer: Writer, stored: Stored) -> None:
    """Delete the blocks, communities and groups."""
    _delete_blocks(writer, stored.blocks["element"].to_numpy())
    for table in (stored.communities, stored.groups):
        _delete_nodes(writer, table["element"].to_numpy())


def _write_nodes(writer: Writer, label: str, old: pd.DataFrame, new: pd.DataFrame) -> np.ndarray:
    """Create or change a node for each row of ``new``, and return their Neo4j ids."""
    names = list(new.columns)
    before = {
        row["id"]: (element, row)
        for element, row in zip(old["element"], old[names].to_dict("records"), strict=True)
    }
    rows = new.to_dict("records")
    elements = np.array([before.get(row["id"], (-1,))[0] for row in rows], np.int64)
    born = np.flatnonzero(elements < 0)
    changed = [at for at in np.flatnonzero(elements >= 0) if before[rows[at]["id"]][1] != rows[at]]
    batches = Batches(_NODES_PER_WRITE)
    writer.each(
        f"{EACH_NODE} SET n += $rows[i]",
        {"ids": elements[changed], "rows": [rows[at] for at in changed]},
        batches=batches,
    )
    created = writer.each(
        f"UNWIND $rows AS row CREATE (n:{label} {{analysis: $analysis}}) SET n += row",
        {"rows": [rows[at] for at in born]},
        answer="collect(id(n))",
        repeatable=False,
        batches=batches,
    )
    elements[born] = list(chain.from_iterable(created))
    return elements


def _write_blocks(writer: Writer, old: pd.DataFrame, new: pd.DataFrame) -> None:
    ends, values = ["start", "end"], ["edges", "probability"]
    kept = new.reset_index().merge(old.drop_duplicates(ends), on=ends, suffixes=("", "_old"))
    _delete_blocks(writer, np.setdiff1d(old["element"], kept["element"]))
    differs = (kept["edges"] != kept["edges_old"]) | (
        kept["probability"] != kept["probability_old"]
    )
    changed, born = kept[differs].rename(columns={"element": "ids"}), new.drop(index=kept["index"])
    writer.each(_SET_BLOCKS, {name: changed[name].to_numpy() for name in ["ids", *values]})
    columns = {name: born[name].to_numpy() for name in ends + values}
    writer.each(_CREATE_BLOCKS, columns, repeatable=False)


def _delete_blocks(writer: Writer, ids: np.ndarray) -> None:
    writer.each(f"{EACH_RELATIONSHIP} AND r:DCD_BLOCK DELETE r", {"ids": ids})


def _delete_nodes(writer: Writer, ids: np.ndarray) -> None:
    writer.each(f"{EACH_NODE} AND n:DcdCommunity|DcdGroup DETACH DELETE n", {"ids": ids})
