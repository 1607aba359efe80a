"""Whole rule applications, for features that need to see all the daughters at once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from pyprob.errors import LimitError
from pyprob.forest.forest import Forest
from pyprob.forest.labels import NO_STEP, Constituent, Step
from pyprob.forest.packed import Builder, Packed
from pyprob.hypergraph.hypergraph import NOTHING

MAX_APPLICATIONS = 2_000_000

_Sequence = tuple[tuple[Step, ...], tuple[int, ...]]


@dataclass(frozen=True)
class Application:
    """One use of `rule`, which makes `mother` from `daughters`, in the sentence `tokens`."""

    rule: str
    mother: Constituent
    daughters: tuple[Constituent, ...]
    tokens: Sequence[str] = field(repr=False)

    def words(self, constituent: Constituent | None = None) -> list[str]:
        """The tokens that `constituent` spans, by default the mother."""
        _, _, start, end = constituent or self.mother
        return list(self.tokens[start:end])


def with_features(
    forest: Forest, features: Callable[[Application], Iterable[tuple[str, float]]]
) -> Forest:
    """The same analyses, with an edge for each application that also carries its `features`.

    This undoes the sharing of rule prefixes, so a rule with k daughters may cost the sentence
    length to the power k + 1.
    """
    packed = forest.packed
    if not packed:
        return forest
    root = int(packed.graph.roots[0])
    builder, expander = Builder(), _Expander(packed)
    kept = {
        node: builder.node(constituent)
        for node, constituent in enumerate(packed.nodes)
        if constituent is not None or node == root
    }
    for node, head in kept.items():
        mother = packed.nodes[node]
        for (last, *earlier), daughters in expander.sequences(node):
            if mother is not None:
                below = tuple(c for d in daughters if (c := packed.nodes[d]) is not None)
                found = features(Application(last.rule, mother, below, forest.tokens))
                last = replace(last, features=(*last.features, *found))
            carriers = []
            for step in earlier:
                if step != NO_STEP:
                    carriers.append(builder.node(None))
                    builder.edge(carriers[-1], step, [])
            builder.edge(head, last, carriers + [kept[daughter] for daughter in daughters])
    return forest.with_packed(builder.finish(kept[root]))


class _Expander:
    """Lists the steps and the daughters of each way through the helpers below a node."""

    def __init__(self, packed: Packed) -> None:
        self._packed = packed
        self._helpers: dict[int, list[_Sequence]] = {NOTHING: [((), ())]}
        self._made = 0

    def sequences(self, node: int) -> list[_Sequence]:
        found: list[_Sequence] = []
        for step, left, right in self._packed.edges_of(node):
            lefts, rights = self._tail(left), self._tail(right)
            self._made += len(lefts) * len(rights)
            if self._made > MAX_APPLICATIONS:
                raise LimitError(
                    f"Python features would have to see more than {MAX_APPLICATIONS:,} rule "
                    "applications; shorten the longest rules, or declare features in the grammar"
                )
            found += [((step, *a[0], *b[0]), a[1] + b[1]) for a in lefts for b in rights]
        return found

    def _tail(self, node: int) -> list[_Sequence]:
        if self._packed.nodes[node] is not None:
            return [((), (node,))]
        if node not in self._helpers:
            self._helpers[node] = self.sequences(node)
        return self._helpers[node]
