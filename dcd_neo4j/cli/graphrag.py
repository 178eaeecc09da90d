"""``dcd graphrag``: write the communities of a GraphRAG index."""

import argparse
from pathlib import Path
from typing import Any

from dcd_neo4j.settings import Settings
from dcd_neo4j.wording import counted, percent

_MAX_SIZE = 10  # as in GraphRAG


def add_parser(commands: Any) -> None:
    """Add the command."""
    parser = commands.add_parser(
        "graphrag",
        help="write the communities of a GraphRAG index",
        description="Read GraphRAG's entities.parquet and relationships.parquet, and write "
        "communities.parquet beside them. Every entity gets a community. If that file is there, "
        "its communities keep their ids and members where they can.",
    )
    parser.add_argument("folder", metavar="FOLDER", help="GraphRAG's output folder")
    text = f"the most entities in a community that is not divided (default {_MAX_SIZE})"
    parser.add_argument("--max-size", type=int, default=_MAX_SIZE, metavar="N", help=text)
    text = "join each community with fewer entities to its best neighbour"
    parser.add_argument("--min-size", type=int, metavar="N", help=text)
    text = "the seed of all random choices (default 0)"
    parser.add_argument("--seed", "--random-state", type=int, default=0, metavar="N", help=text)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Read, cluster and write, and say how many summaries are due."""
    settings = Settings(max_size=args.max_size, min_size=args.min_size, random_state=args.seed)
    from dcd_neo4j.runs.graphrag.clustering import find_communities
    from dcd_neo4j.runs.graphrag.reading import COMMUNITIES, output_folder, read_earlier, read_index
    from dcd_neo4j.runs.graphrag.writing import write_communities

    folder = output_folder(Path(args.folder).expanduser())
    index = read_index(folder)
    earlier = read_earlier(folder, index.entities)
    clusters = find_communities(index, earlier, settings)
    write_communities(folder / COMMUNITIES, index, clusters, earlier)

    table, n = clusters.table, len(index.entities)
    print(
        f"Wrote {folder / COMMUNITIES}: {counted(len(table), 'community')} of "
        f"{counted(n, 'entity')} and {counted(len(index.relationships), 'relationship')}."
    )
    for level, sizes in table.groupby("level")["size"]:
        print(
            f"  level {level}: {counted(len(sizes), 'community')}, the largest of {sizes.max():,}"
        )
    if lone := int((table["size"] == 1).sum()):
        print(f"Communities of one entity: {lone:,}")
    if index.dangling:
        print(f"Relationships left out, since an end is no entity's title: {index.dangling:,}")
    if len(earlier.table):
        known, changed = table["id"].isin(earlier.table.index), table["changed"]
        steady = table["size"][~changed & ~table["id"].isin(table["parent"])].sum()
        print(
            f"Since the last run: {(~changed).sum():,} unchanged, {(changed & known).sum():,} "
            f"changed, {(~known).sum():,} new and {len(earlier.table) - known.sum():,} ended; "
            f"{percent(steady / n)} of the entities are in an unchanged finest community."
        )
    if table["changed"].any():
        print("Next, run GraphRAG's workflows [create_community_reports, generate_text_embeddings]")
