"""Two accounts of a network with properties, and the choice between them.

One adds the properties' term to the communities that the edges gave. The other is a ``mixture``
with starts of its own, which finds what the edges show too faintly, or not at all.
"""

import numpy as np
from scipy.special import xlogy

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import by_label, count_edges, intersect, renumber
from dcd_neo4j.method.informed.account import Account
from dcd_neo4j.method.informed.mixture.answers import groups_of, posterior_of
from dcd_neo4j.method.informed.mixture.model import Mixture, Model, tempering
from dcd_neo4j.method.informed.mixture.search import (
    SHARP,
    confusion,
    resumed,
    with_any_count,
    worth,
)
from dcd_neo4j.method.informed.mixture.starts import LONG
from dcd_neo4j.method.refinement.explained import NOTHING, as_share, nats_saved
from dcd_neo4j.method.refinement.memberships import posterior
from dcd_neo4j.method.refinement.schedule import ODDS_TO_MOVE, adjust
from dcd_neo4j.method.refinement.search import Search
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.method.terms.profiles import Profiles
from dcd_neo4j.settings import Settings


def is_blank(network: Network, account: Account) -> bool:
    """Tell whether the edges alone have shown nothing."""
    if (answer := account.answer) is None:
        return True
    return answer.faint is None and as_share(network, nats_saved(network, answer.state)) < NOTHING


def with_properties(model: Model, account: Account, settings: Settings) -> Account:
    """Return the better of the two accounts, given that of the edges."""
    answer = account.answer
    sharp = bool(answer and answer.faint is None and answer.soft.probability[:, 0].mean() > SHARP)
    mixture = with_any_count(model, account.labels, sharp, settings.random_state)
    evidence = Profiles.of(model.data, account.labels).evidence.sum()
    if mixture is None or not _within_limits(
        found := of_mixture(model, mixture, settings), settings
    ):
        return _adjusted(model, account, settings)
    if _says_more(model, mixture, evidence) and _beats_groups(model, mixture, account.groups):
        return found
    adjusted = _adjusted(model, account, settings)
    return found if _saves_more(model, mixture, adjusted) else adjusted


def _within_limits(account: Account, settings: Settings) -> bool:
    counts = np.bincount(by_label(account.labels, account.groups))
    enough = len(counts) >= (settings.n_groups or 0)
    return enough and bool(counts.max() <= (settings.max_communities or np.inf))


def _adjusted(model: Model, account: Account, settings: Settings) -> Account:
    """Let the search go on with the properties' term."""
    if (answer := account.answer) is None:
        return account
    search = Search(model.neighbours.network, answer.state.heeding(model.data), settings)
    if answer.faint is not None:  # labels that do not pay would only be merged away
        return Account.placed(search, answer, model.data)
    adjust(search)
    return Account.concluded(search, model.data)


def of_mixture(model: Model, mixture: Mixture, settings: Settings) -> Account:
    network, labels = model.neighbours.network, mixture.labels
    used = np.unique(labels)
    alike = confusion(model, mixture)[np.ix_(used, used)]
    groups = groups_of(network, renumber(labels), settings, alike)
    return Account.believed(network, posterior_of(mixture.beliefs, labels), groups, settings.model)


def kept_mixture(
    model: Model, stored: Account, new: np.ndarray, revised: Account | None, settings: Settings
) -> Account | None:
    """Update stored labels as a mixture, unless the search's ``revised`` account suits them better.

    The one that made them leaves more of them in place.
    """
    network, labels = model.neighbours.network, stored.labels
    if (found := resumed(model, labels, new)) is None:
        return None
    mixture, hosts = found
    if revised and revised.answer and not _saves_more(model, mixture, revised):
        state = State.of(network, labels, stored.groups, settings.model).heeding(model.data)
        stays = posterior(network, state).probability.argmax(axis=1) == 0
        believed = hosts[model.next_beliefs(mixture).argmax(axis=0)] == labels
        if believed[~new].sum() <= stays[~new].sum():
            return None
    own = (hosts[:, None] == labels) & ~new
    chosen = np.where(own, ODDS_TO_MOVE * mixture.beliefs, mixture.beliefs).argmax(axis=0)
    soft, groups = posterior_of(mixture.beliefs, chosen), by_label(labels, stored.groups)[hosts]
    return Account.believed(network, soft, groups[chosen], settings.model)


def _saves_more(model: Model, mixture: Mixture, account: Account) -> bool:
    """Tell whether a mixture saves more nats at the edges' full worth, and not by ignoring them."""
    network, answer, full = model.neighbours.network, account.answer, mixture._replace(dependence=0)
    by_edges = max(nats_saved(network, answer.state), answer.faint or 0) if answer else 0.0
    rival, verdict = (
        by_edges + Profiles.of(model.data, account.labels).evidence.sum(),
        model.judged(full),
    )
    return bool(
        worth(model, full) > rival and verdict.saved - verdict.by_properties >= by_edges - 1
    )


def _says_more(model: Model, mixture: Mixture, evidence: float) -> bool:
    """Tell whether long vectors alone pay for a mixture's labels, and beat this evidence.

    A few columns that merely repeat each other, such as age and seniority, do not overrule edges.
    """
    if model.baseline.width.sum() < LONG:
        return False
    labels = renumber(mixture.labels)
    price = _price(labels, model.data.kinds, model.data.described)
    return bool(Profiles.of(model.data, labels).evidence.sum() > max(evidence, price))


def _beats_groups(model: Model, mixture: Mixture, groups: np.ndarray) -> bool:
    """Tell whether a mixture saves more nats than the edges' groups, with the edges tempered."""
    network, degrees = model.neighbours.network, model.neighbours.degrees
    worth_of_edge = tempering(degrees, mixture.dependence) @ degrees / max(degrees.sum(), 1)

    def saved(labels: np.ndarray) -> float:
        graph = count_edges(network, labels)
        ends = graph.row_sums()
        edges = xlogy(graph.counts, graph.counts).sum() / 2 - xlogy(ends, ends).sum()
        properties = Profiles.of(model.data, labels).evidence.sum()
        return worth_of_edge * edges + properties - _price(labels, network.kinds, None)

    return saved(renumber(mixture.labels)) > saved(intersect(groups, network.kinds))


def _price(labels: np.ndarray, kinds: np.ndarray, nodes: np.ndarray | None) -> float:
    """Return the nats that it takes to give some nodes' labels, once their kinds are known."""
    sizes, totals = np.bincount(labels, nodes), np.bincount(kinds, nodes)
    return float(xlogy(totals, totals).sum() - xlogy(sizes, sizes).sum())
