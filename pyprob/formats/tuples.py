"""Files of (governor, relation, argument) tuples, one a line, each with an optional count."""

from __future__ import annotations

import csv
import re
from collections import Counter

from pyprob.errors import DataError, Place, warn

Dependency = tuple[str, str, str]

_COLUMN_NAMES = {
    "governor": ("governor", "gov", "head", "predicate", "verb"),
    "relation": ("relation", "rel", "deprel", "function", "role"),
    "argument": ("argument", "arg", "dependent", "dep", "noun"),
    "count": ("count", "counts", "frequency", "freq", "n"),
}
_COLUMNS = {name: column for column, names in _COLUMN_NAMES.items() for name in names}
_NUMBER = re.compile(r"\d+(?:\.\d+)?(?:[eE]\+?\d+)?")
_NEEDED = ("governor", "relation", "argument")


def read_tuples(text: str, name: str) -> Counter[Dependency]:
    """The count of each tuple. The first line shows what separates the fields.

    If that line is a header, the columns are found by their names, in any order.
    """
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(" \t,;") and not line.startswith("# ")
    ]
    if not lines:
        return Counter()
    separator = _separator(lines[0][1])
    header = _header(_fields(lines[0][1], separator), Place(name, lines[0][0]))
    columns = header or [*_COLUMN_NAMES]
    counts: Counter[Dependency] = Counter()
    for number, line in lines[1:] if header else lines:
        fields = _fields(line, separator)
        row = dict(zip(columns, fields, strict=False))
        if len(fields) > len(columns) or not all(map(row.get, _NEEDED)):
            raise DataError(
                "expected a governor, a relation, an argument and perhaps a count",
                Place(name, number),
            )
        count = _count(row.get("count") or "1", Place(name, number))
        counts[row["governor"], row["relation"], row["argument"]] += count
    return counts


def _count(written: str, place: Place) -> int:
    """A spreadsheet may write 1200 as 1200.0 or as 1.2E+03."""
    value = float(written) if _NUMBER.fullmatch(written) else 0.0
    if not (0 < value < 1e15 and value.is_integer()):
        raise DataError(f"the count {written!r} is not a whole number above 0", place)
    return int(value)


def _header(fields: list[str], place: Place) -> list[str] | None:
    """The column of each field, if the fields are names. A count may follow them unnamed."""
    columns = [_COLUMNS.get(field.lower(), field) for field in fields]
    if missing := [column for column in _NEEDED if column not in columns]:
        if len({*map(str.lower, fields)} & {*_COLUMN_NAMES}) > 1:
            raise DataError(f"the header has no column `{missing[0]}`", place)
        return None
    if twice := [column for column in _COLUMN_NAMES if columns.count(column) > 1]:
        raise DataError(f"the header has two columns for the {twice[0]}", place)
    if "count" not in columns and len(columns) <= 4 and set(columns[:3]) == set(_NEEDED):
        return [*columns[:3], "count"]
    if unknown := [column for column in columns if column and column not in _COLUMN_NAMES]:
        warn(f"these columns are left out: {', '.join(unknown)}", place)
    return columns


def _separator(line: str) -> str | None:
    """The tab, comma or semicolon that separates the fields of `line`; None for spaces."""

    def fits(fields: list[str]) -> bool:
        return len(fields) in (3, 4) or set(_NEEDED) <= {_COLUMNS.get(f.lower()) for f in fields}

    return next((mark for mark in "\t,;" if mark in line and fits(_fields(line, mark))), None)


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
