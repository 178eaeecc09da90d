"""The demo's graph: a bank's accounts, cards and payments, with two frauds planted in it."""

from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcd_neo4j.files import NetworkFile

LABEL = "DcdDemo"
"""Every node has it, and no label of theirs is one that a user's own graph is likely to have."""
KINDS = ACCOUNT, CARD, SHOP = "DemoAccount", "DemoCard", "DemoShop"
TYPES = PAID, USES = "PAID", "USES"
TOWNS, RING, SCHEME = "four towns' customers", "a ring that shares cards", "a laundering scheme"
ROLES = SENDERS, MULES, COLLECTORS = "the senders", "the mules", "the collectors"

_TOWNS = ("Bergen", "Ghent", "Porto", "Turin")
_TRADES = ("Bakery", "Books", "Cafe", "Cinema", "Garage", "Grocer", "Gym", "Pharmacy")
_FIRST = "Ada Ben Cleo Dan Eva Finn Gus Hana Ivo Jana Kai Lea Max Nia Otto Pia Rui Sara Tom Una"
_LAST = (
    "Aalto Berg Costa Dahl Eder Ferro Greco Holm Iver Jung Klein Lund Maes Novak Olsen Pinto Quist "
    "Rossi Silva Toth Urban Vos Weber Young Zeman Abel Brun Conti Dias Ek Faber Gallo Haas Imre"
)
_RESIDENTS, _SHOPPING, _FRIENDS, _AWAY = 150, 4, 2, 0.02  # in each town; payments; their share
_SENDERS, _MULES, _COLLECTORS, _PASSED = 10, 40, 6, 4  # each mule deals with so many on each side
_RING, _RING_CARDS, _CARDS_EACH = 12, 5, 3


class Bank(NamedTuple):
    """The graph, and what was planted in it: for each thing, the keys of its sets of accounts."""

    network: NetworkFile
    accounts: np.ndarray
    planted: dict[str, list[np.ndarray]]


def draw_bank(seed: int) -> Bank:
    """Draw the bank. The frauds' accounts also shop a little, and no mule pays another."""
    rng, n_residents = np.random.default_rng(seed), len(_TOWNS) * _RESIDENTS
    sizes = [n_residents, _SENDERS, _MULES, _COLLECTORS, _RING]
    sizes += [_RING_CARDS, len(_TOWNS) * len(_TRADES)]
    rows = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    residents, senders, mules, collectors, ring, cards, shops = rows
    accounts, frauds = np.concatenate(rows[:5]), np.concatenate(rows[1:5])
    town = np.r_[residents // _RESIDENTS, rng.integers(len(_TOWNS), size=len(frauds))]

    def some(pool: np.ndarray, count: int) -> np.ndarray:
        return rng.choice(pool, count, replace=False)

    def near(account: int, everywhere: np.ndarray) -> np.ndarray:
        at = rng.integers(len(_TOWNS)) if rng.random() < _AWAY else town[account]
        return everywhere.reshape(len(_TOWNS), -1)[at]

    paid = [(a, shop) for a in residents for shop in some(near(a, shops), _SHOPPING)]
    paid += [(a, b) for a in residents for b in some(near(a, residents), _FRIENDS) if a != b]
    paid += [(a, shop) for a in frauds for shop in some(near(a, shops), 1)]
    paid += [(sender, mule) for mule in mules for sender in some(senders, _PASSED)]
    paid += [(mule, boss) for mule in mules for boss in some(collectors, _PASSED)]
    used = [(a, card) for a in ring for card in some(cards, _CARDS_EACH)]

    people = some(np.array([*map(" ".join, product(_FIRST.split(), _LAST.split()))]), len(accounts))
    numbers = [f"Card {number}" for number in some(np.arange(1000, 10000), len(cards))]
    names = [*people.tolist(), *numbers, *map(" ".join, product(_TOWNS, _TRADES))]
    towns = [_TOWNS[at] for at in town] + [None] * len(cards) + [*np.repeat(_TOWNS, len(_TRADES))]
    kinds = np.repeat(KINDS, [len(accounts), len(cards), len(shops)])
    keys, (source, target) = np.array(names, object), np.array(paid + used, np.int32).T
    network = NetworkFile(
        keys,
        source,
        target,
        pd.DataFrame({"name": names, "town": [name and str(name) for name in towns]}),
        types=pd.Categorical(np.repeat(TYPES, [len(paid), len(used)])),
        labels=pd.Categorical([f"{LABEL}:{kind}" for kind in kinds]),
    )
    planted = {
        TOWNS: np.split(residents, len(_TOWNS)),
        RING: [ring],
        SCHEME: [np.r_[senders, mules, collectors]],
        SENDERS: [senders],
        MULES: [mules],
        COLLECTORS: [collectors],
    }
    return Bank(network, keys[accounts], {w: [keys[p] for p in ps] for w, ps in planted.items()})
