"""Export a result's tables, a file each."""

from pathlib import Path

import pandas as pd

from dcd_neo4j.files import write_table
from dcd_neo4j.result import Result
from dcd_neo4j.result.roles import ISOLATED


def export_tables(result: Result, words: pd.DataFrame, folder: Path, suffix: str) -> list[Path]:
    """Write the tables, adding the ``words`` of ``describe_communities``; return the paths."""
    described = words.dropna(subset="community").set_index("community")
    communities = result.communities.join(
        described.drop(columns=list(result.communities), errors="ignore"), "community"
    )
    curves = result.groups[["group", "lrbic_k", "lrbic_score"]]
    points = curves.explode(["lrbic_k", "lrbic_score"], ignore_index=True).dropna()
    tables = {
        "nodes": result.nodes,
        "communities": communities.fillna({"role": ISOLATED}),
        "groups": result.groups.drop(columns=["lrbic_k", "lrbic_score"]),
        "blocks": result.blocks,
        "flows": result.flows,
        "modularity": result.modularity_curve,
        "lrbic": points.astype({"lrbic_k": int, "lrbic_score": float}),
    }
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{name}.{suffix}" for name in tables]
    for table, path in zip(tables.values(), paths, strict=True):
        write_table(table, path)
    return paths
