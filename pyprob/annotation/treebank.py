"""The files that annotation adds to: a treebank, and beside it the rejected sentences."""

from __future__ import annotations

import os
from itertools import islice
from pathlib import Path

from pyprob.analysis import Analysis
from pyprob.errors import DataError, Place, warn
from pyprob.files import composed, read_text, write_text
from pyprob.forest.forest import Forest
from pyprob.forest.select import select
from pyprob.formats import brackets, jsonl, sentences
from pyprob.formats.reading import SUFFIXES
from pyprob.item import Item

Key = tuple[str, ...]

_MAX_CHECKED = 1000


def key_of(tokens: list[str]) -> Key:
    """What makes two sentences the same."""
    return tuple(map(composed, tokens))


class _Lines:
    """A text file that grows by lines. Each change starts from what is on the disk."""

    def __init__(self, path: str) -> None:
        if os.path.exists(path) and not os.path.isfile(path):
            raise DataError("cannot write: this is not a regular file", Place(path))
        if not os.access(Path(os.path.realpath(path)).parent, os.W_OK) or (
            os.path.exists(path) and not os.access(path, os.W_OK)
        ):
            raise DataError("cannot write: permission denied", Place(path))
        self.path = path

    def text(self) -> str:
        # A guess at the encoding could spoil the file when it is written back.
        text = read_text(self.path, "utf-8") if os.path.exists(self.path) else ""
        return text if not text or text.endswith("\n") else f"{text}\n"

    def add(self, line: str) -> None:
        write_text(self.path, self.text() + line)

    def take_back(self, line: str) -> None:
        before, found, after = f"\n{self.text()}".rpartition(f"\n{line}")
        if found:
            write_text(self.path, f"{before}\n{after}"[1:])


class Treebank:
    """What the files held before stays as it is, and each addition is on the disk at once."""

    def __init__(self, path: str) -> None:
        self.path, self.rejected_path = path, f"{path}.rejected"
        suffix = Path(path.lower().removesuffix(".gz")).suffix
        format = SUFFIXES.get(suffix, "jsonl")
        if format not in ("jsonl", "trees") or suffix == ".txt":
            raise DataError("annotate writes .jsonl, or trees as .mrg", Place(path))
        self._trees, self._rejections = _Lines(path), _Lines(self.rejected_path)
        text = self._trees.text()
        is_empty = not text.strip()
        self._as_trees = format == "trees" if is_empty else brackets.recognise(text)
        if not (is_empty or self._as_trees or jsonl.recognise(text)):
            raise DataError("this exists, and is no treebank to add to; name another", Place(path))
        self._gold: dict[Key, list[Analysis]] = {}
        for item in self._read(text):
            if item.analysis is not None:
                self._gold.setdefault(key_of(item.tokens), []).append(item.analysis)
        rejected = sentences.read(self._rejections.text(), self.rejected_path)
        self._rejected = {key_of(item.tokens) for item in rejected}
        self._changes: list[tuple[_Lines, Key, str]] = []

    def __len__(self) -> int:
        return sum(map(len, self._gold.values()))

    @property
    def changes(self) -> int:
        """The number of additions so far, for `go_back`."""
        return len(self._changes)

    def analyses(self, tokens: list[str]) -> list[Analysis]:
        """The gold analysis of each time that this sentence is in the treebank."""
        return self._gold.get(key_of(tokens), [])

    def is_rejected(self, tokens: list[str]) -> bool:
        """Whether none of this sentence's analyses was right."""
        return key_of(tokens) in self._rejected

    def check(self, analysis: Analysis, forest: Forest, place: Place) -> None:
        """Read the line for `analysis` back as training will, and see what it selects in `forest`.

        It is an error if that misses the analysis, and draws a warning if it has others too.
        """
        advice = "; a .jsonl treebank can" * self._as_trees
        (item,) = self._read(self._line(analysis))
        gold = select(forest, item.analysis or analysis)
        if key_of(item.tokens) != key_of(forest.tokens) or analysis not in gold:
            raise DataError(f"{self.path} cannot hold this analysis{advice}")
        if any(other != analysis for other in islice(gold, _MAX_CHECKED)):
            warn(f"{self.path} cannot tell this analysis from others with its tree{advice}", place)

    def add(self, analysis: Analysis) -> None:
        """Save a sentence with its gold `analysis`."""
        key = key_of(analysis.tree.words())
        self._write(self._trees, key, self._line(analysis))
        self._gold.setdefault(key, []).append(analysis)

    def reject(self, tokens: list[str]) -> None:
        """Save that no analysis of this sentence is right."""
        self._write(self._rejections, key_of(tokens), sentences.write(tokens))
        self._rejected.add(key_of(tokens))

    def go_back(self, changes: int) -> None:
        """Take back all but so many of the additions."""
        while len(self._changes) > changes:
            file, key, line = self._changes.pop()
            file.take_back(line)
            if file is self._trees:
                self._gold[key].pop()
            else:
                self._rejected.remove(key)

    def _write(self, file: _Lines, key: Key, line: str) -> None:
        file.add(line)
        self._changes.append((file, key, line))

    def _line(self, analysis: Analysis) -> str:
        if self._as_trees:
            return brackets.write(analysis.tree)
        return jsonl.write(Item(analysis.tree.words(), Place(self.path)), [analysis], None)

    def _read(self, text: str) -> list[Item]:
        items = []
        for record in (brackets.read if self._as_trees else jsonl.read)(text, self.path):
            if isinstance(record, DataError):
                raise record
            items.append(record)
        return items
