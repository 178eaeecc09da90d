import gzip
import time

import pytest

from dcd_neo4j.errors import DcdError
from dcd_neo4j.files import limits, read_network

MATRIX = "%%MatrixMarket matrix coordinate pattern general\n"
ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))

PAST_A_LIMIT = {
    "gzip of empty lines": (lambda: gzip.compress(b"\n" * 2**24) * 64, "expands"),
    "gzip of rows": (lambda: gzip.compress(b"1 2\n" * 2**22) * 64, "expands"),
    "entities": (
        lambda: f'<!DOCTYPE graphml [<!ENTITY e0 "x">{ENTITIES}]><graphml>&e9;</graphml>',
        "entities",
    ),
    "deep XML": (lambda: "<graphml>" + "<graph>" * 100_000, "nested"),
    "deep GML": (lambda: "graph [ " + "a [ " * 100_000, "nested"),
    "Pajek's count": (lambda: "*Vertices 2000000000\n*Edges\n1 2\n", "declares"),
    "Pajek's count, beyond integers": (lambda: f"*Vertices {10**25}\n", "declares"),
    "a matrix's size": (lambda: MATRIX + "2000000000 2000000000 1\n1 2\n", "declares"),
    "a matrix's entries": (lambda: MATRIX + "2 2 99999999999\n1 2\n", "declares"),
    "a long line": (lambda: "a," + "b" * 10_000_000, "1 MiB"),
    "a long cell": (lambda: "from,to\na," + "b" * 200_000, "limit"),
    "an open quote": (lambda: 'from,to\na,"b\n' + "c,d\n" * 2_000_000, "line 2: a quote"),
    "columns": (lambda: "a," * 20_000 + "b\n", "columns"),
}


@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_refused_quickly(save, case):
    make, message = PAST_A_LIMIT[case]
    path = save(make())
    started = time.monotonic()
    with pytest.raises(DcdError, match=message):
        read_network(path)
    assert time.monotonic() - started < 10


def test_size(edges, monkeypatch):
    monkeypatch.setattr(limits, "GML_BYTES", 100)
    with pytest.raises(DcdError, match="larger than the limit"):
        edges("graph [ " + "a 1 " * 100 + "]", "network.gml.gz")


def test_other_files_are_never_pulled_into_xml(save, edges):
    other = save('<!ENTITY x "private">', "other.dtd").as_uri()
    graph = '<graphml><graph><edge source="a&x;" target="b"/></graph></graphml>'
    assert edges(f'<!DOCTYPE graphml SYSTEM "{other}">{graph}') == [("a", "b")]
    with pytest.raises(DcdError, match="entities"):
        edges(f'<!DOCTYPE graphml [<!ENTITY x SYSTEM "{other}">]>{graph}')


def test_an_incomplete_gzip_file(edges):
    with pytest.raises(DcdError, match="incomplete gzip"):
        edges(gzip.compress(b"1 2\n2 3\n" * 100)[:-12])
