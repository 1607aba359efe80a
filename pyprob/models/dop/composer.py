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
    FStructure,
    OptionalPair,
    Pair,
    Value,
    build_units,
    count_pairs,
    flatten,
)
from pyprob.structures.values import Features
from pyprob.support.prolog_syntax import atom, sequence

Use = tuple[int, int, int]
"""One use of a fragment in a derivation.

The numbers are its entry in the bank, the mask of its discarded pairs, and the position of the
unknown word that it stands for, counted from 1, or else 0.
"""
Table = tuple[int, ...]
"""An f-structure as Prolog returns it, in a flat form that is equal for equal f-structures.

It has the number of nodes, the unit of each node, and then four numbers for each pair.
"""

_FIRST_SLOT = 2
_MAX_ENUMERATED = 16
_MAX_KIN = 100


class Composition(NamedTuple):
    """What the fragments of one derivation compose to.

    Attributes:
        result: The f-structure of the whole analysis.
        uses: The fragments, each in the variant that was used.
        sites: The f-structure at each site before its fragment was substituted, if asked for.
        unfit: For each use, the mask of the pairs that it had to discard. It is empty in the mode
            "given".
    """

    result: Table
    uses: Sequence[Use]
    sites: list[Table]
    unfit: list[int]


class Composer:
    """Composes the f-structures of a bank's fragments, which it sends to Prolog on first use."""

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
        for number, (shape, fstructure, frequency) in enumerate(bank.entries[: bank.seen_count]):
            representative = first.setdefault(
                (bank.shapes[shape].label, *(fstructure or ())[1:]), number
            )
            self._of_label[bank.shapes[shape].label][representative] += frequency
        self._competitors: dict[tuple[str, str, bool], tuple[int, int]] = {}

    def _send(self, entries: Iterable[int]) -> None:
        """Give Prolog those of `entries` that it does not have yet."""
        if new := set(entries) - self._sent:
            terms = [self._fragment_term(number) for number in sorted(new)]
            engine.request(f"composition(add({self._name},{sequence(terms)}))")
            self._sent |= new

    def _fragment_term(self, number: int) -> str:
        shapes, (shape, fstructure, _) = self._bank.shapes, self._bank.entries[number]
        assert fstructure is not None
        nodes = [
            f"{'site' if shapes[node].body is None else 'node'}(_U{unit})"
            for node, unit in zip(shapes.preorder(shape), fstructure.phi, strict=True)
            if shapes[node].body is None or not shapes[node].is_hidden
        ]
        units = 1 + max(
            [*fstructure.phi, *(v for _, _, v in flatten(fstructure) if isinstance(v, int))]
        )
        members = (
            f"_U{u}-{self._value_term(value)}"
            for u, name, value in fstructure.kept
            if name == MEMBER
        )
        bits = count()

        def optional(pairs: Sequence[OptionalPair]) -> str:
            return sequence(
                f"o({self._pair_term(pair[:3])},{next(bits)},{optional(pair[3])})" for pair in pairs
            )

        return (
            f"fragment({number},_I,{_unit_variables(units)},{sequence(nodes)},"
            f"{self._pair_terms(fstructure.kept)},{sequence(members)},"
            f"{optional(fstructure.optional)})"
        )

    def _pair_terms(self, pairs: Iterable[Pair]) -> str:
        return sequence(f"p({self._pair_term(pair)})" for pair in pairs if pair[1] != MEMBER)

    def _pair_term(self, pair: Pair) -> str:
        unit, name, value = pair
        return f"_U{unit},{self._slots[name]},{self._value_term(value)}"

    def _value_term(self, value: int | Value) -> str:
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
        """Compose each derivation. One that breaks Uniqueness or Coherence gives None.

        Args:
            derivations: The fragments of each, in the order of leftmost substitution.
            mode: How far a use may be changed to make it fit. "given": not at all. "drawn": each
                use in turn also discards the pairs that do not fit. "fullest": each entry stands
                for its kin (see `Bank.kin`), of which one that fits whole is taken, or else only
                the pairs that do not fit are discarded. "forced": any pair may be dropped, so that
                there is always a result.
            sites: Whether to return the f-structures at the sites, which competition sets need.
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
        replies, lists = engine.request(
            f"composition(compose({self._name},{mode},{str(sites).lower()},{sequence(terms)}))"
        )
        tables = list(map(tuple, lists))

        def composition(
            uses: Sequence[Use], result: int, chosen: list[list[int]], met: list[int]
        ) -> Composition:
            made = [
                (choice[0], choice[1], use[2]) for use, choice in zip(uses, chosen, strict=False)
            ]
            at_sites, unfit = [tables[site] for site in met], [choice[2] for choice in chosen]
            return Composition(tables[result], made or uses, at_sites, unfit)

        return [
            reply and composition(uses, *reply)
            for uses, reply in zip(derivations, replies, strict=True)
        ]

    def _read_table(self, table: Table, tokens: Sequence[str] | None) -> list[Pair]:
        """Decode the pairs of `table`. With `tokens`, unknown words replace their placeholders."""
        pairs: list[Pair] = []
        rows = iter(table[table[0] + 1 :])
        for unit, slot, code, extra in zip(rows, rows, rows, rows, strict=True):
            value = extra if code < 0 else self._values[code]
            if tokens and not isinstance(value, int) and value[1] == ANY_WORD and extra:
                value = (value[0], tokens[extra - 1], *value[2:])
            pairs.append((unit, self._attributes[slot - _FIRST_SLOT] if slot else MEMBER, value))
        return pairs

    def units_of_nodes(self, result: Table, tokens: Sequence[str]) -> list[Features]:
        """Build the unit that each visible node of `result` is φ-linked to, in pre-order."""
        numbers = result[1 : result[0] + 1]
        units = build_units(self._read_table(result, tokens), max(numbers) + 1)
        return [units[number] for number in numbers]

    def count_competition_set(self, label: str, site: Table, *, coherent: bool) -> tuple[int, int]:
        """Count the competition set at a site with this `label` (Bod 2000, section 2.4).

        Its members satisfy Uniqueness with the f-structure `site`, and also Coherence if
        `coherent`.

        Returns:
            The number of occurrences of whole fragments, and that of their variants by Discard.
        """
        pairs = [
            (
                unit,
                name,
                value if isinstance(value, int) or value[0] != FORM else (FORM, "", *value[2:]),
            )
            for unit, name, value in self._read_table(site, None)
        ]
        text = self._pair_terms(pairs).replace("_I", "old")
        if (label, text, coherent) not in self._competitors:
            frequencies = self._of_label[label]
            self._send(frequencies)
            inner = [0, *(value for _, _, value in pairs if isinstance(value, int))]
            fstructures = (self._bank.entries[entry].fstructure for entry in frequencies)
            shared = len(set(inner)) < len(inner) and all(map(_is_small, fstructures))
            found = engine.request(
                f"composition(competitors({self._name},{str(coherent).lower()},"
                f"site({str(shared).lower()},{_unit_variables(max(inner) + 1)},{text}),"
                f"{list(frequencies)}))"
            )
            weighted = list(zip(frequencies.values(), found, strict=True))
            self._competitors[label, text, coherent] = (
                sum(frequency * whole for frequency, (whole, _) in weighted),
                sum(frequency * (forms - whole) for frequency, (whole, forms) in weighted),
            )
        return self._competitors[label, text, coherent]


def _unit_variables(number: int) -> str:
    return sequence(f"_U{unit}" for unit in range(number))


def _is_small(fstructure: FStructure | None) -> bool:
    """Whether an f-structure has so few optional pairs that its variants can be listed."""
    return fstructure is None or count_pairs(fstructure.optional) <= _MAX_ENUMERATED
