"""Attribute-value matrices in SVG."""

from __future__ import annotations

from pyprob.display.drawing import COLOURS, GREY, INK, Drawing, centred, column, path, row, text
from pyprob.display.lettering import wrapped
from pyprob.display.matrices import Matrix, Value

_BRACKET = 5


def colour(unit: int) -> str:
    """The colour of a unit's number and of its phi link."""
    return COLOURS[(unit - 1) % len(COLOURS)]


def index(unit: int, size: float) -> Drawing:
    """The boxed number of a unit."""
    digits = centred(str(unit), 0.8 * size, "number", colour(unit))
    width, height = digits.width + 0.6 * size, 1.1 * size
    box = Drawing(width, 1.35 * size)
    box.parts.append(
        f'<rect y="{0.12 * size:.1f}" width="{width:.1f}" height="{height:.1f}" rx="2" '
        f'fill="white" stroke="{colour(unit)}"/>'
    )
    box.put(digits, 0.3 * size, 0.16 * size)
    return box.grouped(f'class="index unit-{unit}" tabindex="-1"')


def draw(value: Value, size: float) -> Drawing:
    """Draw `value` in letters of this `size`."""
    if isinstance(value, Matrix):
        return _matrix(value, size)
    if isinstance(value, list):
        return _bracketed(column([draw(item, size) for item in value], 3), "angle")
    if isinstance(value, int):
        return index(value, size)
    return column([text(line, size, "value") for line in wrapped(value)])


def _matrix(matrix: Matrix, size: float) -> Drawing:
    names = [text(name, size, "attribute", GREY) for name, _ in matrix.rows]
    indent = max((name.width for name in names), default=0) + 0.6 * size
    lines = []
    for name, (_, value) in zip(names, matrix.rows, strict=True):
        name.width = indent
        lines.append(row([name, draw(value, size)], middle=True))
    if matrix.members:
        lines.append(_bracketed(column([draw(each, size) for each in matrix.members], 4), "brace"))
    body = column(lines, size / 8) if lines else Drawing(2, size)
    if matrix.rows or not matrix.members:
        body = _bracketed(body, "square")
    before = [text(matrix.tag, size, "tag", GREY)] if matrix.tag else []
    if matrix.number is None:
        return row([*before, body], 2, middle=True)
    body.parts.insert(
        0,
        f'<rect class="unit-{matrix.number}" width="{body.width:.1f}" height="{body.height:.1f}" '
        'fill="none"/>',
    )
    number = index(matrix.number, size)
    number.anchors[matrix.number] = 0, number.height / 2
    return row([number, *before, body], 3)


def _bracketed(inner: Drawing, shape: str) -> Drawing:
    whole = Drawing()
    whole.put(inner, _BRACKET + 2, 2)
    whole.width, whole.height = inner.width + 2 * _BRACKET + 4, inner.height + 4
    top, middle, bottom = 1, whole.height / 2, whole.height - 1
    for outer, tip in (0.5, _BRACKET), (whole.width - 0.5, whole.width - _BRACKET):
        spine = (outer + tip) / 2
        commands, points = {
            "square": ("M{}L{} {} {}", [(tip, top), (outer, top), (outer, bottom), (tip, bottom)]),
            "angle": ("M{}L{} {}", [(tip, top), (outer, middle), (tip, bottom)]),
            "brace": (
                "M{}Q{} {}L{}Q{} {} {} {}L{}Q{} {}",
                [
                    *[(tip, top), (spine, top), (spine, top + 4)],
                    *[(spine, middle - 4), (spine, middle), (outer, middle)],
                    *[(spine, middle), (spine, middle + 4)],
                    *[(spine, bottom - 4), (spine, bottom), (tip, bottom)],
                ],
            ),
        }[shape]
        whole.parts.append(path(commands, *points, colour=INK))
    return whole
