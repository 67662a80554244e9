"""A view's diagram as boxes, lines and labels with coordinates, which the template turns into SVG."""

from __future__ import annotations

import textwrap
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import pairwise

from wearline.model.graphs import postorder
from wearline.report.blocks import Diagram, Link, Node
from wearline.report.page.layers import Edge, Place, Route, Size, lay_out

MOST_NODES = 300
MOST_LINKS = 900
LINE_HEIGHT = 15.0
MARGIN = 10.0
_LETTER_WIDTH = 6.9  # At 12 px, a little more than the mean of the usual sans-serif fonts.
_NETWORK_WRAP, _TREE_WRAP = 24, 64
_MOST_LINES = 5
_ARROW = 8.0
_STUB = 16.0


@dataclass(frozen=True)
class Box:
    """Text around its centre. `hint` is the whole text, where `lines` may be cut short."""

    x: float
    y: float
    width: float
    height: float
    lines: list[str]
    hint: str
    tone: str = "plain"


@dataclass(frozen=True)
class Line:
    path: str
    tone: str
    arrow: str = ""
    returns: bool = False


@dataclass
class Drawing:
    nodes: list[Box] = field(default_factory=list)
    labels: list[Box] = field(default_factory=list)
    headings: list[Box] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    heights: list[float] = field(default_factory=list)
    """Those at which lines run, which the frame must take in too."""

    @property
    def frame(self) -> tuple[float, float, float, float]:
        """Left, top, width and height."""
        boxes = [*self.nodes, *self.labels, *self.headings]
        xs = [box.x + side * box.width / 2 for box in boxes for side in (-1, 1)]
        ys = [*self.heights, *(box.y + side * box.height / 2 for box in boxes for side in (-1, 1))]
        width, height = max(xs) - min(xs) + 2 * MARGIN, max(ys) - min(ys) + 2 * MARGIN
        return round(min(xs) - MARGIN), round(min(ys) - MARGIN), round(width), round(height)


def draw(diagram: Diagram) -> Drawing | None:
    """None for a diagram that is empty, or too large to be read."""
    if not 0 < len(diagram.nodes) <= MOST_NODES or len(diagram.links) > MOST_LINKS:
        return None
    return _tree(diagram) if diagram.shape == "tree" else _network(diagram)


def _box(text: str, wrap: int, padding: Size, tone: str = "plain") -> Box:
    lines = [line for part in text.splitlines() for line in textwrap.wrap(part[:1000], wrap)]
    if len(lines) > _MOST_LINES:
        lines = [*lines[: _MOST_LINES - 1], "…"]
    if not lines:
        return Box(0, 0, 0, 0, [], "", tone)
    width = _LETTER_WIDTH * max(map(len, lines)) + padding[0]
    return Box(0, 0, width, LINE_HEIGHT * len(lines) + padding[1], lines, text, tone)


def _node_box(node: Node, wrap: int) -> Box:
    return _box(node.label, wrap, (22, 14), node.tone)


def _network(diagram: Diagram) -> Drawing:
    number = {node.name: index for index, node in enumerate(diagram.nodes)}
    links = _outwards([link for link in diagram.links if link.source != link.target], list(number))
    boxes = [_node_box(node, _NETWORK_WRAP) for node in diagram.nodes]
    labels = [_box(link.label, _NETWORK_WRAP, (4, 0), link.tone) for link in links]
    edges = [
        Edge(number[link.source], number[link.target], link.label, (label.width, label.height))
        for link, label in zip(links, labels, strict=True)
    ]
    places, routes = lay_out([(box.width, box.height) for box in boxes], edges)
    ports = _ports(routes)
    written = {route.label: label for route, label in zip(routes, labels, strict=True) if label.lines}
    return Drawing(
        nodes=[replace(box, x=place.x, y=place.y) for box, place in zip(boxes, places, strict=True)],
        labels=[replace(label, x=place.x, y=place.y) for place, label in written.items()],
        lines=[_curve(route, link, ports) for route, link in zip(routes, links, strict=True)],
        heights=[place.y for route in routes for place in route.places],
    )


def _outwards(links: list[Link], names: list[str]) -> list[Link]:
    """Links with no direction are turned to lead away from where a walk of the network starts."""
    neighbours = defaultdict(list)
    for link in links:
        neighbours[link.source].append(link.target)
        neighbours[link.target].append(link.source)
    left = {name: index for index, name in enumerate(postorder(neighbours, names))}
    return [
        link
        if link.directed or left[link.source] > left[link.target]
        else replace(link, source=link.target, target=link.source)
        for link in links
    ]


