"""The coordinator's view of a network that lies on a Dask cluster's workers.

All that workers hold is the output of a task, so Dask can compute again what a lost worker had.
Only labels, totals and per-node values reach the coordinator.
"""

import math
import pickle
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import astuple, replace
from operator import itemgetter
from typing import Any, TypeVar

import numpy as np
from distributed import Client, Future, KilledWorker, as_completed

from dcd_neo4j.cluster import shards
from dcd_neo4j.cluster.login import Login
from dcd_neo4j.database.connection import Database
from dcd_neo4j.errors import DcdError
from dcd_neo4j.graph.adjacency import EdgeCounts
from dcd_neo4j.graph.attributes import NodeData
from dcd_neo4j.graph.links import measure, settle_weights
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.rows import View
from dcd_neo4j.graph.schema import Schema
from dcd_neo4j.graph.time.series import unpacked
from dcd_neo4j.method.model.fitted import Fit
from dcd_neo4j.method.verdict import warn_of_notes
from dcd_neo4j.progress import Advance, Stages
from dcd_neo4j.settings import Settings
from dcd_neo4j.source.graph import PageTask, SeriesNetwork
from dcd_neo4j.source.plan import Plan
from dcd_neo4j.source.reading import count_relationships

T = TypeVar("T")

_RELATIONSHIPS_PER_SHARD = 5_000_000
_MOST_SHARDS = 128  # shards exchange edges in pairs, so tasks grow as the square


