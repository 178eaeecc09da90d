"""Export a result's tables, a file each."""

from pathlib import Path

import numpy as np
import pandas as pd

from dcd_neo4j.files import write_table
from dcd_neo4j.result import Result
from dcd_neo4j.result.roles import ISOLATED


def export_tables(
    result: Result,
    words: pd.DataFrame,
    folder: Path,
    suffix: str,
    clusters: np.ndarray | None = None,
) -> list[Path]:
    """Write the tables, adding the ``words`` of ``describe_communities``; return the paths.

    ``clusters`` is a cut, which becomes a column of the nodes and of the communities.
    """
    described = words.dropna(subset="community").set_index("community")
    communities = result.communities.join(
        described.drop(columns=list(result.communities), errors="ignore"), "community"
    )
    nodes = result.nodes
    if clusters is not None:
        nodes = nodes.assign(cluster=clusters)
        heads = nodes.groupby("community")["cluster"].first()
        communities["cluster"] = communities["community"].map(heads).astype("Int64")
    curves = result.groups[["group", "lrbic_k", "lrbic_score"]]
    points = curves.explode(["lrbic_k", "lrbic_score"], ignore_index=True).dropna()
    tables = {
        "nodes": nodes,
        "communities": communities.fillna({"role": ISOLATED}),
        "groups": result.groups.drop(columns=["lrbic_k", "lrbic_score"]),
        "blocks": result.blocks,
        "flows": result.flows,
        "modularity": result.modularity_curve,
        "lrbic": points.astype({"lrbic_k": int, "lrbic_score": float}),
    }
    for name in ("clusters", "overlap", "timeline", "events", "periods"):
        if (table := getattr(result, name)) is not None:
            tables[name] = table
    if (influence := result.property_influence) is not None:
        tables["influence"] = influence.rename_axis("property").reset_index()
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{name}.{suffix}" for name in tables]
    for table, path in zip(tables.values(), paths, strict=True):
        write_table(table, path)
    return paths
