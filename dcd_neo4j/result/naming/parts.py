"""The nodes as names see them, and any partition of them as parts of one kind each."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dcd_neo4j.result.captions import is_readable
from dcd_neo4j.wording import one_line, shortened

_CAPTION_WIDTH = 32  # so that a name with two members fits a line
_KIND_WIDTH = 40
_PLAIN = rf"[0-9A-Za-z][ -~]{{0,{_CAPTION_WIDTH - 1}}}"  # most captions need no closer look


class Members(NamedTuple):
    """What all partitions of a result's nodes have in common."""

    kinds: np.ndarray
    """Each node's place in ``kind_names``."""
    kind_names: np.ndarray
    degrees: np.ndarray
    captions: np.ndarray
    """Each node's place in ``texts``."""
    texts: np.ndarray
    """The different captions, as they stand in a name; first comes "", for all that say nothing."""
    order: np.ndarray
    """The nodes, best linked first; ties go by caption, so that the rows' order has no say."""

    @classmethod
    def of(cls, nodes: pd.DataFrame) -> "Members":
        """Take them from a result's table of nodes."""
        codes, names = pd.factorize(nodes["kind"], sort=True)
        kind_names = np.array(["", *(one_line(name, _KIND_WIDTH) for name in names)], object)
        degrees = nodes["degree"].to_numpy(np.int64)
        captions, found = pd.factorize(nodes["caption"], sort=True)
        order = np.argsort(captions - degrees * len(found), kind="stable")
        texts = np.r_[[""], found.to_numpy(object)]
        plain = found.str.fullmatch(_PLAIN)
        odd = 1 + np.flatnonzero(~np.asarray(plain, bool))
        texts[odd] = shortened((t if is_readable(t) else "" for t in texts[odd]), _CAPTION_WIDTH)
        captions = np.where(texts == "", 0, np.arange(len(texts)))[captions + 1]
        return cls((codes + 1).astype(np.int32), kind_names, degrees, captions, texts, order)

    @property
    def kind_sizes(self) -> np.ndarray:
        return np.bincount(self.kinds, minlength=len(self.kind_names))


class Parts(NamedTuple):
    """A row for each kind in each set of nodes, ascending by the set's ``id``."""

    members: Members
    rows: np.ndarray
    """Each node's part, or -1."""
    id: np.ndarray
    kind: np.ndarray
    size: np.ndarray
    volume: np.ndarray
    """The sum of its members' degrees."""

    @classmethod
    def of(cls, members: Members, ids: np.ndarray) -> "Parts":
        """Divide the sets by kind; ``ids`` has each node's set, or -1 for none."""
        inside, n_kinds = ids >= 0, len(members.kind_names)
        keys, codes = np.unique(ids[inside] * n_kinds + members.kinds[inside], return_inverse=True)
        rows = np.full(len(ids), -1, np.int32)
        rows[inside] = codes
        volume = np.bincount(codes, members.degrees[inside])
        return cls(members, rows, keys // n_kinds, keys % n_kinds, np.bincount(codes), volume)

    def count_in_part(self, nodes: np.ndarray) -> np.ndarray:
        """Return how many of the marked nodes each part has."""
        return np.bincount(self.rows[nodes] + 1, minlength=len(self.id) + 1)[1:]

    def count_in_kind(self, nodes: np.ndarray) -> np.ndarray:
        """Return how many of the marked nodes are of each part's kind, in any part or none."""
        members = self.members
        return np.bincount(members.kinds[nodes], minlength=len(members.kind_names))[self.kind]


def places(ascending: np.ndarray) -> np.ndarray:
    """Return each value's place, from 0, among those that equal it.

    >>> places(np.array([3, 3, 5, 8, 8, 8])).tolist()
    [0, 1, 0, 0, 1, 2]
    """
    at = np.arange(len(ascending))
    return at - np.maximum.accumulate(at * (ascending != np.roll(ascending, 1)))
