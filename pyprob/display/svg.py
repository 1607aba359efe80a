"""Whole SVG images."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

from pyprob.display import svg_forests, svg_trees
from pyprob.display.content import Diagram, Section
from pyprob.display.drawing import GREY, Drawing, column, text


def forest(diagram: Diagram) -> str:
    """A packed forest below its notes."""
    return _forest(diagram).svg()


def document(sections: Sequence[Section]) -> str:
    """One image with all `sections`, one below the other."""
    return column([_section(section) for section in sections], 48).svg()


def _notes(notes: Sequence[str]) -> list[Drawing]:
    return [text(line, 12, "note", GREY) for note in notes for line in textwrap.wrap(note, 100)]


def _forest(diagram: Diagram, *heading: Drawing) -> Drawing:
    return column([column([*heading, *_notes(diagram.notes)]), svg_forests.draw(diagram)], 8)


def _section(section: Section) -> Drawing:
    parts = [column([text(section.sentence, 18, "sentence", bold=True), *_notes(section.notes)])]
    for title, entry in section.titled():
        heading = text(title, 13, "heading", bold=True)
        parts.append(column([heading, svg_trees.draw(entry.tree, entry.lfg)], 8))
    if section.diagram is not None:
        parts.append(_forest(section.diagram, text("Packed forest", 13, "heading", bold=True)))
    return column(parts, 24)
