"""Analyses and packed forests in LaTeX, for the packages `forest` and `amsmath`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from pyprob.display import layers
from pyprob.display.content import Diagram, Section
from pyprob.display.drawing import Point
from pyprob.display.lettering import printable, wrapped
from pyprob.display.matrices import Caption, Matrix, Value, captions, refusing_depth
from pyprob.structures.tree import Tree

_ESCAPES = str.maketrans(
    {
        **{character: f"\\{character}" for character in "#$%&_{}"},
        **{character: f"{{{character}}}" for character in "[]*"},
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\textquotedbl{}",
        "'": r"\textquotesingle{}",
        "`": r"\textasciigrave{}",
    }
)
_LIGATURE = re.compile(r"([-,])(?=\1)")

_PREAMBLE = r"""\documentclass[border=8pt, multi=sheet]{standalone}
\usepackage{iftex}
\ifPDFTeX
  \usepackage[T1]{fontenc}
  \IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\else
  \usepackage{fontspec} % For a script other than Latin, add \setmainfont{...}.
  \tracinglostchars=3 % A character that the font lacks is an error.
\fi
\usepackage{amsmath}
\usepackage{forest}
\newenvironment{sheet}{\begin{tabular}{@{}l@{}}}{\end{tabular}}
\begin{document}
"""

_TREE_STYLE = "parent anchor=south, child anchor=north, anchor=north, fit=band"
_POINTS_PER_PIXEL = 0.8
_LARGEST_SIDE = 15_000  # TeX has no length above 16,384 points.


@refusing_depth()
def analysis(tree: Tree, lfg: bool) -> str:
    """A `forest` environment, and beside it the f-structure if `lfg`. Boxed numbers show phi."""
    labels, matrices = captions(tree, lfg)
    remaining, depth = iter(labels), 0
    lines = [f"\\begin{{forest}} for tree={{{_TREE_STYLE}}}"]
    for item in tree.walk():
        if isinstance(item, Tree):
            empty = "" if item.children else r" [{$\varepsilon$}, tier=word]"
            lines.append(f"{'  ' * depth}[{{{_label(next(remaining))}}}{empty}")
            depth += 1
        elif item is None:
            lines[-1] += "]"
            depth -= 1
        else:
            lines.append(f"{'  ' * depth}[{{\\textit{{\\strut {_escaped(item)}}}}}, tier=word]")
    lines.append(r"\end{forest}")
    if matrices:
        lines = [r"\begin{tabular}{@{}c@{}}", *lines, r"\end{tabular}\qquad"]
        lines.append(f"${_array('l', map(_value, matrices))}$")
    return "\n".join(lines) + "\n"


def forest(diagram: Diagram) -> str:
    """A `tikzpicture` below its notes."""
    rows = [*map(_note, diagram.notes), _tikz(diagram)]
    return "\\begin{tabular}{@{}l@{}}\n" + " \\\\\n".join(rows) + "\n\\end{tabular}\n"


def document(sections: Sequence[Section]) -> str:
    """A whole document, in which each picture has a page of its own size."""
    sheets = []
    for section in sections:
        heading = [
            _paragraph(f"\\textbf{{{_escaped(section.sentence)}}}"),
            *map(_note, section.notes),
        ]
        pictures = [
            [_escaped(title), analysis(entry.tree, entry.lfg)] for title, entry in section.titled()
        ]
        if section.diagram is not None:
            pictures.append(["Packed forest", forest(section.diagram)])
        for rows in pictures or [[]]:
            body = " \\\\[4pt]\n".join([*heading, *rows]).rstrip()
            sheets.append(f"\\begin{{sheet}}\n{body}\n\\end{{sheet}}\n")
    return f"{_PREAMBLE}{''.join(sheets)}\\end{{document}}\n"


def _escaped(text: str) -> str:
    return _LIGATURE.sub(r"\1\\kern0pt", printable(text).translate(_ESCAPES))


def _paragraph(source: str) -> str:
    return f"\\parbox[t]{{12cm}}{{\\raggedright {source}\\strut}}"


def _note(note: str) -> str:
    return _paragraph(f"\\footnotesize {_escaped(note)}")


def _boxed_number(unit: int) -> str:
    return f"{{\\fboxsep=1.5pt\\fbox{{\\scriptsize {unit}}}}}"


def _array(columns: str, rows: Iterable[str]) -> str:
    body = " \\\\ ".join(rows)
    return f"\\begin{{array}}{{@{{}}{columns}@{{}}}} {body} \\end{{array}}"


def _lines(text: str) -> str:
    lines = [f"\\text{{{_escaped(line)}}}" for line in wrapped(text)]
    return lines[0] if len(lines) == 1 else _array("l", lines)


def _label(caption: Caption) -> str:
    label = _lines(caption.text)
    if caption.unit is not None:
        label += f"\\,\\text{{{_boxed_number(caption.unit)}}}"
    if caption.matrix is not None:
        label = _array("c", [label, f"\\mbox{{\\scriptsize${_value(caption.matrix)}$}}"])
    return f"$\\mathstrut{label}$"


def _value(value: Value) -> str:
    if isinstance(value, list):
        return f"\\left\\langle {', '.join(map(_value, value))} \\right\\rangle"
    if not isinstance(value, Matrix):
        return _lines(value) if isinstance(value, str) else f"\\text{{{_boxed_number(value)}}}"
    members = f"\\left\\{{ {_array('l', map(_value, value.members))} \\right\\}}"
    rows = [f"{_lines(name)} & {_value(inner)}" for name, inner in value.rows]
    if value.members:
        rows.append(f"\\multicolumn{{2}}{{@{{}}l@{{}}}}{{{members}}}")
    body = _array("l@{\\;\\;}l", rows)
    body = members if value.members and not value.rows else f"\\left[ {body} \\right]"
    number = f"{_value(value.number)}\\," if value.number else ""
    return number + (_lines(value.tag) if value.tag else "") + body


def _tikz(diagram: Diagram) -> str:
    layout = layers.lay_out(diagram)
    unit = min(_POINTS_PER_PIXEL, _LARGEST_SIDE / max(layout.width, layout.height))

    def at(point: Point) -> str:
        return f"({point[0] * unit:.1f}pt,{-point[1] * unit:.1f}pt)"

    lines, labels = [r"\begin{tikzpicture}[inner sep=2pt]"], []
    for node in diagram.nodes:
        x, y = layout.places[node]
        for application in node.applications:
            for start, first, second, end in layout.branches(application):
                curve = f"{at(start)} .. controls {at(first)} and {at(second)} .. {at(end)}"
                lines.append(f"\\draw[gray] {curve};")
            if node.has_choice:
                point, foot = at(layout.places[application]), at((x, y + layers.BOX_HEIGHT / 2))
                lines.append(f"\\draw[gray] {foot} -- {point};")
                figure = _escaped(layers.posterior(application))
                share = f"node[right, font=\\scriptsize] {{{figure}}}"
                labels.append(f"\\fill {point} circle (2pt) {share};")
        style = f"draw, rounded corners=3pt, fill=white{', dashed' * node.partial}"
        figure = _escaped(layers.posterior(node))
        share = f"~{{\\scriptsize {figure}}}" if figure else ""
        name = _escaped(node.name) + r"~$\varepsilon$" * (node.start == node.end)
        labels.append(f"\\node[{style}] at {at((x, y))} {{\\strut {name}{share}}};")
    for position, token in enumerate(diagram.tokens):
        place = at(layout.places[position])
        labels.append(f"\\node at {place} {{\\textit{{\\strut {_escaped(token)}}}}};")
    return "\n".join([*lines, *labels, r"\end{tikzpicture}"])
