"""The short summary that a result shows of itself. It reads no database and draws nothing."""

import textwrap
from collections.abc import Mapping, Sized
from html import escape
from typing import TYPE_CHECKING, Any

from dcd_neo4j.wording import counted

if TYPE_CHECKING:
    from dcd_neo4j.result.tables import Result

_MODELS = {"sbm": "plain block model (SBM)", "dcsbm": "degree-corrected block model (DCSBM)"}
_CHANGES = ("birth", "death", "merge", "split")
_WIDTH = 100


def summary_text(result: "Result") -> str:
    """Return the summary as lines for a terminal."""
    lines = [_headline(result)]
    for topic, text in _facts(result):
        lead = f"  {topic:<15}"
        lines += textwrap.wrap(text, _WIDTH, initial_indent=lead, subsequent_indent=" " * len(lead))
    return "\n".join(lines)


def summary_html(result: "Result") -> str:
    """Return the summary as an HTML table."""
    cell = 'style="text-align: left; vertical-align: top"'
    rows = "".join(
        f"<tr><th {cell}>{topic}</th><td {cell}>{escape(text)}</td></tr>"
        for topic, text in _facts(result)
    )
    return (
        '<div class="dcd-summary tex2jax_ignore mathjax_ignore">'
        f"<p><strong>{escape(_headline(result))}</strong></p>"
        f'<table style="margin-left: 0; table-layout: auto">{rows}</table></div>'
    )


def _headline(result: "Result") -> str:
    summary = result.summary
    return (
        f"{counted(summary['communities'], 'community')} in {counted(summary['groups'], 'group')}, "
        f"from {counted(summary['nodes'], 'node')} and {counted(summary['edges'], 'edge')}"
    )


def _facts(result: "Result") -> list[tuple[str, str]]:
    summary = result.summary
    refitted = summary.get("groups_refitted")
    facts = [
        ("Input", _input(summary)),
        ("Model", f"{_MODELS[summary['model']]}: {summary['model_reason']}"),
        *_sizes(result),
        ("Update", "" if refitted is None else f"{counted(refitted, 'group')} refitted"),
        ("Changes", _changes(summary.get("changes"))),
        ("Time", ", ".join(f"{stage} {time:.2f} s" for stage, time in result.timings.items())),
        *(("Note", note) for note in summary["notes"]),
    ]
    return [(topic, text) for topic, text in facts if text]


def _input(summary: Mapping[str, Any]) -> str:
    if "relationships" not in summary:
        return "direction and self-loops are ignored; weights are not used"
    return (
        f"{counted(summary['relationships'], 'relationship')}: "
        f"{counted(summary['self_loops'], 'self-loop')} left out, {summary['parallel']:,} parallel "
        f"and {summary['reciprocal']:,} reciprocal merged; direction is ignored; "
        "weights are not used"
    )


def _sizes(result: "Result") -> list[tuple[str, str]]:
    """Describe the groups and communities that have edges, and sum up the rest."""
    table = result.communities
    linked = table[table["edges_within"] + table["edges_out"] > 0]
    groups = result.groups[result.groups["group"].isin(linked["group"])]
    facts = []
    if len(linked):
        modularity = f"modularity {result.summary['modularity']:.3f}"
        facts.append(("Groups", f"{_spread(groups['size'])}; {modularity}"))
        facts.append(("Communities", _spread(linked["size"])))
    if isolated := result.summary["isolated_nodes"]:
        text = f"{counted(isolated, 'node')} with no edge"
        if rest := len(table) - len(linked):
            text += f", making up {counted(rest, 'further community')}"
        facts.append(("Isolated", text))
    return facts


def _spread(sizes: Any) -> str:
    low, high = int(sizes.min()), int(sizes.max())
    span = f"{low:,} to {high:,} nodes" if low < high else counted(high, "node")
    return f"{len(sizes):,}, with {span}{' each' if len(sizes) > 1 else ''}"


def _changes(changes: Mapping[str, Any] | None) -> str:
    if not changes:
        return ""
    events = {kind: changes.get(f"{kind}s", 0) for kind in _CHANGES}
    counts = (counted(len(e) if isinstance(e, Sized) else e, kind) for kind, e in events.items())
    return f"communities since the previous run: {', '.join(counts)}"
