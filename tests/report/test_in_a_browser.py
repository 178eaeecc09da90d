"""The report and the interactive views in Chromium, used as a reader would."""

import os
import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from dcd_neo4j import plots
from dcd_neo4j.plots.explorer import data, extras
from dcd_neo4j.report import write_report
from tests.report.results import full_result
from tests.support.results import HOSTILE, grouped_result, hostile_result, planted_result

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
LABELS = """() => [...document.querySelectorAll('.mark:not(.crowded) span')].map(label => {
    const box = label.getBoundingClientRect();
    return [box.left, box.top, box.right, box.bottom, parseFloat(getComputedStyle(label).fontSize)];
})"""


@pytest.fixture(scope="module")
def browser():
    """One for this file only, since its event loop would be in the way of other tests."""
    found = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    without = pytest.fail if os.environ.get("CI") else pytest.skip
    executable = next(found, None) or without("needs chromium on PATH")
    expect.set_options(timeout=30_000)  # other tests may be using the processor
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    """A tab that fails the test on any script error or request to a network."""
    problems, page = [], browser.new_page(offline=True)
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda line: line.type == "error" and problems.append(line.text))
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or problems.append(r.url))
    yield page
    page.close()
    assert problems == []


@pytest.fixture(scope="module")
def result():
    return full_result()


