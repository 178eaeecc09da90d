"""What a run is asked to do, which is stored so that an update can do the same."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from dcd_neo4j.database.quoting import quote
from dcd_neo4j.errors import UsageError
from dcd_neo4j.result.captions import Caption
from dcd_neo4j.settings import DECLARED, Settings, one_of
from dcd_neo4j.source.filters.conditions import as_properties
from dcd_neo4j.source.nodes import Key, checked_key
from dcd_neo4j.source.selection import Selection, names_in
from dcd_neo4j.store.checks.trust import edited

WRITE = one_of("all", "nodes", "none")
_SETTING = "setting_"
_OPTIONS = {  # each with what its absence means: the behaviour before it existed
    **dict.fromkeys(
        ("where", "where_relationship", "graph", "weight", "through", "time", "period")
    ),
    "directed": False,
    "simple": True,
}


def selection_among(arguments: Mapping[str, Any]) -> Selection:
    """Return the selection among a function's arguments."""
    options = {name: arguments[name] for name in _OPTIONS if name in arguments}
    return Selection.of(arguments["label"], arguments["relationship_type"], **options)


@dataclass(frozen=True)
class Job:
    """The selection and settings of a run; ``detect`` documents each."""

    selection: Selection
    settings: Settings
    key: Key
    write: str
    use_gds: bool
    caption: Caption = None
    properties: Any = ()
    known: str | None = None
    seed_property: str | None = None
    lasting: Settings | None = None
    """The settings to store, if some of ``settings`` are for this run only."""

    def __post_init__(self) -> None:
        WRITE.checked("write", self.write)
        object.__setattr__(self, "key", checked_key(self.key))
        if isinstance(self.caption, Mapping):
            object.__setattr__(self, "caption", {**self.caption})
            for name in (*self.caption, *self.caption.values()):
                quote(name)
        elif not isinstance(self.caption, str | None):
            raise UsageError(
                f"caption={self.caption!r} is not valid; give a property, or one for each label."
            )
        object.__setattr__(self, "properties", names_in("properties", self.properties or None))
        for given in (self.known, self.seed_property):
            if given is not None:
                quote(given)
        if self.known in self.properties:
            raise UsageError(f"{self.known!r} is the known value; leave it out of properties.")
        if not self.selection.stored and self.write == "all":
            object.__setattr__(self, "write", "nodes")

    @classmethod
    def stored_in(cls, run: Mapping[str, Any]) -> "Job":
        """Return the job in the properties of a ``DcdRun``."""
        try:
            return cls._of(run)
        except (UsageError, KeyError, TypeError, ValueError) as error:
            raise edited(run, f"it holds no valid job ({str(error).rstrip('.')})") from error

    @classmethod
    def _of(cls, run: Mapping[str, Any]) -> "Job":
        given = {name: run.get(_SETTING + name, one.absent) for name, one in DECLARED.items()}
        if isinstance(given["n_communities"], str):
            given["n_communities"] = json.loads(given["n_communities"])
        settings = Settings(**given)
        options = {name: run.get(name, before) for name, before in _OPTIONS.items()}
        selection = Selection.of(
            run["labels"] or None, run["relationship_types"] or None, **options
        )
        by_label = dict(zip(run.get("key_labels", ()), run.get("key_properties", ()), strict=True))
        caption = json.loads(run.get("caption_asked", "null"))
        key = by_label or run.get("key")
        said = run.get("properties", ()), run.get("known")
        return cls(selection, settings, key, run["write"], run["use_gds"], caption, *said)

    @property
    def groups_in_gds(self) -> bool:
        """GDS has Leiden and Louvain, under the degree-corrected modularity only.

        The user's own projection may be directed or hold negative weights, and must not be altered.
        Links through other nodes are made in Python.
        """
        grouping, modularity = self.settings.grouping, self.settings.modularity
        able = grouping in ("leiden", "louvain") and modularity == "dc"
        return self.use_gds and able and self.selection.stored and not self.seed_property

    def describe(self) -> dict[str, Any]:
        """Return all but the method's settings, as they appear in the summary and the database."""
        return {
            "labels": list(self.selection.labels),
            "relationship_types": list(self.selection.types),
            **{name: getattr(self.selection, name) for name in _OPTIONS if name != "directed"},
            "through": list(self.selection.through),
            "properties": list(self.properties),
            "known": self.known,
            "key": self.key,
            "write": self.write,
            "use_gds": self.use_gds,
        }

    def as_stored(self) -> dict[str, Any]:
        """Return the properties that ``stored_in`` reads, and the filter for Cypher."""
        settings = {
            _SETTING + name: json.dumps(value) if isinstance(value, Mapping) else value
            for name, value in asdict(self.lasting or self.settings).items()
        }
        directed, edge_filter = self.selection.directed, self.selection.edge_filter
        by_label = self.key if isinstance(self.key, Mapping) else {}
        return {
            **self.describe(),
            **settings,
            **(as_properties(edge_filter) if edge_filter else {}),
            "directed": directed if isinstance(directed, bool) else list(directed),
            "through": list(self.selection.through) or None,
            "properties": list(self.properties) or None,
            "key": None if by_label else self.key,
            "key_labels": list(by_label) or None,
            "key_properties": list(by_label.values()) or None,
            "caption_asked": None if self.caption is None else json.dumps(self.caption),
        }
