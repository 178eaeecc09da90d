"""The steps of ``dcd demo``: a generated network, through Neo4j or in memory."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import neo4j
import pandas as pd

from dcd_neo4j.database.connection import Database
from dcd_neo4j.evaluate import nmi
from dcd_neo4j.files import NetworkFile
from dcd_neo4j.result import Result
from dcd_neo4j.runs.gds.grouping import groups_alone
from dcd_neo4j.runs.in_neo4j import detect
from dcd_neo4j.server import Credentials
from dcd_neo4j.settings import Settings
from dcd_neo4j.simulate import PlantedNetwork, planted_network
from dcd_neo4j.source.loading import load_network
from dcd_neo4j.source.nodes import read_keys, selected_ids
from dcd_neo4j.source.selection import Selection
from dcd_neo4j.store.run import Run

LABEL, TYPE, ANALYSIS = "DcdDemo", "DCD_DEMO_LINK", "dcd_demo"
_SEED = 0
CALL = (
    f"CALL dcd.detect({{label: '{LABEL}', relationshipType: '{TYPE}', name: '{ANALYSIS}'}})\n"
    "YIELD nodes, edges, groups, communities, seconds"
)


def demo_network() -> PlantedNetwork:
    """Draw 10 groups of 4 communities by the paper's recipe, the same every time."""
    return planted_network(2_000, [4] * 10, random_state=_SEED)


@contextmanager
def local_driver(credentials: Credentials) -> Iterator[neo4j.Driver]:
    """Connect with these credentials alone, so that no ``NEO4J_*`` variable has a say."""
    auth = credentials.username, credentials.password
    with neo4j.GraphDatabase.driver(credentials.uri, auth=auth, database=credentials.database) as d:
        yield d


def load_and_detect(driver: neo4j.Driver, planted: PlantedNetwork) -> Result:
    """Load the network, unless it is there, and store its result; a node's key is its row."""
    network = NetworkFile.from_adjacency(planted.adjacency, {"planted_community": planted.labels})
    load_network(driver, network, label=LABEL, relationship_type=TYPE)
    return detect(
        driver, label=LABEL, relationship_type=TYPE, key="id", name=ANALYSIS, random_state=_SEED
    )


def detect_from_cypher(driver: neo4j.Driver) -> pd.DataFrame:
    """Repeat the run through the plugin and its worker."""
    return pd.DataFrame(map(dict, Database(driver).create(CALL)))


def leiden_in_gds(driver: neo4j.Driver) -> pd.Series:
    """Return what GDS's Leiden finds with nothing after it, by key. Nothing is written."""
    db, selection = Database(driver), Selection.of(LABEL, TYPE)
    with Run(db, ANALYSIS, writes=False).open() as run:
        nodes = read_keys(db, selected_ids(db, selection), "id")
        groups = groups_alone(run, LABEL, TYPE, nodes.ids, Settings(random_state=_SEED))
    return pd.Series(groups, nodes.keys)


def detect_in_memory(planted: PlantedNetwork) -> Result:
    """Return the result with no database."""
    from dcd_neo4j.estimator import DCD

    return DCD(random_state=_SEED).fit(planted.adjacency).to_result()


def leiden_in_memory(planted: PlantedNetwork) -> pd.Series:
    """Return what our own Leiden finds with nothing after it, by row."""
    from dcd_neo4j.estimator import DCD

    model = DCD(max_communities=1, refine=False, random_state=_SEED).fit(planted.adjacency)
    return pd.Series(model.groups_)


def compare(planted: PlantedNetwork, result: Result, leiden: pd.Series, rival: str) -> pd.DataFrame:
    """Score both against the planted communities."""
    rows: list[dict[str, Any]] = []
    for method, labels in ((rival, leiden), ("dcd", result.nodes.set_index("id")["community"])):
        score = nmi(planted.labels[labels.index.astype(int)], labels.to_numpy())
        rows.append({"method": method, "communities": labels.nunique(), "NMI": f"{score:.3f}"})
    return pd.DataFrame(rows)
