"""What went into a run, how it was fitted, and how well."""

import numpy as np
import pandas as pd

from dcd_neo4j.result.contents import Contents
from dcd_neo4j.result.findings import BEYOND_CHANCE, linked_communities
from dcd_neo4j.result.printing.screen import Facts
from dcd_neo4j.result.summary import Summary
from dcd_neo4j.wording import counted, listed, one_line, part_of, percent

_MODELS = {"sbm": "plain block model (SBM)", "dcsbm": "degree-corrected block model (DCSBM)"}
_NAMED = 6  # kinds or types to list


def diagnostics(result: Contents) -> Facts:
    """Return what went in, how it was fitted, how well, and the notes."""
    summary = result.summary
    refitted = summary.get("groups_refitted")
    facts = [
        ("Kinds", _kinds(result.communities)),
        *_sizes(result),
        ("Input", _input(summary)),
        ("Through", listed([one_line(kind) for kind in summary.get("through") or []])),
        ("Counted", _what_counted(result)),
        ("Explained", "; ".join(filter(None, [_standing_out(result), _explained(summary)]))),
        ("Stability", _stability(result.nodes)),
        ("Model", f"{_MODELS[summary['model']]}: {summary['model_reason']}"),
        ("Update", "" if refitted is None else f"{counted(refitted, 'group')} refitted"),
        ("Time", ", ".join(f"{stage} {time:.2f} s" for stage, time in result.timings.items())),
        *(("Note", note) for note in summary["notes"][summary.get("explains_nothing", False) :]),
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
