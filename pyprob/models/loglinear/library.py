"""The feature sets that look beyond a rule, yet are local once nodes are split by mother."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from pyprob.forest.contexts import Context

_LARGEST_SIZE_CLASS = 4


def grandparents(context: Context) -> Iterator[str]:
    """Each rule, and each label, with the label above it."""
    yield f"under {context.above}: {context.rule}"
    if context.mother.label:
        yield f"under {context.above}: label {context.mother.label}"


def branching(context: Context) -> Iterator[str]:
    """Each phrase that is off the right edge of the tree (Johnson et al. 1999, section 2)."""
    if context.mother.label and context.last and context.mother.end < context.length:
        yield "not right-branching"


def attachment(context: Context) -> Iterator[str]:
    """High and low attachment, by the size of what a last daughter is attached to (the same)."""
    mother, last = context.mother, context.last
    if last and mother.start < last.start < last.end:
        size = min((last.start - mother.start).bit_length(), _LARGEST_SIZE_CLASS)
        host = f"after {2 ** (size - 1)} or more words"
        yield f"attached {host}"
        yield f"attached in {mother.label} {host}"
        yield f"attached {last.label} {host}"


LIBRARY: dict[str, Callable[[Context], Iterator[str]]] = {
    function.__name__: function for function in (grandparents, branching, attachment)
}
