import gzip
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from dcd_neo4j import datasets
from dcd_neo4j.datasets import load_dataset
from dcd_neo4j.errors import DcdError, UsageError
from tests.files import conftest

save, pairs = conftest.save, conftest.pairs

ROUTES = b"XX,1,AAA,1,BBB,2,,0,CR2\r\nXX,1,BBB,2,NAN,\\N,,0,CR2\r\n"
AIRPORTS = b'1,"First","Town","Land","AAA","A",-6.5,145.25\n2,"Idle","City","Land",\\N,"B",1,2\n'
FILES = {
    "/routes.dat": ROUTES,
    "/airports.dat": AIRPORTS,
    "/facebook_combined.txt.gz": gzip.compress(b"0 1\n1 2\n"),
}


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        body, fault = FILES.get(self.path, b""), self.server.fault
        self.send_response(200 if body else 404)
        self.send_header("Content-Type", "text/html" if fault == "web page" else "text/plain")
        self.send_header("Content-Length", len(body) + 10 * (fault == "broke off"))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def publisher(tmp_path, monkeypatch):
    """Stand in for every publisher, on loopback."""
    server = HTTPServer(("127.0.0.1", 0), Publisher)
    server.requests, server.fault = [], None
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}"
    local = {name: replace(data, address=address) for name, data in datasets._DATASETS.items()}
    monkeypatch.setattr(datasets, "_DATASETS", local)
    monkeypatch.setattr(datasets, "user_cache_path", lambda _: tmp_path / "cache")
    monkeypatch.delenv("DCD_DATA_DIR", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield server
    server.shutdown()
    server.server_close()


def test_a_download_happens_once(publisher, pairs):
    for _ in range(2):
        network = load_dataset("openflights")
    assert publisher.requests == ["/routes.dat", "/airports.dat"]
    assert pairs(network) == [("AAA", "BBB"), ("BBB", "NAN")]
    assert network.attributes.iloc[0].to_dict() == {
        "name": "First",
        "city": "Town",
        "country": "Land",
        "latitude": -6.5,
        "longitude": 145.25,
    }


@pytest.mark.parametrize("fault", ["broke off", "web page"])
def test_a_bad_download_is_not_kept(publisher, tmp_path, pairs, fault):
    publisher.fault = fault
    with pytest.raises(DcdError, match=fault):
        load_dataset("ego-facebook")
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]
    publisher.fault = None
    assert pairs(load_dataset("ego-facebook")) == [("0", "1"), ("1", "2")]


def test_no_such_file_and_no_connection(publisher):
    with pytest.raises(DcdError, match="Not Found"):
        load_dataset("ego-twitter")
    publisher.shutdown()
    publisher.server_close()
    with pytest.raises(DcdError, match=r"Cannot download.*DCD_DATA_DIR"):
        load_dataset("ego-facebook")


def test_the_data_folder_replaces_downloads(publisher, save, tmp_path, monkeypatch, pairs):
    monkeypatch.setenv("DCD_DATA_DIR", str(tmp_path))
    (tmp_path / "ego-facebook").mkdir()
    save("5 6\n", "ego-facebook/facebook_combined.txt")
    assert pairs(load_dataset("ego-facebook")) == [("5", "6")]
    with pytest.raises(DcdError, match=r"has no routes\.dat"):
        load_dataset("openflights")
    assert publisher.requests == []


def test_airlines_come_only_when_asked_for(publisher):
    plain = load_dataset("openflights")
    assert (plain.types, list(plain.edge_attributes)) == (None, [])
    routes = load_dataset("openflights", edge_attributes=True)
    assert routes.edge_attributes.to_dict("list") == {"airline": ["XX", "XX"]}


def test_an_unknown_name():
    with pytest.raises(UsageError, match="ego-facebook"):
        load_dataset("facebook")
