"""Reporting the sentences that a grammar does not cover."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from pyprob.errors import SHOWN, listing
from pyprob.formats.item import Item


class Gap(NamedTuple):
    """A sentence that has no parse, or else not its gold tree. `text` says where, and why."""

    unparsed: bool
    text: str


def gaps(items: Sequence[Item]) -> dict[int, Gap]:
    """Those of `items` by their indices. Only the first few have a text, which takes work."""
    found = [(index, item) for index, item in enumerate(items) if not item.covered]
    return {
        index: Gap(not item.forest, str(item) if rank < SHOWN else "")
        for rank, (index, item) in enumerate(found)
    }


def coverage_report(found: Sequence[Gap], sentences: int) -> str | None:
    """What to tell the user, if anything."""
    if not found:
        return None
    unparsed = sum(gap.unparsed for gap in found)
    return listing(
        f"the grammar does not cover {len(found)} of {sentences} sentences "
        f"(no parse: {unparsed}; gold tree not in the forest: {len(found) - unparsed})",
        [gap.text for gap in found],
    )
