"""The communities that a node is tried in: its own, its leads, and those that link most to them.

A node's leads are the communities that it links to most. They need not be of its kind.
"""

import numpy as np

from dcd_neo4j.graph.kernels import Int32s, Int64Table, as_int, inlined, keep_best, kernel
from dcd_neo4j.graph.partition import PartGraph
from dcd_neo4j.method.terms.criterion import Totals

_CANDIDATES = 10  # for each node; scoring them is most of the cost of a move
_LEADS = 3  # a community that suits a node links much to one of its first few
_WEAK = 4  # a lead with this many times fewer edges than the first suggests no others
_FAINT = 32  # a lead's block to another group is passed over if this much below its largest


@inlined
def _suggested(totals: Totals, strongest: np.ndarray, lead: int, step: int) -> int:
    """Return the community at the far end of one of a lead's strongest blocks, or -1."""
    block, (_, indices, counts) = strongest[lead, step], totals.graph
    if block < 0:
        return -1
    faint = _FAINT * counts[block] < counts[strongest[lead, 0]]
    return -1 if faint and totals.group[indices[block]] != totals.group[lead] else indices[block]


@inlined
def _add(candidates: np.ndarray, i: int, found: int, b: int, class_of: np.ndarray) -> int:
    """Add a community that is new and that the node may join; return the number of candidates."""
    if b < 0 or found == _CANDIDATES or class_of[b] != class_of[candidates[i, 0]]:
        return found
    new = True
    for earlier in range(found):
        new &= candidates[i, earlier] != b
    if new:
        candidates[i, found] = b
    return found + new


@kernel
def candidates_of(
    links: PartGraph, own: Int32s, totals: Totals, strongest: Int64Table, class_of: Int32s
) -> np.ndarray:
    """Return the communities of its own class to try for each node; see ``Batch``."""
    ptr, community, edges = links
    candidates = np.empty((len(ptr) - 1, _CANDIDATES), np.int32)
    leads, lead_edges = np.empty(_LEADS, np.int64), np.empty(_LEADS)
    for i in range(len(candidates)):
        n_leads, found, candidates[i, 0] = as_int(0), as_int(1), own[i]
        for p in range(ptr[i], ptr[i + 1]):
            weight = edges[p] + 0.5 * (community[p] == own[i])  # its own wins a tie
            n_leads = keep_best(leads, lead_edges, n_leads, as_int(community[p]), weight)
        for step in range(-1, strongest.shape[1]):
            for t in range(n_leads):
                if step < 0 or _WEAK * int(lead_edges[t]) >= int(lead_edges[0]):
                    b = leads[t] if step < 0 else _suggested(totals, strongest, leads[t], step)
                    found = _add(candidates, i, found, b, class_of)
        for t in range(found, _CANDIDATES):
            candidates[i, t] = -1
    return candidates
