"""Treebanks of bracketed trees, as items. `pyprob.analysis.brackets` has the syntax."""

from __future__ import annotations

import re
from collections.abc import Iterator

from pyprob.analysis.brackets import read_trees
from pyprob.analysis.dialects import Sentence
from pyprob.errors import DataError
from pyprob.formats.item import Item
from pyprob.support.notices import Notice, reported

_LOOKS_LIKE_TREES = re.compile(r"(?:\s*(?:[#%;]|\*x\*).*\n)*\s*\((?:\S|\s*\(|\s+\S+\s+\()")


def recognise(text: str) -> bool:
    """Whether `text` begins like a tree, and not like a sentence such as `( n + n )`."""
    return _LOOKS_LIKE_TREES.match(text) is not None


def read(text: str, file: str) -> Iterator[Item | DataError]:
    """An item for each tree in `text`, or an error if it is damaged. Notices become warnings."""
    return reported(read_with_notices(text, file))


def read_with_notices(text: str, file: str) -> Iterator[Item | DataError | Notice]:
    """Like `read`, but yield the notices, for a caller that reports on several files at once."""
    for record in read_trees(text, file):
        if isinstance(record, Sentence):
            yield Item(record.analysis.tree.words(), record.place, record.analysis, id=record.id)
        else:
            yield record
