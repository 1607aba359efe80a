"""A packed forest in SVG."""

from __future__ import annotations

from pyprob.display import layers
from pyprob.display.content import Application, Diagram, Node
from pyprob.display.drawing import ACCENT, COLOURS, GREY, INK, WORD, Drawing, centred, path, row
from pyprob.display.lettering import figure

_STYLE = (
    "<style>.pyprob-forest g{cursor:default}"
    ".pyprob-forest .application:hover path{opacity:1;stroke-width:3.5}</style>"
)


def draw(diagram: Diagram) -> Drawing:
    """Draw a box for each constituent. If it can be made in several ways, each gets a point."""
    layout = layers.lay_out(diagram)
    whole, figures = Drawing(layout.width, layout.height, [_STYLE]), Drawing()
    for node in diagram.nodes:
        for number, application in enumerate(node.applications):
            colour = COLOURS[number % len(COLOURS)] if node.has_choice else GREY
            whole.put(_application(layout, node, application, colour), 0, 0)
            if node.has_choice and (share := layers.posterior(application)):
                x, y = layout.places[application]
                figures.put(_figure(share, colour), x + 5, y - 7)
    whole.put(figures.grouped('pointer-events="none"'), 0, 0)
    for node in diagram.nodes:
        x, y = layout.places[node]
        whole.put(_box(node), x - layers.box_width(node) / 2, y - layers.BOX_HEIGHT / 2)
    for position, token in enumerate(diagram.tokens):
        word, (x, y) = centred(token, layers.TOKEN, "word", WORD), layout.places[position]
        whole.put(word, x - word.width / 2, y - word.height / 2)
    return whole.grouped('class="pyprob-forest"')


def _figure(text: str, colour: str) -> Drawing:
    number = centred(text, layers.FIGURE, "posterior", colour)
    number.parts.insert(0, f'<rect y="2" width="{number.width:.1f}" height="10" fill="white"/>')
    return number


def _tooltip(text: str, posterior: float | None) -> str:
    return text if posterior is None else f"{text}; posterior {figure(posterior)}"


def _application(
    layout: layers.Layout, node: Node, application: Application, colour: str
) -> Drawing:
    weight = 0.5 if application.posterior is None else min(application.posterior, 1)
    stroke = f'stroke-width="{0.9 + 0.8 * weight:.1f}" opacity="{0.4 + 0.6 * weight:.2f}"'
    drawing = Drawing()
    for curve in layout.branches(application):
        drawing.parts.append(path("M{}C{} {} {}", *curve, colour=colour, extra=stroke))
    if node.has_choice:
        (x, y), (from_x, from_y) = layout.places[application], layout.places[node]
        stem = (from_x, from_y + layers.BOX_HEIGHT / 2), (x, y)
        drawing.parts.append(path("M{}L{}", *stem, colour=colour, extra=stroke))
        drawing.parts.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4" fill="{colour}"/>')
    return drawing.grouped('class="application"', _tooltip(application.rule, application.posterior))


def _box(node: Node) -> Drawing:
    width, height = layers.box_width(node), layers.BOX_HEIGHT
    shade = 0.05 + 0.17 * min(node.posterior or 0, 1)
    frame = f'<rect width="{width:.1f}" height="{height}" rx="5"'
    border = f'stroke="{ACCENT}" stroke-dasharray="3 2"' if node.partial else f'stroke="{GREY}"'
    tint = f'fill="{WORD if node.label else GREY}" fill-opacity="{shade:.2f}"'
    box = Drawing(width, height, [f'{frame} fill="white"/>', f"{frame} {tint} {border}/>"])
    texts = [centred(layers.name(node), layers.NAME, "category", INK if node.label else GREY)]
    if layers.posterior(node):
        texts.append(centred(layers.posterior(node), layers.FIGURE, "posterior", ACCENT))
    label = row(texts, 5, middle=True)
    box.put(label, (width - label.width) / 2, (height - label.height) / 2)
    span = f"{node.category} from {node.start} to {node.end}"
    return box.grouped('class="constituent"', _tooltip(span, node.posterior))
