"""What a run will need, from counts alone. ``python -m benchmarks plugin`` checks the range."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from dcd_neo4j.database.connection import Database, sheltered
from dcd_neo4j.database.quoting import quote
from dcd_neo4j.graph.through import MOST_PARTNERS
from dcd_neo4j.graph.time.periods import NO_TIME, period_numbers
from dcd_neo4j.runs import checks
from dcd_neo4j.runs.in_neo4j import detect
from dcd_neo4j.settings import Settings
from dcd_neo4j.source.catalog import Catalog
from dcd_neo4j.source.projected import Projected
from dcd_neo4j.source.selection import Selection
from dcd_neo4j.source.times import time_term
from dcd_neo4j.store.job import Job, selection_among
from dcd_neo4j.store.leftovers import NoGds, with_gds

MOST_IDLE_BYTES = 600_000_000
"""The libraries, the kernels, and what earlier jobs may leave; a larger process is renewed."""

# The least and the most bytes, measured on sparse and dense graphs with integer and text keys.
_AT_REST = 250_000_000, MOST_IDLE_BYTES + 150_000_000  # for samples, and a kernel's compiling
_EACH_NODE = 250, 2_000
_EACH_RELATIONSHIP = 12, 150
_EACH_NODE_AND_RESTART = 4, 40
_EACH_BRIDGE = 0, 150  # a link through a node; many may coincide
_EACH_NODE_AND_PERIOD = 0, 100
_EACH_ACTIVE_PERIOD = 0, 600  # of a node; its links may all fall into one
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
    given = {**(detect.__kwdefaults__ or {}), **keywords}
    parts = {part.name: given[part.name] for part in fields(Job) if part.name in given}
    asked = Job(selection_among(given), Settings.among(given), **parts)
    job = checks.checked_job(db, asked, Catalog.read(db), given["name"], None)
    nodes, relationships = _counts(db, job.selection)
    between, spokes, bridges = _through(db, job.selection)
    relationships, periods = relationships + spokes, _periods(db, job.selection)
    terms = (
        (1, _AT_REST),
        (nodes + between, _EACH_NODE),
        (relationships, _EACH_RELATIONSHIP),
        (bridges, _EACH_BRIDGE),
        (nodes * (job.settings.restarts - 1), _EACH_NODE_AND_RESTART),
        (nodes * periods, _EACH_NODE_AND_PERIOD),
        (min(nodes * periods, 2 * relationships), _EACH_ACTIVE_PERIOD),
        (nodes * _values(db, job), _EACH_PROPERTY_VALUE),
    )
    least, most = (int(sum(count * each[end] for count, each in terms)) for end in (0, 1))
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


def _through(db: Database, selection: Selection) -> tuple[int, int, int]:
    """Return the nodes in between, their relationships, and the most links that they can make."""
    if not selection.through:
        return 0, 0, 0
    between, link = selection.between, f"(n)-[r{selection.type_test}]-(b) WHERE {selection.passes}"
    nodes, spokes, chains, pairs = db.read(
        f"{between.match} WITH COUNT {{ {link} AND {selection.takes('b')} }} AS spokes, "
        f"COUNT {{ {link} AND {between.takes('b')} }} AS chains RETURN count(*), sum(spokes), "
        "sum(chains), sum(spokes * CASE WHEN spokes > $most THEN $most ELSE spokes - 1 END)",
        most=MOST_PARTNERS,
        **selection.parameters,
    )[0]
    return nodes, spokes + chains // 2, (spokes * MOST_PARTNERS if chains else pairs) // 2


def _periods(db: Database, selection: Selection) -> int:
    if not (selection.time and selection.period):
        return 0
    time = f"r.{quote(selection.time)}"
    query = (
        f"{selection.match_relationships} WITH min({time}) AS low, max({time}) AS high "
        f"RETURN {time_term('low')}, {time_term('high')}"
    )
    ends = period_numbers(list(db.read(query, **selection.parameters)[0]), selection.period)
    return 1 if NO_TIME in ends else int(abs(ends[1] - ends[0])) + 1


def _values(db: Database, job: Job) -> float:
    """Return how many values a node has in the job's properties; a list or a text has its size."""
    terms = [f"n.{quote(name)}" for name in (*job.properties, job.known) if name]
    if not terms:
        return 0.0
    size = (
        "CASE WHEN v IS NULL THEN 0 WHEN v IS :: LIST<ANY> THEN size(v) "
        "WHEN v IS :: STRING THEN 1 + size(v) / 5 ELSE 1 END"
    )
    query = (
        f"{job.selection.match} WITH n LIMIT {_NODES_SAMPLED} "
        f"RETURN avg(reduce(total = 0, v IN [{', '.join(terms)}] | total + {size}))"
    )
    return db.read(query, **job.selection.parameters)[0][0] or 0.0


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
