"""The keys of ``Result.summary``, which is a plain dictionary that JSON can hold.

A key that is not required is absent from results that an earlier release stored, or else belongs
only to some runs.
"""

from typing import Any, NotRequired, TypedDict

Merge = TypedDict("Merge", {"from": list[int], "into": int})
Split = TypedDict("Split", {"from": int, "into": list[int]})


class Changes(TypedDict):
    """What became of the ids of communities, or of groups, since the previous run."""

    births: list[int]
    deaths: list[int]
    merges: list[Merge]
    splits: list[Split]


class Band(TypedDict):
    """Where one type's weights are cut into bands."""

    type: Any
    cuts: list[float]


class SchemaRow(TypedDict):
    """One type between two kinds, with its ``share`` of their linked pairs."""

    source: str | None
    type: str | None
    target: str | None
    directed: bool
    edges: int
    share: float


class InputSummary(TypedDict, total=False):
    """What became of the relationships that were read from Neo4j or from a file."""

    relationships: int
    self_loops: int
    parallel: int
    reciprocal: int
    weightless: int


class JobSummary(TypedDict, total=False):
    """What a run on Neo4j was asked to do."""

    labels: list[str]
    relationship_types: list[str]
    where: str | None
    where_relationship: str | None
    graph: str | None
    weight: str | None
    simple: bool
    through: list[str]
    properties: list[str]
    known: str | None
    time: str | None
    period: str | float | None
    key: str | dict[str, str] | None
    write: str
    use_gds: bool


class RunSummary(JobSummary, total=False):
    """What a run on Neo4j did."""

    name: str
    format: int
    run_id: str
    projection: str | None
    groups_refitted: int | None
    changes: Changes | None
    group_changes: Changes | None
    former_names: dict[str, str]
    extra_values: list[str]
    advice: dict[str, list[Any]]
    nodes_written: int
    nodes_skipped: int
    relationships_written: int
    relationships_skipped: int
    started_at: str
    finished_at: str
    seconds: float


class Summary(InputSummary, RunSummary):
    """Settings, counts and notes."""

    settings: dict[str, Any]
    model: str
    model_reason: str
    nodes: int
    isolated_nodes: int
    edges: int
    groups: int
    communities: int
    modularity: float
    discount: float
    knee: float
    notes: list[str]
    types: NotRequired[list[str | None]]
    kinds: NotRequired[list[str | None]]
    weights_used: bool
    directed: NotRequired[list[str | None]]
    channels: NotRequired[int]
    bands: NotRequired[list[Band]]
    schema: NotRequired[list[SchemaRow]]
    captions: NotRequired[dict[str, list[str]]]
    explained: NotRequired[float]
    explains_nothing: NotRequired[bool]
    timeline_names: NotRequired[dict[str, str]]
    group_level: NotRequired[int]
    property_influence: NotRequired[dict[str, float]]
    expected_accuracy: NotRequired[float | None]
