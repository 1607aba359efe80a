"""CoNLL-U, the format of Universal Dependencies."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import count, groupby

from pyprob.errors import DataError, Place
from pyprob.formats.dependencies import Word, to_analysis
from pyprob.item import Item
from pyprob.nesting import check_nesting

_BEGINNING = re.compile(r"(?:[ \t]*(?:#.*)?\n)*\d+(?:[-.]\d+)?\t.*\t.*\t")
_COLUMNS = 10


def recognise(text: str) -> bool:
    """Whether the first line of `text` that is no comment is a word's."""
    return _BEGINNING.match(text) is not None


def read(text: str, file: str) -> Iterator[Item | DataError]:
    """Each sentence as a c-structure and f-structure pair over its syntactic words.

    Multiword tokens and empty nodes take no part in the basic tree, but stay in `Item.conllu`.
    """
    numbered = enumerate(map(str.strip, text.split("\n")), 1)
    for filled, group in groupby(numbered, key=lambda entry: bool(entry[1])):
        lines = list(group)
        if filled and not all(line.startswith("#") for _, line in lines):
            try:
                yield _item(lines, file)
            except DataError as error:
                yield error


def _item(lines: list[tuple[int, str]], file: str) -> Item:
    from conllu.exceptions import ParseException
    from conllu.parser import parse_comment_line, parse_dict_value, parse_id_value

    words: list[Word] = []
    places, name = [], None
    for number, line in lines:
        place = Place(file, number)
        if line.startswith("#"):
            name = dict(parse_comment_line(line)).get("sent_id", name)
            continue
        fields = line.split("\t")
        if len(fields) != _COLUMNS:
            raise DataError(f"expected {_COLUMNS} fields between tabs, found {len(fields)}", place)
        written, form, lemma, tag, _, feats, head, relation, _, _ = fields
        try:
            identifier = parse_id_value(written[:20])
        except ParseException:
            identifier = None
        if isinstance(identifier, tuple):
            continue
        if identifier != len(words) + 1:
            raise DataError(f"expected the ID {len(words) + 1}, found {written!r}", place)
        if not re.fullmatch(r"[0-9]{1,9}", head) or not (form and tag and relation):
            raise DataError("a word needs a FORM, a UPOS, a number as HEAD, and a DEPREL", place)
        features = parse_dict_value(feats) or {}
        if not all(features.values()):
            raise DataError(f"FEATS must read Name=Value|Name=Value, not {feats!r}", place)
        values = {key: str(value) for key, value in features.items()}
        lemma, tag = form if lemma == "_" else lemma, "X" if tag == "_" else tag
        words.append(Word(form, lemma, tag, values, int(head), relation))
        places.append(place)
    if not words:
        raise DataError("the sentence has no words", Place(file, lines[0][0]))
    _check_tree(words, places)
    source = "".join(f"{line}\n" for _, line in lines)
    return Item([w.form for w in words], places[0], to_analysis(words), id=name, conllu=source)


def _check_tree(words: list[Word], places: list[Place]) -> None:
    for word, place in zip(words, places, strict=True):
        if word.head > len(words):
            raise DataError(f"there is no word {word.head} to be the HEAD", place)
    depths = {0: 0}
    for index, place in enumerate(places, 1):
        chain: dict[int, None] = {}
        while index not in depths:
            if index in chain:
                raise DataError("the HEADs from this word go round in a circle", place)
            chain[index] = None
            index = words[index - 1].head
        check_nesting(depths[index] + len(chain), "the dependencies", place)
        depths.update(zip(reversed(chain), count(depths[index] + 1)))
