"""The short summary that a result shows of itself. It reads no database and draws nothing.

What was found comes first, and how it was found last.
"""

from html import escape

import numpy as np
import pandas as pd

from dcd_neo4j.result.contents import Contents
from dcd_neo4j.result.findings import (
    BEYOND_CHANCE,
    change_lines,
    communities_are_pieces,
    linked_communities,
    linked_groups,
    printable,
    strongest_flows,
)
from dcd_neo4j.result.summary import Summary
from dcd_neo4j.wording import counted, listed, one_line, part_of, percent, section

Facts = list[tuple[str, list[str]]]
"""Topics, each with its lines."""

_MODELS = {"sbm": "plain block model (SBM)", "dcsbm": "degree-corrected block model (DCSBM)"}
_GROUPS, _LARGEST, _FLOWS, _NAMED = 8, 5, 4, 6  # groups, communities, flows, kinds or types to list


def summary_text(result: Contents, found: Facts | None = None) -> str:
    """Return the summary as lines for a terminal; ``found`` replaces the usual findings."""
    facts = (findings(result) if found is None else found) + diagnostics(result)
    caution = [section("Warning", [text]).lstrip()] if (text := warning(result)) else []
    sections = (section(topic, lines) for topic, lines in facts if lines)
    return "\n".join([*caution, headline(result), *sections])


def summary_html(result: Contents) -> str:
    """Return the summary as an HTML table."""
    caution = (
        f"<p><strong>Warning:</strong> {escape(text)}</p>" if (text := warning(result)) else ""
    )
    return (
        f'<div class="dcd-summary tex2jax_ignore mathjax_ignore">{caution}'
        f"<p><strong>{escape(headline(result))}</strong></p>"
        f"{facts_html(findings(result) + diagnostics(result))}</div>"
    )


def facts_html(facts: Facts) -> str:
    """Return topics and their lines as an HTML table."""
    cell = 'style="text-align: left; vertical-align: top"'
    rows = "".join(
        f"<tr><th {cell}>{topic}</th><td {cell}>{'<br>'.join(map(escape, lines))}</td></tr>"
        for topic, lines in facts
        if lines
    )
    return f'<table style="margin-left: 0; table-layout: auto">{rows}</table>'


def warning(result: Contents) -> str:
    """Return the note that the communities explain about nothing, if they do."""
    return result.summary["notes"][0] if result.summary.get("explains_nothing") else ""


def headline(result: Contents) -> str:
    """Return the result's counts in one line."""
    summary = result.summary
    found = counted(summary["groups"], "group"), counted(summary["communities"], "community")
    given = counted(summary["nodes"], "node"), counted(summary["edges"], "edge")
    return f"{listed(found)}, from {listed(given)}"


def findings(result: Contents) -> Facts:
    """Return the first groups, the largest communities, their links, and what has changed."""
    largest = linked_communities(result).head(_LARGEST)
    lines = [f"{printable(c.name)} ({counted(c.size, 'node')})" for c in largest.itertuples()]
    return [*group_facts(result), ("Largest", lines), *links_and_changes(result)]


def group_facts(result: Contents, top: int = _GROUPS) -> Facts:
    """Return the ``top`` groups, a count of the others, and how communities differ from groups."""
    groups = linked_groups(result)
    listable = ~groups["fragment"] | (len(groups) == 1)
    whole, fragments = groups[listable], groups[~listable]
    lines = [
        f"{printable(group.name)} ({counted(group.size, 'node')}"
        + ("" if pd.isna(group.evidence) else f", evidence {evidence_text(group.evidence)}")
        + ")"
        for group in whole.head(top).itertuples()
    ]
    if len(whole) > top:
        lines.append(f"{counted(len(whole) - top, 'more group')} of {_span(whole['size'][top:])}")
    if len(fragments):
        lines.append(
            f"{counted(len(fragments), 'lone fragment')} of {_span(fragments['size'])}, "
            "with no cycle and no link to the rest"
        )
    return [("Groups", lines), ("Communities", contrast(result))]


def evidence_text(nats: float) -> str:
    """Return a group's evidence as a short number."""
    return f"{nats:,.{0 if nats >= 10 or nats == 0 else 1}f}"


def contrast(result: Contents) -> list[str]:
    """Say how the communities differ from the groups, in general and here."""
    linked = linked_communities(result)
    if linked.empty:
        return []
    each = round(len(linked) / linked["group"].nunique(), 1)
    lines = [
        "A group is who belongs together; "
        f"a community, who plays the same part ({each:g} per group)."
    ]
    if communities_are_pieces(result):
        lines.append("Here most are only close-knit fragments: for whole clusters, use the groups.")
    return lines


