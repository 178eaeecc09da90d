"""What a job may ask for. A request is untrusted, since it borrows the worker's privileges."""

import difflib
import json
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from dcd_neo4j.errors import UsageError
from dcd_neo4j.settings import DECLARED, Form, Settings
from dcd_neo4j.store.job import WRITE

_LONGEST_CONFIG = 65_536
_MOST_RESTARTS = 100  # each is a whole fit, during which the worker serves nobody else
_JOB_PROPERTIES = (
    *("id", "command", "config", "caller", "cancel", "worker", "status", "stage", "progress"),
    *("error", "summary", "submitted_at", "started_at", "seen_at", "finished_at"),
)


def _names(value: Any, kind: type) -> bool:
    within = value.values() if isinstance(value, dict) else value
    return type(value) is str or (type(value) is kind and all(type(x) is str for x in within))


_TEXT = Form("text", lambda value: isinstance(value, str))
_NAMES = Form("text, or a list of names", lambda value: _names(value, list))
_BY_LABEL = Form("text, or a map from labels to properties", lambda value: _names(value, dict))
_FLAG = Form("true or false", lambda value: isinstance(value, bool))

# No `scheduler`, which is an address, and no `database`: a job runs where it was stored.
KEYWORDS: dict[str, dict[str, Form]] = {
    "detect": {
        **dict.fromkeys(("label", "relationship_type"), _NAMES),
        **dict.fromkeys(("key", "caption"), _BY_LABEL),
        **dict.fromkeys(("name", "weight", "where", "where_relationship", "graph"), _TEXT),
        **dict.fromkeys(("use_gds", "simple"), _FLAG),
        "write": WRITE,
        "directed": Form(
            "true or false, or a list of names",
            lambda value: _FLAG.fits(value) or (type(value) is list and _NAMES.fits(value)),
        ),
        **{name: setting.form for name, setting in DECLARED.items()},
    },
    "update": {"name": _TEXT, "n_jobs": DECLARED["n_jobs"].form},
    "clean": {"name": _TEXT},
}


@dataclass(frozen=True)
class Request:
    """A command, and the keywords of the Python function of that name."""

    command: str
    keywords: dict[str, Any]

    @classmethod
    def of(cls, job: Mapping[str, Any]) -> "Request":
        """Check a job's properties. A key whose value is null counts as absent."""
        for name in job.keys() - _JOB_PROPERTIES:
            raise UsageError(
                f"A job has no property {name!r}; give id, command and config, and put the "
                "settings in config, as JSON text."
            )
        command = job.get("command")
        if not isinstance(command, str) or command not in KEYWORDS:
            raise UsageError(
                f"{command!r:.100} is not a command; choose one of {', '.join(KEYWORDS)}."
            )
        known = {camel_case(keyword): keyword for keyword in KEYWORDS[command]}
        keywords = {}
        for key, value in _config(job.get("config", "{}")).items():
            if key not in known:
                raise UsageError(f"{command} has no key {key!r:.100}. {_offer(key, known)}")
            if value is not None:
                keywords[known[key]] = _checked(key, value, KEYWORDS[command][known[key]])
        return cls(command, _within_limits(keywords))


def camel_case(keyword: str) -> str:
    """Return a keyword as Cypher spells it.

    >>> camel_case("where_relationship")
    'whereRelationship'
    """
    return re.sub(r"_(.)", lambda letter: letter[1].upper(), keyword)


def in_cypher_terms(message: str) -> str:
    """Respell the keywords in an error of the Python functions, but not the user's quoted names."""
    keywords = "|".join(keyword for keyword in KEYWORDS["detect"] if "_" in keyword)
    return re.sub(
        rf"(?<!\w)'[^']*'|\b({keywords})\b",
        lambda found: camel_case(found[1]) if found[1] else found[0],
        message,
    )


def _config(text: Any) -> dict[str, Any]:
    example = """give a JSON object as text, such as '{"label": "Airport"}'"""
    if isinstance(text, str) and len(text) > _LONGEST_CONFIG:
        raise UsageError(f"The config is longer than {_LONGEST_CONFIG:,} characters; shorten it.")
    try:
        config = json.loads(text) if isinstance(text, str) else None
    except (ValueError, RecursionError) as error:
        raise UsageError(f"The config cannot be read ({error}); {example}.") from error
    if not isinstance(config, dict):
        raise UsageError(f"The config is not a map; {example}.")
    return config


def _offer(key: str, known: Collection[str]) -> str:
    by_case = {name.casefold(): name for name in known}
    wanted = key[:100].casefold()
    close = difflib.get_close_matches(wanted, by_case) or [n for n in by_case if wanted in n]
    if close:
        return f"Did you mean {' or '.join(repr(by_case[name]) for name in close)}?"
    return f"It takes: {', '.join(sorted(known))}."


def _checked(key: str, value: Any, form: Form) -> Any:
    if form.type is int and isinstance(value, float) and value.is_integer():
        value = int(value)  # JavaScript clients send every number as a float
    if form.type is float and isinstance(value, bool):  # a number only in Python
        raise UsageError(f"{key}={value!r} is not valid; give {form.description}.")
    return form.checked(key, value)


def _within_limits(keywords: dict[str, Any]) -> dict[str, Any]:
    """Refuse bad settings before the job waits its turn, and keep it to this machine's cores."""
    settings = Settings.among(keywords)
    if settings.restarts > _MOST_RESTARTS:
        raise UsageError(f"A job may have at most {_MOST_RESTARTS} restarts; give fewer.")
    return keywords | {"n_jobs": -1} if settings.threads > Settings().threads else keywords
