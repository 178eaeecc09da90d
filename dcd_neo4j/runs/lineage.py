"""How a fit's communities and groups descend from the stored ones, or from the user's seeds."""

from typing import Any, cast

import numpy as np
import pandas as pd

from dcd_neo4j.method.model.fitted import Fit
from dcd_neo4j.result.identity import Lineage, carry_ids
from dcd_neo4j.result.summary import Changes
from dcd_neo4j.runs.survey import Survey
from dcd_neo4j.store.checks.trust import parsed


def lineages(survey: Survey, fit: Fit) -> tuple[Lineage, Lineage]:
    """Return that of the communities, and that of the groups."""
    stored, seeds, linked = survey.stored, survey.evidence.seeds, fit.degrees > 0
    # An interrupted run may have labelled nodes, and not yet written their blocks.
    was_linked = survey.was_linked if stored.run.get("status") == "complete" else linked

    def of(parts: np.ndarray, kind: str, table: pd.DataFrame) -> Lineage:
        next_id = stored.next_id(kind)
        if seeds is not None:
            next_id = max(next_id, int(seeds.max()) + 1)
            return carry_ids(parts, seeds, np.unique(seeds[seeds >= 0]), next_id, linked, linked)
        previous, old_ids = survey.previous[kind].to_numpy(), table["id"].to_numpy(np.int64)
        lineage = carry_ids(parts, previous, old_ids, next_id, linked, was_linked)
        unreported = parsed(stored.run, f"unreported_{kind}_changes")
        whole = unreported.keys() == lineage.changes.keys()
        return lineage.including(cast(Changes, unreported)) if whole else lineage

    return of(fit.labels, "community", stored.communities), of(fit.groups, "group", stored.groups)


def stored_names(table: pd.DataFrame) -> dict[int, str]:
    """Return the names of stored communities, groups or clusters, by id."""
    pairs = zip(table["id"].tolist(), table["name"].tolist(), strict=True)
    return {number: name for number, name in pairs if isinstance(name, str)}


def former_names(lineage: Lineage, names: dict[int, str], run: dict[str, Any]) -> dict[str, str]:
    """Return what the communities that died, merged or split were called."""
    changes = lineage.changes
    ids = {*changes["deaths"], *(split["from"] for split in changes["splits"])}
    ids.update(*(merge["from"] for merge in changes["merges"]))
    known = {str(number): name for number, name in names.items()} | parsed(run, "unreported_names")
    return {name: known[name] for name in map(str, sorted(ids)) if name in known}
