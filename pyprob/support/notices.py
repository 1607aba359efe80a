"""What a reader changed or left out, gathered into one warning of each kind."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeVar

from pyprob.errors import Place, listing, warn

_Record = TypeVar("_Record")


class Notice(NamedTuple):
    """A note that a reader changed or left out something at `place`, yielded among its items.

    `what` is a plural, such as "sentences whose crossing branches were lifted". The warning counts
    them.
    """

    what: str
    place: Place


def reported(records: Iterable[_Record | Notice]) -> Iterator[_Record]:
    """Yield `records` without their notices. At the end, issue one warning for each kind."""
    places: dict[str, list[Place]] = defaultdict(list)
    for record in records:
        if isinstance(record, Notice):
            places[record.what].append(record.place)
        else:
            yield record
    for what, found in places.items():
        warn(listing(f"{what}: {len(found)}", found))
