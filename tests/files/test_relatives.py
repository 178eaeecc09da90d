"""One graph, saved in many ways. Each is read rightly, or refused with advice that leads there."""

import argparse
import itertools
import json
import random
import re
import warnings
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from dcd_neo4j.cli.file_flags import add_file_flags, read_file
from dcd_neo4j.errors import DcdError, DcdWarning, UsageError
from dcd_neo4j.files import read_network

pytestmark = pytest.mark.filterwarnings("error::dcd_neo4j.errors.DcdWarning")

INPUTS = Path(__file__).parent / "inputs"
GRAPH = nx.planted_partition_graph(2, 6, 0.8, 0.1, seed=3)
EDGES = [(a + 1, b + 1) for a, b in GRAPH.edges]
RIGHT = [(str(a), str(b)) for a, b in EDGES]

KEYS = {
    "from 0": str,
    "from 1": lambda n: str(n + 1),
    "badges": lambda n: str(1100 + 7 * n),
    "codes": lambda n: f"G{n}",
    "names": lambda n: "".join("bakemilonupirasotuva"[2 * int(d) :][:2] for d in str(n)).title(),
}
OTHERS = {
    "row numbers": lambda row, rng: row,
    "seconds": lambda row, rng: 28800 + 20 * (row // 3),
    "steps": lambda row, rng: row // 3,
    "unix time": lambda row, rng: rng.randrange(1_600_000_000, 1_700_000_000),
    "year": lambda row, rng: rng.randrange(1995, 2020),
    "date": lambda row, rng: f"{rng.randint(1, 28):02}.{rng.randint(1, 12):02}.2021",
    "rating": lambda row, rng: rng.randint(1, 5),
    "amount": lambda row, rng: rng.randint(1, 900),
    "fraction": lambda row, rng: round(rng.random(), 3),
    "provenance": lambda row, rng: rng.choice(["chip", "curated", "text"]),
    "receipt": lambda row, rng: f"tx{rng.getrandbits(40):x}",
}
HEADINGS = [None, ("von", "nach"), ("gene_a", "gene_b"), ("起点", "终点")]


def table(size, keys, others, places, headings, seed):
    """Return a file's text, its edges, and the flags that name their columns."""
    rng = random.Random(seed)
    graph = nx.planted_partition_graph(2, size // 2, 8 / size, 1 / size, seed=seed)
    edges = list(graph.edges)
    if seed % 2:
        edges = [tuple(rng.sample(edge, 2)) for edge in rng.sample(edges, len(edges))]
    right = [(KEYS[keys](a), KEYS[keys](b)) for a, b in edges]
    frame = pd.DataFrame(right, columns=headings or ["p", "q"])
    ends = list(frame)
    for name, other, place in zip(["Angabe", "Rest"], others, places, strict=False):
        frame.insert(place, name, [OTHERS[other](row, rng) for row in range(len(frame))])
    source, target = (list(frame).index(end) + 1 for end in ends)
    text = frame.to_csv(index=False, header=bool(headings), sep=rng.choice(",;\t "))
    return text, right, {"source": source, "target": target}


def relatives(count):
    rng = random.Random(0)
    for seed in range(count):
        others = rng.sample(list(OTHERS), rng.choice([1, 1, 2]))
        places = [rng.choice([0, 0, 1, 2, 2]), rng.choice([0, 3])]
        yield (
            rng.choice([12, 40, 200]),
            rng.choice(list(KEYS)),
            others,
            places,
            rng.choice(HEADINGS),
            seed,
        )


def test_other_columns_never_become_ends(edges):
    cases, asked = list(relatives(100)), 0
    for case in cases:
        text, right, how = table(*case)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                found = edges(text)
            except UsageError as refusal:
                assert "--source and --target" in str(refusal), case
                assert "--format" not in str(refusal), case
                found, asked = edges(text, **how), asked + 1
        assert found == right, case
    assert asked < 0.2 * len(cases)


def rows(template, header="", edges=EDGES):
    lines = [
        template.format(a=a, b=b, n=n, m=n + 1, t=1_700_000_000 + 7919 * (n * 5 % 11), w=n % 4 + 1)
        for n, (a, b) in enumerate(edges)
    ]
    return "\n".join([header] * bool(header) + lines) + "\n"


def neighbours(template="{}"):
    return "".join(" ".join(template.format(b + 1) for b in GRAPH[a]) + "\n" for a in GRAPH)


def advised(refusal):
    """Return the keywords for the first flag in a message that comes with a value."""
    flag, value = re.search(r"--(skip-rows|format|weight-column) (\w+)", str(refusal)).groups()
    return {flag.replace("-", "_"): int(value) if value.isdecimal() else value}


@pytest.mark.parametrize(
    ("name", "nodes", "links"),
    [
        ("54-spaces-and-decimal-commas.txt", 4, 4),
        ("57-contacts-time-first.dat", 12, 25),
        ("58-row-numbers-no-header.csv", 12, 26),
        ("59-source-is-provenance.csv", 12, 26),
        ("59-x-source-y-source.csv", 12, 26),
        ("63-r-write-table.txt", 12, 26),
        ("64-weight-on-some-rows.txt", 12, 26),
        ("64-infomap-bipartite.net", 5, 4),
        ("65-node-link.json", 12, 26),
    ],
)
def test_saved_inputs(name, nodes, links):
    network = read_network(INPUTS / name)
    assert (len(network.keys), network.adjacency().nnz) == (nodes, 2 * links)
    assert len(network.all_labels().categories) == 1 + ("bipartite" in name)


@pytest.mark.parametrize(
    ("text", "attributes"),
    [
        (rows("{t} {a} {b}"), ["time"]),
        (rows("{a} {b} {t}"), ["time"]),
        (rows("{a}\t{b}\t{m}0"), ["time"]),
        (rows("{a},{b},{w},{t}.5"), ["time", "weight"]),
        (rows("{m}0\t{a}\t{b}\tc{w}\tc{w}"), ["time"]),
        (rows("2024-03-0{w} 10:00,{a},{b}"), ["time"]),
        (rows("{m};{a};{b};0,{w}"), ["weight"]),
        (rows("{a} {b} {w},5", "von nach Gewicht"), ["Gewicht"]),
        (rows("{n},{a},{b}", ",0,1"), []),
        (rows("{n},{a},{b}", "Unnamed: 0,0,1"), []),
        (rows('"{m}" {a} {b} {w}', '"V1" "V2" "V3"'), ["V3"]),
        (rows("{m}\t{a}\t{b}", "from\tto"), []),
        (rows("{a},{b},db{w}", "regulator,target,source"), ["source"]),
        (rows("db{w},{a},{b}", "source,regulator,target"), ["source"]),
        (rows("{b},{a}", "to_account,from_account"), []),
        (rows("{a},{b},199{w},200{w}", "person1,person2,from,to"), ["from", "to"]),
        (rows("x,db,{a},y,db,{b}", "a_kind,a_source,a_id,b_kind,b_source,b_id"), None),
        (rows('{{"at": {t}, "from": {a}, "to": "{b}"}}'), ["at"]),
        (json.dumps([{"p": a, "q": b} for a, b in EDGES], indent=1), []),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_read_without_a_flag(save, pairs, text, attributes):
    network = read_network(save(text))
    assert pairs(network) == RIGHT
    assert attributes in (None, list(network.edge_attributes))


@pytest.mark.parametrize(
    "text",
    [
        f"12 {len(EDGES)}\n" + rows("{a} {b}"),
        f"{len(EDGES)},14\n" + rows("{a},{b}"),
        f"12 12 {len(EDGES)}\n" + rows("{a} {b}"),
        f"% sizes\n12 12 {len(EDGES)}\n" + rows("{a} {b} {w}"),
        f"12 {len(EDGES)}\n" + rows("{a} {b} 0.{w}"),
        "12\n" + rows("{a} {b}"),
        f"12\n{len(EDGES)}\n" + rows("{a} {b}"),
    ],
    ids=lambda text: text[:20],
)
def test_following_the_advice_gives_the_right_graph(edges, text):
    with pytest.raises(DcdError) as refusal:
        edges(text)
    assert "adjlist" not in str(refusal.value)
    assert edges(text, **advised(refusal.value)) == RIGHT


def test_one_bad_row_among_numbered_ones_makes_no_adjacency_list(edges):
    with pytest.raises(DcdError, match="Correct such rows") as refusal:
        edges(rows("{n},{a},{b}") + "end\n")
    assert "--" not in str(refusal.value)


def test_a_weight_that_first_appears_far_down(save):
    path = save(rows("{a} {b}") * 20 + "1 2 0.5\n")
    with pytest.raises(DcdError) as refusal:
        read_network(path)
    weights = read_network(path, **advised(refusal.value)).edge_attributes["weight"]
    assert weights.tolist() == [1] * 20 * len(EDGES) + [0.5]


@pytest.mark.parametrize("header", ["", "source,target,weight\n"])
@pytest.mark.parametrize("weights", [[3, None, None], [None, 0.5, 2]])
def test_a_missing_weight_is_1(save, pairs, header, weights):
    given = list(itertools.islice(itertools.cycle(weights), len(EDGES)))
    lines = (f"{a},{b}{f',{w}' * bool(w)}\n" for (a, b), w in zip(EDGES, given, strict=True))
    network = read_network(save(header + "".join(lines)))
    assert pairs(network) == RIGHT
    assert network.edge_attributes["weight"].tolist() == [weight or 1 for weight in given]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ((INPUTS / "62-metis.graph").read_text(), "METIS"),
        (f"% a mesh\n13 {len(EDGES)} 001\n{neighbours('{} 7')}\n", "METIS"),
        (f"c a graph\np edge 12 {len(EDGES)}\n" + rows("e {a} {b}"), "DIMACS"),
        (f"p sp 12 {len(EDGES)}\n" + rows("a {a} {b} {w}"), "DIMACS"),
        ("".join(f"{n + 1} N{n}\n" for n in GRAPH) + "#\n" + rows("{a} {b}"), "TGF"),
        ("digraph G {\n" + rows("{a} -> {b};") + "}", "DOT"),
        ("dl n=12\nformat=edgelist1\ndata:\n" + rows("{a} {b}"), "UCINET"),
        (",a,b,c,notes\na,0,1,1,new\nb,1,0,1,\nc,1,1,0,left\n", "matrix.*'notes'"),
        ("a,b,name,c\n0,1,a,1\n1,0,b,1\n1,1,c,0\n", "matrix.*labels in column 3"),
        (json.dumps(nx.adjacency_data(nx.path_graph(3))), "JSON"),
    ],
    ids=lambda text: text[:12],
)
def test_other_formats_are_refused_by_name(edges, text, name):
    with pytest.raises(DcdError, match=name) as refusal:
        edges(text)
    assert "--" not in str(refusal.value)


@pytest.mark.parametrize("cell", ["{};{}", "{} | {}", '"{}, {}"', "\"['{}', '{}']\""])
def test_several_nodes_in_a_cell(save, pairs, cell):
    lines = (f"{n},{cell.format((n + 1) % 9, (n + 3) % 9)},{n}\n" for n in range(9))
    path = save("source,target,weight\n" + "".join(lines))
    with pytest.warns(DcdWarning, match="several names.*--split none"):
        network = read_network(path)
    assert pairs(network) == [(str(n), str((n + step) % 9)) for n in range(9) for step in (1, 3)]
    assert network.edge_attributes["weight"].tolist() == sorted([*range(9)] * 2)
    assert len(read_network(path, split="none").keys) == 18


def test_lists_of_other_things_are_pointed_out_and_names_with_commas_are_not(edges):
    lists = itertools.combinations("pqrst", 2)
    text = "from,to\n" + "".join(f"n{n},{';'.join(own)}\n" for n, own in enumerate(lists))
    with pytest.warns(DcdWarning, match="several names.*--split ';'"):
        edges(text)
    assert len(edges(text, split=";")) == 20
    assert len(edges(rows('"Doe, J{a}","Doe, J{b}"', "from,to"))) == len(EDGES)


def test_the_header_of_pandas_is_no_edge(edges):
    assert edges(rows("n{a},n{b}", "0,1"))[0] == tuple(f"n{end}" for end in EDGES[0])
    with pytest.raises(UsageError, match="--header or --no-header"):
        edges(rows("{a},{b}", "0,1"))
    assert len(edges("".join(f"{n},{n + 1}\n" for n in range(20)))) == 20


def test_the_json_of_networkx_d3_and_cytoscape(save, pairs, column):
    graph = nx.MultiGraph([("a", "b", {"value": 2}), ("b", "c", {"value": 3})])
    graph.add_node("alone", place=[0.5, 1.5])
    by_place = {
        "nodes": [{"name": name} for name in "abc"],
        "links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}],
    }
    for data in (nx.node_link_data(graph, edges="links"), nx.cytoscape_data(nx.Graph(graph))):
        network = read_network(save(json.dumps(data)))
        assert (pairs(network), network.directed) == ([("a", "b"), ("b", "c")], False)
        assert network.edge_attributes.to_dict("list") == {"value": [2, 3]}
        assert column(network, "place")["alone"].tolist() == [0.5, 1.5]
    assert column(read_network(save(json.dumps(by_place))), "name") == dict(
        zip("012", "abc", strict=True)
    )


@pytest.mark.parametrize("header", ["user_id,movie_id", "Kunde,Ware", "userid,itemid"])
def test_two_numberings_are_two_sides_and_one_is_not(save, header):
    rng = random.Random(1)
    ratings = [(user, item) for user in range(60) for item in rng.sample(range(25), 6)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert len(read_network(save(rows("{a},{b}", header, ratings))).keys) == 85
    tree = [(n, rng.randrange(30) if n > 30 else 30) for n in range(90) if n != 30]
    for one_set in (EDGES, tree, nx.gnm_random_graph(50, 300, 1, directed=True).edges):
        assert read_network(save(rows("{a},{b}", header, one_set))).labels is None


@pytest.mark.parametrize(
    ("text", "weight"),
    [
        ((INPUTS / "67-weights-headed-value.csv").read_text(), "value"),
        ((INPUTS / "67-repeated-rows.csv").read_text(), "count"),
        (rows("{a},{b},{t},{w}", "source,target,sent,Anzahl"), "Anzahl"),
    ],
    ids=["value", "count", "Anzahl"],
)
def test_weights_that_a_fit_would_leave_out(save, text, weight):
    network = read_network(save(text))
    with pytest.warns(DcdWarning, match=f"--weight {weight} "):
        network.graph()
    assert network.graph(weight=weight).schema.weighted


def test_times_and_mirrored_rows_are_no_weights(save):
    text = rows("{a},{b},{t}", "source,target,sent") + rows("{b},{a},{t}")
    assert read_network(save(text)).graph().matrix.nnz == 2 * len(EDGES)


def test_the_columns_taken_are_shown(save, capsys):
    path = save(rows("{t} {a} {b} \x1b[2J"))
    columns = read_network(path).columns
    assert columns["role"].tolist() == ["time", "source", "target", "not read"]
    assert columns["sample"].tolist()[:3] == ["1700000000", *RIGHT[0]]
    parser = argparse.ArgumentParser()
    add_file_flags(parser)
    read_file(parser.parse_args([], argparse.Namespace(file=path)))
    assert [line.split() for line in capsys.readouterr().err.splitlines()[2:]] == [
        ["read", "as", "time", "source", "target", "not", "read"],
        ["sample", "1700000000", *RIGHT[0], "?[2J"],
    ]