def links_and_changes(result: Contents) -> Facts:
    """Return the strongest links between communities, and what has changed."""
    links = [
        f"({flow.source_name}) {flow.arrow} ({flow.target_name}): {counted(flow.edges, 'edge')}"
        for flow in strongest_flows(result, _FLOWS).itertuples()
    ]
    return [("Links", links), ("Changes", change_lines(result))]


def diagnostics(result: Contents) -> Facts:
    """Return what went in, how it was fitted, how well, and the notes."""
    summary = result.summary
    refitted = summary.get("groups_refitted")
    facts = [
        ("Kinds", _kinds(result.communities)),
        *_sizes(result),
        ("Input", _input(summary)),
        ("Counted", _what_counted(result)),
        ("Explained", "; ".join(filter(None, [_standing_out(result), _explained(summary)]))),
        ("Stability", _stability(result.nodes)),
        ("Model", f"{_MODELS[summary['model']]}: {summary['model_reason']}"),
        ("Update", "" if refitted is None else f"{counted(refitted, 'group')} refitted"),
        ("Time", ", ".join(f"{stage} {time:.2f} s" for stage, time in result.timings.items())),
        *(("Note", note) for note in summary["notes"][bool(warning(result)) :]),
    ]
    return [(topic, [text]) for topic, text in facts if text]


def _kinds(communities: pd.DataFrame) -> str:
    if communities["kind"].nunique() < 2:
        return ""
    kinds = communities.groupby("kind", observed=True)["size"].sum()
    rows = kinds.sort_values(ascending=False, kind="stable").items()
    return listed([f"{one_line(kind)} ({size:,})" for kind, size in rows], most=_NAMED)


def _input(summary: Summary) -> str:
    if "relationships" not in summary:
        return ""
    return (
        f"{counted(summary['relationships'], 'relationship')}: "
        f"{counted(summary['self_loops'], 'self-loop')} left out, {summary['parallel']:,} parallel "
        f"and {summary['reciprocal']:,} reciprocal merged"
    ) + (f"; {summary['weightless']:,} of weight 0 left out" if summary.get("weightless") else "")


def _what_counted(result: Contents) -> str:
    """Say of labels, types, direction and weights whether the model saw them."""
    summary = result.summary
    kinds, types = result.communities["kind"].nunique(), result.flows["type"].nunique()
    directed = [one_line(name) for name in summary.get("directed") or []]
    weight = f" ({one_line(summary['weight'])})" if summary.get("weight") else ""
    some = f" for {listed(directed, most=_NAMED)}" if len(directed) < types else ""
    return "; ".join(
        [
            f"labels count ({counted(kinds, 'kind')})" if kinds else "labels are not used",
            f"types count ({types:,})" if types else "types are not used",
            f"direction counts{some}" if directed else "direction is ignored",
            f"weights count{weight}" if summary["weights_used"] else "weights are not used",
        ]
    )


def _standing_out(result: Contents) -> str:
    evidence = result.groups["evidence"]
    if evidence.isna().all():
        return ""
    clear = result.groups["size"][evidence > BEYOND_CHANCE]
    if clear.empty:
        return "no group stands out of chance"
    return (
        f"{counted(len(clear), 'group')}, with {counted(clear.sum(), 'node')}, "
        f"{'stands' if len(clear) == 1 else 'stand'} out of chance"
    )


def _explained(summary: Summary) -> str:
    if (share := summary.get("explained")) is None:
        return ""
    if share <= 0:
        return "the communities add nothing to what degrees and labels explain"
    small = f"{np.format_float_positional(100 * share, 2, fractional=False, trim='-')}%"
    amount = small if share < 0.1 else percent(share)
    return f"the communities explain {amount} of what degrees and labels do not"


def _stability(nodes: pd.DataFrame) -> str:
    if "stability" not in nodes:
        return ""
    share = percent(nodes["stability"].mean())
    return f"a fresh fit would put {share} of the nodes in the matching community"


def _sizes(result: Contents) -> list[tuple[str, str]]:
    """Describe the groups and communities that have edges, and sum up the rest."""
    summary, linked = result.summary, linked_communities(result)
    groups = result.groups[result.groups["group"].isin(linked["group"])]
    facts = []
    if len(linked):
        text = (
            f"communities of {_span(linked['size'])}, in groups of {_span(groups['size'])}; "
            f"modularity {summary['modularity']:.3f}"
        )
        facts.append(("Sizes", text))
    if isolated := summary["isolated_nodes"]:
        text = f"{counted(isolated, 'node')} with no edge"
        if rest := len(result.communities) - len(linked):
            text += f", making up {part_of(rest, len(result.communities), 'community')}"
        facts.append(("Isolated", text))
    return facts


def _span(sizes: pd.Series) -> str:
    low, high = int(sizes.min()), int(sizes.max())
    return f"{low:,} to {high:,} nodes" if low < high else counted(high, "node")
