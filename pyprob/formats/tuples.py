"""Files of (governor, relation, argument) tuples, one a line, each with an optional count."""

from __future__ import annotations

import csv
import re
from collections import Counter

from pyprob.errors import DataError, Place

Dependency = tuple[str, str, str]

_HEADER = ["governor", "relation", "argument"]


def read_tuples(text: str, name: str) -> Counter[Dependency]:
    """The count of each tuple. The first line shows what separates the fields."""
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(" \t,;") and not line.startswith("# ")
    ]
    separator = _separator(lines[0][1]) if lines else None
    counts: Counter[Dependency] = Counter()
    for index, (number, line) in enumerate(lines):
        fields = _fields(line, separator)
        if index == 0 and [field.lower() for field in fields[:3]] == _HEADER:
            continue
        count = re.sub(r"\.0+$", "", fields[3]) if len(fields) == 4 else "1"
        if len(fields) not in (3, 4) or not all(fields):
            raise DataError(
                "expected a governor, a relation, an argument and perhaps a count",
                Place(name, number),
            )
        if not (count.isdecimal() and len(count) < 16 and int(count)):
            raise DataError(
                f"the count {count!r} is not a whole number above 0", Place(name, number)
            )
        counts[fields[0], fields[1], fields[2]] += int(count)
    return counts


def _separator(line: str) -> str | None:
    fitting = (mark for mark in "\t,;" if mark in line and len(_fields(line, mark)) in (3, 4))
    return next(fitting, None)


def _fields(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return line.split()
    # Between tabs, a lone quotation mark is a word.
    unquoted = separator == "\t" and not (line.startswith('"') and '"\t' in line[1:])
    try:
        reader = csv.reader([line], delimiter=separator, skipinitialspace=True)
        fields = [field.strip() for field in (line.split("\t") if unquoted else next(reader))]
    except csv.Error:
        return []
    while fields and not fields[-1]:
        fields.pop()
    return fields
