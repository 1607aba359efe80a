"""What a reader changed or left out, gathered into one warning of each kind."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeVar

from pyprob.errors import Place, listing, warn

_Record = TypeVar("_Record")


class Notice(NamedTuple):
    """A reader yields this beside its items. `what` is a plural, which the warning counts."""

    what: str
    place: Place


def reported(records: Iterable[_Record | Notice]) -> Iterator[_Record]:
    """`records` without their notices, which become warnings once all records are read."""
    places: dict[str, list[Place]] = defaultdict(list)
    for record in records:
        if isinstance(record, Notice):
            places[record.what].append(record.place)
        else:
            yield record
    for what, found in places.items():
        warn(listing(f"{what}: {len(found)}", found))
