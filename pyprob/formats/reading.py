"""Recognising the format of a file or folder, and handing it to its reader."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from pyprob.errors import DataError, Place, warn
from pyprob.files import located, opened, read_text
from pyprob.formats import brackets, conllu, jsonl, sentences, tsdb
from pyprob.formats.xle import reader as xle
from pyprob.item import Item

Format = Literal["trees", "conllu", "xle", "tsdb", "jsonl", "sentences"]

SUFFIXES: dict[str, Format] = {
    ".mrg": "trees",
    ".ptb": "trees",
    ".trees": "trees",
    ".conll": "conllu",
    ".conllu": "conllu",
    ".pl": "xle",
    ".jsonl": "jsonl",
}

_RECOGNISERS: dict[Format, Callable[[str], bool]] = {
    "xle": xle.recognise,
    "jsonl": jsonl.recognise,
    "conllu": conllu.recognise,
    "trees": brackets.recognise,
}
_READERS: dict[Format, Callable[[str, str], Iterator[Item | DataError]]] = {
    "xle": xle.read,
    "jsonl": jsonl.read,
    "conllu": conllu.read,
    "trees": brackets.read,
    "sentences": sentences.read,
}


class Blank(NamedTuple):
    """A file with nothing in it, as XLE leaves for a sentence without a parse."""

    file: str


def check_format(format: str | None) -> None:
    """Refuse the name of a format that does not exist."""
    if format is not None and format not in get_args(Format):
        raise DataError(f"the formats are {', '.join(get_args(Format))}; there is no {format!r}")


def read(
    name: str, format: Format | None, encoding: str | None
) -> Iterator[Item | DataError | Blank]:
    """The records of the file or folder `name`. A damaged one is its error, not raised."""
    path = located(name)
    if format == "tsdb" or os.path.isdir(path):
        yield from _read_folder(path, format, encoding)
        return
    if (
        format is None
        and path.name.removesuffix(".gz") in tsdb.TABLES
        and tsdb.recognise(path.parent)
    ):
        raise DataError("this is one table of a profile; give its folder", Place(name))
    opened(name).close()
    try:
        text = read_text(name, encoding)
    except DataError as error:
        yield error
        return
    if not text.strip() or (_by_suffix(path) == "xle" and not re.sub("%.*", "", text).strip()):
        yield Blank(name)
        return
    yield from _READERS[format or _by_content(text) or _by_suffix(path) or "sentences"](text, name)


def _by_content(text: str) -> Format | None:
    return next((kind for kind, recognise in _RECOGNISERS.items() if recognise(text)), None)


def _by_suffix(path: Path) -> Format | None:
    return SUFFIXES.get(Path(path.name.lower().removesuffix(".gz")).suffix)


def _read_folder(
    folder: Path, format: Format | None, encoding: str | None
) -> Iterator[Item | DataError | Blank]:
    if format in (None, "tsdb") and tsdb.recognise(folder):
        yield from tsdb.read(folder, encoding)
        return
    found = [
        path
        for path in folder.rglob("*")
        if not any(part.startswith(".") for part in path.relative_to(folder).parts)
        and (kind := "tsdb" if tsdb.recognise(path) else path.is_file() and _by_suffix(path))
        and format in (None, kind)
    ]
    if not found:
        raise DataError(
            f"expected an [incr tsdb()] profile, or a folder with {', '.join(SUFFIXES)} files",
            Place(str(folder)),
        )
    if len(kinds := {_by_suffix(path) or "tsdb" for path in found}) > 1:
        warn(f"reading files of several formats: {', '.join(sorted(kinds))}", Place(str(folder)))
    for path in sorted(found, key=_numbers_in_order):
        yield from read(str(path), format, encoding)


def _numbers_in_order(path: Path) -> list[tuple[int, str]]:
    parts = re.split(r"([0-9]+)", str(path))
    return [(int(part), "") if index % 2 else (0, part) for index, part in enumerate(parts)]
