"""Text in pictures: which characters can be shown, and how much room they take."""

from __future__ import annotations

import re
import textwrap
import unicodedata
from html import escape

EMPTY = "ε"
"""Stands for the words of a constituent that has none."""

_LINE = 44
_UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_EMS = {
    **dict.fromkeys("ijl'|", 0.24),
    **dict.fromkeys("ftI.,:;!/\\[] ", 0.29),
    **dict.fromkeys('r(){}-"`', 0.35),
    **dict.fromkeys("mM%", 0.88),
    **dict.fromkeys("wGOQ&", 0.78),
    **dict.fromkeys("W@", 1.0),
}


def printable(text: str) -> str:
    """`text` with an escape such as `\\x01` for each character that XML or TeX cannot hold."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def markup(text: str) -> str:
    """Escape `text` for an element or attribute of HTML or SVG."""
    return escape(printable(text))


def wrapped(text: str) -> list[str]:
    """`text` in lines, broken after commas where possible, so that a long term stays narrow."""
    lines = [""]
    for piece in re.split(r"(?<=[, ])", printable(text)):
        for part in textwrap.wrap(piece, _LINE, drop_whitespace=False):
            if len(lines[-1]) + len(part) > _LINE:
                lines.append("")
            lines[-1] += part
    return lines


def width(text: str, size: float) -> float:
    """Estimate the width of `text` in Helvetica or Arial, generously: no font is at hand."""
    return size * sum(map(_ems, printable(text)))


def _ems(character: str) -> float:
    if character in _EMS:
        return _EMS[character]
    if character.isascii():
        return 0.73 if character.isupper() else 0.58
    if unicodedata.combining(character):
        return 0.0
    if unicodedata.east_asian_width(character) in "WF":
        return 1.05 if character.isalpha() else 1.3
    return 0.7 if character.islower() else 0.85


def figure(probability: float) -> str:
    """Format a probability in three digits, without rounding it to 0 or 1."""
    text = f"{probability:.3g}"
    return ">0.999" if text == "1" and probability < 1 - 1e-9 else text
