"""What a run is asked to do, which is stored so that an update can do the same."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from dcd_neo4j.database.quoting import quote
from dcd_neo4j.settings import Settings, check_choice
from dcd_neo4j.source.selection import Selection

_SETTING = "setting_"


def settings_among(arguments: Mapping[str, Any]) -> Settings:
    """Return the method's settings among a function's arguments."""
    names = {field.name for field in fields(Settings)}
    return Settings(**{name: value for name, value in arguments.items() if name in names})


@dataclass(frozen=True)
class Job:
    """The selection and settings of a run; ``detect`` documents each."""

    selection: Selection
    settings: Settings
    key: str | None
    write: str
    use_gds: bool

    def __post_init__(self) -> None:
        check_choice("write", self.write, ("all", "nodes", "none"))
        if self.key is not None:
            quote(self.key)

    @classmethod
    def stored_in(cls, run: Mapping[str, Any]) -> "Job":
        """Return the job in the properties of a ``DcdRun``.

        A setting is absent if it was ``None``, or if the release that stored the run did not have
        it. Either way its default applies, so a new setting's default must be the old behaviour.
        """
        settings = settings_among(
            {name.removeprefix(_SETTING): run[name] for name in run if name.startswith(_SETTING)}
        )
        selection = Selection(tuple(run["labels"]), tuple(run["relationship_types"]))
        return cls(selection, settings, run.get("key"), run["write"], run["use_gds"])

    @property
    def groups_in_gds(self) -> bool:
        """GDS has Leiden and Louvain, under the degree-corrected modularity only."""
        grouping, modularity = self.settings.grouping, self.settings.modularity
        return self.use_gds and grouping in ("leiden", "louvain") and modularity == "dc"

    def describe(self) -> dict[str, Any]:
        """Return all but the method's settings, as they appear in the summary and the database."""
        return {
            "labels": list(self.selection.labels),
            "relationship_types": list(self.selection.types),
            "key": self.key,
            "write": self.write,
            "use_gds": self.use_gds,
        }

    def properties(self) -> dict[str, Any]:
        """Return the properties that ``stored_in`` reads."""
        settings = {_SETTING + name: value for name, value in asdict(self.settings).items()}
        return {**self.describe(), **settings}
