import pandas as pd
import pytest

from dcd_neo4j.errors import UsageError
from dcd_neo4j.result.captions import caption_column, choose_captions


def table(**columns):
    """Ten rows; a value with {} differs in each."""
    return pd.DataFrame(
        {
            name: [value.format(row) if isinstance(value, str) else row for row in range(10)]
            for name, value in columns.items()
        }
    )


@pytest.mark.parametrize(
    ("kind", "columns", "expected"),
    [
        ("Person", {"title": "t{}", "name": "n{}", "id": int}, ["name"]),
        ("Movie", {"tagline": "t{}", "title": "m{}"}, ["title"]),
        ("Product", {"supplierName": "s{}", "productName": "p{}"}, ["productName"]),
        ("Customer", {"contactName": "a{}", "companyName": "b{}"}, ["companyName"]),
        ("Order", {"shipName": "Alfreds", "customerID": int, "orderID": int}, ["orderID"]),
        ("Airport", {"desc": "d{}", "city": "c{}", "code": "A{}"}, ["code"]),
        ("Employee", {"title": "Sales", "first_name": "a{}", "last_name": "b{}"}, ["last_name"]),
        ("User", {"USERNAME": "u{}", "bio": "b{}"}, ["USERNAME"]),
        ("Page", {"title": "long " * 30 + "{}", "label": "Page"}, []),
        ("Thing", {"uuid": "u{}"}, []),
    ],
)
def test_the_caption_is_what_a_person_would_choose(kind, columns, expected):
    assert choose_captions(table(**columns), [kind] * 10) == {kind: expected}


def test_any_text_but_a_secret_is_better_than_an_element_id():
    sample = table(password="p{}", apiToken="t{}", age=int, word="w{}")
    assert choose_captions(sample, None, keyed=False) == {"": ["word"]}


def test_each_node_takes_what_it_has_and_then_its_key():
    sample = pd.DataFrame(
        {
            "name": ["Ann", " ", None, None, None],
            "title": [None, "Up", None, None, None],
            "code": [None, None, 7, None, None],
            "tags": [["a"], ["b"], [], None, None],
        }
    )
    captions = choose_captions(sample, None)
    column = caption_column(sample, None, captions, [1, 2, 3, 2**62 + 1, None])
    assert column == ["Ann", "Up", "7", str(2**62 + 1), "(unnamed)"]


def test_the_users_choice_comes_first_and_is_checked():
    sample = pd.DataFrame({"name": ["Ann", "Bo", "Up"], "nick": ["A", None, "U"]})
    kinds = ["Person", "Person", "Movie"]
    for caption, expected in [("nick", "A Bo U"), ({"Movie": "nick"}, "Ann Bo U")]:
        captions = choose_captions(sample, kinds, caption)
        assert caption_column(sample, kinds, captions, range(3)) == expected.split()
    with pytest.raises(UsageError, match=r"no attribute 'nik'.*name, nick"):
        choose_captions(sample, kinds, "nik")
    with pytest.raises(UsageError, match=r"label 'Film'.*Movie, Person"):
        choose_captions(sample, kinds, {"Film": "nick"})
