"""Tell what the demo found beside Leiden. Each verdict is worked out from the run itself."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcd_neo4j.result import Result
from dcd_neo4j.runs.demo.bank import COLLECTORS, MULES, PAID, RING, ROLES, Bank
from dcd_neo4j.wording import counted, listed

_FOUND = 0.8  # of the union of a planted set and its best cluster is in both
_COLUMNS = "  {:<28}{:<37}{}"


class Match(NamedTuple):
    """Of the ``size`` planted accounts, so many are ``caught`` in clusters, with ``others``."""

    size: int
    caught: int
    others: int
    cluster: int
    """The best cluster for the first planted set."""

    @property
    def found(self) -> bool:
        return self.caught >= _FOUND * (self.size + self.others)

    def __str__(self) -> str:
        others = f", with {self.others:,} others" if self.others else ""
        return f"{'yes:' if self.found else 'no: '} {self.caught} of {self.size}{others}"


def story(bank: Bank, result: Result, leiden: pd.Series, rival: str) -> str:
    """Return what was planted, what each method found of it, and what ours calls the roles."""
    theirs, ours = matches(bank, leiden), _ours(bank, result)
    rows = [
        _COLUMNS.format("  " * (what in ROLES) + what, str(theirs[what]), str(ours[what]))
        for what in ours
    ]
    names = result.communities.set_index("community")["name"]
    types = bank.network.all_types().value_counts()
    lines = [
        f"A generated bank: {counted(len(bank.accounts), 'account')}, their cards and shops, and "
        f"{counted(types[PAID], 'payment')}. Two frauds hide in it.",
        "",
        _COLUMNS.format("Planted", f"Found by {rival}", "Found by dcd"),
        *rows,
        "",
        _verdict(theirs, ours),
        "Leiden, like our groups, gathers accounts that deal with each other. No mule pays a mule.",
        "Our communities gather those who play the same part, and see which way the money goes:",
        *(f"  {what:<16}{names[ours[what].cluster]}" for what in ROLES),
    ]
    return "\n".join(lines)


def questions(bank: Bank, result: Result) -> dict[str, list[str]]:
    """Return three questions, each with the words for ``dcd query``."""
    ours, mule = _ours(bank, result), bank.planted[MULES][0][0]
    return {
        "Who collects the money?": ["members", "-p", f"community={ours[COLLECTORS].cluster}"],
        f"Why is {mule} a mule?": ["explain", "-p", f"node={mule}"],
        "Who is in the ring?": ["group-members", "-p", f"group={ours[RING].cluster}"],
    }


def _ours(bank: Bank, result: Result) -> dict[str, Match]:
    """Roles are looked for among the communities, and all else among the groups."""
    nodes = result.nodes.set_index("id")
    groups, communities = (matches(bank, nodes[grain]) for grain in ("group", "community"))
    return groups | {what: communities[what] for what in ROLES}


def _verdict(theirs: dict[str, Match], ours: dict[str, Match]) -> str:
    alone = {
        "dcd": [what for what in ours if ours[what].found and not theirs[what].found],
        "Leiden": [what for what in ours if theirs[what].found and not ours[what].found],
    }
    both = [what for what in ours if ours[what].found and theirs[what].found]
    said = [f"Both find {len(both)} of the {len(ours)}."]
    return " ".join(
        said + [f"Only {who} finds {listed(some)}." for who, some in alone.items() if some]
    )


def matches(bank: Bank, labels: pd.Series) -> dict[str, Match]:
    """Match each planted set with the cluster that overlaps it best; ``labels`` go by key.

    Only accounts count, so a cluster loses nothing by holding their shops and cards.
    """
    sizes = labels[bank.accounts].value_counts()
    return {what: _match(sets, labels, sizes) for what, sets in bank.planted.items()}


def _match(sets: Sequence[np.ndarray], labels: pd.Series, sizes: pd.Series) -> Match:
    rows = []
    for keys in sets:
        held = labels[keys].value_counts()
        best = (held / (len(keys) + sizes[held.index] - held)).idxmax()
        rows.append((len(keys), held[best], sizes[best] - held[best], best))
    size, caught, others, _ = np.sum(rows, axis=0).tolist()
    return Match(size, caught, others, int(rows[0][-1]))
