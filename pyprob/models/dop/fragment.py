"""Fragments as a user sees them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from pyprob.analysis.analysis import Analysis
from pyprob.errors import LimitError
from pyprob.models.dop.bank import ANY_WORD, Bank
from pyprob.models.dop.c_structures import shown
from pyprob.models.dop.fstructures import Part, all_discards, units_of
from pyprob.models.explaining.explanation import one_line
from pyprob.structures.tree import escaped, grow
from pyprob.structures.values import Features

MAX_VARIANTS = 100_000

_COMPARED_DEPTH = 4  # An f-structure may have cycles.


@dataclass(frozen=True)
class Fragment:
    """A frontier node of `analysis` has no children. `count` is its frequency in its bag."""

    analysis: Analysis
    count: int
    discarded: bool = False

    def __str__(self) -> str:
        heading = f"{self.count}{', by Discard' * self.discarded}"
        if not self.analysis.lfg:
            return f"{heading}\t{self.analysis.brackets()}"
        return f"{heading}\n{self.analysis.pretty()}\n"


def list_fragments(bank: Bank, label: str | None, discard: bool) -> Iterator[Fragment]:
    """Those of Root and Frontier from the most frequent, and then any that Discard makes."""
    chosen = [
        n
        for n in range(bank.seen)
        if label in (None, shown(bank.shapes[bank.entries[n].shape].label))
    ]
    chosen.sort(key=lambda number: -bank.entries[number].frequency)
    of_shape = defaultdict(list)
    for number in chosen:
        shape, part, count = bank.entries[number]
        of_shape[shape].append(number)
        yield Fragment(_analysis(bank, shape, part, 0), count)
    for shape, numbers in of_shape.items() if discard else ():
        if (total := sum(bank.discards[number] for number in numbers)) > MAX_VARIANTS:
            raise LimitError(
                f"{_analysis(bank, shape, None, 0).brackets()} has {total:,} variants by Discard, "
                f"and at most {MAX_VARIANTS:,} can be listed"
            )
        merged: dict[object, Fragment] = {}
        for _, part, count in (bank.entries[number] for number in numbers):
            for mask in filter(None, all_discards(part.optional if part else ())):
                analysis = _analysis(bank, shape, part, mask)
                earlier = merged.get(key := repr(analysis.feature_shape()))
                merged[key] = Fragment(analysis, count + (earlier.count if earlier else 0), True)
        yield from merged.values()


def fragment_name(bank: Bank, entry: int, mask: int) -> str:
    """One line for an entry without the pairs in `mask`. A class of unknown words is in <>."""
    shape, part, _ = bank.entries[entry]
    fragment = _analysis(bank, shape, part, mask)
    text = fragment.brackets()
    if entry >= bank.seen:
        text = f"({escaped(fragment.tree.label)} <{fragment.tree.words()[0].strip()}>)"
    if part is None:
        return text
    # A member of a set, or the sister of a head, may lie outside the root's unit.
    units, within = [], set[int]()
    for own in fragment.tree.subtrees():
        if id(own.features) not in within:
            units.append(one_line(own.features))
            within.update(map(id, own.features.units()))
    return f"{text} {' '.join(units)}{', by Discard' * bool(mask)}"


def is_within(bank: Bank, entry: int, target: Analysis) -> bool:
    """Whether for each node of a fragment, one of `target` with its label has all its values."""
    shape, part, _ = bank.entries[entry]
    labels = (shown(bank.shapes[own].label) for own in bank.shapes.parts(shape))
    nodes = list(target.tree.subtrees())
    return all(
        any(label in ("", node.label) and _has(node.features, own.features, 0) for node in nodes)
        for label, own in zip(labels, _analysis(bank, shape, part, 0).tree.subtrees(), strict=True)
    )


def _has(known: object, value: object, depth: int) -> bool:
    if not isinstance(value, Features):
        return known == value or ANY_WORD in (value, getattr(value, "name", None))
    return isinstance(known, Features) and (
        depth == _COMPARED_DEPTH
        or all(name in known and _has(known[name], own, depth + 1) for name, own in value.items())
    )


def _analysis(bank: Bank, shape: int, part: Part | None, mask: int) -> Analysis:
    tree = grow(bank.shapes.events(shape))
    if part is not None:
        units = units_of(part, mask)
        for node, unit in zip(tree.subtrees(), part.phi, strict=True):
            node.features = units[unit]
    return Analysis(tree, lfg=part is not None)
