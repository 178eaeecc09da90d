"""The steps of ``dcd demo``: a generated bank, through Neo4j or in memory."""

from collections.abc import Iterator
from contextlib import contextmanager

import neo4j
import pandas as pd

from dcd_neo4j.database.connection import Database
from dcd_neo4j.result import Result
from dcd_neo4j.runs.demo.bank import KINDS, LABEL, PAID, TYPES, Bank, draw_bank
from dcd_neo4j.runs.gds.grouping import groups_alone
from dcd_neo4j.runs.in_neo4j import detect
from dcd_neo4j.server import Credentials
from dcd_neo4j.settings import Settings
from dcd_neo4j.source.loading import load_network
from dcd_neo4j.source.nodes import read_keys, selected_ids
from dcd_neo4j.source.selection import Selection
from dcd_neo4j.store.run import Run

ANALYSIS = "dcd_demo"
_SEED = 0


def demo_bank() -> Bank:
    """Draw the bank, the same every time."""
    return draw_bank(_SEED)


@contextmanager
def local_driver(credentials: Credentials) -> Iterator[neo4j.Driver]:
    """Connect with these credentials alone, so that no ``NEO4J_*`` variable has a say."""
    auth = credentials.username, credentials.password
    with neo4j.GraphDatabase.driver(credentials.uri, auth=auth, database=credentials.database) as d:
        yield d


def load_and_detect(driver: neo4j.Driver, bank: Bank) -> Result:
    """Load the bank, unless it is there, and store its result."""
    load_network(driver, bank.network)
    return detect(driver, label=KINDS, key="id", directed=[PAID], name=ANALYSIS, random_state=_SEED)


def leiden_in_gds(driver: neo4j.Driver) -> pd.Series:
    """Return what GDS's Leiden finds with nothing after it, by key. Nothing is written."""
    db = Database(driver)
    with Run(db, ANALYSIS, writes=False).open() as run:
        nodes = read_keys(db, selected_ids(db, Selection.of(KINDS)), "id")
        groups = groups_alone(run, LABEL, TYPES, nodes.ids, Settings(random_state=_SEED))
    return pd.Series(groups, nodes.keys)


def detect_in_memory(bank: Bank) -> Result:
    """Return the result with no database."""
    from dcd_neo4j.estimator import DCD

    network = bank.network
    return (
        DCD(random_state=_SEED)
        .fit(network.graph(directed=[PAID]))
        .to_result(list(network.keys), network.attributes)
    )


def leiden_in_memory(bank: Bank) -> pd.Series:
    """Return what our own Leiden finds with nothing after it, by key."""
    from dcd_neo4j.estimator import DCD

    model = DCD(refine=False, random_state=_SEED).fit(bank.network.adjacency())
    return pd.Series(model.groups_, bank.network.keys)
