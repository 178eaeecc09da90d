"""What a run will need, from counts alone. ``python -m benchmarks plugin`` checks the range."""

from collections.abc import Mapping
from typing import Any

from dcd_neo4j.database.connection import Database, sheltered
from dcd_neo4j.database.quoting import quote
from dcd_neo4j.runs import checks
from dcd_neo4j.settings import Settings
from dcd_neo4j.source.catalog import Catalog
from dcd_neo4j.source.projected import Projected
from dcd_neo4j.source.selection import Selection
from dcd_neo4j.store.job import Job, selection_among
from dcd_neo4j.store.leftovers import NoGds, with_gds

MOST_IDLE_BYTES = 550_000_000
"""The libraries, the kernels, and what earlier jobs may leave; a larger process is renewed."""

# The least and the most bytes, measured on sparse and dense graphs with integer and text keys.
_AT_REST = 200_000_000, MOST_IDLE_BYTES + 100_000_000  # the recommender's sample is the 100 MB
_EACH_NODE = 250, 2_000
_EACH_RELATIONSHIP = 12, 150
_EACH_NODE_AND_RESTART = 4, 40
_EACH_PROPERTY_VALUE = 4, 100
_NODES_SAMPLED = 1_000

_HEAP = """
CALL gds.{grouping}.stream.estimate({{
    nodeCount: $nodes, relationshipCount: 2 * $relationships, nodeProjection: '*',
    relationshipProjection: {{ALL: {{type: '*', orientation: 'UNDIRECTED'}}}}
}}, {{}}) YIELD bytesMin, bytesMax
"""


def estimate(db: Database, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Return the size of the graph that ``detect``'s keywords select, and the memory for a run."""
    catalog = Catalog.read(db)
    asked = selection_among({"label": None, "relationship_type": None, **keywords})
    selection, settings = checks.checked_selection(db, asked, catalog), Settings.among(keywords)
    nodes, relationships = _counts(db, selection)
    terms = (
        (1, _AT_REST),
        (nodes, _EACH_NODE),
        (relationships, _EACH_RELATIONSHIP),
        (nodes * (settings.restarts - 1), _EACH_NODE_AND_RESTART),
        (nodes * _values(db, selection, keywords.get("properties")), _EACH_PROPERTY_VALUE),
    )
    least, most = (int(sum(count * each[end] for count, each in terms)) for end in (0, 1))
    job = Job(selection, settings, None, "none", keywords.get("use_gds", True))
    heap = sheltered(lambda: _heap(db, job, nodes, relationships))
    return {
        "nodes": nodes,
        "relationships": relationships,
        "bytes_min": least,
        "bytes_max": most,
        "required_memory": f"[{_in_words(least)} ... {_in_words(most)}]",
        "heap_bytes_min": heap[0],
        "heap_bytes_max": heap[1],
    }


def _counts(db: Database, selection: Selection) -> tuple[int, int]:
    nodes = db.read(f"{selection.match} RETURN count(n)", **selection.parameters)[0][0]
    if selection.graph:
        projected = Projected.find(db, selection.graph)
        types = selection.types or projected.properties
        return nodes, sum(len(page[0]) for at in types for page in projected.stream(db, at, None))
    query = (
        f"{selection.match} MATCH (n)-[r{selection.type_test}]->(b) "
        f"WHERE {selection.takes('b')} AND {selection.passes} RETURN count(r)"
    )
    return nodes, db.read(query, **selection.parameters)[0][0]


def _values(db: Database, selection: Selection, names: Any) -> float:
    """Return how many values a node has in these properties; a list or a text has its size."""
    if not names:
        return 0.0
    terms = [f"n.{quote(name)}" for name in (names if isinstance(names, list) else [names])]
    size = (
        "CASE WHEN v IS NULL THEN 0 WHEN v IS :: LIST<ANY> THEN size(v) "
        "WHEN v IS :: STRING THEN 1 + size(v) / 5 ELSE 1 END"
    )
    query = (
        f"{selection.match} WITH n LIMIT {_NODES_SAMPLED} "
        f"RETURN avg(reduce(total = 0, v IN [{', '.join(terms)}] | total + {size}))"
    )
    return db.read(query, **selection.parameters)[0][0] or 0.0


def _heap(db: Database, job: Job, nodes: int, relationships: int) -> tuple[int, int]:
    if not job.groups_in_gds or not relationships:
        return 0, 0
    try:
        with with_gds(db) as transaction:
            query = _HEAP.format(grouping=job.settings.grouping)
            ((least, most),) = transaction.run(query, nodes=nodes, relationships=relationships)
    except NoGds:
        return 0, 0
    return least, most


def _in_words(size: int) -> str:
    return f"{size / 2**30:.1f} GiB" if size >= 10 * 2**30 else f"{size / 2**20:.0f} MiB"
