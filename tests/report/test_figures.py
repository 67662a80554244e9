"""Diagram layouts by their geometry, and the styling of charts."""

import itertools
import json
import math
import random

import numpy as np
import pytest

from wearline.report.blocks import Chart, Diagram, Link, Node
from wearline.report.page.charts import PALETTE, TONES, figure
from wearline.report.page.diagrams import MOST_NODES, draw


def apart(a, b):
    return abs(a.x - b.x) >= (a.width + b.width) / 2 or abs(a.y - b.y) >= (a.height + b.height) / 2


def assert_readable(drawing):
    boxes = [box for box in (*drawing.nodes, *drawing.labels, *drawing.headings) if box.lines]
    assert all(itertools.starmap(apart, itertools.combinations(boxes, 2)))
    left, top, width, height = drawing.frame
    assert all(left < box.x < left + width and top < box.y < top + height for box in boxes)


def random_nodes(rng):
    return [Node(str(n), "state " * rng.randint(1, 9)) for n in range(rng.randint(2, 25))]


@pytest.mark.parametrize("seed", range(15))
def test_nothing_overlaps_in_a_network(seed):
    rng = random.Random(seed)
    nodes = random_nodes(rng)
    pairs = [rng.sample(nodes, 2) for _ in range(rng.randint(0, 40))]
    links = [
        Link(a.name, b.name, rng.choice(["", "0.1", "2 × rate"]), directed=seed % 3 > 0) for a, b in pairs
    ]
    drawing = draw(Diagram("", nodes, links))
    assert_readable(drawing)
    assert len(drawing.lines) == len(links)


@pytest.mark.parametrize("seed", range(5))
def test_nothing_overlaps_in_a_tree(seed):
    rng = random.Random(seed)
    nodes = random_nodes(rng)
    links = [Link(str(rng.randrange(n)), str(n), "fails") for n in range(1, len(nodes))]
    assert_readable(draw(Diagram("", nodes, links, "tree", columns=["first barrier", "second"])))


def test_each_arrow_ends_on_its_target():
    nodes = [Node(name, name) for name in "abc"]
    links = [Link("a", "b", "1"), Link("b", "c", "2"), Link("c", "a", "3"), Link("b", "a", "3")]
    drawing = draw(Diagram("", nodes, links))
    for link, line in zip(links, drawing.lines, strict=True):
        x, y = map(float, line.arrow[1:].partition("l")[0].split(","))
        box = drawing.nodes["abc".index(link.target)]
        assert abs(x - box.x) == pytest.approx(box.width / 2, abs=0.1)
        assert abs(y - box.y) < box.height / 2


def test_a_diagram_too_large_to_read_is_not_drawn():
    assert draw(Diagram("", [Node(str(n), "") for n in range(MOST_NODES + 1)], [])) is None


def test_a_figure_is_strict_json_and_keeps_the_nines_of_an_availability():
    trace = {"x": np.arange(4), "y": np.array([1 - 1e-12, math.inf, math.nan, 1 / 3])}
    [drawn] = json.loads(json.dumps(figure(Chart("", "x", "y", [trace])), allow_nan=False))["data"]
    assert drawn["y"] == [1 - 1e-12, None, None, 0.3333333333]


def test_bars_with_long_names_lie_on_their_side():
    names = [f"Transfer gate valve {n}" for n in range(3)]
    drawn = figure(Chart("", "Component", "Saving", [{"type": "bar", "x": names, "y": [3, 2, 1]}]))
    assert (drawn["data"][0]["y"], drawn["data"][0]["x"]) == (names, [3, 2, 1])
    assert drawn["layout"]["xaxis"]["title"] == {"text": "Saving"}


def test_a_name_keeps_its_colour_and_a_tone_uses_up_none():
    traces = [{"name": "a"}, {"name": "limit", "tone": "bad"}, {"name": "b"}, {"name": "a"}]
    colours = [trace["line"]["color"] for trace in figure(Chart("", "x", "y", traces))["data"]]
    assert colours == [PALETTE[0], TONES["bad"], PALETTE[1], PALETTE[0]]
    assert traces[1] == {"name": "limit", "tone": "bad"}
