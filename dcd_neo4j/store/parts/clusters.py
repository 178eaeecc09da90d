"""The ``DcdCluster`` nodes. Users hang their own data on these, so none that has any is deleted."""

import numpy as np
import pandas as pd

from dcd_neo4j.source.reserved import PART_TYPE
from dcd_neo4j.store.parts.summary_nodes import write_nodes
from dcd_neo4j.store.stored import CLUSTER_FIELDS
from dcd_neo4j.store.writer import EACH_NODE, Writer
from dcd_neo4j.wording import counted

_OURS = ["analysis", "ended_at", *CLUSTER_FIELDS]
_UNLINK = f"{EACH_NODE} MATCH (n:DcdCluster)-[r:{PART_TYPE}]->(:DcdCluster) DELETE r"
_LINK = f"{EACH_NODE} MATCH (p) WHERE id(p) = $parents[i] CREATE (n)-[:{PART_TYPE}]->(p)"
# The first SET takes the node's lock, so that nothing is added to it between the look and the end.
_END = f"""{EACH_NODE} AND n:DcdCluster
SET n.size = 0, n.ended_at = coalesce(n.ended_at, datetime())
WITH n, size(labels(n)) > 1 OR any(name IN keys(n) WHERE NOT name IN {_OURS})
    OR EXISTS {{ (n)-[:!{PART_TYPE}]-() }} OR EXISTS {{ (n)--(:!DcdCluster) }} AS carries
FOREACH (_ IN CASE WHEN carries THEN [] ELSE [1] END | DETACH DELETE n)
WITH carries WHERE carries
"""


def write_clusters(writer: Writer, old: pd.DataFrame, new: pd.DataFrame) -> str | None:
    """Bring the stored clusters into line with a result's, and return a note on those kept."""
    live = old[~old["ended"]].drop_duplicates("id", keep="last")
    elements = write_nodes(writer, "DcdCluster", live, new[list(CLUSTER_FIELDS)])
    parents = new["parent"].to_numpy(np.int64)
    had = live.set_index("id")["parent"].reindex(new["id"], fill_value=-1).to_numpy(np.int64)
    writer.each(_UNLINK, {"ids": elements[(had != parents) & (had >= 0)]})
    linked = (had != parents) & (parents >= 0)
    above = elements[np.searchsorted(new["id"], parents[linked])]
    writer.each(_LINK, {"ids": elements[linked], "parents": above}, repeatable=False)
    gone = old[~old["element"].isin(elements)]
    end_clusters(writer, gone[gone["ended"]])  # the user may have let go of these since
    return end_clusters(writer, gone[~gone["ended"]])


def end_clusters(writer: Writer, clusters: pd.DataFrame) -> str | None:
    """Delete these, but only mark those that carry the user's data; return a note on those."""
    ids = {"ids": clusters["element"].to_numpy()}
    writer.each(_UNLINK, ids)
    if kept := sum(writer.each(_END, ids)):
        return (
            f"Ended, but kept for the data of yours on them: {counted(kept, 'cluster')}. "
            "`MATCH (c:DcdCluster) WHERE c.ended_at IS NOT NULL RETURN c` finds them."
        )
    return None
