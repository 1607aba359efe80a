"""TIGER-XML. Each sentence is parsed by itself, so that damage spoils only that one."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise
from xml.parsers import expat

from pyprob.errors import DataError, Place
from pyprob.formats.item import Item
from pyprob.formats.syntax_graph import GraphNode, graph_item
from pyprob.support.files import composed
from pyprob.support.notices import Notice

_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_SENTENCE = re.compile(r"<s(?=[\s>])")
_SENTENCE_END = re.compile(r"</s\s*>")
_SENTENCE_PART = re.compile(r"<(?:graph|terminals|t|nt)[\s>]")
_EXTERNAL = re.compile(r"<subcorpus\s[^<>]*\bexternal\s*=")


def recognise(text: str) -> bool:
    """Whether `text` is XML with TIGER's terminals, or with links to files of them."""
    is_xml = re.match(r"\s*<", text) is not None
    return is_xml and bool(re.search(r"<terminals[\s>]", text) or _EXTERNAL.search(text))


def read(text: str, file: str) -> Iterator[Item | DataError | Notice]:
    """The sentences of `text`. The header, and any layer beside the syntax, are passed over."""
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    starts = [match.start() for match in _SENTENCE.finditer(text)]
    line = 1
    for index, (start, end) in enumerate(pairwise([0, *starts, len(text)])):
        record, used = text[start:end], 0
        if index:
            closing = _SENTENCE_END.search(record)
            used = closing.end() if closing else len(record)
            try:
                yield from _Sentence(Place(file, line)).items(record[:used])
            except DataError as error:
                yield error
        for pattern, problem in (
            (_SENTENCE_PART, "this is outside any sentence; is an <s> missing?"),
            (_EXTERNAL, "this subcorpus is in another file; give that file itself"),
        ):
            if stray := pattern.search(record, used):
                yield DataError(problem, Place(file, line + record.count("\n", 0, stray.start())))
        line += record.count("\n")
    if not starts and not recognise(text):
        yield DataError("this is not TIGER-XML: it has no <s> with <terminals>", Place(file))
    elif re.search(r"<corpus[\s>]", text) and not re.search(r"</corpus\s*>", text):
        yield DataError("the file is cut short: it has no </corpus>", Place(file, line))


class _Sentence:
    """Gathers the nodes and edges of one <s>, as expat reports its elements."""

    def __init__(self, place: Place) -> None:
        self._place = place
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = lambda _: self._open.pop()
        self._open: list[str] = []
        self._name: str | None = None
        self._nodes: list[GraphNode] = []
        self._edges: list[tuple[GraphNode, dict[str, str], Place]] = []

    def items(self, text: str) -> Iterator[Item | Notice]:
        """Parse the XML `text` of the sentence, and give its item and notices."""
        try:
            self._parser.Parse(text, True)
        except expat.ExpatError as error:
            problem = f"this is not well-formed XML: {expat.ErrorString(error.code)}"
            raise DataError(problem, self._at(error.lineno)) from None
        by_name = {given.name: given for given in self._nodes}
        for mother, edge, place in self._edges:
            daughter = by_name.get(edge.get("idref", ""))
            if daughter is None:
                raise DataError(f"there is no node {edge.get('idref', '')!r}", place)
            if daughter.mother is not None:
                raise DataError(f"the node {daughter.name} has two mothers", place)
            daughter.mother, daughter.function = mother.name, edge.get("label", "")
        return graph_item(self._nodes, self._name, self._place)

    def _at(self, line: int) -> Place:
        """The place in the file of this `line` of the sentence."""
        return Place(self._place.file, (self._place.line or 1) + line - 1)

    def _start(self, tag: str, written: dict[str, str]) -> None:
        attributes = {key: composed(value) for key, value in written.items()}
        place = self._at(self._parser.CurrentLineNumber)
        within = self._open[-1] if self._open else None
        self._open.append(tag)
        if within is None:
            self._name = attributes.get("id")
        elif (within, tag) in (("terminals", "t"), ("nonterminals", "nt")):
            self._nodes.append(_node(tag, attributes, place))
        elif within in ("t", "nt") and tag in ("edge", "secedge") and self._nodes:
            if tag == "edge":
                self._edges.append((self._nodes[-1], attributes, place))
            else:
                self._nodes[-1].has_secondary_edge = True
        elif tag in ("t", "nt", "edge") and "graph" in self._open:
            raise DataError(f"<{tag}> cannot stand in <{within}>", place)


def _node(tag: str, attributes: dict[str, str], place: Place) -> GraphNode:
    needed = ("id", "pos", "word") if tag == "t" else ("id", "cat")
    if missing := [name for name in needed if not attributes.get(name)]:
        raise DataError(f"this <{tag}> has no `{missing[0]}`", place)
    name, label, *word = (attributes.pop(name) for name in needed)
    return GraphNode(name, label, place, next(iter(word), None), attributes=attributes)
