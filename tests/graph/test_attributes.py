"""Recognising, checking and hashing the nodes' properties."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.attributes import encode, fingerprints
from dcd_neo4j.graph.attributes.vectors import leading_axes
from dcd_neo4j.method.terms.profiles import Profiles

N = 240
TRUTH, KINDS = np.arange(N) % 3, np.zeros(N, int)
RNG = np.random.default_rng(0)
LEVEL = TRUTH + RNG.normal(0, 0.3, N)
COLUMNS = {
    "number": LEVEL,
    "huge": LEVEL * 1e300,
    "skewed": np.exp(6 * LEVEL),
    "nullable": pd.array((100 * LEVEL).astype(int), "Int64"),
    "boolean": TRUTH == 0,
    "date": [dt.date(2020, 1, 1) + dt.timedelta(int(300 * x)) for x in LEVEL],
    "zoned": pd.to_datetime(LEVEL * 1e7, unit="s", utc=True),
    "time": [dt.time(int(4 * x + 6), 30) for x in LEVEL],
    "duration": pd.to_timedelta(LEVEL, unit="h"),
    "category": [f"New Town {t}" for t in TRUTH],
    "categorical": pd.Categorical(TRUTH),
    "list": [[f"tag {t}", f"any {i % 7}"][: 1 + i % 2] for i, t in enumerate(TRUTH)],
    "list of ids": [[int(t), 10 + i % 7][: 1 + i % 2] for i, t in enumerate(TRUTH)],
    "vector": [[x, 1e6 * RNG.normal(), RNG.normal()] for x in LEVEL],
    "long vector": list((RNG.normal(size=(N, 100)) + 4 * np.eye(100)[TRUTH]).astype("f4")),
    "text": [f"On topic{t}, with word{i % 41} and part{i % 13}." for i, t in enumerate(TRUTH)],
    "unspaced": [f"{'猫犬鳥'[t]}の{chr(0x4E00 + i)}話" for i, t in enumerate(TRUTH)],
}


@pytest.mark.parametrize("name", COLUMNS)
def test_each_type_tells_of_the_truth_with_a_fifth_missing(name):
    column = pd.Series(COLUMNS[name]).mask(np.arange(N) % 5 == 0)
    data = encode(pd.DataFrame({name: column}), KINDS)
    assert data.described.tolist() == (np.arange(N) % 5 > 0).tolist()
    assert np.isfinite(data.vectors).all() and not data.vectors[::5].any()
    assert Profiles.of(data, TRUTH).evidence[0] > 50
    assert Profiles.of(data, RNG.permutation(TRUTH)).evidence[0] < 5


def test_ids_and_constants_have_no_columns():
    table = {"row": np.arange(N), "key": [f"k{i}" for i in range(N)], "one": 1.5, "same": "a"}
    assert encode(pd.DataFrame(table), KINDS).says_nothing


def test_numbers_without_heavy_tails_keep_their_distances():
    longitude = RNG.uniform(-180, 180, N)
    measures = encode(pd.DataFrame({"x": longitude}), KINDS).measures
    assert np.corrcoef(longitude, measures[:, 0])[0, 1] > 0.999


def test_each_kind_is_centred_on_its_own_mean():
    data = encode(pd.DataFrame({"size": 50 * TRUTH + RNG.normal(size=N)}), TRUTH)
    assert np.abs(np.bincount(TRUTH, data.measures[:, 0])).max() < 1e-2


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([None, np.nan, ""], "No node has the property 'p'"),
        ([1, "a", None], r"mixes numbers \(1\) and strings \('a'\)"),
        ([[1.0, 2.0], [1.0], [3.0, 4.0]], "unequal length: 2 numbers on 2 nodes, and 1 on 1"),
        ([[1.0, "a"], [1.0, 2.0], None], "mixes numbers with other values"),
        ([[[1.0]], [[2.0]], None], "nested lists"),
        ([{"a": 1}, None, None], "of the type dict"),
    ],
)
def test_odd_columns_are_refused(cells, message):
    with pytest.raises(UsageError, match=message):
        encode(pd.DataFrame({"p": cells}), KINDS[:3])


@pytest.mark.parametrize(
    ("properties", "known", "message"),
    [
        (np.ones((2, 4)), None, "properties has 2 rows"),
        (np.ones(3), None, "2-D array"),
        ([[1], [2, 3], [4]], None, "equally long"),
        (None, [None, np.nan, None], "No node has a value"),
        (None, ["a"], "known has 1 rows"),
        (None, [["a"], None, None], "single one"),
        (None, [1, "a", None], "mixes"),
        (None, [1, np.inf, None], "infinity"),
    ],
)
def test_odd_arguments_are_refused(properties, known, message):
    with pytest.raises(UsageError, match=message):
        encode(properties, KINDS[:3], known)


@pytest.mark.parametrize(
    "form", [np.array, sparse.csr_array, lambda x: pd.DataFrame({"v": list(x)})]
)
@pytest.mark.parametrize("width", [3, 80])
def test_a_vector_with_nan_or_infinity_is_missing_and_noted(form, width):
    vectors = RNG.normal(size=(N, width))
    vectors[3, 0], vectors[7, 1] = np.nan, np.inf
    data = encode(form(vectors), KINDS)
    assert np.flatnonzero(~data.described).tolist() == [3, 7]
    assert np.isfinite(data.measures).all() and "infinity on 2 of the nodes" in data.notes[0]


def test_the_leading_axes_hold_as_much_as_an_exact_svd():
    table = (RNG.normal(size=(400, 150)) / np.arange(1, 151) ** 0.5).astype("f4")
    exact = np.square(np.linalg.svd(table, compute_uv=False)[:64]).sum()
    assert np.square(table @ leading_axes(table, 0)).sum() == pytest.approx(exact, rel=0.005)


def test_fingerprints_follow_the_values_and_not_their_form():
    table = pd.DataFrame({"a": [1, 2, None], "v": [[0.5, 1.0], [2.0, 3.0], None]})
    same = pd.DataFrame({"v": [np.array([0.5, 1], "f4"), (2, 3), []], "a": [1.0, 2.0, np.nan]})
    assert fingerprints(table).tolist() == fingerprints(same).tolist()
    assert (fingerprints(table) == fingerprints(table.assign(a=[1, 5, None]))).tolist() == [1, 0, 1]
    assert fingerprints(table)[2] == 0
