"""The Penn Treebank's way to write a phrase's function into its label, as in `NP-SBJ-1`."""

from __future__ import annotations

import re

_TAGGED = re.compile(r"([A-Z]+\$?)((?:-[A-Z]{2,}\d?|[-=]\d+)+)")
_KINDS = {"function": r"-([A-Z]\w*)", "index": r"-(\d+)", "gapping": r"=(\d+)"}


def split_label(written: str) -> tuple[str, dict[str, str]]:
    """The bare label, and the features that its tags stand for."""
    tagged = _TAGGED.fullmatch(written)
    if tagged is None:
        return written, {}
    found = {name: "-".join(re.findall(pattern, tagged[2])) for name, pattern in _KINDS.items()}
    return tagged[1], {name: value for name, value in found.items() if value}


def with_function(label: str, function: str) -> str:
    """`label` with `function` as its tag, if `split_label` would take the two apart again."""
    joined = f"{label}-{function}"
    return joined if split_label(joined) == (label, {"function": function}) else label
