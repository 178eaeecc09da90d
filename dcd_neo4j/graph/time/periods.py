"""From the times of relationships to periods, which are numbered from 1970 or from 0.

A value's period depends on that value alone, so pages that are read apart, and later updates,
agree. docs/time.md states the rules.
"""

import math
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from dcd_neo4j.errors import UsageError

Period = str | float
"""One of ``CALENDAR``, or a length in the times' own unit."""

NO_TIME = np.iinfo(np.int64).min
MOST_PERIODS = 10_000  # from the first to the last; each node stores an entry for each

_DAY, _YEAR = 86_400, 31_556_952
CALENDAR = {
    "hour": 3_600,
    "day": _DAY,
    "week": 7 * _DAY,
    "month": _YEAR // 12,
    "quarter": _YEAR // 4,
    "year": _YEAR,
}
"""With their mean lengths in seconds."""

_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_MONDAY = -3 * _DAY  # before the Thursday on which 1970 began
_YEARS = 1_000, 3_000  # numbers that are years, if the period is a year
_FINER_FROM = np.array([1e11, 1e14, 1e17])  # milli-, micro- and nanoseconds; each is 1973
_TIMESTAMPS_FROM = 1e8  # seconds; smaller numbers more likely count something else
_SENSIBLE = 60  # periods at most, unless the user chooses
_LARGEST = 2.0**53  # beyond this, whole numbers are no longer exact

