"""The files that annotation adds to: a treebank, and beside it the rejected sentences."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from pyprob.analysis.analysis import Analysis
from pyprob.analysis.brackets import write_tree
from pyprob.errors import DataError, Place, warn
from pyprob.forest.forest import Forest
from pyprob.forest.select import select
from pyprob.formats import brackets, jsonl, sentences
from pyprob.formats.item import Item
from pyprob.formats.recognise import SUFFIXES
from pyprob.support.files import (
    check_writable,
    composed,
    read_text,
    write_errors_reported,
    write_text,
)
from pyprob.support.locking import locked
from pyprob.support.saving import is_stream

Key = tuple[str, ...]

_MAX_CHECKED = 1000


def key_of(tokens: list[str]) -> Key:
    """The key by which a sentence is looked up: its tokens, with accents composed."""
    return tuple(map(composed, tokens))


class _SharedFile:
    """A text file that grows by lines, and that several runs may change at the same time.

    Each change starts from what is on the disk, and holds a lock until it is saved.
    """

    def __init__(self, path: str) -> None:
        if is_stream(path) or os.path.isdir(path):
            raise DataError("cannot write: this is not a regular file", Place(path))
        check_writable(path)
        self.path = path
        self._version_read: tuple[int, ...] | None = None

    def text_if_changed(self) -> str | None:
        """The content, unless the file is as it was at the last call."""
        if self._version() == self._version_read:
            return None
        with self._locked():  # On Windows, nobody can replace a file while it is being read.
            self._version_read = self._version()
            return self._text()

    def add(self, line: str) -> None:
        """Append `line` to the file."""
        with self._locked():
            self._save(self._text() + line)

    def take_back(self, line: str) -> None:
        """Remove the last occurrence of `line` from the file."""
        with self._locked():
            before, found, after = f"\n{self._text()}".rpartition(f"\n{line}")
            if found:
                self._save(f"{before}\n{after}"[1:])

    @contextmanager
    def _locked(self) -> Iterator[None]:
        with write_errors_reported(self.path), locked(self.path):
            yield

    def _version(self) -> tuple[int, ...]:
        if not os.path.exists(self.path):
            return ()
        status = os.stat(self.path)
        return status.st_ino, status.st_size, status.st_mtime_ns

    def _text(self) -> str:
        # A guess at the encoding could spoil the file when it is written back.
        text = read_text(self.path, "utf-8") if os.path.exists(self.path) else ""
        return text if not text or text.endswith("\n") else f"{text}\n"

    def _save(self, text: str) -> None:
        write_text(self.path, text)
        self._version_read = None


class Treebank:
    """The treebank file `path`, and beside it the file of rejected sentences.

    What they held before stays as it is, and each addition is saved at once. Look-ups see the
    content as of the last `refresh`.
    """

    def __init__(self, path: str) -> None:
        self.path, self.rejected_path = path, f"{path}.rejected"
        suffix = Path(path.lower().removesuffix(".gz")).suffix
        format = SUFFIXES.get(suffix, "jsonl")
        if format not in ("jsonl", "trees") or suffix == ".txt":
            raise DataError("annotate writes .jsonl, or trees as .mrg", Place(path))
        self._trees, self._rejections = _SharedFile(path), _SharedFile(self.rejected_path)
        text = self._trees.text_if_changed() or ""
        is_empty = not text.strip()
        self._as_trees = format == "trees" if is_empty else brackets.recognise(text)
        if not (is_empty or self._as_trees or jsonl.recognise(text)):
            raise DataError("this exists, and is no treebank to add to; name another", Place(path))
        self._gold: dict[Key, list[Analysis]] = {}
        self._gold_text = ""
        self._rejected: set[Key] = set()
        self._changes: list[tuple[_SharedFile, str]] = []
        self._update_gold(text)
        self.refresh()

    def refresh(self) -> None:
        """Catch up with the files, which this run or another may have changed."""
        if (text := self._trees.text_if_changed()) is not None:
            self._update_gold(text)
        if (text := self._rejections.text_if_changed()) is not None:
            rejected = sentences.read(text, self.rejected_path)
            self._rejected = {key_of(item.tokens) for item in rejected}

    def _update_gold(self, text: str) -> None:
        """Make `_gold` agree with the treebank's `text`, reading only what was added to it."""
        if not text.startswith(self._gold_text):
            self._gold, self._gold_text = {}, ""
        # Blank lines stand for what is known, so that an error has the right line number.
        added = "\n" * self._gold_text.count("\n") + text[len(self._gold_text) :]
        for item in self._read(added):
            if item.analysis is not None:
                self._gold.setdefault(key_of(item.tokens), []).append(item.analysis)
        self._gold_text = text

    def __len__(self) -> int:
        return sum(map(len, self._gold.values()))

    @property
    def changes(self) -> int:
        """The number of additions so far, for `go_back`."""
        return len(self._changes)

    def analyses(self, tokens: list[str]) -> list[Analysis]:
        """The gold analyses of this sentence: one for each time that it is in the treebank."""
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
        self._write(self._trees, self._line(analysis))

    def reject(self, tokens: list[str]) -> None:
        """Save that no analysis of this sentence is right."""
        self._write(self._rejections, sentences.write(tokens))

    def go_back(self, changes: int) -> None:
        """Take back this run's additions, except for the first `changes` of them."""
        while len(self._changes) > changes:
            file, line = self._changes.pop()
            file.take_back(line)

    def _write(self, file: _SharedFile, line: str) -> None:
        file.add(line)
        self._changes.append((file, line))

    def _line(self, analysis: Analysis) -> str:
        if self._as_trees:
            return write_tree(analysis.tree)
        return jsonl.write(Item(analysis.tree.words(), Place(self.path)), [analysis], None)

    def _read(self, text: str) -> list[Item]:
        items = []
        for record in (brackets.read if self._as_trees else jsonl.read)(text, self.path):
            if isinstance(record, DataError):
                raise record
            items.append(record)
        return items
