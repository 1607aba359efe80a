"""Pieces of SVG that know their size, and ways to put them together."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from pyprob.display import lettering

INK, GREY, WORD, ACCENT = "#1f2933", "#66727f", "#1d5fa8", "#c2410c"
COLOURS = ("#1d5fa8", "#c2410c", "#15803d", "#9333ea", "#be185d", "#0e7490", "#a16207")

Point = tuple[float, float]

_MARGIN = 12
_FONT = "Helvetica, Arial, 'Liberation Sans', sans-serif"


@dataclass
class Drawing:
    """SVG elements with their size. The origin is the top left corner.

    `anchors` has, for the number of each unit, the point at which its phi link ends.
    """

    width: float = 0
    height: float = 0
    parts: list[str] = field(default_factory=list)
    anchors: dict[int, Point] = field(default_factory=dict)

    def put(self, other: Drawing, x: float, y: float) -> None:
        """Add `other` with its origin at (x, y), and grow to hold it."""
        moved = f'<g transform="translate({x:.1f} {y:.1f})">'
        self.parts += [moved, *other.parts, "</g>"] if x or y else other.parts
        self.width = max(self.width, x + other.width)
        self.height = max(self.height, y + other.height)
        for unit, (left, top) in other.anchors.items():
            self.anchors.setdefault(unit, (x + left, y + top))

    def grouped(self, attributes: str, tooltip: str = "") -> Drawing:
        """This drawing inside one `<g>` element with `attributes`."""
        title = f"<title>{lettering.markup(tooltip)}</title>" if tooltip else ""
        parts = [f"<g {attributes}>{title}", *self.parts, "</g>"]
        return Drawing(self.width, self.height, parts, self.anchors)

    def svg(self) -> str:
        """A whole image, which can be a file or a part of a page."""
        width, height = (round(side) + 2 * _MARGIN for side in (self.width, self.height))
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" font-family="{_FONT}" fill="{INK}">\n'
            f'<rect width="{width}" height="{height}" fill="white"/>\n'
            f'<g transform="translate({_MARGIN} {_MARGIN})">{"".join(self.parts)}</g>\n</svg>\n'
        )


def text(content: str, size: float, kind: str, colour: str = INK, *, bold: bool = False) -> Drawing:
    """One line of text, with the CSS class `kind`."""
    weight = ' font-weight="bold"' * bold
    element = (
        f'<text class="{kind}" y="{size:.1f}" font-size="{size:g}" fill="{colour}"{weight}>'
        f"{lettering.markup(content)}</text>"
    )
    return Drawing(lettering.width(content, size) * (1.1 if bold else 1), 1.35 * size, [element])


def centred(content: str, size: float, kind: str, colour: str = INK) -> Drawing:
    """One line of text that stays centred even if its estimated width is wrong."""
    line = text(content, size, kind, colour)
    middle = f'<text x="{line.width / 2:.1f}" text-anchor="middle"'
    line.parts = [line.parts[0].replace("<text", middle, 1)]
    return line


def row(parts: Iterable[Drawing], gap: float = 0, *, middle: bool = False) -> Drawing:
    """`parts` side by side, with their tops or their middles level."""
    whole, x, all_parts = Drawing(), 0.0, list(parts)
    height = max((part.height for part in all_parts), default=0)
    for part in all_parts:
        whole.put(part, x, (height - part.height) / 2 * middle)
        x += part.width + gap
    return whole


def column(parts: Sequence[Drawing], gap: float = 0, *, middle: bool = False) -> Drawing:
    """`parts` one below the other, flush left or centred."""
    whole, y = Drawing(), 0.0
    width = max((part.width for part in parts), default=0)
    for part in parts:
        whole.put(part, (width - part.width) / 2 * middle, y)
        y += part.height + gap
    return whole


def path(commands: str, *points: Point, colour: str = GREY, extra: str = "") -> str:
    """An unfilled line. Each `{}` in `commands` stands for the next of `points`."""
    outline = commands.format(*(f"{x:.1f} {y:.1f}" for x, y in points))
    return f'<path d="{outline}" fill="none" stroke="{colour}"{f" {extra}" * bool(extra)}/>'
