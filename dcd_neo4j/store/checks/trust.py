"""Check a ``DcdRun`` against itself before acting on it, since any writer can edit one."""

import json
from collections import Counter
from collections.abc import Mapping
from typing import Any

from dcd_neo4j.errors import DcdError
from dcd_neo4j.settings import DECLARED
from dcd_neo4j.store.layout import NODE_EXTRAS, RELATIONSHIP_EXTRAS

_NUMBER = int, float
_NEEDED: dict[str, Any] = {  # by whoever reads or updates a complete result
    **dict.fromkeys(("run_id", "model", "write", "summary", "timings"), str),
    **dict.fromkeys(("edges", "next_community_id", "next_group_id"), int),
    **dict.fromkeys(("discount", "knee"), _NUMBER),
    **dict.fromkeys(("labels", "relationship_types", "modularity_curve"), list),
    "use_gds": bool,
}
_IN_SUMMARY = "settings", "model_reason", "nodes", "edges", "notes", "discount", "knee"


def parsed(run: Mapping[str, Any], name: str) -> dict[str, Any]:
    """Return the object in a property of JSON text; an empty one if it holds none."""
    try:
        value = json.loads(run.get(name, ""))
    except (TypeError, ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}


def count(run: Mapping[str, Any], name: str) -> int:
    """Return a property that should be a count; 0 if it is none."""
    value = run.get(name)
    return value if type(value) is int and 0 <= value < 2**62 else 0


def owned_extras(run: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the optional values that the analysis may overwrite and remove.

    Two of three must vouch for each: the run's list, that in its last summary, and what its other
    properties call for. So no single slip claims a property of the user's, or disowns one of ours.
    """
    called_for = {
        "degree": run.get("graph"),
        "stability": count(run, "setting_restarts") > 1,
        "type_probability": run.get("owns_relationships") and count(run, "channels") > 1,
        "levels": "group_level" in run,
        **dict.fromkeys(("overlap", "shares"), run.get("setting_overlap")),
        **dict.fromkeys(("predicted", "predicted_probability"), run.get("known")),
        **dict.fromkeys(("timeline", "timeline_confidence"), run.get("time")),
    }
    votes = Counter(value for value, wanted in called_for.items() if wanted)
    for listed in (run.get("extra_values"), parsed(run, "summary").get("extra_values")):
        votes.update(set(map(str, listed)) if isinstance(listed, list) else ())
    return tuple(value for value in (*NODE_EXTRAS, *RELATIONSHIP_EXTRAS) if votes[value] >= 2)


def check_complete(run: Mapping[str, Any]) -> None:
    """Refuse a complete run whose properties are missing, of a wrong type, or at odds."""
    for name, kind in _NEEDED.items():
        if not isinstance(run.get(name), kind):
            raise edited(run, f"its {name} is missing or of the wrong type")
    summary = parsed(run, "summary")
    if not summary.keys() >= set(_IN_SUMMARY) or not isinstance(summary["settings"], dict):
        raise edited(run, "its summary is damaged")
    twice = {name: summary.get(name) for name in ("model", "discount", "knee")}
    for name, value in summary["settings"].items():
        if name in DECLARED and name != "n_jobs" and not isinstance(value, dict):
            twice[f"setting_{name}"] = value
    for name, value in twice.items():
        if name in run and run[name] != value:
            raise edited(run, f"its {name} is {run[name]!r:.60}, but the run had {value!r:.60}")


def edited(run: Mapping[str, Any], how: str) -> DcdError:
    """Return the error for a run that is not as it was stored."""
    return DcdError(
        f"The DcdRun named {run.get('analysis')!r} has been edited: {how}. Nothing was changed. "
        "Undo that, or run `dcd detect` again, which keeps the ids."
    )
