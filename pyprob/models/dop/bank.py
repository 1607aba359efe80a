"""The bag of fragments, and its two estimators (Bod 2000, equations 4 and 5)."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from pyprob.hypergraph.hypergraph import log
from pyprob.models.dop.c_structures import HIDDEN, MARK, Shapes
from pyprob.models.dop.fstructures import FORM, MEMBER, WORD, Part, Sentence, flattened, variants
from pyprob.models.dop.lexicon import guesses
from pyprob.models.dop.treebank import Node, Treebank
from pyprob.support.progress import track

ANY_WORD = HIDDEN
"""In the fragment for an unknown word, what stands for that word in its f-structure."""

MAX_STATES = 16


class Entry(NamedTuple):
    """A fragment by Root and Frontier. Without f-structures, it has no `part`."""

    shape: int
    part: Part | None
    frequency: int


@dataclass(eq=False)
class Bank:
    """The first `seen` of `entries` are the bag. The others are guesses for unknown words.

    `governable` has the functions that Coherence applies to, and `waived` the conditions that the
    treebank itself breaks. If there are several `states`, each label ends in one.
    """

    shapes: Shapes
    entries: list[Entry]
    seen: int
    roots: dict[str, int]
    is_complete: bool
    governable: list[str] = field(default_factory=list)
    waived: list[str] = field(default_factory=list)
    states: int = 1

    @classmethod
    def of(
        cls, treebank: Treebank, chosen: Mapping[int, Sequence[int]], lfg: bool, complete: bool
    ) -> Bank:
        """`chosen` has the shape of each fragment, with the subtrees that it occurs in."""
        shapes, nodes = treebank.shapes, treebank.nodes
        sentences = [Sentence(root, shapes) for root in treebank.roots] if lfg else []
        parts: dict[Part, Part] = {}

        def part(node: Node, shape: int) -> Part:
            found = sentences[node.sentence].part(node, shape)
            return parts.setdefault(found, found)

        counts: Counter[tuple[int, Part | None]] = Counter()
        for shape, subtrees in track(list(chosen.items()), "counting fragments"):
            if lfg:
                counts.update((shape, part(node, shape)) for own in subtrees for node in nodes[own])
            else:
                counts[shape, None] = sum(len(nodes[subtree]) for subtree in subtrees)
        seen = len(counts)
        for token, subtree in guesses(treebank):
            shape = shapes.add(shapes[subtree].label, token)
            counts.update(
                (shape, _anonymous(part(node, subtree)) if lfg else None) for node in nodes[subtree]
            )
        frontiers = [shapes.frontier(shape) for shape, _ in counts]
        table, numbers = shapes.only([*(shape for shape, _ in counts), *frontiers])
        entries = [Entry(numbers[shape], own, count) for (shape, own), count in counts.items()]
        roots = Counter(shapes[root.subtree].label for root in treebank.roots)
        return cls(table, entries, seen, dict(roots), complete)

    @property
    def is_lfg(self) -> bool:
        return self.entries[0].part is not None

    def split(self, label: str) -> tuple[str, int]:
        """The category of `label` in a chart, and its state."""
        if self.states == 1:
            return label, 0
        category, _, state = label.rpartition(MARK)
        return category, int(state)

    @cached_property
    def discards(self) -> list[int]:
        """The number of variants that Discard makes of each entry."""
        return [variants(part.optional) - 1 if part else 0 for _, part, _ in self.entries]

    @cached_property
    def attributes(self) -> list[str]:
        parts = {part for _, part, _ in self.entries if part}
        return sorted({name for part in parts for _, name, _ in flattened(part)} - {MEMBER})

    @cached_property
    def kin(self) -> dict[int, list[int]]:
        """The entries that differ only in what Discard may delete, by the most frequent of them."""
        groups = defaultdict(list)
        for number, (shape, part, _) in enumerate(self.entries):
            groups[shape, part and part[:2]].append(number)
        ranked = (sorted(own, key=lambda n: -self.entries[n].frequency) for own in groups.values())
        return {own[0]: own for own in ranked}

    def summary(self) -> str:
        kind = "all" if self.is_complete else "the recurring"
        states = f", with {self.states} states" * (self.states > 1)
        return f"{kind} {self.seen:,} fragments of {'LFG' if self.is_lfg else 'Tree'}-DOP{states}"

    def to_json(self) -> dict[str, Any]:
        parts = {part: None for _, part, _ in self.entries if part}
        numbers = {part: number for number, part in enumerate(parts)}
        entries = [[shape, part and numbers[part], count] for shape, part, count in self.entries]
        return {
            "shapes": list(self.shapes),
            "parts": list(parts),
            "entries": entries,
            "seen": self.seen,
            "roots": self.roots,
            "complete": self.is_complete,
            "governable": self.governable,
            "waived": self.waived,
            "states": self.states,
        }


def _anonymous(part: Part) -> Part:
    def renamed(unit: int, value: Any) -> Any:
        is_own = unit == part.phi[0] and not isinstance(value, int) and value[0] in (FORM, WORD)
        return (value[0], ANY_WORD, *value[2:]) if is_own else value

    return part._replace(kept=tuple((u, name, renamed(u, value)) for u, name, value in part.kept))


class Estimate:
    """The log probability of one occurrence of a fragment: `seen`, or `discarded` for a variant.

    Equal fragments from several sources are kept apart, which leaves all sums as they are.
    """

    def __init__(self, bank: Bank, *, discounted: bool, discard: bool) -> None:
        self._bank = bank
        self.discards = bank.discards if discard else [0] * len(bank.entries)
        by_label: dict[str, list[int]] = defaultdict(lambda: [0, 0])
        for (shape, _, count), own in zip(bank.entries[: bank.seen], self.discards, strict=False):
            totals = by_label[bank.shapes[shape].label]
            totals[0] += count
            totals[1] += count * own
        seen, unseen = map(sum, zip(*by_label.values(), strict=True))
        self.has_discards = unseen > 0
        if discounted and unseen:
            singletons = sum(entry.frequency == 1 for entry in bank.entries[: bank.seen])
            # If no fragment recurs, n1/N would leave nothing for those that were seen.
            reserved = singletons / seen if singletons < seen else 0.5
            self.seen = math.log1p(-reserved) - math.log(seen)
            self.discarded = log(reserved) - math.log(unseen)
        else:
            self.seen = self.discarded = -math.log(seen + unseen)
        self.categories = {label: self.log_mass(*totals) for label, totals in by_label.items()}
        """The mass of all fragments of each category, which is the first competition set."""

    def log_mass(self, seen: int, discarded: int) -> float:
        """The log of the summed probabilities of so many occurrences of each kind."""
        first, second = sorted([self.seen + log(seen), self.discarded + log(discarded)])
        return second + math.log1p(math.exp(first - second)) if first > -math.inf else second

    def log_share(self, entry: int, *, with_variants: bool) -> float:
        """The competition probability of an entry in its category, or of its likeliest form."""
        shape, _, count = self._bank.entries[entry]
        discards = self.discards[entry]
        mass = (
            self.log_mass(1, discards)
            if with_variants
            else max(self.seen, self.log_mass(0, discards > 0))
        )
        total = self.categories[self._bank.shapes[shape].label]
        return math.log(count) + mass - total if total > -math.inf else -math.inf
