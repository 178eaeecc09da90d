"""Have GraphRAG itself use what ``dcd graphrag`` writes; ``make test-graphrag`` runs this.

It runs in an environment that has GraphRAG and not this package. Its arguments are the ``dcd``
command. No language model is called: a stand-in writes the same report for every community.
"""

import asyncio
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace


class Model:
    async def completion_async(self, *, response_format, **_):
        report = {"title": "t", "summary": "s", "findings": [], "rating_explanation": "e"}
        return SimpleNamespace(formatted_response=response_format(rating=1.0, **report))


async def check(folder, dcd):
    from graphrag.callbacks.noop_workflow_callbacks import NoopWorkflowCallbacks
    from graphrag.config.enums import AsyncType
    from graphrag.data_model.data_reader import DataReader
    from graphrag.data_model.schemas import COMMUNITIES_FINAL_COLUMNS
    from graphrag.index.workflows.create_communities import create_communities
    from graphrag.index.workflows.create_community_reports import create_community_reports
    from graphrag.query import indexer_adapters as loaders
    from graphrag_storage.file_storage import FileStorage
    from graphrag_storage.tables.parquet_table_provider import ParquetTableProvider
    from graphrag_tables import entity_graph, write_index

    write_index(folder, entity_graph())
    tables = ParquetTableProvider(FileStorage(base_dir=str(folder)))
    reader = DataReader(tables)
    entities, links = await reader.entities(), await reader.relationships()
    async with tables.open("communities") as output, tables.open("entities") as rows:
        await create_communities(output, rows, links, max_cluster_size=10, use_lcc=True, seed=0)
    theirs = await reader.communities()

    subprocess.run([*dcd, "graphrag", str(folder)], check=True)
    ours = await reader.communities()
    assert list(ours) == COMMUNITIES_FINAL_COLUMNS
    assert ours.dtypes.equals(theirs.dtypes), (ours.dtypes, theirs.dtypes)
    assert ours["id"].isin(theirs["id"]).mean() > 0.5, "GraphRAG's own communities were not kept"

    (folder / "communities.parquet").unlink()
    subprocess.run([*dcd, "graphrag", str(folder)], check=True)
    ours = await reader.communities()
    reports = await create_community_reports(
        relationships=links,
        entities=entities,
        communities=ours,
        claims_input=None,
        callbacks=NoopWorkflowCallbacks(),
        model=Model(),
        tokenizer=SimpleNamespace(num_tokens=lambda text: len(text.split())),
        prompt="{input_text} {max_report_length}",
        max_input_length=500,  # so that large communities are told by their children's reports
        max_report_length=100,
        num_threads=1,
        async_type=AsyncType.AsyncIO,
    )
    assert sorted(reports["community"]) == sorted(ours["community"])
    assert len(loaders.read_indexer_communities(ours, reports)) == len(ours)
    assert len(loaders.read_indexer_reports(reports, ours, 2)) == (ours["level"] <= 2).sum()
    loaded = loaders.read_indexer_entities(entities, ours, 2)
    assert len(loaded) == len(entities)
    assert all(entity.community_ids and "-1" not in entity.community_ids for entity in loaded)
    lost = len(entities) - theirs["entity_ids"].explode().nunique()
    print(f"GraphRAG reported on all {len(ours)} communities; its own step lost {lost} entities.")


if __name__ == "__main__":
    os.environ["LITELLM_LOCAL_MODEL_COST_MAP"] = "True"  # or importing it would fetch a price list
    with tempfile.TemporaryDirectory() as place:
        asyncio.run(check(Path(place), sys.argv[1:]))
