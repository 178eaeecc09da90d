"""Compare a query's rows with what Python gives for the same result."""

import pandas as pd
from pytest import approx

from dcd_neo4j.queries.library import find_query


def pasted(driver, name, **parameters):
    """Run a file as it stands, as Browser would, but spare the seconds of planning it again."""
    query = find_query(name)
    with driver.session(notifications_min_severity="OFF") as session:
        answer = session.run(f"CYPHER replan=skip {query.text}", query.bind(parameters))
        assert answer.keys() == query.columns
        return pd.DataFrame(answer.values(), columns=query.columns)


def cells(table):
    return [[None if pd.isna(cell) else cell for cell in row] for row in table.to_numpy(object)]


def assert_same(table, expected):
    assert list(table) == list(expected)
    assert len(table) == len(expected)
    for row, wanted in zip(cells(table), cells(expected), strict=True):
        assert row == approx(wanted), f"{row} is not {wanted}"


def explanation_rows(why, limit=10):
    """Lay an explanation out as the query does: a row for each link, or else one."""
    fields = dict(vars(why))
    del fields["links"], fields["properties"]
    links = why.links.head(limit).astype(object).reindex(range(min(len(why.links) or 1, limit)))
    return links.assign(**fields)[[*fields, *links]]


def operators(plan):
    yield plan["operatorType"].partition("@")[0], plan["args"]
    for child in plan.get("children", ()):
        yield from operators(child)
