"""The feature sets that look beyond one rule, yet are local once the forest's nodes are split.

Each function is the feature set of its name. It yields the name of a feature once for each time
that the feature counts.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import lru_cache

from pyprob.corpus.induced_text import word_classes
from pyprob.forest.refine.contexts import Context
from pyprob.forest.refine.heads import Daughter

_LARGEST_SIZE_CLASS = 4


def _size(words: int) -> str:
    """Name the size class of so many words: 1, 2, 4 or 8 "or more words"."""
    return f"{2 ** (min(words.bit_length(), _LARGEST_SIZE_CLASS) - 1)} or more words"


@lru_cache(1 << 16)
def _shape(word: str) -> str:
    """The word's narrowest class, without the ending if it has a capital or a digit."""
    classes = word_classes(word)
    return classes[0] if classes[-2] == "lower" else classes[-2]


def grandparents(context: Context) -> Iterator[str]:
    """Each rule, and each label, with the label above it."""
    yield f"under {context.above}: {context.rule}"
    if context.mother.label:
        yield f"under {context.above}: label {context.mother.label}"


def branching(context: Context) -> Iterator[str]:
    """Each phrase that is off the right edge of the tree (Johnson et al. 1999, section 2)."""
    if context.mother.label and context.last and context.mother.end < len(context.tokens):
        yield "not right-branching"


def attachment(context: Context) -> Iterator[str]:
    """High and low attachment (Johnson et al. 1999, section 2).

    Each last daughter counts, by the size of what it is attached to.
    """
    mother, last = context.mother, context.last
    if mother.label and last and mother.start < last.start < last.end:
        host = f"after {_size(last.start - mother.start)}"
        yield f"attached {host}"
        yield f"attached in {mother.label} {host}"
        yield f"attached {last.label or last.category} {host}"


def words(context: Context) -> Iterator[str]:
    """Each label with its size, and with the words at its edges and its last daughter's start."""
    (label, _, start, end), last, tokens = context.mother, context.last, context.tokens
    if not label or start == end:
        return
    places = {"after": start - 1, "from": start, "up to": end - 1, "before": end}
    if last and start < last.start < last.end:
        places |= {"split after": last.start - 1, "split before": last.start}
    yield f"{label} of {_size(end - start)}"
    for place, index in places.items():
        yield f"{label} {place} {tokens[index].lower() if 0 <= index < len(tokens) else '<edge>'}"


def shapes(context: Context) -> Iterator[str]:
    """Each label with the classes of the words at its edges, which hold for unknown words too."""
    (label, _, start, end), tokens = context.mother, context.tokens
    if not label or start == end:
        return
    if context.last is None:
        yield from (f"{label} over {name}" for name in word_classes(tokens[start])[:-1])
        return
    places = {"after": start - 1, "from": start, "up to": end - 1, "before": end}
    for place, index in places.items():
        if 0 <= index < len(tokens):
            yield f"{label} {place} a word like {_shape(tokens[index])}"


def parts(context: Context) -> Iterator[str]:
    """Each part of a label that hyphens or underscores divide, such as `hd-cmp_c`."""
    if len(found := re.findall(r"[^-_]+", context.mother.label)) > 1:
        yield from (f"label part {part}" for part in found)


def heads(daughter: Daughter) -> Iterator[str]:
    """Each head-to-head dependency: between words, between tags, and between any lexical types.

    A dependency also counts with either end left open, as `_`.
    """
    governor, head = daughter.governor, daughter.head
    pairs = [("head", governor.word.lower(), head.word.lower()), ("tag", governor.tag, head.tag)]
    pairs += [("type", governor.type, head.type)] * bool(governor.type or head.type)
    for kind, above, below in pairs:
        if daughter.is_head:
            yield f"{kind} {above} of {daughter.mother}"
        else:
            for first, second in (above, below), (above, "_"), ("_", below):
                yield f"{kind} {first} {daughter.mother}>{daughter.label} {second}"


CONTEXT_SETS: dict[str, Callable[[Context], Iterator[str]]] = {
    function.__name__: function
    for function in (grandparents, branching, attachment, words, shapes, parts)
}
