"""What a run learns from the database before it reads any relationship."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dcd_neo4j.result.shapes import level_arrays
from dcd_neo4j.runs.evidence.nodes import NodeEvidence
from dcd_neo4j.runs.gds.projection import Projection
from dcd_neo4j.source.catalog import Catalog
from dcd_neo4j.source.kinds import Labelling
from dcd_neo4j.source.nodes import Nodes, read_nodes
from dcd_neo4j.source.plan import Plan
from dcd_neo4j.source.properties import Naming, read_naming
from dcd_neo4j.store.job import Job
from dcd_neo4j.store.layout import NODE_VALUES
from dcd_neo4j.store.ownership import refuse_foreign_nodes
from dcd_neo4j.store.results import users_properties
from dcd_neo4j.store.run import Run
from dcd_neo4j.store.stored import Stored, read_run
from dcd_neo4j.store.values import in_row_order

_MOST_NATIVE_TYPES = 16  # each costs GDS memory and time for every node


@dataclass(frozen=True)
class Survey:
    """The selected nodes, and what earlier runs left."""

    job: Job
    """With the key that was settled on."""
    catalog: Catalog
    nodes: Nodes
    labelling: Labelling
    naming: Naming
    plan: Plan
    stored: Stored
    evidence: NodeEvidence

    @classmethod
    def take(cls, run: Run, job: Job, catalog: Catalog, *, updating: bool = False) -> "Survey":
        """Read the nodes, and refuse to go on if the run would overwrite their properties."""
        db, selection = run.db, job.selection
        with run.stages.stage("read nodes"):
            earlier = read_run(db, run.analysis) or {}
            reading = run.beside(lambda: Stored.read(db, run.analysis, earlier, run.beside))
            ranked = earlier.get("kind_labels", ()) if updating else ()
            labelling = Labelling.read(db, selection, ranked)
            nodes = read_nodes(db, selection, job.key, catalog, labelling)
            known = users_properties(db, catalog, run.analysis)
            naming = read_naming(db, nodes, job.caption, known, used=job.properties)
            plan = replace(Plan.of(db, selection, catalog, nodes), with_ids=job.write == "all")
            stored = reading.result()
        if run.writes:
            refuse_foreign_nodes(run.analysis, stored, nodes.ids)
        evidence = NodeEvidence()
        if job.properties or job.known or job.seed_property:
            with run.stages.stage("read properties"):
                evidence = NodeEvidence.read(db, job, plan)
        job = replace(job, key=nodes.key)
        return cls(job, catalog, nodes, labelling, naming, plan, stored, evidence)

    def with_stored_bands(self) -> "Survey":
        """Return the survey for an update, which keeps the bands of weight."""
        return replace(self, plan=replace(self.plan, bands=self.stored.bands))

    @cached_property
    def previous(self) -> pd.DataFrame:
        """Each row's stored ``group``, ``community``, ``confidence``, ``theta`` and extras."""
        return in_row_order(self.stored.values, self.nodes.ids)

    @cached_property
    def levels(self) -> tuple[np.ndarray, ...]:
        """Each row's stored cluster id at each level; -1 unless that cluster is there."""
        clusters, lists = self.stored.clusters, self.previous.get("levels")
        alive = clusters.loc[~clusters["ended"], "id"].to_numpy(np.int64)
        levels = () if lists is None else level_arrays(lists.tolist())
        return tuple(np.where(np.isin(ids, alive), ids, -1) for ids in levels)

    @cached_property
    def was_linked(self) -> np.ndarray:
        """A mask of the rows whose stored community has an edge; an isolated node's has none."""
        blocks = self.stored.block_table()
        return np.isin(self.previous["community"], np.union1d(blocks["source"], blocks["target"]))

    @cached_property
    def old(self) -> np.ndarray:
        """A mask of the rows whose four values are whole, and whose community fits them."""
        previous, stored = self.previous, self.stored
        communities = stored.communities.set_index("id").reindex(previous["community"])
        agrees = previous["group"] == communities["group"].to_numpy()
        agrees &= previous["group"].isin(stored.groups["id"])
        if self.nodes.kinds is not None:
            agrees &= communities["kind"].to_numpy(object) == self.nodes.kinds.to_numpy(object)
        return (agrees & previous[list(NODE_VALUES)].notna().all(axis=1)).to_numpy()

    def projection(self, *, self_loops: bool) -> Projection:
        """Choose the native projection whenever it gives exactly the graph to be grouped.

        It cannot filter, leave out self-loops, merge two types, add up directions or weights, or
        select nodes that have no label; and it reads the name ``*`` as all.
        """
        plan, selection, labels = self.plan, self.job.selection, self.labelling.labels
        types = selection.types if plan.plain else plan.types
        native = (
            not (plan.directed or selection.weight)
            and not (self_loops or selection.filters or self.labelling.unlabelled)
            and len(types) <= (1 if plan.plain else _MOST_NATIVE_TYPES)
            and set(types) <= set(self.catalog.types)
            and "*" not in (*labels, *types)
        )
        return Projection(plan, labels, native)
