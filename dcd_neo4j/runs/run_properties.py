"""What a finished run's summary puts on its ``DcdRun``, as values that Cypher can read."""

from collections.abc import Sequence
from typing import Any

from dcd_neo4j.graph.kinds import NO_LABEL
from dcd_neo4j.result.summary import Summary

_COPIED = (
    *("model", "nodes", "relationships", "edges", "groups", "communities", "channels"),
    *("modularity", "discount", "knee"),
)


def summary_properties(summary: Summary, ranked: Sequence[str]) -> dict[str, Any]:
    """Return the properties, given the ranking of labels; ``None`` removes one."""
    schema = [] if summary["simple"] else summary["schema"]
    bands = [(band["type"], cut) for band in summary["bands"] for cut in band["cuts"]]
    captions = [
        ("" if kind == NO_LABEL else kind, name)
        for kind in (*ranked, NO_LABEL, "")
        for name in summary["captions"].get(kind, ())
    ]
    lists: dict[str, list[Any]] = {
        "types": [name for name in summary["types"] if name is not None],
        "directed_types": summary["directed"],
        "kinds": [name for name in summary["kinds"] if name is not None],
        "kind_labels": [] if summary["simple"] else list(ranked),
        "band_types": [name for name, _ in bands],
        "bands": [cut for _, cut in bands],
        "caption_labels": [label for label, _ in captions],
        "caption_properties": [name for _, name in captions],
        "schema_source": [row["source"] for row in schema],
        "schema_type": [row["type"] for row in schema],
        "schema_target": [row["target"] for row in schema],
        "schema_edges": [row["edges"] for row in schema],
        "schema_share": [row["share"] for row in schema],
    }
    return {
        **{name: value for name, value in summary.items() if name in _COPIED},
        **summary.get("advice", {}),
        **{name: values or None for name, values in lists.items()},
    }
