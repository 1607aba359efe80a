"""The layout of a packed forest: constituents go in layers above the words that they span."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

import networkx as nx

from pyprob.display.content import Application, Diagram, Node
from pyprob.display.drawing import Point
from pyprob.display.lettering import EMPTY, figure, width

NAME, FIGURE, TOKEN = 13, 10, 15
"""The font sizes of a constituent's name, a posterior and a word."""

BOX_HEIGHT = 22

_GAP, _COLUMN, _LAYER, _TO_CHOICE = 12, 72, 64, 15
_UNDRAWN = -1  # Stands below a constituent whose applications are all left out.


@dataclass
class Layout:
    """The middle of each constituent, application and word. y grows downwards."""

    places: dict[Node | Application | int, Point]
    width: float
    height: float

    def branches(self, application: Application) -> Iterator[tuple[Point, Point, Point, Point]]:
        """A cubic curve to the top of each child. One that closes a cycle swings out."""
        x, y = self.places[application]
        for child in application.children:
            to_x, to_y = self.places[child]
            to_y -= BOX_HEIGHT / 2
            if isinstance(child, Node) and to_y < y:
                side = max(x, to_x) + box_width(child) / 2 + 30
                yield (x, y), (side, y + 30), (side, to_y - 40), (to_x, to_y)
            else:
                yield (x, y), ((x + to_x) / 2, y + 12), (to_x, (y + to_y) / 2), (to_x, to_y)


def posterior(part: Node | Application) -> str:
    """The text of a part's posterior. It is empty for a part that every analysis has."""
    text = "" if part.posterior is None else figure(part.posterior)
    return "" if text == "1" else text


def name(node: Node) -> str:
    """The text of a constituent's box, which says so if it spans no word."""
    return node.name + f" {EMPTY}" * (node.start == node.end)


def box_width(node: Node) -> float:
    """The width of a constituent's box, which holds its name and its posterior."""
    return (
        width(name(node), NAME) + width(posterior(node), FIGURE) + (17 if posterior(node) else 12)
    )


def lay_out(diagram: Diagram) -> Layout:
    """Place each constituent above its daughters, as near to its words' middle as it fits."""
    layers = _layers(diagram.nodes)
    columns = [max(width(token, TOKEN) + _GAP, _COLUMN) for token in diagram.tokens]
    for layer in layers:
        needed: dict[int, float] = defaultdict(float)
        for node in layer:
            for position in range(node.start, node.end):
                needed[position] += _room(node) / (node.end - node.start)
        columns = [max(column, needed[position]) for position, column in enumerate(columns)]
    bounds = [0.0, *accumulate(columns)]
    bottom = len(layers) * _LAYER + BOX_HEIGHT
    places: dict[Node | Application | int, Point] = {
        position: (bounds[position] + column / 2, bottom) for position, column in enumerate(columns)
    }
    left, right = 0.0, bounds[-1]
    for height, layer in enumerate(layers, 1):
        layer.sort(key=lambda node: bounds[node.start] + bounds[node.end])
        wanted = [(bounds[node.start] + bounds[node.end]) / 2 for node in layer]
        for node, x in zip(layer, _spread(wanted, list(map(_room, layer))), strict=True):
            places[node] = x, bottom - height * _LAYER
            places.update(_application_places(node, *places[node]))
            left, right = min(left, x - _room(node) / 2), max(right, x + _room(node) / 2 + 24)
    moved = {part: (x - left, y) for part, (x, y) in places.items()}
    return Layout(moved, right - left, bottom + BOX_HEIGHT / 2)


def _layers(nodes: list[Node]) -> list[list[Node]]:
    """Group `nodes` into layers, from the bottom up. The members of a cycle share a layer."""
    graph: nx.DiGraph[int] = nx.DiGraph()
    numbers = {node: number for number, node in enumerate(nodes)}
    graph.add_nodes_from(numbers.values())
    for node in nodes:
        children = (child for application in node.applications for child in application.children)
        graph.add_edges_from((numbers[c], numbers[node]) for c in children if isinstance(c, Node))
        if not node.applications:
            graph.add_edge(_UNDRAWN, numbers[node])
    parts = nx.condensation(graph)
    layers = (
        {number for part in layer for number in parts.nodes[part]["members"]}
        for layer in nx.topological_generations(parts)
    )
    return [[nodes[number] for number in sorted(layer - {_UNDRAWN})] for layer in layers]


def _choice_width(application: Application) -> float:
    return width(posterior(application), FIGURE) + 18


def _room(node: Node) -> float:
    """The width that a constituent needs, with the points of its applications and a gap."""
    choices = sum(map(_choice_width, node.applications)) if node.has_choice else 0
    return max(box_width(node), choices) + _GAP


def _application_places(node: Node, x: float, y: float) -> Iterator[tuple[Application, Point]]:
    if not node.has_choice:
        yield from ((application, (x, y + BOX_HEIGHT / 2)) for application in node.applications)
        return
    x -= sum(map(_choice_width, node.applications)) / 2
    for application in node.applications:
        yield application, (x + 9, y + BOX_HEIGHT / 2 + _TO_CHOICE)
        x += _choice_width(application)


def _spread(wanted: Sequence[float], widths: Sequence[float]) -> list[float]:
    """The centres nearest to `wanted` at which boxes of these `widths` do not overlap.

    This is isotonic regression, by the algorithm of pooling adjacent violators.
    """
    offsets = [end - size / 2 for end, size in zip(accumulate(widths), widths, strict=True)]
    pools: list[tuple[float, int]] = []
    for place, offset in zip(wanted, offsets, strict=True):
        total, count = place - offset, 1
        while pools and pools[-1][0] / pools[-1][1] > total / count:
            earlier = pools.pop()
            total, count = total + earlier[0], count + earlier[1]
        pools.append((total, count))
    shifts = [total / count for total, count in pools for _ in range(count)]
    return [shift + offset for shift, offset in zip(shifts, offsets, strict=True)]
