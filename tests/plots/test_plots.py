import re
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from neo4j.spatial import WGS84Point

from dcd_neo4j import plots
from dcd_neo4j.errors import UsageError
from tests.support.results import (
    HOSTILE,
    grouped_result,
    hostile_result,
    planted_result,
)


@pytest.fixture(scope="module")
def small():
    return hostile_result()


@pytest.fixture(scope="module")
def large():
    return grouped_result([5] * 300, size=12, isolated=2000)


def words(figure):
    """Render the figure, and return all its text."""
    assert figure._repr_png_().startswith(b"\x89PNG")
    return " ".join(text.get_text() for text in figure.findobj(lambda a: hasattr(a, "get_text")))


def image(figure):
    return figure.axes[0].images[0].get_array().filled(0)


def ticks(figure):
    return [int(label.get_text()) for label in figure.axes[0].get_xticklabels()]


def test_the_adjacency_picture_is_the_matrix_in_the_order_of_its_labels(small):
    figure = plots.adjacency_matrix(small)
    order = ticks(figure)
    assert order == [90, 100, 110, 120, 30, 40, 50, 60, 70, 80, 10, 20]  # the largest group first
    nodes = small.nodes.assign(place=small.nodes["community"].map(order.index))
    rows = nodes.sort_values(["place", "degree"], ascending=[True, False]).index
    assert (image(figure) == small.adjacency().toarray()[np.ix_(rows, rows)]).all()


def test_pooled_cells_are_shares_of_pairs():
    figure = plots.adjacency_matrix(planted_result([[1, 0], [0, 1]], [600, 200]))
    expected = np.zeros((400, 400))
    expected[:300, :300] = expected[300:, 300:] = 1
    assert (image(figure) == expected).all()


def test_the_heat_map_holds_the_block_table(small):
    figure = plots.block_matrix(small, group=[14, 7])
    order = ticks(figure)
    assert order == [30, 40, 50, 10, 20]
    expected = np.zeros((5, 5))
    for a, b, _, probability in small.blocks.itertuples(index=False):
        if {a, b} <= set(order):
            i, j = order.index(a), order.index(b)
            expected[i, j] = expected[j, i] = probability
    assert image(figure) == pytest.approx(expected)


@pytest.mark.parametrize("draw", [plots.adjacency_matrix, plots.block_matrix])
def test_many_communities_are_drawn_as_groups_in_little_memory(large, draw):
    tracemalloc.start()
    figure = draw(large)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 60e6  # one byte for each pair of nodes would be 400e6
    text = words(figure)
    assert "1,500 of the 3,500 communities, 300 of the 2,300 groups; 2,000 isolated" in text
    assert re.search(r"Nodes \w+ .* · 7 ", text)


def test_a_cell_of_groups_is_the_share_of_their_pairs():
    result = grouped_result([30, 20], size=4)
    inside = (result.nodes["group"] == 7).to_numpy()
    links = result.adjacency().toarray()
    expected = [links[inside][:, inside].sum() / (120 * 119), links[inside][:, ~inside].mean()]
    assert image(plots.block_matrix(result))[0] == pytest.approx(expected)
    assert result.communities["name"][0] in words(plots.block_matrix(result, group=7))


def test_no_colour_stands_for_two_groups(large):
    legend = plots.node_scatter(large, "degree", "theta").axes[0].get_legend()
    colors = [line.get_color() for line in legend.get_lines()]
    assert len(set(colors)) == len(colors) == 19
    assert legend.get_texts()[-1].get_text() == "282 more (16,920 nodes)"


def test_unstable_nodes_are_pale():
    result = grouped_result()
    result.nodes["stability"] = np.where(np.arange(300) < 40, 0.2, 0.9)
    layers = plots.node_scatter(result, "degree", "stability").axes[0].collections
    assert sum((layer.get_facecolors()[:, 3] < 0.5).sum() for layer in layers) == 40


@pytest.mark.parametrize(
    "attributes",
    [
        {"lat": [-34.6] * 300, "lon": [-58.4] * 300},
        {"Latitude": [-34.6] * 300, "LNG": [-58.4] * 300},
        {"position": range(300), "point": pd.Series([WGS84Point((-58.4, -34.6))] * 300)},
    ],
)
def test_the_map_finds_its_coordinates(attributes):
    figure = plots.node_map(grouped_result(attributes=attributes))
    assert figure.axes[0].collections[1].get_offsets()[0].tolist() == [-58.4, -34.6]


def test_the_modularity_curve_marks_the_result(small):
    curve, mark = plots.modularity_curve(small).axes[0].lines
    assert curve.get_xydata().tolist() == small.modularity_curve.to_numpy().tolist()
    assert mark.get_xydata().tolist() == [[4, 0.5]]


def test_the_lrbic_curve_says_when_its_group_has_changed():
    result = grouped_result()
    assert "group 28" in words(plots.lrbic_curve(result))
    assert "before refinement" not in words(plots.lrbic_curve(result, 7))
    assert "chose 2 as a start; refinement ended with 4" in words(plots.lrbic_curve(result))
    result.groups.loc[0, ["lrbic_nodes", "lrbic_shared"]] = [80, 45]
    assert "before refinement: 80 nodes, 45 of today's 50" in words(plots.lrbic_curve(result, 7))


def test_users_text_is_not_read_as_mathematics(small):
    assert HOSTILE[3] in words(plots.node_scatter(small, HOSTILE[3], "degree", edges=True))
    table = pd.DataFrame({"mask": [0.1, 0.5], "auc": [0.9, 0.8]})
    text = words(plots.auc_curve(dict.fromkeys(HOSTILE, table)))
    assert all(name in text for name in HOSTILE)


def test_the_map_places_points_and_counts_nodes_without_one():
    places = [None] * 10 + [WGS84Point((-58.4, -34.6))] * 290
    result = grouped_result(attributes={"place": pd.Series(places, dtype=object)})
    figure = plots.node_map(result, "place", "place")
    dots = np.concatenate([layer.get_offsets() for layer in figure.axes[0].collections[1:]])
    assert dots.tolist() == [[-58.4, -34.6]] * 290
    assert "No position for 10 nodes" in words(figure)


def test_a_map_can_keep_some_nodes(small):
    north = small.node_properties("latitude")["latitude"] > 40
    figure = plots.node_map(small, where=north, color="community", edges=True)
    _, *layers, lines = figure.axes[0].collections
    assert sum(len(layer.get_offsets()) for layer in layers) == north.sum()
    rows = np.flatnonzero(north)
    assert len(lines.get_segments()) == small.adjacency()[rows][:, rows].sum() / 2
    assert "0 nodes" in words(plots.node_map(small, where=north & ~north))


def test_a_picture_can_go_into_the_callers_axes(small):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert plots.block_matrix(small, ax=right) is figure
    assert (len(left.images), len(right.images)) == (0, 1)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda r: plots.block_matrix(r, group=8), "no group 8"),
        (lambda r: plots.lrbic_curve(r, 8), "no group 8"),
        (lambda r: plots.community_members(r, 11), "no community 11"),
        (lambda r: plots.node_scatter(r, "name", "degree"), "holds no numbers"),
        (lambda r: plots.node_map(r, "lat"), "no attribute 'lat'"),
        (lambda r: plots.node_map(r, color="size"), "group, community"),
        (lambda r: plots.node_map(r, where=[True]), "each of the 300 nodes"),
        (lambda r: plots.auc_curve(r.nodes), "columns mask and auc"),
    ],
)
def test_bad_arguments_are_named(small, draw, message):
    with pytest.raises(UsageError, match=message):
        draw(small)
