"""An analysis in SVG: its tree, its matrices, and the phi links between them."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import accumulate

from pyprob.display import svg_matrices
from pyprob.display.drawing import GREY, WORD, Drawing, Point, centred, column, path, row
from pyprob.display.lettering import EMPTY, wrapped
from pyprob.display.matrices import Caption, captions, refusing_depth
from pyprob.structures.tree import Tree

_BETWEEN_SISTERS, _BETWEEN_LEVELS, _BESIDE_TREE = 14, 20, 56
_POINTED_AT = ":is(:hover,:focus)"


@dataclass
class _Node:
    """A constituent or, without children, a word. `x` is its centre, which `_place` sets."""

    drawing: Drawing
    depth: int
    unit: int | None = None
    children: list[_Node] = field(default_factory=list)
    x: float = 0


@refusing_depth()
def draw(tree: Tree, lfg: bool) -> Drawing:
    """The tree above its words, and beside it the f-structure if `lfg`."""
    labels, matrices = captions(tree, lfg)
    whole, sources = _tree(_nodes(tree, labels))
    if matrices:
        beside = column([svg_matrices.draw(matrix, 12) for matrix in matrices], 12)
        whole.put(beside, whole.width + _BESIDE_TREE, 0)
        links = [_link(unit, start, whole.anchors[unit]) for unit, start in sources.items()]
        whole.parts = [*links, *whole.parts]
    if whole.anchors:
        whole.parts.insert(0, _highlighting(list(whole.anchors)))
    return whole.grouped('class="pyprob-analysis"')


def _nodes(tree: Tree, labels: list[Caption]) -> list[_Node]:
    """The constituents and words in pre-order."""
    nodes, opened, remaining = list[_Node](), list[_Node](), iter(labels)

    def add(drawing: Drawing, unit: int | None = None) -> _Node:
        nodes.append(_Node(drawing, len(opened), unit))
        if opened:
            opened[-1].children.append(nodes[-1])
        return nodes[-1]

    for item in tree.walk():
        if isinstance(item, Tree):
            caption = next(remaining)
            opened.append(add(_label(caption), caption.unit))
        elif item is not None:
            add(centred(item, 15, "word", WORD))
        else:
            if not opened[-1].children:
                add(centred(EMPTY, 15, "empty", GREY))
            opened.pop()
    return nodes


def _label(caption: Caption) -> Drawing:
    lines = wrapped(caption.text)
    size = 14 if len(lines) == 1 else 11
    label = column([centred(line, size, "category") for line in lines], middle=True)
    if caption.unit is not None:
        label = row([label, svg_matrices.index(caption.unit, 12)], 3, middle=True)
    if caption.matrix is not None:
        label = column([label, svg_matrices.draw(caption.matrix, 10)], middle=True)
    return label


def _place(nodes: list[_Node], levels: int) -> None:
    """Set the `x` of each node, by pushing sisters together until their outlines meet.

    An outline has a subtree's left and right edge at each level. A word's reaches down to the last
    level. Positions are relative to the mother at first.
    """
    outlines: dict[int, list[Point]] = {}
    for node in reversed(nodes):
        half = node.drawing.width / 2
        if not node.children:
            outlines[id(node)] = [(-half, half)] * (levels - node.depth)
            continue
        below = outlines.pop(id(node.children[0]))
        for child in node.children[1:]:
            pairs = list(zip(below, outlines.pop(id(child)), strict=True))
            child.x = max(old[1] - new[0] for old, new in pairs) + _BETWEEN_SISTERS
            below = [(old[0], new[1] + child.x) for old, new in pairs]
        middle = node.children[-1].x / 2
        for child in node.children:
            child.x -= middle
        outlines[id(node)] = [(-half, half), *((a - middle, b - middle) for a, b in below)]
    nodes[0].x = -min(left for left, _ in outlines[id(nodes[0])])
    for node in nodes:
        for child in node.children:
            child.x += node.x


def _tree(nodes: list[_Node]) -> tuple[Drawing, dict[int, Point]]:
    """Draw the tree. Also return where each unit's phi link starts: at its first node."""
    heights = [0.0] * max(node.depth for node in nodes)
    _place(nodes, len(heights) + 1)
    for node in nodes:
        if node.children:
            heights[node.depth] = max(heights[node.depth], node.drawing.height)
    tops = [0.0, *accumulate(height + _BETWEEN_LEVELS for height in heights)]
    whole, sources = Drawing(), dict[int, Point]()
    for node in nodes:
        top, size = tops[node.depth if node.children else -1], node.drawing
        whole.put(size, node.x - size.width / 2, top)
        if node.unit is not None:
            sources.setdefault(node.unit, (node.x + size.width / 2, top + size.height / 2))
        for child in node.children:
            # Branches part below the level's tallest label, so that they cross none.
            fork, end = (node.x, top + heights[node.depth] + 1), (child.x, tops[child.depth])
            whole.parts.append(path("M{}L{} {}", (node.x, top + size.height + 1), fork, end))
            if not child.children and child.depth < len(heights):
                dotted = 'stroke-dasharray="1 3"'
                whole.parts.append(path("M{}L{}", end, (child.x, tops[-1]), extra=dotted))
    return whole, sources


def _link(unit: int, start: Point, end: Point) -> str:
    bend = (start[0] + end[0]) / 2
    x, y = end[0] - 1, end[1]
    return path(
        "M{}C{} {} {}M{}L{} {}",
        *[start, (bend, start[1]), (bend, y), (x, y), (x - 5, y - 3), (x, y), (x - 5, y + 3)],
        colour=svg_matrices.colour(unit),
        extra=f'class="phi unit-{unit}" opacity="0.3"',
    )


def _highlighting(units: list[int]) -> str:
    """A style sheet that lights up a unit and its links when its number is pointed at."""

    def lit(part: str) -> str:
        return ",".join(
            f".pyprob-analysis:has(.index.unit-{unit}{_POINTED_AT}) {part.format(f'.unit-{unit}')}"
            for unit in units
        )

    return (
        "<style>.pyprob-analysis .index{cursor:default;outline:none}"
        f"{lit('rect{}')},{lit('{} rect')}{{fill:#fef3c7}}"
        f"{lit('path{}')}{{opacity:1;stroke-width:2}}</style>"
    )
