"""Unifying the f-structures of fragments, in Prolog. See prolog/pyprob/lfg/fragments.pl."""

from __future__ import annotations

import weakref
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import count
from typing import Literal, NamedTuple

from pyprob.grammar import engine
from pyprob.models.dop.bank import ANY_WORD, Bank
from pyprob.models.dop.fstructures import (
    FORM,
    MEMBER,
    OptionalPair,
    Pair,
    Part,
    Value,
    built_units,
    flattened,
    size,
)
from pyprob.structures.values import Features
from pyprob.support.prolog_syntax import atom, sequence

Use = tuple[int, int, int]
"""An entry, the mask of its discarded pairs, and 1 + the position of its unknown word, or 0."""
Table = tuple[int, ...]

_FIRST_SLOT = 2
_MAX_ENUMERATED = 16
_MAX_KIN = 100


class Composition(NamedTuple):
    """The `result` of a derivation, with its `uses` and the f-structure at each of its `sites`.

    Unless the uses were given, `unfit` has for each the mask of the pairs that it had to discard.
    """

    result: Table
    uses: Sequence[Use]
    sites: list[Table]
    unfit: list[int]


class Composer:
    """Fragments go to Prolog as they are needed."""

    def __init__(self, bank: Bank) -> None:
        self._bank = bank
        self._attributes = list(dict.fromkeys(["PRED", *bank.attributes]))
        self._slots = {name: slot for slot, name in enumerate(self._attributes, _FIRST_SLOT)}
        governable = [self._slots[name] for name in bank.governable]
        width = len(self._slots) + _FIRST_SLOT - 1
        self._name = atom(engine.request(f"composition(new({width},{governable}))"))
        weakref.finalize(self, engine.request_later, f"composition(release({self._name}))")
        self._values: list[Value] = []
        self._numbers: dict[Value, int] = {}
        self._sent: set[int] = set()
        self._with_kin: set[int] = set()
        self._of_label: dict[str, Counter[int]] = defaultdict(Counter)
        first: dict[tuple[object, ...], int] = {}
        for number, (shape, part, frequency) in enumerate(bank.entries[: bank.seen]):
            own = first.setdefault((bank.shapes[shape].label, *(part or ())[1:]), number)
            self._of_label[bank.shapes[shape].label][own] += frequency
        self._competitors: dict[tuple[str, str, bool], tuple[int, int]] = {}

    def _send(self, entries: Iterable[int]) -> None:
        if new := set(entries) - self._sent:
            terms = [self._fragment(number) for number in sorted(new)]
            engine.request(f"composition(add({self._name},{sequence(terms)}))")
            self._sent |= new

    def _fragment(self, number: int) -> str:
        shapes, (shape, part, _) = self._bank.shapes, self._bank.entries[number]
        assert part is not None
        nodes = [
            f"{'site' if shapes[own].body is None else 'node'}(_U{unit})"
            for own, unit in zip(shapes.parts(shape), part.phi, strict=True)
            if shapes[own].body is None or not shapes[own].is_hidden
        ]
        units = 1 + max([*part.phi, *(v for _, _, v in flattened(part) if isinstance(v, int))])
        members = (f"_U{u}-{self._value(value)}" for u, name, value in part.kept if name == MEMBER)
        bits = count()

        def optional(pairs: Sequence[OptionalPair]) -> str:
            return sequence(
                f"o({self._pair(pair[:3])},{next(bits)},{optional(pair[3])})" for pair in pairs
            )

        return (
            f"fragment({number},_I,{_units(units)},{sequence(nodes)},{self._pairs(part.kept)},"
            f"{sequence(members)},{optional(part.optional)})"
        )

    def _pairs(self, pairs: Iterable[Pair]) -> str:
        return sequence(f"p({self._pair(pair)})" for pair in pairs if pair[1] != MEMBER)

    def _pair(self, pair: Pair) -> str:
        unit, name, value = pair
        return f"_U{unit},{self._slots[name]},{self._value(value)}"

    def _value(self, value: int | Value) -> str:
        if isinstance(value, int):
            return f"_U{value}"
        if value not in self._numbers:
            self._numbers[value] = len(self._values)
            self._values.append(value)
        if value[0] != FORM:
            return f"v({self._numbers[value]},{'_I' if value[1] == ANY_WORD else 0},[])"
        governed = {path.partition(" ")[0] for path in (*value[2], *value[3])}
        ungoverned = [self._slots[name] for name in self._bank.governable if name not in governed]
        return f"v({self._numbers[value]},_I,{ungoverned})"

    def compose(
        self,
        derivations: Sequence[Sequence[Use]],
        mode: Literal["given", "drawn", "fullest", "forced"],
        *,
        sites: bool = False,
    ) -> list[Composition | None]:
        """The outcome of each derivation, or None if it breaks Uniqueness or Coherence.

        The entries and masks are "given", or "drawn": then each use in turn also discards what
        does not fit. Or each entry stands for its kin, and the "fullest"
        choice is made: one that fits whole, or else only the pairs that do not fit are discarded.
        If "forced", any pair may be, so that there is always an outcome.
        """
        entries = {entry for derivation in derivations for entry, _, _ in derivation}
        self._send(entries)
        if mode == "fullest" and (new := entries - self._with_kin):
            kin = {entry: self._bank.kin[entry][:_MAX_KIN] for entry in new}
            self._send(other for others in kin.values() for other in others)
            facts = sequence(f"kin({entry},{others})" for entry, others in kin.items())
            engine.request(f"composition(add({self._name},{facts}))")
            self._with_kin |= new
        terms = (sequence(f"use{use}" for use in derivation) for derivation in derivations)
        outcomes, lists = engine.request(
            f"composition(compose({self._name},{mode},{str(sites).lower()},{sequence(terms)}))"
        )
        tables = list(map(tuple, lists))

        def outcome(
            uses: Sequence[Use], result: int, chosen: list[list[int]], met: list[int]
        ) -> Composition:
            made = [(own[0], own[1], use[2]) for use, own in zip(uses, chosen, strict=False)]
            at_sites, unfit = [tables[site] for site in met], [own[2] for own in chosen]
            return Composition(tables[result], made or uses, at_sites, unfit)

        return [
            own and outcome(uses, *own) for uses, own in zip(derivations, outcomes, strict=True)
        ]

    def _read(self, table: Table, tokens: Sequence[str] | None) -> list[Pair]:
        pairs: list[Pair] = []
        rows = iter(table[table[0] + 1 :])
        for unit, slot, code, extra in zip(rows, rows, rows, rows, strict=True):
            value = extra if code < 0 else self._values[code]
            if tokens and not isinstance(value, int) and value[1] == ANY_WORD and extra:
                value = (value[0], tokens[extra - 1], *value[2:])
            pairs.append((unit, self._attributes[slot - _FIRST_SLOT] if slot else MEMBER, value))
        return pairs

    def phi(self, result: Table, tokens: Sequence[str]) -> list[Features]:
        """The unit of each visible node, in pre-order."""
        numbers = result[1 : result[0] + 1]
        units = built_units(self._read(result, tokens), max(numbers) + 1)
        return [units[number] for number in numbers]

    def competitors(self, label: str, site: Table, *, coherent: bool) -> tuple[int, int]:
        """How many occurrences of fragments, and of their variants, can be composed at `site`."""
        pairs = [
            (
                unit,
                name,
                value if isinstance(value, int) or value[0] != FORM else (FORM, "", *value[2:]),
            )
            for unit, name, value in self._read(site, None)
        ]
        text = self._pairs(pairs).replace("_I", "old")
        if (label, text, coherent) not in self._competitors:
            frequencies = self._of_label[label]
            self._send(frequencies)
            inner = [0, *(value for _, _, value in pairs if isinstance(value, int))]
            parts = (self._bank.entries[entry].part for entry in frequencies)
            shared = len(set(inner)) < len(inner) and all(map(_is_small, parts))
            found = engine.request(
                f"composition(competitors({self._name},{str(coherent).lower()},"
                f"site({str(shared).lower()},{_units(max(inner) + 1)},{text}),{list(frequencies)}))"
            )
            weighted = list(zip(frequencies.values(), found, strict=True))
            self._competitors[label, text, coherent] = (
                sum(frequency * whole for frequency, (whole, _) in weighted),
                sum(frequency * (forms - whole) for frequency, (whole, forms) in weighted),
            )
        return self._competitors[label, text, coherent]


def _units(number: int) -> str:
    return sequence(f"_U{unit}" for unit in range(number))


def _is_small(part: Part | None) -> bool:
    return part is None or size(part.optional) <= _MAX_ENUMERATED
