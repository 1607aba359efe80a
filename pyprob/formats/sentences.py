"""Plain sentences, one to a line, with white space between their tokens."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from pyprob.errors import Place


def read_sentences(lines: Iterable[str], name: str) -> Iterator[tuple[list[str], Place]]:
    """The tokens and place of each line of the file `name` that is not blank."""
    for number, line in enumerate(lines, 1):
        if tokens := line.split():
            yield tokens, Place(name, number)
