"""Turn columns of keys into row numbers, holding each key's text only once."""

import unicodedata
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dcd_neo4j.files.dialect import FORMULA_ERRORS
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.text import warn

_BUFFERED_KEYS = 4_000_000
TOTALS = ("total", "totals", "total:", "grand total")


def composed(keys: pa.Array) -> pa.Array:
    """Write each accented letter in one way (NFC); macOS stores the accent separately."""
    if pc.all(pc.string_is_ascii(keys)).as_py() is not False:
        return keys
    return pa.array([key and unicodedata.normalize("NFC", key) for key in keys.to_pylist()])


def in_space(keys: pa.Array, space: str) -> pa.Array:
    """Prefix keys with their id space, if they have one."""
    return pc.utf8_replace_slice(keys, 0, 0, f"{space}:") if space else keys


def numbered_keys(count: int) -> np.ndarray:
    """Return the keys "1" to ``count``."""
    return np.asarray(pa.array(np.arange(1, count + 1)).cast(pa.string()))


def network_of(keys: np.ndarray, source: np.ndarray, target: np.ndarray) -> NetworkFile:
    """Return a network with no attributes."""
    ends = source.astype(np.int32, copy=False), target.astype(np.int32, copy=False)
    return NetworkFile(keys, *ends, pd.DataFrame(index=range(len(keys))))


class EdgeCollector:
    """Collects batches of (source, target) keys."""

    def __init__(self, spaces: Sequence[str] = ("", "")) -> None:
        self._spaces = spaces
        self._keys = pa.array([], pa.string())
        self._pending: list[pa.Array] = []
        self._n_pending = 0
        self._numbers: list[np.ndarray] = []  # sources and targets by turns

    def add(self, ends: Sequence[pa.Array]) -> None:
        """Add a column of sources and a column of targets."""
        if len(ends[0]):
            self._pending += map(in_space, ends, self._spaces)
            self._n_pending += 2 * len(ends[0])
        if self._n_pending > max(_BUFFERED_KEYS, 4 * len(self._keys)):
            self._encode()

    def network(self) -> NetworkFile:
        """Return the network, with whole numbers first in order of value, then other keys."""
        self._encode()
        spelled = composed(self._keys)
        keys = self._keys if spelled is self._keys else pc.unique(spelled)
        digits = pc.if_else(pc.ascii_is_decimal(keys), pc.binary_length(keys), 2**31 - 1)
        table = pa.table({"digits": digits, "key": keys})
        keys = table.sort_by([("digits", "ascending"), ("key", "ascending")])["key"]
        rows = pc.index_in(spelled, keys).to_numpy()
        ends = (np.concatenate([np.empty(0, np.int32), *self._numbers[end::2]]) for end in (0, 1))
        return network_of(keys.to_numpy(zero_copy_only=False), *(rows[end] for end in ends))

    def _encode(self) -> None:
        if not self._pending:
            return
        # Known keys go first, so that they keep their numbers.
        chunks = pa.chunked_array([self._keys, *self._pending]).dictionary_encode().chunks
        self._numbers += [chunk.indices.to_numpy() for chunk in chunks[-len(self._pending) :]]
        self._keys, self._pending, self._n_pending = chunks[-1].dictionary, [], 0


def warn_of_spoilt_keys(network: NetworkFile, path: Path) -> None:
    """Point out keys that an export has probably spoilt. They stay as written."""
    written = pa.array(network.keys, pa.string())
    odd = written.filter(pc.match_substring_regex(written, "\xa0|^[0-9]+\\.0$"))
    plain = pc.replace_substring_regex(pc.replace_substring(odd, "\xa0", " "), r"^(\d+)\.0$", r"\1")
    if len(odd) and (twin := pc.index(pc.is_in(plain, written), True).as_py()) >= 0:
        cause = "a no-break space" if "\xa0" in odd[twin].as_py() else "a decimal point"
        warn(
            f"{path}: the keys {odd[twin].as_py()!r} and {plain[twin].as_py()!r} differ only by "
            f"{cause}, and are two nodes. Write them alike if they are one."
        )
    if pc.index(written, "\\N").as_py() >= 0:
        warn(f"{path}: the key \\N is read as one node; remove its rows if it means 'unknown'.")
    if len(errors := written.filter(pc.is_in(written, pa.array(FORMULA_ERRORS)))):
        warn(f"{path}: the spreadsheet error {errors[0].as_py()} is read as a node; correct it.")
    for row in {*network.source[-1:], len(written) - 1}:
        key = network.keys[row]
        if key.lower() in TOTALS and np.count_nonzero(network.target == row) == 0:
            warn(f"{path}: {key!r} is read as a node; remove its row if it only adds up the rest.")


def labels_or_ids(labels: Sequence[object], ids: Sequence[str]) -> tuple[np.ndarray, bool]:
    """Return the labels as keys if each node has its own, else the ids; and whether it does."""
    names = [unicodedata.normalize("NFC", label) for label in labels if isinstance(label, str)]
    by_label = len(set(names) - {""}) == len(ids)
    return np.array(names if by_label else ids, object), by_label
