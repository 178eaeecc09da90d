import gzip

import pytest

from dcd_neo4j.files import read_network


@pytest.fixture
def save(tmp_path):
    """Write text or bytes exactly as given; a name that ends in .gz is gzipped."""

    def save(content, name="edges.csv"):
        data = content.encode() if isinstance(content, str) else content
        (tmp_path / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
        return tmp_path / name

    return save


@pytest.fixture
def pairs():
    """List a network's records as pairs of keys."""
    return lambda net: list(zip(net.keys[net.source], net.keys[net.target], strict=True))


@pytest.fixture
def edges(save, pairs):
    """Save a file and read its records."""
    return lambda content, name="edges.csv", **how: pairs(read_network(save(content, name), **how))


@pytest.fixture
def column():
    """Map each key to its value of one attribute, where it has one."""
    return lambda net, name: net.attributes[name].set_axis(net.keys).dropna().to_dict()
