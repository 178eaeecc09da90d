"""What a run learns from the database before it reads any relationship."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from dcd_neo4j.database.connection import in_background
from dcd_neo4j.runs.gds.projection import Projection
from dcd_neo4j.source.nodes import Nodes, read_nodes
from dcd_neo4j.source.selection import Catalog
from dcd_neo4j.store.job import Job
from dcd_neo4j.store.ownership import refuse_foreign_nodes
from dcd_neo4j.store.run import Run
from dcd_neo4j.store.stored import Stored, read_run
from dcd_neo4j.store.values import in_row_order


@dataclass(frozen=True)
class Survey:
    """The selected nodes, and what earlier runs left."""

    job: Job
    """With the key that was settled on."""
    catalog: Catalog
    nodes: Nodes
    labels: list[str]
    """The selected labels that are in use; with no label filter, those of the selected nodes."""
    unlabelled: int
    stored: Stored

    @classmethod
    def take(cls, run: Run, job: Job, catalog: Catalog) -> "Survey":
        """Read the nodes, and refuse to go on if the run would overwrite their properties."""
        db, selection = run.db, job.selection
        with run.stages.stage("read nodes"):
            reading = in_background(lambda: read_nodes(db, selection, job.key, catalog))
            stored = Stored.read(db, run.analysis, read_run(db, run.analysis))
            nodes = reading.result()
            labels, unlabelled = [name for name in selection.labels if name in catalog.labels], 0
            if not selection.labels:
                kinds = db.read(f"MATCH (n{selection.label_test}) RETURN labels(n), count(*)")
                labels = sorted({name for names, _ in kinds for name in names})
                unlabelled = sum(count for names, count in kinds if not names)
        if run.writes:
            refuse_foreign_nodes(run.analysis, stored, nodes.ids)
        return cls(replace(job, key=nodes.key), catalog, nodes, labels, unlabelled, stored)

    @cached_property
    def previous(self) -> pd.DataFrame:
        """Each row's stored ``group``, ``community``, ``confidence`` and ``theta``."""
        return in_row_order(self.stored.values, self.nodes.ids)

    def projection(self, version: str, *, self_loops: bool) -> Projection:
        """Choose the native projection whenever it gives exactly the simple graph.

        It cannot leave out self-loops, merge two types, or select nodes that have no label; and it
        reads the name ``*`` as all.
        """
        selection, types = self.job.selection, self.job.selection.types
        native = (
            not self_loops
            and not self.unlabelled
            and len(types) <= 1
            and set(types) <= set(self.catalog.types)
            and "*" not in (*self.labels, *types)
        )
        return Projection(version, selection, self.nodes.ids, self.labels, native)
