import os
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from dcd_neo4j import plots
from dcd_neo4j.describe.suspects import run_text
from dcd_neo4j.errors import UsageError
from dcd_neo4j.report import write_report
from tests.support.results import (
    HOSTILE,
    grouped_result,
    hostile_result,
    planted_result,
    shop_result,
)

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
BOXES = "explorer.cy.nodes().map(n => n.boundingBox()).map(b => [b.x1, b.y1, b.x2, b.y2])"


@pytest.fixture
def page():
    """A browser tab that fails the test on any script error or request to a network."""
    found = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    without = pytest.fail if os.environ.get("CI") else pytest.skip
    executable = next(found, None) or without("needs chromium on PATH")
    problems = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=QUIET)
        page = browser.new_page(offline=True)
        page.on("pageerror", lambda error: problems.append(error))
        page.on("console", lambda line: line.type == "error" and problems.append(line.text))
        page.on("request", lambda r: r.url.startswith(("file:", "data:")) or problems.append(r.url))
        yield page
        browser.close()
    assert problems == []


def search(page, text):
    page.locator("#find").fill(text)
    page.locator("#find").press("Enter")


def click_first_node(page):
    page.locator("#graph").scroll_into_view_if_needed()
    # Cytoscape learns its new place from the scroll event, which comes with the next frame.
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    position = page.evaluate("explorer.cy.nodes()[0].renderedPosition()")
    page.locator("#graph").click(position=position)


def test_the_report_works_offline_and_keeps_names_as_text(page, tmp_path):
    result, path = hostile_result(), tmp_path / "report.html"
    write_report(result, path, title=HOSTILE[1], by=HOSTILE[3], caption="name", auc=False)
    page.goto(path.as_uri())
    expect(page.locator("h1")).to_have_text(HOSTILE[1])
    assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 8
    for name in HOSTILE:
        expect(page.locator("#communities")).to_contain_text(name)
    for name in result.groups["name"]:
        expect(page.locator("#groups")).to_contain_text(name)

    assert page.evaluate("explorer.cy.nodes().length") == 12
    click_first_node(page)
    page.get_by_role("button", name="Show its members").click()
    names = result.communities.set_index("community")["name"]
    expect(page.locator("#heading")).to_have_text(f"{names[90]} (25 members)")
    search(page, result.nodes["id"][0])
    expect(page.locator("#panel h3")).to_have_text(HOSTILE[0])
    search(page, HOSTILE[1])
    expect(page.locator("#panel h3")).to_have_text(f"50 matches for “{HOSTILE[1]}”")
    page.locator("#back").click()
    expect(page.locator("#heading")).to_have_text("12 communities")

    page.locator("#filter").fill("two-sided")
    expect(page.locator("#communities button:visible")).to_have_text([names[30], names[50]])
    page.locator("#communities button:visible").last.click()
    expect(page.locator("#heading")).to_have_text(f"{names[50]} (25 members)")
    assert page.evaluate("window.hacked") is None

    page.goto("data:text/html,")
    page.set_content(plots.community_members(result, 30)._repr_html_())
    inside = page.frame_locator("iframe")
    expect(inside.locator("#heading")).to_have_text(f"{names[30]} (25 members)")


def test_the_explorer_opens_groups_and_finds_any_node(page, tmp_path):
    names = {"name": [f"Café {row}" for row in range(2102)]}
    result = grouped_result([12, 10, 8], size=70, isolated=2, attributes=names)
    plots.community_graph(result).save(tmp_path / "view.html")
    page.goto((tmp_path / "view.html").as_uri())
    expect(page.locator("#heading")).to_have_text("3 of the 5 groups")
    page.locator("#panel button").first.click()
    expect(page.locator("#heading")).to_contain_text("Group 7: Nodes like Café")
    boxes = np.array(page.evaluate(BOXES))
    apart = (boxes[:, None, 2:] < boxes[None, :, :2]).any(axis=2)
    assert (apart | apart.T).sum() == 12 * 11  # no shape or name touches another

    page.locator("#cut").fill("7")
    page.locator("#cut").press("Enter")
    expect(page.locator("#heading")).to_contain_text("7 clusters")
    sizes = re.findall(r"\(([\d,]+)\)", page.locator("#panel").inner_text())
    expected = pd.Series(result.cut(7))[result.nodes["degree"] > 0].value_counts()
    assert sizes == [f"{size:,}" for size in expected]

    homes = result.communities.set_index("community")["name"]
    nodes = result.nodes.sort_values("degree")
    alone, least = nodes.iloc[0], nodes.iloc[2]
    for node, text in [(least, least["id"]), (alone, alone["caption"].replace("Café", "CAFE"))]:
        search(page, text)
        expect(page.locator("#panel h3")).to_have_text(node["caption"])
        expect(page.locator("#panel")).to_contain_text(homes[node["community"]])
    assert page.evaluate("explorer.cy.$('.picked').data('label')") == least["caption"]
    search(page, "nobody")
    expect(page.locator("#panel h3")).to_have_text("Nothing matches “nobody”.")


def test_the_report_leads_with_findings_and_gives_one_count(tmp_path):
    notes = {"notes": ["Nothing here."], "explains_nothing": True}
    write_report(shop_result(extra=notes), tmp_path / "report.html", auc=False)
    text = (tmp_path / "report.html").read_text("utf-8").partition("<body>")[2]
    parts = ["Nothing here.", "5 communities", "Buyers in NO", "-[BUYS]-&gt;", "Diagnostics"]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)

    write_report(grouped_result(isolated=5), tmp_path / "report.html", auc=False)
    text = (tmp_path / "report.html").read_text("utf-8")
    assert set(re.findall(r"(\d+) communities", text)) == {"17"}


def test_a_stray_link_is_the_first_anomaly(tmp_path):
    result = planted_result([[0.5, 0.0003], [0.0003, 0.5]], [60, 60])
    labels = result.nodes["community"].to_numpy()
    stray = np.argwhere(np.triu(result.adjacency().toarray() * (labels[:, None] != labels)))
    write_report(result, tmp_path / "report.html", auc=False)
    table = (tmp_path / "report.html").read_text("utf-8").partition('id="anomalies"')[2]
    a, b = map(int, re.findall(r">n(\d+)<br>", table)[:2])
    assert [a, b] in stray.tolist()
    assert re.search(rf"Anomalies +n{a} \(.*\) -- n{b} \(", run_text(result))
    assert "no link stands out" in run_text(planted_result([[0.5]], [60]))


@pytest.mark.parametrize(
    ("matrix", "sizes", "isolated", "listed"),
    [([[0]], [1], 0, 0), ([[0]], [1], 3000, 0), ([[1]], [2], 0, 1), ([[1]], [5], 3000, 1)],
    ids=["one node", "no edges", "one edge", "mostly isolated"],
)
def test_the_smallest_networks_have_a_report(tmp_path, matrix, sizes, isolated, listed):
    write_report(planted_result(matrix, sizes, isolated=isolated), tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text("utf-8").count('class="name"') == listed


def test_a_failed_report_leaves_the_earlier_one(tmp_path):
    path = tmp_path / "report.html"
    path.write_text("earlier")
    with pytest.raises(UsageError, match="no attribute 'nmae'"):
        write_report(hostile_result(), path, caption="nmae")
    assert path.read_text() == "earlier"
    with pytest.raises(UsageError, match="a folder that exists"):
        write_report(hostile_result(), tmp_path / "missing" / "report.html")