@pytest.fixture(scope="module")
def report(result, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    write_report(result, path, auc=False)
    return path.as_uri()


def show(page, view, folder):
    view.save(folder / "view.html")
    page.goto((folder / "view.html").as_uri())


def search(page, text):
    page.get_by_role("searchbox").fill(text)
    page.get_by_role("searchbox").press("Enter")


def title(page):
    return expect(page.locator("#view h2"))


def links(page, name):
    return page.get_by_role("list", name=name).get_by_role("link")


def test_the_first_screen_has_the_picture_and_the_named_groups(page, report, result):
    page.goto(report)
    expect(page.locator(".picture")).to_be_in_viewport(ratio=1)
    names = result.groups.sort_values("size", ascending=False)["name"].tolist()
    expect(links(page, "Group")).to_have_text(names)
    assert sorted(page.locator(".mark:not(.crowded)").all_text_contents()) == sorted(names)
    expect(page.locator("h2").last).to_have_text("Diagnostics")


def test_one_search_finds_a_node_by_its_town_and_says_why_it_is_there(page, report, result):
    page.goto(report)
    search(page, "nowhere")
    title(page).to_have_text("Nothing matches “nowhere”")
    search(page, "ZURICH")
    title(page).to_have_text("X0")
    why, reason = result.explain("n0"), page.locator("section", has_text="Why it is there")
    for name in (why.community_name, why.runner_up_name):
        expect(reason).to_contain_text(name)
    expect(reason).to_contain_text(f"Of its {result.nodes['degree'][0]} links")
    expect(links(page, "Suggested")).to_have_text(result.recommend("n0", 5)["caption"].tolist())


def test_every_member_is_listed_and_partners_come_by_strength(page, report, result):
    page.goto(f"{report}#community=10")
    page.get_by_role("button", name="Show all 70").click()
    members = result.nodes.query("community == 10").sort_values(
        "degree", ascending=False, kind="stable"
    )
    expect(links(page, "Members")).to_have_text(members["caption"].tolist())
    blocks = result.blocks.query("source == 10 and target != 10")
    blocks = blocks.sort_values("edges", ascending=False, kind="stable")
    names = blocks["target"].map(result.communities.set_index("community")["name"]).tolist()
    expect(links(page, "Partners")).to_have_text(names)
    links(page, "Partners").last.click()
    title(page).to_have_text(names[-1])


def test_one_can_go_down_the_levels_to_a_node_with_shares_a_value_and_a_history(page, report):
    page.goto(report)
    page.get_by_role("link", name="2 broad clusters").click()
    links(page, "Broad cluster").get_by_text("Cluster 1000").click()
    links(page, "Within").first.click()
    expect(page.locator(".sort")).to_have_text("Group")
    links(page, "Within").first.click()
    expect(page.locator(".sort")).to_have_text("Small cluster")
    expect(page.locator(".trail a")).to_have_count(3)

    search(page, "n0")
    expect(page.get_by_role("list", name="Shares").locator(".figure")).to_have_text(["70%", "30%"])
    history = page.get_by_role("list", name="History").locator("small")
    expect(history).to_have_text(["2024-01 to 2024-02", "2024-03"])
    expect(page.locator("#view")).to_contain_text("paid, with a chance of 90%")
    page.get_by_role("link", name="paid", exact=True).click()
    expect(links(page, "Likely").first).to_have_text("X0")
    expect(links(page, "Known")).to_have_text(["X2"])

    page.goto(report)
    expect(page.locator("#influence td:first-child")).to_have_text(["town", "noise"])
    expect(page.locator("#events")).to_contain_text("split off from")
    expect(page.locator("#periods td")).to_have_count(9)
    expect(page.get_by_role("img", name="through the periods")).to_be_visible()
    page.get_by_role("link", name="See who moved").click()
    expect(links(page, "Moved")).to_have_text(["X0"])


def test_a_phone_never_scrolls_sideways_and_its_labels_can_be_read(page, report):
    page.set_viewport_size({"width": 390, "height": 800})
    for place in ["", "level=communities", "cluster=1000", "cluster=7", "community=10", "node=3"]:
        page.goto("about:blank")
        page.goto(f"{report}#{place}")
        page.evaluate("document.querySelectorAll('details').forEach(fold => { fold.open = true })")
        for way in page.locator("figure button").all():
            way.click()
            assert page.evaluate("document.documentElement.scrollWidth") <= 390
            labels = np.array(page.evaluate(LABELS))
            assert labels[:, 4].min() >= 12
            assert 0 <= labels[:, 0].min() < labels[:, 2].max() <= 390
            apart = (labels[:, None, 2:4] <= labels[None, :, :2] + 0.1).any(axis=2)
            assert (apart | apart.T).sum() == len(labels) * (len(labels) - 1) > 0
        assert page.locator("figure button").count() > 1


def test_the_keyboard_reaches_the_search_first_and_then_any_node(page, report):
    page.goto(report)
    page.keyboard.press("Tab")
    page.keyboard.type("x1")
    expect(links(page, "Nodes found").first).to_have_text("X1")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    title(page).to_have_text("X1")
    title(page).to_be_focused()

    page.goto(f"{report}#community=10")
    title(page).to_be_focused()
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowRight")
    second = page.locator(".mark").nth(1)
    expect(second).to_be_focused()
    expect(second.locator("span")).to_be_visible()
    name = second.text_content()
    page.keyboard.press("Enter")
    title(page).to_have_text(name)


def test_back_and_reload_keep_the_place_and_the_wheel_scrolls_the_page(page, report):
    page.goto(f"{report}#community=10")
    page.locator(".picture").hover()
    page.mouse.wheel(0, 300)
    expect(page.locator(".trail")).not_to_be_in_viewport()
    page.get_by_role("button", name="Show all 70").click()
    member = links(page, "Members").nth(60)
    member.scroll_into_view_if_needed()
    name, top = member.text_content(), page.evaluate("scrollY")
    member.click()
    title(page).to_have_text(name)
    page.reload()
    title(page).to_have_text(name)
    page.go_back()
    expect(member).to_be_focused()
    assert page.evaluate("scrollY") == top
    page.reload()
    expect(member).to_be_in_viewport()

    page.get_by_role("searchbox").press_sequentially("x12")
    title(page).to_contain_text("“x12”")
    page.go_back()
    expect(member).to_be_in_viewport()


def test_users_text_stays_text(page, tmp_path):
    result, path = hostile_result(), tmp_path / "report.html"
    result.groups["name"] = result.clusters["name"] = HOSTILE[:4]
    result.communities["name"] = HOSTILE * 2
    write_report(result, path, title=HOSTILE[1], by=HOSTILE[3], caption="name", auc=False)
    page.goto(path.as_uri())
    expect(page.locator("h1")).to_have_text(HOSTILE[1])
    assert sorted(links(page, "Group").all_text_contents()) == sorted(HOSTILE[:4])
    assert all(page.evaluate("[...document.images].map(image => image.naturalWidth > 0)"))
    links(page, "Group").first.click()
    links(page, "Communities").first.click()
    search(page, result.nodes["id"][0])
    title(page).to_have_text(HOSTILE[0])
    search(page, HOSTILE[1])
    title(page).to_contain_text(f"matches for “{HOSTILE[1]}”")
    assert page.evaluate("window.hacked") is None


def test_a_view_works_in_a_notebooks_frame(page):
    result = grouped_result()
    names = result.communities.set_index("community")["name"]
    page.goto("data:text/html,")
    page.set_content(plots.community_members(result, 30)._repr_html_())
    inside = page.frame_locator("iframe")
    title(inside).to_have_text(names[30])
    caption = links(inside, "Members").first.text_content()
    links(inside, "Members").first.click()
    title(inside).to_have_text(caption)
    inside.get_by_role("searchbox").press_sequentially("nobody")
    title(inside).to_have_text("Nothing matches “nobody”")


def test_a_view_shows_any_cut_and_keeps_to_its_groups(page, tmp_path):
    result = grouped_result([12, 10, 8], size=10, isolated=2)
    show(page, plots.community_graph(result), tmp_path)
    page.get_by_role("link", name="30 communities").click()
    page.locator("#cut").fill("7")
    page.locator("#cut").press("Enter")
    sizes = pd.Series(result.cut(7))[result.nodes["degree"] > 0].value_counts()
    figures = page.get_by_role("list", name="Cluster").locator(".figure")
    expect(figures).to_have_text(list(map(str, sizes)))
    links(page, "Cluster").first.click()
    expect(page.locator(".sort")).to_have_text("One of 7 clusters")

    old = replace(result, clusters=result.clusters[:0], nodes=result.nodes.drop(columns="levels"))
    show(page, plots.community_graph(old, group=[14, 21]), tmp_path)
    expect(links(page, "Group")).to_have_text(result.groups["name"][1:3].tolist())


def test_a_page_says_what_it_leaves_out(page, tmp_path, monkeypatch):
    monkeypatch.setattr(data, "_MOST_NODES", 200)
    monkeypatch.setattr(data, "_MOST_LINKS", 500)
    monkeypatch.setattr(extras, "_ADVISED", 50)
    show(page, plots.community_graph(grouped_result()), tmp_path)
    limits = "200 of the 300 nodes.* 500 of the .* links.* 50 leading nodes"
    expect(page.locator("#limits")).to_have_text(re.compile(limits))
    page.evaluate("location.hash = 'node=199'")
    expect(page.locator("#view")).to_contain_text(re.compile("dcd recommend.*not in this page"))


@pytest.mark.parametrize(
    ("matrix", "sizes", "isolated"),
    [([[0]], [1], 0), ([[0]], [1], 3000), ([[1]], [2], 0), ([[1]], [5], 3000)],
    ids=["one node", "no edges", "one edge", "mostly isolated"],
)
def test_the_smallest_networks_have_a_report(page, tmp_path, matrix, sizes, isolated):
    write_report(planted_result(matrix, sizes, isolated=isolated), tmp_path / "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    expect(links(page, "Group")).to_have_count(matrix[0][0])
    search(page, "n0")
    title(page).to_have_text("n0")
    page.locator(".trail a").last.click()
    expect(links(page, "Members")).to_contain_text(["n0"])
