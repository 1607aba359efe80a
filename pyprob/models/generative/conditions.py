"""What a generative model's probabilities are conditioned on.

A derivation is a sequence of *decisions*, each for one of the options under a *condition*.
"""

from __future__ import annotations

import hashlib
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import NamedTuple

import numpy as np

from pyprob.errors import Place
from pyprob.forest.packed import Packed
from pyprob.grammar.generator import Choice, Context, Event, Generator, Label, has_words
from pyprob.hypergraph.hypergraph import Ints

WORDS, UNLISTED = "words", "unlisted"
"""The signatures of the words of an open rule, and of options that cannot be listed."""


class Options:
    """The names of a set of matching events. Events of one name share its probability."""

    def __init__(self, events: Iterable[tuple[str, bool]]) -> None:
        counted = Counter(events)
        self.index = {name: index for index, (name, _) in enumerate(counted)}
        self.copies = np.array(list(counted.values()), dtype=np.float64)
        self.is_open = np.array([is_open for _, is_open in counted], dtype=bool)
        names = "\n".join(sorted(self.index)).encode()
        self.signature = hashlib.blake2b(names, digest_size=8).hexdigest()


class Condition(NamedTuple):
    """`text` and `signature` name it in a model file."""

    text: str
    signature: str
    options: Options | None = None


class Decision(NamedTuple):
    """The option `name`, of whose probability this derivation gets a `share`.

    `place` is that of its rule.
    """

    condition: Condition
    name: str
    share: float = 1.0
    place: Place | None = None


class LabelledForest(NamedTuple):
    """A forest whose edge e makes the decisions `labels[edge_label[e]]`."""

    packed: Packed
    labels: Sequence[Sequence[Decision]]
    edge_label: Ints


class Conditioning(ABC):
    """Turns the choices of a generator into decisions."""

    def __init__(self, generator: Generator) -> None:
        self.generator = generator
        self._options: dict[object, Options] = {}
        self._decided: dict[Label, tuple[Decision, ...]] = {}

    @abstractmethod
    def decisions(self, context: Context, event: Event) -> list[Decision] | None:
        """The decisions that choose `event` in `context`, or None if it is ruled out."""

    def prepare(self, contexts: Sequence[int]) -> None:
        """Ask Prolog at once for all that `decisions` will need."""
        self.generator.contexts(contexts)

    def label_forest(self, packed: Packed) -> LabelledForest:
        """Annotate a forest that is not empty. Forests share their labels that have no words."""
        split, labels, edge_label = self.generator.annotate(packed)
        known = self._decided
        if new := [choice.context for label in labels if label not in known for choice in label]:
            self.prepare(new)
        return LabelledForest(split, list(map(self._of_label, labels)), edge_label)

    def _of_label(self, label: Label) -> tuple[Decision, ...]:
        decided = self._decided.get(label)
        if decided is None:
            decided = tuple(one for choice in label for one in self._of_choice(choice))
            if not has_words(label):
                self._decided[label] = decided
        return decided

    def _of_choice(self, choice: Choice) -> list[Decision]:
        (event,) = self.generator.events([choice.event])
        found = self.decisions(self.generator.context(choice.context), event) or []
        words = [Decision(Condition(event.text, WORDS), word) for word in choice.words]
        words[-1:] = [word._replace(share=1 / choice.rivals) for word in words[-1:]]
        return [own._replace(place=event.place) for own in found + words]

    def _decision(self, text: str, key: object, events: Iterable[Event], name: str) -> Decision:
        """`events` are read only for a new `key`."""
        if key not in self._options:
            self._options[key] = Options((event.text, event.kind == "open") for event in events)
        options = self._options[key]
        share = 1 / float(options.copies[options.index[name]])
        return Decision(Condition(text, options.signature, options), name, share)


class ExpansionContexts(Conditioning):
    """p(rule | category, expansion feature structure) (Schmid 2002, section 3.2).

    Contexts that differ only in ignored features are one condition if the same rules match them.
    A context in `useful` has only the events that are listed there.
    """

    def __init__(self, generator: Generator, useful: Mapping[int, Set[int]]) -> None:
        super().__init__(generator)
        self._useful = useful

    def decisions(self, context: Context, event: Event) -> list[Decision] | None:
        useful = self._useful.get(context.number)
        if useful is None:
            return [self._decision(context.reduced, context.event_set, context.events, event.text)]
        if event.number not in useful:
            return None
        events = (each for each in context.events if each.number in useful)
        return [self._decision(context.reduced, context.number, events, event.text)]


class Backbone(Conditioning):
    """p(rule | nonterminal), whatever its features (Schmid 2002, section 2.1).

    A goal that is no table of facts has no context-free solutions, so these are a second decision.
    """

    def prepare(self, contexts: Sequence[int]) -> None:
        categories = [own.number for own in self.generator.contexts(contexts) if not own.is_goal]
        self.generator.contexts(self.generator.nonterminals(categories))

    def decisions(self, context: Context, event: Event) -> list[Decision]:
        if context.is_goal:
            return [self._decision(context.text, context.event_set, context.events, event.text)]
        free = self.generator.context(self.generator.nonterminals([context.number])[0])
        rules = (own._replace(kind="open") if own.kind == "any" else own for own in free.events)
        if event.kind == "fixed":
            return [self._decision(free.text, free.event_set, rules, event.text)]
        solutions = (own for own in context.events if own.rule == event.rule)
        return [
            self._decision(free.text, free.event_set, rules, event.rule)._replace(share=1.0),
            self._decision(context.text, (context.event_set, event.rule), solutions, event.text),
        ]


def label_local_trees(packed: Packed) -> LabelledForest:
    """The decisions of a PCFG in a forest that has no generator: one for each rule's use."""
    numbers: dict[tuple[str, str], int] = {}
    edge_label: list[int] = []
    for head, index in zip(packed.graph.head.tolist(), packed.edge_step.tolist(), strict=True):
        node, step = packed.nodes[head], packed.steps[index]
        key = (node.label or node.category, step.event or step.rule) if node else ("", "")
        if head == packed.graph.roots[0] and node is None:
            edge = len(edge_label)
            top = packed.nodes[packed.graph.right[edge] or packed.graph.left[edge]]
            key = ("<start>", top.label) if top else key
        edge_label.append(numbers.setdefault(key, len(numbers)))
    labels = [[Decision(Condition(text, UNLISTED), name)] * bool(text) for text, name in numbers]
    return LabelledForest(packed, labels, np.array(edge_label, dtype=np.intp))
