"""What a run is asked, checked against the database before anything is read or written."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dcd_neo4j.database.connection import Database
from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.source.attributes import check_names
from dcd_neo4j.source.catalog import Catalog, advice
from dcd_neo4j.source.nodes import check_key
from dcd_neo4j.source.plan import check_directed
from dcd_neo4j.source.selection import Selection
from dcd_neo4j.source.times import settle_period
from dcd_neo4j.source.weights import settle_weight
from dcd_neo4j.store.job import Job
from dcd_neo4j.store.layout import value_names


def checked_selection(db: Database, selection: Selection, catalog: Catalog) -> Selection:
    """Refuse names that the database lacks, and return the selection with its weight settled."""
    selection.check(db, catalog)
    check_directed(db, selection, catalog)
    return settle_period(db, settle_weight(db, selection, catalog), catalog)


def checked_job(db: Database, job: Job, catalog: Catalog, analysis: str, scheduler: Any) -> Job:
    """Do the same for a whole job."""
    selection = job.selection
    if selection.graph and scheduler is not None:
        raise UsageError(
            "A projection is streamed whole from one server, so workers cannot share the reading; "
            "leave out scheduler, or select by label and type."
        )
    used = {
        selection.weight,
        job.known,
        *job.properties,
        *(test.name for tests in selection.filters.values() for test in tests),
    }
    if job.write != "none" and (own := value_names(analysis).intersection(used)):
        raise UsageError(
            f"This run would overwrite {min(own)}, on which its own selection depends; choose "
            "another --name."
        )
    check_names("properties", job.properties, catalog)
    for argument, name in {"known": job.known, "seed_property": job.seed_property}.items():
        check_names(argument, [name] if name else [], catalog)
    check_key(db, job.key, catalog)
    return replace(job, selection=checked_selection(db, selection, catalog))


def never_set(selection: Selection, catalog: Catalog) -> str | None:
    """Return a note if a filter asks whether a property is null that nothing ever had."""
    for argument, tests in selection.filters.items():
        for name in (test.name for test in tests if test.name not in catalog.properties):
            return (
                f"Nothing has the property {name!r}, which {argument} tests, so it is null "
                f"everywhere. {advice(name, catalog.properties)}"
            )
    return None


def replacement(stored: Mapping[str, Any] | None, selection: Selection) -> str | None:
    """Return what a user should know if a result for another part of the graph is stored."""
    if not stored:
        return None
    try:
        before = Job.stored_in(stored).selection
    except DcdError:  # a full run needs nothing of the last one's job
        return None
    if before.in_words() == selection.in_words():
        return None
    return (
        f"This run replaces the result named {stored['analysis']!r}, which is of "
        f"{before.in_words()}. To keep both, give this one another --name (name=)."
    )
