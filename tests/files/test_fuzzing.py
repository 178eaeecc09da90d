"""Any bytes give a network or a plain error."""

import random
import tracemalloc

import pytest

from dcd_neo4j.errors import DcdError
from dcd_neo4j.files import read_network
from dcd_neo4j.source.loading.planning import plan_relationships

pytestmark = pytest.mark.filterwarnings("ignore::dcd_neo4j.errors.DcdWarning")

ROUNDS = 80
SEEDS = {
    "edgelist": [
        "user_id,type,movie_id,weight\n1,a,1,0.5\n1,b,2,2\n2,a,1,\n",
        "".join(f"{20 * n} {n % 4} {n % 3};{n % 2}\n" for n in range(12)),
        "1 2 {'weight': 3}\n2 3 {}\n",
        "% bip\n1 2 3\n2 1 4 5\n",
        ":START_ID(P),:START_ID(P),:END_ID(Q),:TYPE\n1,2,3,T\n",
        "1\t2\t3\n2\t3\t1\n3\t1\t7\n",
    ],
    "json": ['{"nodes": [{"id": 1, "v": [1]}, {"id": "a"}], "links": [{"from": 1, "to": "a"}]}'],
    "matrix": [",a,b,c\na,0,1,2\nb,1,0,0\nc,2,0,0\n", "0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n"],
    "adjlist": ["1 2 3\n2 3 4 5\n3 4\n4\n", 'a: b, "c d"\nb:\n'],
    "sif": ["a\tpp\tb\tc\nb\tpd\tc\nd\n"],
    "apoc": ['_id,_labels,name,_start,_end,_type,w\n0,:A:B,"p",,,,\n1,:A,q,,,,\n,,,0,1,T,2\n'],
    "tuples": ["e = [(1, 'a', {'w': 2.5}),\n (np.int64(2), 'b\\n', {})]", "(1, 2, 3)\n(2, 3, 4)"],
    "pajek": [
        '*Vertices 3 1\n1 "a" 0.1 0.2\n*Arcs :1 "r"\n2: 1 2 3\n*Matrix\n1 0\n*Arcslist\n1 2 3'
    ],
    "gml": ['graph [ directed 1 node [ id 1 label "a" ] edge [ source 1 target 1 type "x" w 2 ] ]'],
    "gexf": [
        '<gexf><graph><attributes class="edge"><attribute id="0" title="type" type="string">'
        "<default>x</default></attribute></attributes>"
        '<nodes><node id="a" label="A"/></nodes><edges>'
        '<edge source="a" target="a" weight="2"><attvalues><attvalue for="0" value="y"/>'
        "</attvalues></edge></edges></graph></gexf>"
    ],
    "nodes": ["id,label,n\n1,User,5\n2,Movie;New,\n3,User,7\n", "a:ID(P),b:ID(P),:LABEL\n1,2,A\n"],
}
PIECES = [
    *(bytes([byte]) for byte in b"\n\n\r\t ,,;:|\"'#%()[]{}<>*\\-.01a\xe9\xff\0"),
    *(word.encode() for word in ["1e999", "9" * 25, "²", "٣", "é", "type", "weight", "id", "NA"]),
]


def spoilt(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4, 12])):
        start = rng.randrange(len(data) + 1)
        stop = start + rng.choice([0, 0, 1, 1, 3, 10, 1000])
        other = rng.randrange(len(data) + 1)
        piece = rng.choice([b"", rng.choice(PIECES), rng.choice(PIECES), data[other : other + 9]])
        data = data[:start] + piece + data[stop:]
    return data


@pytest.mark.parametrize("name", SEEDS)
def test_spoilt_files(save, name):
    rng, read = random.Random(name), 0
    for _ in range(ROUNDS):
        data = spoilt(rng.choice(SEEDS[name]).encode(), rng)
        path, how = save(data, "spoilt"), {"format": rng.choice([None, name])}
        if name == "nodes":
            path, how = save(rng.choice(SEEDS["edgelist"])), {"nodes": path}
        try:
            network = read_network(path, **how)
        except DcdError:
            continue
        except Exception as error:
            raise AssertionError(f"{data!r} with {how}") from error
        read += 1
        n_nodes, n_records = len(network.keys), len(network.source)
        assert len(set(network.keys)) == len(network.attributes) == n_nodes, data
        assert len(network.all_labels()) == n_nodes, data
        assert len(network.edge_attributes) == len(network.all_types()) == n_records, data
        assert all(0 <= row < n_nodes for row in [*network.source, *network.target]), data
        planned = sum(len(rows.source) for rows in plan_relationships(network, None).values())
        assert min(n_records, 1) <= planned <= n_records, data
    assert 0 < read < ROUNDS


@pytest.mark.parametrize("format", [None, "tuples", "matrix", "adjlist"])
@pytest.mark.parametrize("unit", ["(", "[(1,", "(1 ", "'", "{", " ", "1,", "#\n", "a: ", "\\"])
def test_long_runs_take_bounded_memory(save, unit, format):
    path = save(("1 2 {'a': " if unit == "{" else "") + unit * 5_000 + "}\n")
    tracemalloc.start()
    try:
        size = len(read_network(path, format=format).source)
    except DcdError:
        size = 0
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert size <= 5_000
    assert peak < 20 * 2**20
