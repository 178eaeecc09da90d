"""What a job may ask for. A request is untrusted, since it borrows the worker's privileges."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from dcd_neo4j.errors import UsageError
from dcd_neo4j.runs.worker.keys import GDS_KEYWORDS, KEYWORDS, keys_of, offer
from dcd_neo4j.settings import Form, Settings

_LONGEST_CONFIG = 65_536
_MOST_RESTARTS = 100  # each is a whole fit, during which the worker serves nobody else
_JOB_PROPERTIES = (
    *("id", "command", "config", "caller", "projected_at", "cancel", "worker", "status", "stage"),
    *("progress", "error", "summary", "notes", "submitted_at", "started_at", "seen_at"),
    "finished_at",
)


@dataclass(frozen=True)
class Request:
    """A command, and the keywords of its Python function."""

    command: str
    keywords: dict[str, Any]
    projected_at: str | None = None
    """When the caller made the projection that is named, if it is in the caller's catalog."""

    @classmethod
    def of(cls, job: Mapping[str, Any], commands: Collection[str] = KEYWORDS) -> "Request":
        """Check a job's properties. A key whose value is null counts as absent."""
        for name in job.keys() - _JOB_PROPERTIES:
            raise UsageError(
                f"A job has no property {name!r}; give id, command and config, and put the "
                "settings in config, as JSON text."
            )
        command = job.get("command")
        if not isinstance(command, str) or command not in commands:
            raise UsageError(
                f"{command!r:.100} is not a command for a job; choose one of {', '.join(commands)}."
            )
        keywords = _keywords(command, _config(job.get("config", "{}")))
        limited = keywords | within_limits(Settings.among(keywords))
        return cls(command, limited, job.get("projected_at"))


def within_limits(settings: Settings) -> dict[str, Any]:
    """Refuse too long a job, and return the keywords that keep it to this machine's cores."""
    if settings.restarts > _MOST_RESTARTS:
        raise UsageError(
            f"A job may have at most {_MOST_RESTARTS} restarts, and this one has "
            f"{settings.restarts:,}; call dcd.detect with fewer."
        )
    return {"n_jobs": -1} if settings.threads > Settings().threads else {}


def _config(text: Any) -> dict[str, Any]:
    example = """give a JSON object as text, such as '{"label": "Airport"}'"""
    if isinstance(text, str) and len(text) > _LONGEST_CONFIG:
        raise UsageError(f"The config is longer than {_LONGEST_CONFIG:,} characters; shorten it.")
    try:
        config = json.loads(text, parse_float=_number) if isinstance(text, str) else None
    except (ValueError, RecursionError) as error:
        raise UsageError(f"The config cannot be read ({error}); {example}.") from error
    if not isinstance(config, dict):
        raise UsageError(f"The config is not a map; {example}.")
    return config


def _number(text: str) -> float:
    """JavaScript clients send every number as a float."""
    return int(value) if (value := float(text)).is_integer() else value


def _keywords(command: str, config: dict[str, Any]) -> dict[str, Any]:
    known, keywords, given_as = keys_of(command), {}, dict[str, str]()
    for key, value in config.items():
        if key not in known:
            raise UsageError(f"{command} has no key {key!r:.100}. {offer(key, known)}")
        keyword = known[key]
        if value is None or (key in GDS_KEYWORDS and _is_all(keyword, value)):
            continue
        if given_as.setdefault(keyword, key) != key:
            raise UsageError(f"{given_as[keyword]} and {key} mean the same; give only one.")
        keywords[keyword] = _checked(key, value, KEYWORDS[command][keyword])
    return keywords


def _is_all(keyword: str, value: Any) -> bool:
    listed = value if isinstance(value, list) else [value]
    return keyword in ("label", "relationship_type") and "*" in listed


def _checked(key: str, value: Any, form: Form) -> Any:
    if form.type is float and isinstance(value, bool):  # a number only in Python
        raise UsageError(f"{key}={value!r} is not valid; give {form.description}.")
    return form.checked(key, value)
