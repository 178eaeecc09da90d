"""What the interactive views are given."""

import json
import re

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j import plots
from dcd_neo4j.plots.explorer.parts import strongest
from tests.support.results import grouped_result, shop_result


def page_data(view):
    return json.loads(re.search(r'application/json">(.*?)</script>', view.html)[1])


def pairs(parts):
    rows = np.reshape(parts["links"], (-1, 4)).tolist()
    return {(parts["id"][a], parts["id"][b]): (edges, net) for a, b, edges, net in rows}


def test_a_large_view_has_every_community_and_node():
    result = grouped_result([5] * 300, size=12, isolated=2000)
    view = plots.community_graph(result)
    data = page_data(view)
    assert len(data["nodes"]["caption"]) == 20_000
    between = result.blocks.query("source != target").set_index(["source", "target"])["edges"]
    assert {ends: n for ends, (n, _) in pairs(data["communities"]).items()} == between.to_dict()
    assert sum(data["clusters"]["ends"]) == 2 * result.summary["edges"]
    assert len(view.html) < 5e6


def test_the_view_knows_which_way_links_go():
    links = pairs(page_data(plots.community_graph(shop_result()))["communities"])
    ways = {ends: net / edges for ends, (edges, net) in links.items()}
    assert ways == {(0, 2): 1, (1, 3): 1, (2, 4): -1, (3, 4): -1}


def test_the_members_view_has_the_members_their_contacts_and_their_own_links():
    result = grouped_result()
    data, matrix = page_data(plots.community_members(result, 30)), result.adjacency().toarray()
    rows = pd.Index(result.nodes["id"]).get_indexer(data["nodes"]["caption"])
    members = (result.nodes["community"] == 30).to_numpy()
    assert set(rows) == set(np.flatnonzero(members | matrix[members].any(axis=0)))
    later = np.repeat(range(len(rows)), data["links"]["count"])
    found = np.column_stack([later, data["links"]["earlier"]])
    assert sorted(found.tolist()) == np.argwhere(np.tril(matrix[np.ix_(rows, rows)])).tolist()


def test_when_links_are_left_out_each_row_keeps_its_strongest():
    upper = np.triu(np.random.default_rng(0).permutation(900).reshape(30, 30) + 1, 1)
    whole = upper + upper.T
    kept = strongest(sparse.csr_array(whole), 60).toarray()
    assert np.count_nonzero(kept) == 60
    assert (kept[kept > 0] == upper[kept > 0]).all()
    assert (np.sort(kept + kept.T)[:, -2:] == np.sort(whole)[:, -2:]).all()


def test_names_are_searched_but_not_secrets_contacts_or_categories():
    words = [f"{a}{b}ville" for a in "ABCDEFGHIJKLMNOPQRST" for b in "abcdefghijklmno"]
    attributes = {
        "code": [f"X{row}" for row in range(300)],
        "town": words,
        "firstName": ["Ann", "Bo"] * 150,
        "password": [word[::-1] for word in words],
        "mail": [f"{word}@example.org" for word in words],
        "phone": [f"555-{row:04}" for row in range(300)],
        "plan": ["free", "paid"] * 150,
        "vector": [[0.5, row] for row in range(300)],
    }
    result = grouped_result(attributes=attributes)
    assert page_data(plots.community_graph(result))["searched"] == ["firstName", "town"]
    by_town = page_data(plots.community_graph(result, caption="town"))
    assert by_town["searched"] == ["code", "firstName"]
