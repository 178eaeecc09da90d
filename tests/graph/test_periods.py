from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from neo4j.time import DateTime, Duration

from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.time.periods import (
    NO_TIME,
    choose_period,
    period_labels,
    period_numbers,
    period_range,
)


def label(value, period):
    return period_labels(period_numbers([value], period), period)[0]


@pytest.mark.parametrize(
    ("value", "period", "expected"),
    [
        ("2001-03-31T23:30:00.123456789-02:00[America/Noronha]", "month", "2001-04"),
        ("2001-03-31T23:30", "month", "2001-03"),
        (date(1500, 2, 3), "quarter", "1500-Q1"),
        (DateTime(2001, 3, 4, 5, 6, 7), "hour", "2001-03-04T05:00"),
        ("2024-01-07", "week", "2024-01-01"),
        ("12:30:00+01:00", "hour", "1970-01-01T11:00"),
        (Duration(days=40), "day", "1970-02-10"),
        (timedelta(hours=3), 3600, "10800"),
        (1997, "year", "1997"),
        ("1997", 10, "1990"),
        (1997, "hour", "1970-01-01T00:00"),
        (0.3, 0.1, "0.3"),
        (-1, 5, "-5"),
    ],
)
def test_a_value_falls_in_its_period(value, period, expected):
    assert label(value, period) == expected


@settings(max_examples=15, deadline=None)
@given(st.datetimes(datetime(1974, 1, 1), datetime(2200, 1, 1), timezones=st.just(UTC)))
def test_all_forms_of_a_moment_agree_with_the_calendar(moment):
    seconds = int(moment.replace(microsecond=0).timestamp())
    forms = [moment, moment.isoformat(), str(seconds), *(seconds * 1000**p for p in range(4))]
    monday = moment.date() - timedelta(moment.weekday())
    for period, expected in {"week": str(monday), "month": f"{moment:%Y-%m}"}.items():
        assert set(period_labels(period_numbers(forms, period), period)) == {expected}
        column = pd.Series([moment]).dt.tz_convert("Asia/Tokyo")
        assert period_labels(period_numbers(column, period), period) == [expected]


def test_what_is_no_time_is_marked_and_nothing_but_that_is_refused():
    numbers = period_numbers([None, np.nan, np.inf, "", "now", "31/12/2001", True, [1]], "day")
    assert (numbers == NO_TIME).all()
    with pytest.raises(UsageError, match="No relationship has a time"):
        period_range(numbers, "day")


@pytest.mark.parametrize(
    ("values", "period", "coarser"),
    [(["1990-01-01", "2020-01-01"], "hour", "'week'"), ([0, 10**6], 1, "200")],
)
def test_too_many_periods_are_refused_with_a_coarser_one(values, period, coarser):
    with pytest.raises(UsageError, match=f"Give period={coarser},"):
        period_range(period_numbers(values, period), period)


@pytest.mark.parametrize(
    ("values", "expected"),
    [([1e12, 1e12 + 1e8], "hour"), ([0, 11], 1), ([0, 999], 20), ([1990, 1995], "year")],
)
def test_a_sensible_period_is_chosen(values, expected):
    assert choose_period(values) == expected
