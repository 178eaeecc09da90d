"""Public networks, downloaded from their publishers or read from ``DCD_DATA_DIR``."""

import logging
import os
import urllib.request
import warnings
from dataclasses import dataclass, replace
from http.client import HTTPException
from pathlib import Path

from platformdirs import user_cache_path

from dcd_neo4j.errors import DcdError, DcdWarning, UsageError
from dcd_neo4j.files import NetworkFile, limits, read_network
from dcd_neo4j.files.writing import replacing
from dcd_neo4j.progress import Stages

__all__ = ["load_dataset"]

logger = logging.getLogger(__name__)

_TIMEOUT_SECONDS = 20
_MOST_BYTES = 256 * limits.MIB
_AIRPORT_COLUMNS = {
    "column_2": "name",
    "column_3": "city",
    "column_4": "country",
    "column_7": "latitude",
    "column_8": "longitude",
}


@dataclass(frozen=True)
class _Dataset:
    address: str
    files: tuple[str, ...]


_DATASETS = {
    "openflights": _Dataset(
        "https://raw.githubusercontent.com/jpatokal/openflights/master/data",
        ("routes.dat", "airports.dat"),
    ),
    "ego-facebook": _Dataset("https://snap.stanford.edu/data", ("facebook_combined.txt.gz",)),
    "ego-twitter": _Dataset("https://snap.stanford.edu/data", ("twitter_combined.txt.gz",)),
}


def load_dataset(name: str, *, edge_attributes: bool = False) -> NetworkFile:
    """Return ``"openflights"``, ``"ego-facebook"`` or ``"ego-twitter"``.

    Files are downloaded once into the user's cache folder. If ``DCD_DATA_DIR`` is set, they are
    read from its subfolder ``name`` instead, gzipped or not, and nothing is downloaded.

    OpenFlights (openflights.org, ODbL 1.0) has the attributes ``name``, ``city``, ``country``,
    ``latitude`` and ``longitude``; with ``edge_attributes``, each route has its ``airline``, and
    so loads as a relationship of its own. The ego networks are from McAuley and Leskovec,
    "Learning to Discover Social Circles in Ego Networks" (2012), published by SNAP.
    """
    if name not in _DATASETS:
        raise UsageError(f"Unknown data set {name!r}; choose from {', '.join(_DATASETS)}.")
    paths = [_locate(name, file) for file in _DATASETS[name].files]
    if name != "openflights":
        return read_network(paths[0])
    network = _read_openflights(*paths)
    airlines = {"airline": list(network.all_types())} if edge_attributes else {}
    return replace(network, types=None, edge_attributes=network.edge_attributes.assign(**airlines))


def _read_openflights(routes: Path, airports: Path) -> NetworkFile:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DcdWarning)  # most listed airports have no route
        network = read_network(
            routes, source=3, target=5, header=False, type_column=1, nodes=airports, node_key=5
        )
    attributes = network.attributes.reindex(columns=list(_AIRPORT_COLUMNS))
    return replace(network, attributes=attributes.rename(columns=_AIRPORT_COLUMNS))


def _locate(name: str, file: str) -> Path:
    plain = file.removesuffix(".gz")
    if given := os.environ.get("DCD_DATA_DIR"):
        folder = Path(given).expanduser() / name
        for path in (folder / plain, folder / f"{plain}.gz"):
            if path.is_file():
                return path
        raise DcdError(
            f"DCD_DATA_DIR is set, but {folder} has no {plain} or {plain}.gz. Put it there, or "
            "unset DCD_DATA_DIR to download it."
        )
    path = user_cache_path("dcd-neo4j") / "data" / name / file
    if not path.is_file():
        url = f"{_DATASETS[name].address}/{file}"
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as temporary:
            try:
                _download(url, temporary)
            except (OSError, HTTPException, ValueError) as error:
                raise DcdError(
                    f"Cannot download {url} ({getattr(error, 'reason', error)}). Check the "
                    f"connection, or save it as FOLDER/{name}/{file} and set DCD_DATA_DIR=FOLDER."
                ) from error
    return path


def _download(url: str, path: Path) -> None:
    logger.info("downloading %s", url)
    with urllib.request.urlopen(url, timeout=_TIMEOUT_SECONDS) as response, path.open("wb") as out:
        if response.headers.get_content_type() == "text/html":
            raise ValueError("the answer was a web page, perhaps a network's sign-in page")
        expected = int(response.headers.get("Content-Length", 0))
        with Stages().stage("downloading", expected or None, "bytes") as advance:
            while block := response.read(limits.MIB):
                advance(out.write(block))
                if out.tell() > _MOST_BYTES:
                    raise ValueError("the answer is far larger than the data set")
        if out.tell() < max(expected, 1):
            raise ValueError("the transfer broke off")
