"""Runs over periods, on Neo4j."""

import pandas as pd
import pytest

from dcd_neo4j import DcdError, clean, detect, read_result, update
from dcd_neo4j.errors import DcdWarning
from tests.support import neo4j_graphs as g

pytestmark = pytest.mark.keeps_indexes


def assert_stored(driver, result):
    stored = read_result(driver)
    g.assert_same_tables(stored, result)
    for name in ("timeline", "events", "periods"):
        pd.testing.assert_frame_equal(getattr(stored, name), getattr(result, name))
    last = result.timeline.groupby("node")["community"].last()
    assert last.equals(g.by_key(result).loc[last.index].rename_axis("node"))
    g.assert_consistent(driver, result)


def test_an_update_adds_periods_and_keeps_the_past_though_its_links_have_gone(driver):
    g.add_nodes(driver, range(91))
    g.add_months(driver, [1, 2, 4])
    g.add_edges(driver, [(0, 1)])
    with pytest.warns(DcdWarning, match="for want of a time: 1 relationship"):
        first = detect(driver, time="at", period="month")
    assert first.periods["period"].tolist() == ["2024-01", "2024-02", "2024-03", "2024-04"]
    assert first.periods["nodes"].tolist() == [90, 90, 0, 90]
    assert first.timeline.query("moved")[["node", "period"]].values.tolist() == [[0, "2024-04"]]
    assert g.one(driver, "MATCH (n:N {id: 90}) RETURN n.dcd_timeline") == [-1] * 4
    assert_stored(driver, first)

    g.ask(driver, "MATCH ()-[r:E]->() WHERE r.at IS NULL OR r.at.month = 1 DELETE r")
    g.add_months(driver, [5, 6])
    second = update(driver)
    past = second.timeline.query("period <= '2024-04'").reset_index(drop=True)
    pd.testing.assert_frame_equal(past, first.timeline)
    pd.testing.assert_frame_equal(second.periods[:4], first.periods)
    assert len(second.periods) == 6 and second.timeline["moved"].sum() == 1
    assert_stored(driver, second)

    assert detect(driver).timeline is None and read_result(driver).timeline is None
    assert g.one(driver, "MATCH (n) RETURN count(n.dcd_timeline) + count(n.periods)") == 0
    clean(driver)


def test_every_form_of_time_gives_the_same_periods(driver):
    g.add_nodes(driver, range(90))
    g.add_months(driver, [1, 2])
    forms = ["date(r.at)", "localdatetime(r.at)", "toString(r.at)", "r.at.epochMillis"]
    g.ask(driver, f"MATCH ()-[r]->() SET r.mixed = [{', '.join(forms)}][id(r) % 4]")
    usual, mixed = (
        detect(driver, time=name, period="month", write="none") for name in ("at", "mixed")
    )
    pd.testing.assert_frame_equal(mixed.timeline, usual.timeline)
    assert detect(driver, time="at", write="none").summary["period"] == "day"
    with pytest.raises(DcdError, match=r"the limit is 10,000. Give period="):
        detect(driver, time="at", period=1)
