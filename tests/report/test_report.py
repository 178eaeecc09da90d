"""What the report's file holds; ``test_in_a_browser`` tries it as a reader would."""

import re
from dataclasses import replace

import numpy as np
import pytest

from dcd_neo4j.describe.suspects import run_text
from dcd_neo4j.errors import UsageError
from dcd_neo4j.report import write_report
from tests.support.results import grouped_result, hostile_result, planted_result, shop_result


def written(result, folder, **options):
    write_report(result, folder / "report.html", auc=False, **options)
    return (folder / "report.html").read_text("utf-8").partition("<body>")[2]


def test_a_warning_comes_first_and_diagnostics_last(tmp_path):
    notes = {"notes": ["Nothing here."], "explains_nothing": True}
    text = written(shop_result(extra=notes), tmp_path)
    parts = ["Nothing here.", 'id="view"', "How they link", "-[BUYS]-&gt;", "Diagnostics"]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert text.count("</a> → <a") == 4  # two flows of BUYS and two of MAKES


def test_the_strongest_links_are_listed_in_order_and_the_rest_are_counted(tmp_path):
    result = grouped_result([25], size=6)
    between = result.flows.query("source != target")["edges"]
    text = written(result, tmp_path)
    table = text.partition('id="flows"')[2].partition("</section>")[0]
    listed = list(map(int, re.findall(r'<td class="number">(\d+)', table)))
    assert listed == sorted(between, reverse=True)[:200]
    assert f"the 200 strongest of {len(between)};" in text


def test_a_stray_link_is_the_first_anomaly_and_ordinary_links_are_none(tmp_path):
    result = planted_result([[0.5, 0.0003], [0.0003, 0.5]], [60, 60])
    labels = result.nodes["community"].to_numpy()
    stray = np.argwhere(np.triu(result.adjacency().toarray() * (labels[:, None] != labels)))
    table = written(result, tmp_path).partition('id="anomalies"')[2]
    a, b = map(int, re.findall(r'<a href="#node=\d+">n(\d+)</a>', table)[:2])
    assert [a, b] in stray.tolist()
    assert re.search(rf"n{a} .*n{b}\b", run_text(result))
    assert "No link stands out" in written(planted_result([[0.5]], [60]), tmp_path)


def test_element_ids_are_shown_only_when_asked_for(tmp_path):
    uuid = "0f8fad5b-d9cb-469f-a165-70867728950e"
    result = grouped_result(keys=[f"4:{uuid}:{row}" for row in range(300)])
    text = written(result, tmp_path)
    assert uuid not in text
    assert '"Node #300"' in text
    assert uuid in written(result, tmp_path, caption="id")


def test_a_result_with_no_levels_has_its_groups(tmp_path):
    result = grouped_result()
    old = replace(result, clusters=result.clusters[:0], nodes=result.nodes.drop(columns="levels"))
    assert '"id":[28,14,21,7]' in written(old, tmp_path)


def test_a_failed_report_leaves_the_earlier_one(tmp_path):
    path = tmp_path / "report.html"
    path.write_text("earlier")
    with pytest.raises(UsageError, match="no attribute 'nmae'"):
        write_report(hostile_result(), path, caption="nmae")
    assert path.read_text() == "earlier"
    with pytest.raises(UsageError, match="a folder that exists"):
        write_report(hostile_result(), tmp_path / "missing" / "report.html")


def test_one_known_value_is_a_ranking_and_no_count(tmp_path):
    result = grouped_result(extra={"known": "flag"})
    result.nodes["predicted"], result.nodes["predicted_probability"] = "fraud", 0.01
    text = written(result, tmp_path)
    assert "Only one value was known, “fraud”" in text
    assert 'id="values"' not in text
