"""The forest that users hold."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from pyprob.analysis.analysis import Analysis
from pyprob.display import MAX_DRAWN, NBEST
from pyprob.errors import warn
from pyprob.forest.labels import Unpacker, build_trees
from pyprob.forest.packed import Packed
from pyprob.hypergraph.search import Derivation, best_first
from pyprob.structures.flattening import Row, flatten, rebuild
from pyprob.structures.tree import Tree
from pyprob.structures.validity import Violation

if TYPE_CHECKING:
    import networkx as nx

    from pyprob.display.content import Diagram
    from pyprob.forest.pictures import Ranker

MAX_LISTED = 10_000
"""The most analyses that are unpacked one by one to check what the packed forest cannot."""


_TRIED, _SHOWN = 20, 3


def count_text(count: int | float, spec: str = "") -> str:
    """So many analyses, in words. `spec` formats the number."""
    number = "infinitely many" if count == math.inf else format(count, spec)
    return f"{number} {'analysis' if count == 1 else 'analyses'}"


class Rejection(NamedTuple):
    """A c-structure, and the condition that keeps it from being an analysis."""

    tree: Tree
    violation: Violation

    def __reduce__(self) -> tuple[Any, ...]:
        """The two trees are pickled together, so that the node at fault stays within `tree`."""
        return _rejection, (flatten([self.tree, self.violation.node]), self.violation)


def _rejection(rows: list[Row], violation: Violation) -> Rejection:
    tree, node = rebuild(rows)
    return Rejection(tree, replace(violation, node=node))


class Forest:
    """All analyses of one sentence, packed. It is false if there is none.

    Iterating unpacks the analyses one at a time, those with the fewest constituents first.
    """

    is_checked = True
    _rejections: Callable[[], Iterator[Rejection]] | None = None

    def __init__(
        self,
        tokens: Sequence[str],
        packed: Packed,
        unpacker: Unpacker | None = None,
        unknown_words: Sequence[str] = (),
        failure: str | None = None,
        rejections: Callable[[], Iterator[Rejection]] | None = None,
    ) -> None:
        self._describe(tokens, unknown_words, failure or "the forest has no analysis")
        self.packed = packed
        self.unpacker = unpacker
        self.is_checked = unpacker is None or unpacker.exact
        self._rejections = rejections

    def _describe(self, tokens: Sequence[str], unknown_words: Sequence[str], failure: str) -> None:
        self.tokens = list(tokens)
        self.unknown_words = list(unknown_words)
        """The tokens that no rule can read, each once."""
        self.reason_if_empty = failure

    @cached_property
    def failure(self) -> str | None:
        """Why there is no analysis, or None if there is one."""
        if self:
            return None
        reasons = dict.fromkeys(str(each.violation) for each in islice(self.rejected(), _TRIED))
        if not reasons:
            return self.reason_if_empty
        return f"no c-structure has a valid f-structure: {'; or '.join(islice(reasons, _SHOWN))}"

    def rejected(self) -> Iterator[Rejection]:
        """The c-structures of an LFG that are not among the analyses, smallest first, and why."""
        return iter(()) if self._rejections is None else self._rejections()

    def count(self) -> int | float:
        """The number of analyses: an exact integer, or `math.inf` if the forest has a cycle."""
        return self._count

    @cached_property
    def _count(self) -> int | float:
        return self.packed.graph.count()

    @property
    def count_is_upper_bound(self) -> bool:
        """Whether the grammar defers something that may reject analyses as they are unpacked."""
        return not self.is_checked and bool(self)

    @cached_property
    def graph(self) -> nx.DiGraph[int]:
        """The forest as an AND/OR graph; docs/forests.md lists its attributes.

        Changing it does not change this forest. Give it to `from_graph` for that.
        """
        from pyprob.forest.networkx_view import to_graph

        return to_graph(self.tokens, self.packed, self.unpacker)

    @classmethod
    def from_graph(cls, graph: nx.DiGraph[int]) -> Forest:
        """The forest of an AND/OR graph that was built, or pruned, with networkx."""
        from pyprob.forest.networkx_view import from_graph

        return Forest(
            *from_graph(graph), failure="the graph has no complete analysis below its root"
        )

    def to_html(
        self, model: Ranker | None = None, *, nbest: int = NBEST, max_drawn: int = MAX_DRAWN
    ) -> str:
        """A page with the first `nbest` analyses and the packed forest; see docs/pictures.md."""
        from pyprob.display import page
        from pyprob.forest.pictures import section

        return page.document([section(self, model, nbest, max_drawn)])

    def to_svg(self, model: Ranker | None = None, *, max_drawn: int = MAX_DRAWN) -> str:
        """A picture of at most `max_drawn` rule applications, with posteriors under `model`."""
        from pyprob.display import svg

        return svg.forest(self._diagram(model, max_drawn))

    def to_dot(self, model: Ranker | None = None, *, max_drawn: int = MAX_DRAWN) -> str:
        """What `to_svg` draws, as a graph for Graphviz."""
        from pyprob.display import dot

        return dot.forest(self._diagram(model, max_drawn))

    def to_latex(self, model: Ranker | None = None, *, max_drawn: int = MAX_DRAWN) -> str:
        """What `to_svg` draws, for a document with the package `tikz`."""
        from pyprob.display import latex

        return latex.forest(self._diagram(model, max_drawn))

    def _diagram(self, model: Ranker | None, max_drawn: int) -> Diagram:
        from pyprob.forest.pictures import diagram

        return diagram(self, model, max_drawn)

    def _repr_html_(self) -> str:
        from pyprob.display import page
        from pyprob.forest.pictures import section

        return page.section(section(self, None, 0, MAX_DRAWN))

    def __bool__(self) -> bool:
        return bool(self.packed)

    def __iter__(self) -> Iterator[Analysis]:
        for derivation in self.derivations():
            analysis = self.unpack(derivation)
            if analysis is not None:
                yield analysis

    def __repr__(self) -> str:
        return f"<Forest of {' '.join(self.tokens)!r}: {self.count_text()}>"

    def count_text(self) -> str:
        return "at most " * self.count_is_upper_bound + count_text(self.count())

    def derivations(self) -> Iterator[Derivation]:
        packed = self.packed
        if packed:
            for _, derivation in best_first(packed.sweeper, -packed.sizes()):
                yield derivation

    def unpack(self, derivation: Derivation) -> Analysis | None:
        """The analysis of `derivation`, or None if a deferred part rejects it."""
        uses = self.packed.uses(derivation)
        if self.unpacker is None:
            return Analysis(build_trees(self.tokens, uses)[0])
        return self.unpacker.analysis(self.tokens, uses)

    @cached_property
    def verified(self) -> Forest:
        """This forest without the analyses that deferred parts reject, if it is small enough."""
        if not self.count_is_upper_bound:
            return self
        if self.count() <= MAX_LISTED:
            return self.filtered(lambda _: True)
        warn(
            f"{' '.join(self.tokens)!r} has more than {MAX_LISTED:,} analyses, so those that "
            "deferred parts reject are still counted, and share in the probability"
        )
        return self

    def other_tokenisations(self) -> list[Forest]:
        """If not all analyses have `tokens` for their words, a forest for each list of words."""
        return []

    def with_packed(self, packed: Packed) -> Forest:
        """A forest for the same sentence, with some or all of these derivations."""
        forest = Forest(
            self.tokens, packed, self.unpacker, self.unknown_words, self.reason_if_empty
        )
        forest.is_checked = self.is_checked
        return forest

    def filtered(self, keep: Callable[[Analysis], bool]) -> Forest:
        """The analyses that unpack and pass `keep`. This lists all, so they must be few."""
        kept = []
        for derivation in self.derivations():
            analysis = self.unpack(derivation)
            if analysis is not None and keep(analysis):
                kept.append(derivation)
        forest = self.with_packed(self.packed.only(kept))
        forest.is_checked = True
        if self and not forest:
            forest.reason_if_empty = "the grammar's deferred parts reject every analysis"
        return forest
