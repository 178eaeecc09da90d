"""Write the communities as GraphRAG's own step does."""

import base64
import uuid
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from dcd_neo4j.files.writing import replacing
from dcd_neo4j.result.clusters import Clusters
from dcd_neo4j.runs.graphrag.reading import NEXT_ID_KEY, TITLES_KEY, Earlier, Index, title_hashes


def write_communities(path: Path, index: Index, clusters: Clusters, earlier: Earlier) -> None:
    """Replace the file in one step. A row's ``period`` is the day on which its members changed."""
    table = clusters.table.sort_values(["level", "id"], ignore_index=True)
    ids, links, nodes = pd.Index(table["id"]), index.relationships, clusters.node_ids
    before = earlier.table.reindex(ids).reset_index(drop=True)
    today = datetime.now(UTC).date().isoformat()

    def gathered(owners: np.ndarray, values: pd.Series, kind: pa.DataType) -> pa.Array:
        """Return each community's distinct values in order; ``owners`` has a row for each value."""
        at, level = np.nonzero((owners >= 0) & values.notna().to_numpy()[:, None])
        codes, distinct = pd.factorize(values, sort=True)
        width = max(len(distinct), 1)
        row, code = np.divmod(
            np.unique(ids.get_indexer(owners[at, level]) * width + codes[at]), width
        )
        offsets = np.searchsorted(row, np.arange(len(ids) + 1)).astype(np.int32)
        return pa.ListArray.from_arrays(offsets, pa.array(distinct.tolist(), kind).take(code))

    source, target = nodes[links["source"]], nodes[links["target"]]
    inside, units = np.where(source == target, source, -1), links["text_unit_ids"].explode()
    members = gathered(nodes, index.entities["id"], pa.string())
    columns = {
        "id": [str(uuid.uuid4() if pd.isna(old) else old) for old in before["id"]],
        "human_readable_id": table["id"],
        "community": table["id"],
        "level": table["level"],
        "parent": table["parent"],
        "children": gathered(table[["parent"]].to_numpy(), table["id"], pa.int64()),
        "title": [f"Community {number}" for number in ids],
        "entity_ids": members,
        "relationship_ids": gathered(inside, links["id"].astype("string"), pa.string()),
        "text_unit_ids": gathered(inside[units.index], units.astype("string"), pa.string()),
        "period": [str(day) for day in before["period"].mask(table["changed"]).fillna(today)],
        "size": table["size"],
    }
    in_order = index.entities.set_index("id")["title"].loc[members.flatten().unique().to_pylist()]
    footer = {
        TITLES_KEY: base64.b64encode(title_hashes(in_order).tobytes()).decode(),
        NEXT_ID_KEY: str(clusters.next_id),
    }
    output = pa.table(columns)
    with replacing(path) as draft, pq.ParquetWriter(draft, output.schema) as writer:
        writer.write_table(output)
        writer.add_key_value_metadata(footer)
