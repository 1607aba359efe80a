"""Analyses and packed forests in Graphviz's DOT language."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from itertools import count

from pyprob.display.content import Diagram, Node, Section
from pyprob.display.drawing import ACCENT, GREY, WORD
from pyprob.display.lettering import EMPTY, figure, printable, wrapped
from pyprob.display.matrices import Caption, Matrix, Value, captions, plain_category, refusing_depth
from pyprob.structures.tree import Tree

# Graphviz reads entities, and escapes such as \N, even between quotes.
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})

_CENTRED, _FLUSH_LEFT = "\\n", "\\l"

_DEFAULTS = (
    "graph [ordering=out, fontname=Helvetica, labelloc=t, labeljust=l, ranksep=0.3]",
    "node [shape=plaintext, fontname=Helvetica, height=0.3, width=0.3]",
    f'edge [arrowhead=none, color="{GREY}", fontname=Helvetica, fontsize=11]',
)


def analysis(tree: Tree, lfg: bool) -> str:
    """The tree, and if `lfg` the graph of its f-structure, with dashed arrows for phi."""
    graph = _Graph()
    graph.analysis(tree, lfg)
    return graph.text()


def forest(diagram: Diagram) -> str:
    """Boxes for constituents, and small nodes for the applications of rules."""
    graph = _Graph()
    graph.heading(diagram.notes)
    graph.forest(diagram)
    return graph.text()


def document(sections: Sequence[Section]) -> str:
    """One graph, with a cluster for each sentence, and in it one for each picture."""
    graph = _Graph()
    for section in sections:
        graph.open([section.sentence])
        graph.node(_lines(section.notes), end=_FLUSH_LEFT)
        for title, entry in section.titled():
            graph.open([title])
            graph.analysis(entry.tree, entry.lfg)
            graph.close()
        if section.diagram is not None:
            graph.open(["Packed forest", *section.diagram.notes])
            graph.forest(section.diagram)
            graph.close()
        graph.close()
    return graph.text()


def _lines(notes: Iterable[str]) -> list[str]:
    return [line for note in notes for line in textwrap.wrap(printable(note), 80)]


def _quoted(lines: Iterable[str], end: str = _CENTRED) -> str:
    text = "".join(printable(line).translate(_ESCAPES) + end for line in lines)
    return f'"{text[:-2] if end == _CENTRED else text}"'


class _Graph:
    """Collects the statements of one DOT graph."""

    def __init__(self) -> None:
        self._statements = list(_DEFAULTS)
        self._numbers = count(1)

    def text(self) -> str:
        return "\n  ".join(["digraph {", *self._statements]) + "\n}\n"

    def heading(self, notes: Iterable[str]) -> None:
        self._statements.append("label=" + _quoted(_lines(notes), _FLUSH_LEFT))

    def open(self, notes: Iterable[str]) -> None:
        """Begin a cluster with this heading. `close` ends it."""
        self._statements += [f"subgraph cluster_{next(self._numbers)} {{", "color=gray80"]
        self.heading(notes)

    def close(self) -> None:
        self._statements.append("}")

    def node(self, lines: Iterable[str], style: str = "", end: str = _CENTRED) -> str:
        """Add a node with these `lines` of text, and return its name."""
        name = f"n{next(self._numbers)}"
        self._statements.append(f"{name} [label={_quoted(lines, end)}{f', {style}' * bool(style)}]")
        return name

    def word(self, word: str) -> str:
        return self.node([word], f'class=word, fontcolor="{WORD}"')

    def edge(self, source: str, target: str, style: str = "") -> None:
        self._statements.append(f"{source} -> {target}{f' [{style}]' * bool(style)}")

    @refusing_depth()
    def analysis(self, tree: Tree, lfg: bool) -> None:
        labels, matrices = captions(tree, lfg)
        linked = self._tree(tree, labels)
        units: dict[int, str] = {}
        for matrix in matrices:
            self._value(matrix, units)
        for unit, name in linked.items():
            phi = f'class=phi, style=dashed, arrowhead=vee, color="{ACCENT}80", constraint=false'
            self.edge(name, units[unit], phi)

    def _tree(self, tree: Tree, labels: list[Caption]) -> dict[int, str]:
        """Add the tree, and return the name of the first node that phi links to each unit."""
        remaining, linked = iter(labels), dict[int, str]()
        opened: list[str] = []
        leaves: list[str] = []
        for item in tree.walk():
            if isinstance(item, Tree):
                unit = next(remaining).unit
                text = plain_category(item.label, item.category) + f" [{unit}]" * bool(unit)
                opened.append(self.node(wrapped(text)))
                if len(opened) > 1:
                    self.edge(*opened[-2:])
                if unit:
                    linked.setdefault(unit, opened[-1])
                if not item.children:
                    leaves.append(self.node([EMPTY], f'fontcolor="{GREY}"'))
                    self.edge(opened[-1], leaves[-1])
            elif item is None:
                opened.pop()
            else:
                leaves.append(self.word(item))
                self.edge(opened[-1], leaves[-1])
        self._line_up(leaves)
        return linked

    def _line_up(self, leaves: list[str]) -> None:
        """Keep `leaves` on one line, from left to right."""
        if len(leaves) > 1:
            self._statements.append(f"{{ rank=same; {' -> '.join(leaves)} [style=invis] }}")

    def _value(self, value: Value, units: dict[int, str]) -> str:
        """Add `value`, and return its node's name. Atoms go in the box of their unit."""
        if isinstance(value, int):
            return units[value]
        if isinstance(value, str):
            return self.node(wrapped(value))
        arcs: list[tuple[str, Value]]
        if isinstance(value, Matrix):
            title = f"[{value.number}] " * bool(value.number) + value.tag
            atoms = [f"{key}  {atom}" for key, atom in value.rows if isinstance(atom, str)]
            lines = [title] * bool(title) + atoms + ["{ }"] * bool(value.members)
            name = self.node(lines, "class=unit, shape=box, fontsize=11", _FLUSH_LEFT)
            if value.number:
                units[value.number] = name
            arcs = [(key, inner) for key, inner in value.rows if not isinstance(inner, str)]
            arcs += [("∋", member) for member in value.members]
        else:
            name = self.node(["list"])
            arcs = [(str(position), item) for position, item in enumerate(value, 1)]
        for key, inner in arcs:
            self.edge(name, self._value(inner, units), f"label={_quoted([key])}, arrowhead=normal")
        return name

    def forest(self, diagram: Diagram) -> None:
        words = [self.word(token) for token in diagram.tokens]
        self._line_up(words)
        names: dict[Node | int, str] = dict(enumerate(words))
        for node in diagram.nodes:
            weight = "" if node.posterior is None else f": {figure(node.posterior)}"
            lines = wrapped(plain_category(node.label, node.category) if node.label else node.name)
            style = f'class=constituent, shape=box, style="rounded{",dashed" * node.partial}"'
            names[node] = self.node([*lines, f"{node.start}-{node.end}{weight}"], style)
        for node in diagram.nodes:
            for application in node.applications:
                source = names[node]
                if node.has_choice:
                    share = application.posterior
                    style = "class=application, shape=ellipse, fontsize=10, margin=0"
                    source = self.node([] if share is None else [figure(share)], style)
                    self.edge(names[node], source)
                for child in application.children:
                    self.edge(source, names[child])
