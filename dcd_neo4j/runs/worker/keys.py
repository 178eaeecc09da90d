"""The keys of a ``CALL``, which follow from the Python functions; and what GDS's keys become."""

import difflib
import inspect
import re
from collections.abc import Callable, Collection
from typing import Any

from dcd_neo4j.runs.in_neo4j import detect, update
from dcd_neo4j.settings import DECLARED, Form
from dcd_neo4j.source.selection import Names
from dcd_neo4j.store.cleaning import clean
from dcd_neo4j.store.job import WRITE

NEVER = ("driver", "database", "scheduler")
"""A job runs where it was stored, and names no address, path or Cypher."""


def _names(value: Any, kind: type) -> bool:
    within = value.values() if isinstance(value, dict) else value
    return type(value) is str or (type(value) is kind and all(type(x) is str for x in within))


_TEXT = Form("text", lambda value: isinstance(value, str))
_FLAG = Form("true or false", lambda value: isinstance(value, bool))
_NAMES = Form("text, or a list of names", lambda value: _names(value, list))
_BY_LABEL = Form("text, or a map from labels to properties", lambda value: _names(value, dict))
_CHECKED_BY_THE_RUN = Form("any value", lambda value: True)
_BY_ANNOTATION = {str: _TEXT, str | None: _TEXT, bool: _FLAG, Names: _NAMES}
_BY_NAME = {
    **{name: one.form for name, one in DECLARED.items() if one.form.type is not bool},
    **dict.fromkeys(("key", "caption"), _BY_LABEL),
    "write": WRITE,
    "directed": Form(
        "true or false, or a list of names",
        lambda value: _FLAG.fits(value) or (type(value) is list and _NAMES.fits(value)),
    ),
}


def _forms(function: Callable[..., Any]) -> dict[str, Form]:
    return {
        name: _BY_NAME.get(name) or _BY_ANNOTATION.get(one.annotation, _CHECKED_BY_THE_RUN)
        for name, one in inspect.signature(function).parameters.items()
        if name not in NEVER
    }


_NO_WRITING = Form(
    "'none', or call dcd.detect, since this call never writes", lambda value: value == "none"
)
KEYWORDS = {
    "detect": _forms(detect),
    "update": _forms(update),
    "clean": _forms(clean),
    "stream": _forms(detect) | {"write": _NO_WRITING},
    "stats": _forms(detect) | {"write": _NO_WRITING},
    "estimate": _forms(detect),
}

GDS_KEYWORDS = {
    "nodeLabels": "label",
    "relationshipTypes": "relationship_type",
    "relationshipWeightProperty": "weight",
    "randomSeed": "random_state",
}
"""GDS's keys that mean the same as one of ours, and are spelt differently."""

_OUR_WAYS = {
    "maxCommunitySize": "Give maxSize, which adds levels until no cluster has more nodes.",
    "minCommunitySize": "Give minSize, which joins small clusters to a neighbour and hides none.",
    "gamma": "For finer clusters give maxSize, and for a set number nGroups or nCommunities.",
    "maxLevels": "The levels follow from the graph; maxSize adds finer ones.",
    "theta tolerance maxIterations": "The search ends by itself; for a wider one give restarts.",
    "includeIntermediateCommunities": "Leave it out: dcd.stream always yields "
    "intermediateCommunityIds, and dcd.detect writes dcd_levels.",
    "consecutiveIds": "Leave it out: ids start as consecutive ones, and then last from run to "
    "run. Another name starts afresh.",
    "writeProperty": "Give dcd.detect a name: with name: 'x' it writes x_community and x_group.",
    "mutateProperty": "Only GDS can add to a projection. Call dcd.detect with write: 'nodes', and "
    "project its property dcd_community.",
    "writeConcurrency readConcurrency": "Give nJobs for our threads, or concurrency for GDS's.",
    "writeToResultStore": "Call dcd.stream, which returns the rows and writes nothing.",
    "jobId": "dcd.submit returns a jobId, for dcd.status and dcd.cancel.",
    "logProgress": "Start the run with dcd.submit, and dcd.status shows its progress.",
    "sudo": "Leave it out. dcd.estimate gives the memory needed, and useGds: false spares GDS's.",
    "username": "A projection is looked for in the catalog of the worker's account. Select with "
    "nodeLabels and relationshipTypes instead.",
    "nodeProjection nodeCount": "Select the database's nodes with nodeLabels and where.",
    "relationshipProjection relationshipCount": "Select the database's relationships with "
    "relationshipTypes and whereRelationship.",
    "nodeProperties featureProperties": "Give properties, a list of node properties.",
    "orientation": "Give directed: true for direction to count.",
}
OUR_WAYS = {key: way for keys, way in _OUR_WAYS.items() for key in keys.split()}
"""For each of the other keys of GDS's Leiden and Louvain, what to do here."""


def camel_case(keyword: str) -> str:
    """Return a keyword as Cypher spells it.

    >>> camel_case("where_relationship")
    'whereRelationship'
    """
    return re.sub(r"_(.)", lambda letter: letter[1].upper(), keyword)


def keys_of(command: str) -> dict[str, str]:
    """Return the keyword for each key that a command takes."""
    keywords = KEYWORDS[command]
    theirs = {key: keyword for key, keyword in GDS_KEYWORDS.items() if keyword in keywords}
    return {camel_case(keyword): keyword for keyword in keywords} | theirs


def offer(key: str, known: Collection[str]) -> str:
    """Return a sentence on what to give in place of an unknown key."""
    if "label" in known and key in OUR_WAYS:
        return OUR_WAYS[key]
    by_case = {name.casefold(): name for name in known}
    wanted = key[:100].casefold()
    close = difflib.get_close_matches(wanted, by_case) or [n for n in by_case if wanted in n]
    if close:
        return f"Did you mean {' or '.join(repr(by_case[name]) for name in close)}?"
    return f"It takes: {', '.join(sorted(known))}."