class ClusterGraph:
    """Both a ``Graph`` and a ``Network``; see those."""

    whole = None

    def __init__(
        self,
        client: Client,
        layout: shards.Layout,
        advance: Advance,
        pages: list[Future] | None = None,
        seen: np.ndarray | None = None,
    ) -> None:
        """Have the workers read the pages, unless those and the types ``seen`` are given."""
        self._client, self._plain_layout, self._shard_of = client, layout, layout.shard_of
        self._layout = self._share(layout)
        self.notes: tuple[str, ...] = ()
        self._pages = pages or self._read(layout)
        looks = [self._submit(shards.contents, page, self._layout) for page in self._pages]
        nodes = np.bincount(layout.shard_of, minlength=len(looks)).tolist()
        sizes, types = zip(*self._collect(looks, nodes, advance), strict=True)
        self._page_sizes, self._seen = list(sizes), np.any(types, axis=0) if seen is None else seen
        self.kinds = layout.plan.kind_numbers
        self.schema, self._shards = self._build_shards(layout.plan, self._seen)
        self._tallies: list[shards.Tally] = self._collect(
            [self._submit(shards.tally_of, shard) for shard in self._shards]
        )
        degrees, counts, digests, mirrored, _ = zip(*self._tallies, strict=True)
        if (sum(digests) - sum(mirrored)) % 2**64:
            raise shards.changed_error()
        self.degrees = np.empty(len(self.kinds), np.int64)
        self.degrees[np.argsort(layout.shard_of, kind="stable")] = np.concatenate(degrees)
        total = EdgeCounts(*map(sum, zip(*map(astuple, counts), strict=True)))
        edges = int(self.degrees.sum()) // 2
        self.counts = replace(total, reciprocal=total.reciprocal - edges, edges=edges)

    @property
    def network(self) -> Network:
        """See ``Graph``."""
        return self

    def map(
        self,
        task: Callable[[View, np.ndarray, Any], T],
        batches: Sequence[np.ndarray],
        shared: Any,
        advance: Advance | None = None,
    ) -> list[T]:
        """See ``Network``. Dask runs each task where most of its rows are, if it can."""
        held, n_nodes = self._share(shared), len(self.degrees)
        futures = [
            self._submit(shards.run_on_rows, task, nodes, held, n_nodes, *self._pieces(nodes))
            for nodes in batches
        ]
        return self._collect(futures, [len(nodes) for nodes in batches], advance)

    def map_pages(self, task: PageTask[T], shared: Any, advance: Advance | None = None) -> list[T]:
        """See ``Graph``."""
        held = self._share(shared)
        futures = [
            self._submit(shards.run_on_page, task, page, self._layout, held) for page in self._pages
        ]
        answers = self._collect(futures, self._page_sizes, advance)
        return [answer for parts in answers for answer in parts]

    def group_and_fit(self, settings: Settings, stages: Stages, data: NodeData | None) -> Fit:
        """See ``Graph``."""
        with stages.stage("fit on one worker"):
            inputs = (self._layout, self._share(self.degrees), self._share(data), *self._pages)
            [fit] = self._collect([self._submit(shards.fit_whole, settings, *inputs)])
        warn_of_notes(fit, stacklevel=2)
        return fit

    @contextmanager
    def series(self, first: int, threads: int) -> Iterator[SeriesNetwork]:
        """See ``Graph``. A node's periods lie in its shard, so its page serves for them."""
        pairs = np.unique(np.concatenate(self.map_pages(shards.pairs_in, first)))
        node, period = unpacked(pairs)
        held, own = self._share((first, pairs)), self._plain_layout
        plan = own.plan
        plan = replace(
            plan,
            ids=np.arange(len(node)),
            kinds=None if plan.kinds is None else plan.kinds[node],
            bands=self.schema.bands_by_type,
        )
        pages = [self._submit(shards.in_periods, page, held) for page in self._pages]
        layout = replace(own, plan=plan, shard_of=own.shard_of[node])
        series = ClusterGraph(self._client, layout, lambda _: None, pages, self._seen)
        try:
            yield series, node, period
        finally:
            series.release()

    def release(self) -> None:
        """Free the workers' memory.

        ``Client.cancel`` would not do: it can break the connection while dependents are released.
        """
        if self._client.status == "running":
            for future in (*self._shards, *self._pages, self._layout):
                future.release()

    def _read(self, layout: shards.Layout) -> list[Future]:
        numbers = range(int(layout.shard_of.max()) + 1)
        if not layout.plan.between:
            return [self._submit(shards.read_shard, self._layout, s) for s in numbers]
        whole = self._submit(shards.read_paths, self._layout)  # since paths cross the shards
        [self.notes] = self._collect([self._submit(itemgetter(1), whole)])
        return [self._submit(shards.leaving, whole, self._layout, s) for s in numbers]

    def _build_shards(self, plan: Plan, seen: np.ndarray) -> tuple[Schema, list[Future]]:
        """Merge each shard's rows, settle the bands of weight over all, and assign channels."""
        schema, layout, pages = plan.schema(seen), self._layout, self._pages
        merged = []
        for number, page in enumerate(pages):
            arrivals = [self._submit(shards.arriving, other, layout, number) for other in pages]
            merged.append(self._submit(shards.merge_shard, page, layout, seen, *arrivals))
        total = sum(self._page_sizes)
        censuses = self._collect([self._submit(measure, rows, total) for rows in merged])
        schema, unit_pull = settle_weights(schema, censuses)
        schema = plan.with_earlier_bands(schema)
        weighing = self._share((schema, unit_pull))
        return schema, [
            self._submit(shards.build_shard, page, merged[number], layout, number, weighing)
            for number, page in enumerate(pages)
        ]

    def _pieces(self, nodes: np.ndarray) -> list[Future]:
        owners = self._shard_of[nodes]
        return [
            self._submit(
                shards.cut_rows, self._shards[s], self._tallies[s].checksum, nodes[owners == s]
            )
            for s in np.unique(owners)
        ]

    def _share(self, value: Any) -> Future:
        """Send a value once. Unlike a scattered one, it outlives the worker that holds it."""
        return self._submit(pickle.loads, _Opaque(pickle.dumps(value)))

    def _submit(self, task: Callable[..., Any], *arguments: Any) -> Future:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # Keys of impure tasks are random, and so say nothing of their arguments.
            return self._client.submit(task, *arguments, pure=False)

    def _collect(
        self, futures: list[Future], sizes: Sequence[int] = (), advance: Advance | None = None
    ) -> list[Any]:
        size_of = dict(zip(futures, sizes, strict=bool(advance)))
        try:
            for future in as_completed(futures, loop=self._client.loop):
                if future.status != "finished":
                    future.result()
                if advance:
                    advance(size_of[future])
            return self._client.gather(futures)
        except KilledWorker as error:
            raise _OutOfMemory(
                "A task ended several Dask workers in turn, most likely for want of memory. Give "
                "the workers more, and run the command again."
            ) from error
        except (CancelledError, OSError) as error:
            raise DcdError(
                "The Dask scheduler was lost, or cancelled the work. Run the command again."
            ) from error
        finally:
            for future in futures:  # so that, after a failure, those still waiting never start
                future.release()


class _OutOfMemory(DcdError, MemoryError):
    """The workers died of a task."""


class _Opaque(bytes):
    """Bytes that show nothing of themselves when a task is logged."""

    def __repr__(self) -> str:
        return f"<{len(self)} bytes>"

    __str__ = __repr__


@contextmanager
def cluster_graph(
    client: Client, db: Database, plan: Plan, groups: np.ndarray, stages: Stages
) -> Iterator[ClusterGraph]:
    """Have the workers read the network, each the rows of some whole groups."""
    with stages.stage("read relationships", len(plan.ids), "nodes") as advance:
        wanted = max(len(client.nthreads()), count_relationships(db) / _RELATIONSHIPS_PER_SHARD)
        shard_of = _deal(groups, min(math.ceil(wanted), _MOST_SHARDS))
        layout = shards.Layout(Login.of(db), plan, shard_of)
        graph = ClusterGraph(client, layout, advance)
    try:
        yield graph
    finally:
        graph.release()


def _deal(groups: np.ndarray, n_shards: int) -> np.ndarray:
    """Return each node's shard, keeping groups whole and shards about equal in nodes."""
    _, numbers, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    shard = (np.cumsum(sizes) - sizes // 2 - 1) * n_shards // len(groups)
    return np.unique(shard, return_inverse=True)[1].astype(np.int32)[numbers]
