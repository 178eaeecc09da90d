"""Make several fits side by side, and take what they agree on."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import renumber
from dcd_neo4j.method.confidence import REJECTED, Answer, conclude, unrefined
from dcd_neo4j.method.consensus import consensus
from dcd_neo4j.method.grouping.pieces import commonest
from dcd_neo4j.method.refinement.search import Search
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.settings import Settings


def side_by_side(restart: Callable[[int], Answer], settings: Settings) -> list[Answer]:
    if settings.restarts == 1:
        return [restart(0)]
    pool = ThreadPoolExecutor(settings.threads, "dcd-restart")
    try:
        return list(pool.map(restart, range(settings.restarts)))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def agreed(network: Network, answers: list[Answer], model: str, settings: Settings) -> Answer:
    """Return the consensus; or the best, if that is faint or the consensus breaks a limit."""
    best = max(answers, key=lambda answer: (answer.faint or 0, answer.state.value))
    if len(answers) == 1 or best.faint is not None:
        return best
    labels, old = consensus([answer.state.labels for answer in answers]), best.state
    groups, fences = (
        (commonest(labels, x - x.min()) + x.min())[labels] for x in (old.groups, old.fences)
    )
    search = Search(network, old, settings)
    state = State.of(network, labels, renumber(groups), model, fences, old.partition.sealed)
    if not search.limits.allow(old, state := search.in_better_groups(state)):
        return best
    if not settings.refine:
        return unrefined(network, state, settings)
    return conclude(Search(network, state.heeding_degrees(), settings), REJECTED)