_NUMBER = r"(-?\d+(?:\.\d+)?)"
_CLOCK = r"^(\d\d):(\d\d)(?::(\d\d))?(?:\.\d+)?(?:Z|([+-])(\d\d):?(\d\d)?)?$"
_DURATION = "^P(?=.*\\d)(?:{0}Y)?(?:{0}M)?(?:{0}W)?(?:{0}D)?(?:T(?:{0}H)?(?:{0}M)?(?:{0}S)?)?$"
_DURATION_SECONDS = [_YEAR, _YEAR // 12, 7 * _DAY, _DAY, 3_600, 60, 1]


def period_numbers(values: Any, period: Period) -> np.ndarray:
    """Return each value's period as int64, or ``NO_TIME`` if it is missing or is no time.

    >>> days = period_numbers(["1970-01-03", "1970-01-03T00:30+01:00", 86_400, None], "day")
    >>> days[:3].tolist(), bool(days[3] == NO_TIME)
    ([2, 1, 1], True)
    """
    amounts, dated = _amounts(values)
    if isinstance(period, str):
        numbers = _in_calendar(amounts, dated, period)
    else:
        numbers = np.floor(np.round(amounts / period, 10))  # so that 0.3 is three times 0.1
    known = np.isfinite(amounts)
    if not (np.abs(numbers[known]) < _LARGEST).all():
        raise UsageError(
            f"period={period!r} is too short for times as large as "
            f"{np.abs(amounts[known]).max():g}; give a longer one."
        )
    return np.where(known, numbers, NO_TIME).astype(np.int64)


def choose_period(values: Any) -> Period:
    """Return the shortest usual period of which the values, or just the two extremes, span 60.

    >>> choose_period(["2001-01-01", "2002-06-30"]), choose_period([1946, 2020])
    ('month', 'year')
    """
    amounts, dated = _amounts(values)
    amounts, dated = amounts[np.isfinite(amounts)], dated[np.isfinite(amounts)]
    if _are_years(amounts, dated).all():
        return "year"
    if dated.any() or np.abs(amounts).max() >= _TIMESTAMPS_FROM:
        return _calendar_period(float(np.ptp(_seconds(amounts, dated))) / _SENSIBLE) or "year"
    least = float(np.ptp(amounts)) / _SENSIBLE
    return _round_length(max(least, 1) if (amounts % 1 == 0).all() else least or 1)


def period_range(numbers: np.ndarray, period: Period) -> range:
    """Return all periods from the first of these to the last, unless they are too many."""
    numbers = numbers[numbers != NO_TIME]
    if not len(numbers):
        raise UsageError(
            "No relationship has a time. Name a property or column that holds dates, ISO texts "
            "such as 2024-03-31 or 2024-03-31T09:30:00Z, or numbers."
        )
    periods = range(int(numbers.min()), int(numbers.max()) + 1)
    if len(periods) <= MOST_PERIODS:
        return periods
    times = len(periods) / (MOST_PERIODS - 1)
    coarser = (
        _calendar_period(CALENDAR[period] * times)
        if isinstance(period, str)
        else _round_length(period * times)
    )
    first, last = period_labels([periods[0], periods[-1]], period)
    raise UsageError(
        f"period={period!r} makes {len(periods):,} periods, from {first} to {last}, and the limit "
        f"is {MOST_PERIODS:,}. "
        + (f"Give period={coarser!r}" if coarser else "Give a number as the period")
        + ", or leave out the relationships whose times lie far from the rest."
    )


def period_labels(numbers: Any, period: Period) -> list[str]:
    """Return each period's name. A week goes by its Monday, and a length by where it starts.

    >>> [period_labels([1], period)[0] for period in ("hour", "week", "quarter", "year", 0.5)]
    ['1970-01-01T01:00', '1970-01-05', '1970-Q2', '1971', '0.5']
    """
    numbers = np.asarray(numbers, np.int64)
    if not isinstance(period, str):
        starts = (number * period for number in numbers.tolist())
        return [np.format_float_positional(start, 15, False, False, "-") for start in starts]
    if period == "quarter":
        return [f"{1970 + number // 4}-Q{number % 4 + 1}" for number in numbers.tolist()]
    unit, steps = {
        "hour": ("m", numbers * 60),
        "day": ("D", numbers),
        "week": ("D", numbers * 7 + _MONDAY // _DAY),
        "month": ("M", numbers),
        "year": ("Y", numbers),
    }[period]
    return list(map(str, steps.astype(f"datetime64[{unit}]")))


def _amounts(values: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return each value as a number or NaN, and mark the temporal ones, which are in seconds."""
    column = pd.Series(values, dtype=None if hasattr(values, "dtype") else object)
    kind = column.dtype.kind
    if kind in "iuf":
        return column.to_numpy(float, na_value=np.nan), np.zeros(len(column), bool)
    if kind == "M":
        return _since_1970(column), np.ones(len(column), bool)
    if pd.api.types.infer_dtype(column) in ("integer", "floating", "mixed-integer-float"):
        return _amounts(pd.to_numeric(column).astype(float))
    if pd.api.types.infer_dtype(column) != "string":
        column = column.astype(object).map(_as_text)
    codes, distinct = pd.factorize(column)
    texts = pd.Series([*distinct, ""], dtype=str).str.strip()  # the last is that of the code -1
    amounts, dated = np.full(len(texts), np.nan), np.ones(len(texts), bool)
    for read in (_read_dates, _read_numbers, _read_clocks, _read_durations):
        if (unread := np.isnan(amounts)).any():
            amounts[unread] = read(texts[unread])
            dated[unread] = read is not _read_numbers
    return amounts[codes], dated[codes]


def _as_text(value: Any) -> str:
    return f"PT{value.total_seconds():f}S" if isinstance(value, timedelta) else str(value)


def _since_1970(moments: pd.Series) -> np.ndarray:
    utc = moments.dt.tz_convert(None) if moments.dt.tz else moments
    return (utc.to_numpy().astype("datetime64[s]") - np.datetime64(0, "s")) / np.timedelta64(1, "s")


def _read_dates(texts: pd.Series) -> np.ndarray:
    """A zone's name follows its offset, and so adds nothing; nor do parts of a second."""
    dates = texts.where(texts.str.match(r"\d{4}[-/]\d|\d{8}T"), "")
    dates = dates.str.replace(r"[.,]\d+|\[.*\]$| ?UTC$", "", regex=True)
    return _since_1970(pd.to_datetime(dates, format="ISO8601", utc=True, errors="coerce"))


def _read_numbers(texts: pd.Series) -> np.ndarray:
    return pd.to_numeric(texts, errors="coerce").to_numpy(float, na_value=np.nan)


def _read_clocks(texts: pd.Series) -> np.ndarray:
    parts = texts.str.extract(_CLOCK)
    east = np.where(parts.pop(3) == "-", -1, 1)
    hour, minute, second, *offset = parts.astype(float).to_numpy().T
    ahead = east * (np.nan_to_num(offset).T @ [3_600, 60])
    return (hour * 3_600 + minute * 60 + np.nan_to_num(second) - ahead) % _DAY


def _read_durations(texts: pd.Series) -> np.ndarray:
    parts = texts.str.extract(_DURATION.format(_NUMBER)).astype(float).to_numpy()
    return np.where(np.isnan(parts).all(axis=1), np.nan, np.nan_to_num(parts) @ _DURATION_SECONDS)


def _are_years(amounts: np.ndarray, dated: np.ndarray) -> np.ndarray:
    return ~dated & (amounts >= _YEARS[0]) & (amounts < _YEARS[1])


def _seconds(amounts: np.ndarray, dated: np.ndarray) -> np.ndarray:
    return amounts / 1000.0 ** (np.searchsorted(_FINER_FROM, np.abs(amounts), "right") * ~dated)


def _in_calendar(amounts: np.ndarray, dated: np.ndarray, period: str) -> np.ndarray:
    seconds = _seconds(np.nan_to_num(amounts, posinf=0, neginf=0), dated)
    if period not in _MONTHS:
        return (seconds - _MONDAY * (period == "week")) // CALENDAR[period]
    days = np.clip(seconds // _DAY, -_LARGEST / 100, _LARGEST / 100).astype(np.int64)
    months = days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    years = _are_years(amounts, dated) & (period == "year")
    return np.where(years, np.floor(amounts) - 1970, months // _MONTHS[period])


def _calendar_period(least: float) -> str | None:
    return next((name for name, seconds in CALENDAR.items() if seconds >= least), None)


def _round_length(least: float) -> float:
    """Return the next of 1, 2 and 5 times a power of ten."""
    power = math.floor(math.log10(least))
    lengths = (float(f"{digit}e{power}") for digit in (1, 2, 5, 10))
    length = next(length for length in lengths if length >= least)
    return int(length) if length >= 1 else length
