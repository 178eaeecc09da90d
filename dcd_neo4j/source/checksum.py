"""A hash of relationships' ends, which Cypher and a run's pages give alike."""

import numpy as np

from dcd_neo4j.source.reading import Page
from dcd_neo4j.source.reserved import RESERVED_TYPES

_PRIME = 2**31 - 1  # the square of a remainder, and the sum of 2^32 of them, fit in 64 bits
_FACTOR = 950_706_376  # large, so that near ids do not cancel


def checksum(link: str, condition: str) -> str:
    """Return clauses that hash all the user's relationships that meet a condition.

    They look at no node, and so take a small part of the time that it takes to read the graph.
    """
    return (
        f"MATCH (tail)-[{link}:!({'|'.join(RESERVED_TYPES)})]->(tip)\n"
        f"WHERE {condition}\n"
        f"WITH (id(tail) % {_PRIME} * {_FACTOR} + id(tip)) % {_PRIME} AS hash\n"
        f"RETURN sum(hash * hash % {_PRIME})"
    )


def page_checksum(page: Page, ids: np.ndarray) -> int:
    """Return a page's part of that, given the id of each row; a weight of 0 is left out."""
    page = page.where(page.weight != 0) if len(page.weight) else page
    hashes = (ids[page.source] % _PRIME * _FACTOR + ids[page.target]) % _PRIME
    return int((hashes * hashes % _PRIME).sum())
