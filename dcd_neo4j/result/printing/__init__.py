"""The summary that a result shows of itself. It reads no database and draws nothing.

It has the answers, and fits a screen. How they were found is told on request.
"""

from collections.abc import Sequence
from html import escape

from dcd_neo4j.result.contents import Contents
from dcd_neo4j.result.printing.found import answers
from dcd_neo4j.result.printing.screen import LINES, Facts, Topic, fitted
from dcd_neo4j.result.printing.workings import diagnostics
from dcd_neo4j.wording import counted, listed, section

__all__ = [
    "Topic",
    "answers",
    "diagnostics",
    "facts_html",
    "headline",
    "screen_text",
    "summary_html",
    "summary_text",
    "warning",
]


def summary_text(result: Contents, *, diagnostics: bool = False) -> str:
    """Return the summary as a screen of text, followed by the ``diagnostics`` if asked."""
    return screen_text(result, answers(result), diagnose=diagnostics)


def screen_text(
    result: Contents, topics: Sequence[Topic], *, diagnose: bool, lines: int | None = LINES
) -> str:
    """Return the headline and the topics, with lists short enough for so many ``lines``."""
    head = [section("Warning", [text]).lstrip()] if (text := warning(result)) else []
    head.append(headline(result))
    room = lines and lines - len("\n".join(head).splitlines())
    facts = fitted([*topics, *([] if diagnose else [_notes(result)])], room)
    facts += diagnostics(result) if diagnose else []
    return "\n".join([*head, *(section(topic, texts) for topic, texts in facts)])


def summary_html(result: Contents) -> str:
    """Return the summary as an HTML table, with the diagnostics folded away."""
    caution = (
        f"<p><strong>Warning:</strong> {escape(text)}</p>" if (text := warning(result)) else ""
    )
    facts = fitted([*answers(result), _notes(result)], None)
    rest = [fact for fact in diagnostics(result) if fact[0] != "Note"]
    return (
        f'<div class="dcd-summary tex2jax_ignore mathjax_ignore">{caution}'
        f"<p><strong>{escape(headline(result))}</strong></p>{facts_html(facts)}"
        f"<details><summary>Diagnostics</summary>{facts_html(rest)}</details></div>"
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


def _notes(result: Contents) -> Topic:
    notes = result.summary["notes"][bool(warning(result)) :]

    def lines(count: int) -> list[str]:
        more = [f"{counted(len(notes) - count, 'more note')} in the diagnostics"]
        return notes[:count] + more * (count < len(notes))

    return Topic("Notes", lines, len(notes), least=2)
