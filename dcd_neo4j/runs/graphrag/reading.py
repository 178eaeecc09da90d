"""Read GraphRAG's entities and relationships, and the communities of an earlier run."""

import base64
from collections.abc import Sequence
from hashlib import blake2b
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.wording import listed, one_line

COMMUNITIES = "communities.parquet"
# In that file's footer. GraphRAG draws new entity ids whenever it indexes, but titles last.
TITLES_KEY, NEXT_ID_KEY = "dcd.title_hashes", "dcd.next_id"


class Index(NamedTuple):
    """GraphRAG's graph."""

    entities: pd.DataFrame
    """id and title, in order of title."""
    relationships: pd.DataFrame
    """id, weight and text_unit_ids; source and target are rows of ``entities``."""
    dangling: int
    """How many relationships were left out, since an end is no entity's title."""


class Earlier(NamedTuple):
    """The communities that were there."""

    table: pd.DataFrame
    """id, period and size, by community."""
    node_ids: np.ndarray
    """Each of today's entities' community at each level, or -1."""
    next_id: int


def output_folder(folder: Path) -> Path:
    """Return the folder that has the tables: this one, or a project's ``output``."""
    for place in (folder, folder / "output"):
        if (place / "entities.parquet").exists():
            return place
    problem = "has no entities.parquet" if folder.is_dir() else "is not a folder"
    raise UsageError(
        f"{folder} {problem}. Give the folder into which `graphrag index` wrote entities.parquet "
        "and relationships.parquet."
    )


def read_index(folder: Path) -> Index:
    """Read the graph. A weight that is missing or not above 0 counts as the smallest other."""
    path = folder / "entities.parquet"
    entities = _read(path, ["id", "title"])
    if entities.empty:
        raise DcdError(f"{path} has no entities; run GraphRAG's extraction first.")
    if (bad := entities["id"].isna() | entities["id"].duplicated()).any():
        raise DcdError(
            f"{path} has a missing or repeated id, {one_line(entities['id'][bad].iloc[0])}; "
            "each entity needs its own. Has GraphRAG's finalize_graph run?"
        )
    entities = entities.astype("string").sort_values(["title", "id"], ignore_index=True)

    path = folder / "relationships.parquet"
    links = _read(path, ["id", "source", "target"], ["weight", "text_unit_ids"])
    titles = entities["title"].dropna().drop_duplicates()
    rows = np.append(titles.index, -1)
    for end in ("source", "target"):
        links[end] = rows[pd.Index(titles).get_indexer(links[end].astype("string"))]
    weight = pd.to_numeric(links["weight"], errors="coerce").astype(float)
    usable = weight[np.isfinite(weight) & (weight > 0)]
    links["weight"] = usable.reindex(links.index, fill_value=usable.min() if len(usable) else 1.0)
    found = (links["source"] >= 0) & (links["target"] >= 0)
    if len(links) and not found.any():
        raise DcdError(
            f"No source and target in {path} are both titles in entities.parquet; they must hold "
            "the entities' titles, and come from the same index."
        )
    return Index(entities, links[found].reset_index(drop=True), int((~found).sum()))


def read_earlier(folder: Path, entities: pd.DataFrame) -> Earlier:
    """Find today's entities in the communities that are there, by id or else by title."""
    path, columns = folder / COMMUNITIES, ["id", "community", "level", "entity_ids"]
    if not path.exists():
        nothing = pd.DataFrame(columns=["id", "period", "size"])
        return Earlier(nothing, np.zeros((len(entities), 0), np.int64), 0)
    remedy = " Move it away to start afresh."
    table, footer = _read(path, columns, ["period"], remedy), pq.read_metadata(path).metadata or {}
    try:
        table = table.astype({"community": np.int64, "level": np.int64})
        next_id = max(
            int(footer.get(NEXT_ID_KEY.encode(), 0)),
            table["community"].to_numpy().max(initial=-1) + 1,
        )
        hashes = np.frombuffer(base64.b64decode(footer.get(TITLES_KEY.encode(), b"")), "<u8")
    except (TypeError, ValueError) as error:
        raise DcdError(f"{path} is not a table of communities: {error}.{remedy}") from error
    table = table[table["community"] >= 0].drop_duplicates("community")
    members = table.explode("entity_ids").dropna(subset="entity_ids")
    place, ids = pd.factorize(members["entity_ids"].astype("string"))
    rows = pd.Index(entities["id"]).get_indexer(ids)
    if len(hashes) == len(ids):
        now = pd.Series(title_hashes(entities["title"])).drop(rows[rows >= 0]).drop_duplicates()
        rows = np.where(rows < 0, np.append(now.index, -1)[pd.Index(now).get_indexer(hashes)], rows)
    levels, level = np.unique(members["level"], return_inverse=True)
    node_ids = np.full((len(entities) + 1, len(levels)), -1, np.int64)
    node_ids[rows[place], level] = members["community"]
    table = table.set_index("community").assign(size=members.groupby("community").size())
    return Earlier(table[["id", "period", "size"]], node_ids[:-1], int(next_id))


def title_hashes(titles: pd.Series) -> np.ndarray:
    """Return eight bytes for each title."""
    digests = (blake2b(title.encode(), digest_size=8).digest() for title in titles.fillna(""))
    return np.frombuffer(b"".join(digests), "<u8")


def _read(
    path: Path, needed: list[str], optional: Sequence[str] = (), remedy: str = ""
) -> pd.DataFrame:
    if not path.is_file():
        raise UsageError(
            f"There is no file {path}; `graphrag index` writes it beside the entities."
        )
    try:
        names = pq.read_schema(path).names
        if missing := [name for name in needed if name not in names]:
            raise DcdError(
                f"{path} has no column {listed(missing, 'or')}, which GraphRAG 2 and later write "
                f"there.{remedy}"
            )
        table = pq.read_table(
            path, columns=[name for name in (*needed, *optional) if name in names]
        )
    except (pa.ArrowException, OSError) as error:
        raise DcdError(f"Cannot read {path} as Parquet: {one_line(error, 200)}{remedy}") from error
    return table.to_pandas(ignore_metadata=True).reindex(columns=[*needed, *optional])
