"""The NEGRA export format (Brants 1997), in version 3 and in version 4, which adds lemmas."""

from __future__ import annotations

import re
from collections.abc import Iterator

from pyprob.errors import DataError, Place
from pyprob.formats.item import Item
from pyprob.formats.syntax_graph import GraphNode, graph_item
from pyprob.support.notices import Notice

_BEGINNING = re.compile(r"^[ \t]*#(?:BOS[ \t]+\S|FORMAT[ \t]+\d|BOT[ \t]+[A-Z])", re.MULTILINE)
_PHRASE = re.compile(r"#([5-9]\d\d|\d{4,})")
_COMMENT = re.compile(r"(?:^|\s)%%.*")
_FIELDS_WITHOUT_LEMMA = 5


def recognise(text: str) -> bool:
    """Whether a line of `text` begins a sentence or a table of the header."""
    return _BEGINNING.search(text) is not None


def read(text: str, file: str) -> Iterator[Item | DataError | Notice]:
    """The sentences of `text`. After a damaged one, reading goes on at the next `#BOS`."""
    for lines in _sections(text, file):
        (place, first), keywords = lines[0], [line.split()[0] for _, line in lines]
        try:
            if keywords[0] == "#BOS":
                if keywords[-1] != "#EOS":
                    raise DataError("this sentence has no #EOS", place)
                nodes = [_node(line, line_place) for line_place, line in lines[1:-1]]
                yield from graph_item(nodes, next(iter(first.split()[1:]), None), place)
            elif keywords[0] == "#BOT":
                if keywords[-1] != "#EOT":
                    raise DataError("this table has no #EOT", place)
            elif keywords[0] != "#FORMAT":
                raise DataError("this text is outside any sentence; is a #BOS missing?", place)
            elif first.split()[1:] not in (["3"], ["4"]):
                raise DataError("only the export formats 3 and 4 can be read", place)
        except DataError as error:
            yield error


def _sections(text: str, file: str) -> Iterator[list[tuple[Place, str]]]:
    """The lines of each sentence, table or stretch of stray text, without comments."""
    lines: list[tuple[Place, str]] = []
    for number, written in enumerate(text.split("\n"), 1):
        if not (line := _COMMENT.sub("", written).strip()):
            continue
        keyword = line.split()[0]
        if lines and keyword in ("#BOS", "#BOT", "#FORMAT"):
            yield lines
            lines = []
        lines.append((Place(file, number), line))
        if keyword in ("#EOS", "#EOT", "#FORMAT"):
            yield lines
            lines = []
    if lines:
        yield lines


def _node(line: str, place: Place) -> GraphNode:
    """Read the line of a word or a phrase.

    Secondary edges come in pairs of fields, so an even number of fields shows that there is a
    lemma.
    """
    between_tabs = [field.strip() for field in line.split("\t") if field.strip()]
    for fields in (between_tabs, line.split()):
        lemma = fields.pop(1) if len(fields) % 2 == 0 else ""
        if len(fields) >= _FIELDS_WITHOUT_LEMMA and all(map(str.isdecimal, fields[4::2])):
            break
    else:
        problem = "expected a word, perhaps its lemma, its tag, morphology, edge label and parent"
        raise DataError(problem, place)
    word, label, morph, function, mother, *secondary = fields
    phrase = _PHRASE.fullmatch(word)
    return GraphNode(
        name=phrase[1] if phrase else f"line {place.line}",
        label=label,
        place=place,
        word=None if phrase else word,
        mother=None if mother == "0" else mother,
        function=function,
        attributes={"lemma": lemma, "morph": morph},
        has_secondary_edge=bool(secondary),
    )
