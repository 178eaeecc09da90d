"""What a job may ask for. A request is untrusted, since it borrows the worker's privileges."""

import difflib
import json
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, fields
from typing import Any

from dcd_neo4j.errors import UsageError
from dcd_neo4j.settings import Settings

_LONGEST_CONFIG = 65_536
_MOST_RESTARTS = 100  # each is a whole fit, during which the worker serves nobody else
_JOB_PROPERTIES = (
    *("id", "command", "config", "caller", "cancel", "worker", "status", "stage", "progress"),
    *("error", "summary", "submitted_at", "started_at", "seen_at", "finished_at"),
)


@dataclass(frozen=True)
class _Form:
    """The JSON values that a key takes; the run itself checks their meaning."""

    description: str
    fits: Callable[[Any], bool]

    def __or__(self, other: "_Form") -> "_Form":
        return _Form(
            f"{self.description}, or {other.description}",
            lambda value: self.fits(value) or other.fits(value),
        )


_TEXT = _Form("text", lambda value: isinstance(value, str))
_FLAG = _Form("true or false", lambda value: isinstance(value, bool))
_WHOLE = _Form("a whole number", lambda value: type(value) is int and abs(value) < 2**63)
_NUMBER = _Form("a number", lambda value: type(value) is float or _WHOLE.fits(value))
_LIST = _Form("a list of names", lambda value: type(value) is list and all(map(_TEXT.fits, value)))
_MAP = _Form(
    "a map from labels to properties",
    lambda value: type(value) is dict and all(map(_TEXT.fits, value.values())),
)

# No `scheduler`, which is an address, and no `database`: a job runs where it was stored.
KEYWORDS: dict[str, dict[str, _Form]] = {
    "detect": {
        **dict.fromkeys(("label", "relationship_type"), _TEXT | _LIST),
        **dict.fromkeys(("key", "caption"), _TEXT | _MAP),
        **dict.fromkeys(("name", "write", "weight", "where", "where_relationship", "graph"), _TEXT),
        **dict.fromkeys(("model", "method", "grouping", "modularity"), _TEXT),
        **dict.fromkeys(("use_gds", "simple", "refine"), _FLAG),
        "directed": _FLAG | _LIST,
        **dict.fromkeys(("n_groups", "max_communities", "restarts"), _WHOLE),
        **dict.fromkeys(("n_jobs", "random_state"), _WHOLE),
        **dict.fromkeys(("delta", "lrbic_lambda"), _NUMBER),
    },
    "update": {"name": _TEXT, "n_jobs": _WHOLE},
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


def _checked(key: str, value: Any, form: _Form) -> Any:
    if form is _WHOLE and isinstance(value, float) and value.is_integer():
        value = int(value)  # JavaScript clients send every number as a float
    if not form.fits(value):
        raise UsageError(f"{key}={value!r:.100} is not valid; give {form.description}.")
    return value


def _within_limits(keywords: dict[str, Any]) -> dict[str, Any]:
    """Refuse bad settings before the job waits its turn, and keep it to this machine's cores."""
    names = {field.name for field in fields(Settings)} & keywords.keys()
    settings = Settings(**{name: keywords[name] for name in names})
    if keywords.get("restarts", 1) > _MOST_RESTARTS:
        raise UsageError(f"A job may have at most {_MOST_RESTARTS} restarts; give fewer.")
    return keywords | {"n_jobs": -1} if settings.threads > Settings().threads else keywords