def _ports(routes: list[Route]) -> dict[tuple[Place, Place], float]:
    """The height at which the line to each neighbour meets a node, so that arrows do not pile up."""
    ports = {}
    for node in {end for route in routes for end in (route.places[0], route.places[-1])}:
        for side in (node.before, node.after):
            step = min(9.0, (node.height - 6) / max(1, len(side)))
            for row, neighbour in enumerate(sorted(side, key=lambda place: place.y)):
                ports[node, neighbour] = node.y + step * (row - (len(side) - 1) / 2)
    return ports


def _curve(route: Route, link: Link, ports: dict[tuple[Place, Place], float]) -> Line:
    """Level within each column, and bending only in the gaps between them."""
    source, *between, target = route.places
    way = 1 if target.x > source.x else -1
    stops = [(source, ports[source, between[0]]), *((place, place.y) for place in between)]
    stops.append((target, ports[target, between[-1]]))
    path = f"M{source.x + way * source.width / 2:.1f},{stops[0][1]:.1f}"
    tip = target.x - way * target.width / 2
    base = tip - way * _ARROW * link.directed
    for (here, y), (there, next_y) in pairwise(stops):
        start, end = here.x + way * here.reach, there.x - way * there.reach
        if there is target:
            end = way * min(way * end, way * base)
        middle = (start + end) / 2
        path += f"H{start:.1f}C{middle:.1f},{y:.1f} {middle:.1f},{next_y:.1f} {end:.1f},{next_y:.1f}"
    arrow = f"M{tip:.1f},{stops[-1][1]:.1f}l{-way * _ARROW},-3.5v7z" if link.directed else ""
    return Line(f"{path}H{base:.1f}", link.tone, arrow, returns=way < 0 and link.directed)


def _tree(diagram: Diagram) -> Drawing:
    """Forks in columns, with square branches, and the outcomes under one another at the right."""
    boxes = {node.name: _node_box(node, _TREE_WRAP) for node in diagram.nodes}
    children = defaultdict(list)
    for link in diagram.links:
        children[link.source].append(link.target)
    order = postorder(children, boxes)
    depth = dict.fromkeys(boxes, 0)
    for name in reversed(order):
        depth |= dict.fromkeys(children[name], depth[name] + 1)
    leaves = [name for name in order if not children[name]]
    labels = [_box(link.label, _NETWORK_WRAP, (4, 0), link.tone) for link in diagram.links]
    headings = [_box(heading, 16, (4, 0)) for heading in diagram.columns]
    branch = max((box.width + 24 for box in (*labels, *headings)), default=0.0) + _STUB
    forks = [0.0] * (max(depth.values()) + 1)
    for name in boxes.keys() - leaves:
        forks[depth[name]] = max(forks[depth[name]], boxes[name].width)
    lefts = [sum(forks[:level]) + level * branch for level in range(len(forks))]
    widest, top = max(boxes[name].width for name in leaves), 0.0
    for name in order:
        box = boxes[name]
        if children[name]:
            y = (boxes[children[name][0]].y + boxes[children[name][-1]].y) / 2
            boxes[name] = replace(box, x=lefts[depth[name]] + box.width / 2, y=y)
        else:
            boxes[name] = replace(box, x=lefts[-1] + widest / 2, y=top + box.height / 2, width=widest)
            top += max(box.height, LINE_HEIGHT) + 12
    drawing = Drawing(nodes=list(boxes.values()))
    for link, label in zip(diagram.links, labels, strict=True):
        source, target = boxes[link.source], boxes[link.target]
        end = lefts[depth[link.source] + 1]
        fork = end - branch + (_STUB if forks[depth[link.source]] else 0)
        path = f"M{source.x + source.width / 2:.1f},{source.y:.1f}H{fork:.1f}V{target.y:.1f}"
        drawing.lines.append(Line(f"{path}H{target.x - target.width / 2:.1f}", link.tone))
        drawing.labels.append(replace(label, x=(fork + end) / 2, y=target.y - label.height / 2 - 3))
    centres = [forks[0] / 2, *(left - branch / 2 for left in lefts[1:]), lefts[-1] + widest / 2]
    for heading, x in zip(headings, centres, strict=False):
        drawing.headings.append(replace(heading, x=x, y=-16 - heading.height / 2))
    return drawing
