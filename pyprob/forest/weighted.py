"""A forest with a score on each edge: the distribution that a model gives a sentence."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from pyprob.analysis.analysis import Analysis
from pyprob.errors import ModelError, require_count, warn
from pyprob.forest.base import BaseForest
from pyprob.forest.marginals import LabelledSpan, span_probabilities
from pyprob.hypergraph.hypergraph import Floats
from pyprob.hypergraph.search import NoBestError, best_first, samples

if TYPE_CHECKING:
    import networkx as nx

    from pyprob.forest.networkx_view import SourceGraph

_RULES_SHOWN = 3


@dataclass(frozen=True)
class Ranked:
    """An analysis with its probability, as `best`, `nbest` and `sample` return it.

    Attributes:
        analysis: The tree and its features.
        probability: The probability of the analysis, given the sentence.
        score: The log of the analysis's weight, before it is divided by the sentence's total.
        reranked: Whether the analysis was chosen from a list of the best, and not from all. The
            probability is then given that list.
        fallback: Whether this is only what DOP offers when it has no valid derivation.
        pruned: Whether the forest was pruned. The probability is then given what is left of it.

    Example:
        >>> from pyprob import Grammar
        >>> best = Grammar.from_string("s --> x ; y. x --> [a]. y --> [a].").parse("a").weighted(
        ...     lambda application: -9.0 if application.mother.label == "y" else 0.0
        ... ).best()
        >>> best.brackets(), round(best.probability, 3), best.score
        ('(s (x a))', 1.0, ...0.0)
    """

    analysis: Analysis
    probability: float
    score: float
    reranked: bool = False
    fallback: bool = False
    pruned: bool = False

    def brackets(self) -> str:
        """The tree of the analysis, in brackets."""
        return self.analysis.brackets()

    def _repr_html_(self) -> str:
        from pyprob.display import content, page

        return page.analysis(content.Entry.ranked(self))


class _ZeroIfMissing(dict[LabelledSpan, float]):
    def __missing__(self, span: object) -> float:
        match span:
            case (str(), int(), int()):
                return 0.0
        raise KeyError(span)


class WeightedForest:
    """A probability distribution over the analyses of one sentence.

    `forest.weighted(score)` and `model.weighted(forest)` return one. An analysis has the
    probability `exp(score - log_total)`.

    Example:
        >>> import math
        >>> from pyprob import Grammar
        >>> weighted = Grammar.from_string("s --> s, s. s --> [a].").parse("a a a a").weighted()
        >>> round(math.exp(weighted.log_total))
        5
        >>> round(weighted.best().probability, 2)
        0.2
        >>> len(weighted.nbest(3)), len(weighted.sample(10, seed=0))
        (3, 10)
        >>> round(weighted.marginals()["s", 0, 2], 2)
        0.4
    """

    def __init__(
        self,
        forest: BaseForest,
        scores: Floats,
        reranked: bool = False,
        source_graph: SourceGraph | None = None,
    ) -> None:
        self.forest = forest
        """Internal: the forest whose edges are scored, which may have split the user's nodes."""
        self.scores = scores
        """Internal: the log weight of each edge of `forest`."""
        self.reranked = reranked
        """Whether the distribution is over a list of the best analyses, and not over all."""
        self._source_graph = source_graph

    @property
    def pruned(self) -> bool:
        """Whether the distribution is over a pruned forest, and not over all analyses."""
        return self.forest.pruned

    @cached_property
    def inside(self) -> Floats:
        """Internal: for each node, the log of the summed weights of its derivations."""
        return self.forest.packed.sweeper.inside(self.scores)

    @property
    def log_total(self) -> float:
        """The log of the summed weights of all analyses.

        That is `-math.inf` if no analysis has any weight, and `math.inf` if a cycle makes the
        sum diverge.
        """
        return self._log_sum

    @property
    def _log_sum(self) -> float:
        if not self.forest:
            return -math.inf
        total = float(self.inside[self.forest.packed.graph.roots[0]])
        return math.inf if math.isnan(total) else total

    def best(self) -> Ranked | None:
        """The most probable analysis, or None if no analysis has any weight."""
        return next(iter(self.nbest(1)), None)

    def nbest(self, n: int) -> list[Ranked]:
        """The most probable analyses, from the best down.

        Args:
            n: How many analyses to return. There are fewer if the forest has no more.
        """
        require_count("n", n)
        if self._log_sum == math.inf:
            warn(
                f"the weights of the endless analyses of {' '.join(self.forest.tokens)!r} have no "
                "finite sum, so each has probability 0; they are ranked by score"
            )
        return self._ranked(self.best_first(), n)

    def sample(self, n: int, seed: int | None = None) -> list[Ranked]:
        """Analyses that are drawn independently, each exactly by its probability.

        Args:
            n: How many analyses to draw. An empty forest gives none.
            seed: A number that makes the draws repeatable.
        """
        require_count("n", n)
        if seed is not None:
            require_count("seed", seed)
        return self._ranked(self.draws(np.random.default_rng(seed)), n)

    def marginals(self) -> dict[LabelledSpan, float]:
        """For each `(label, start, end)`, the probability that the analysis has that constituent.

        `start` and `end` are as in a slice of the tokens. Hidden categories are left out, and so
        are constituents with probability 0, but looking one up gives 0.
        """
        if self._log_sum == math.inf:
            raise ModelError(f"there are no marginals: {self._divergence()}")
        if self._log_sum == -math.inf:
            return _ZeroIfMissing()
        return _ZeroIfMissing(span_probabilities(self.forest.packed, self.scores, self.inside))

    @cached_property
    def graph(self) -> nx.DiGraph[Any]:
        """The forest for networkx, with "score" on applications and "posterior" on all nodes.

        A posterior is the expected number of times that the analysis has the node. That is its
        probability, unless the node is empty or on a cycle. See docs/graphs.md.

        Example:
            >>> from pyprob import Grammar
            >>> forest = Grammar.from_string("s --> x ; y. x --> [a]. y --> [a].").parse("a")
            >>> nodes = forest.weighted().graph.nodes.values()
            >>> sorted((n["label"], round(n["posterior"], 2)) for n in nodes if "label" in n)
            [('s', 1.0), ('x', 0.5), ('y', 0.5)]
        """
        from pyprob.forest.networkx_view import to_weighted_graph

        counts = np.zeros(len(self.scores))
        if self._log_sum == math.inf:
            warn(f"the graph's posteriors are NaN: {self._divergence()}")
            counts.fill(math.nan)
        elif self._log_sum > -math.inf:
            counts = self.forest.packed.sweeper.expected_counts(self.scores, self.inside)
        return to_weighted_graph(self.forest, self.scores, counts, self._source_graph)

    def best_first(self) -> Iterator[tuple[float, Analysis]]:
        """Internal: each analysis with its score, lazily, from the best down."""
        if self.forest:
            ranking = best_first(self.forest.packed.sweeper, self.scores)
            try:
                for score, _, analysis in self.forest.unpack_accepted(ranking):
                    yield score, analysis
            except NoBestError as error:
                raise ModelError(f"{error.message}; {self._divergence()}") from None

    def draws(self, random: np.random.Generator) -> Iterator[tuple[float, Analysis]]:
        """Internal: endless independent draws with their scores, or none from an empty forest."""
        if self._log_sum == math.inf:
            raise ModelError(f"cannot sample: {self._divergence()}")
        if self._log_sum > -math.inf:
            drawn = samples(self.forest.packed.sweeper, self.scores, self.inside, random)
            scored = ((float(self.scores[derivation].sum()), derivation) for derivation in drawn)
            for score, _, analysis in self.forest.unpack_accepted(scored):
                yield score, analysis

    def _divergence(self) -> str:
        """Say which cycle has no finite sum, and what to do. The lowest one is the cause."""
        packed = self.forest.packed
        graph, cycles = packed.graph, packed.graph.ordering.cycles
        cycle = next((c for c in cycles if not np.all(self.inside[c] < math.inf)), cycles[0])
        head, left, right = (
            np.isin(nodes, cycle) for nodes in (graph.head, graph.left, graph.right)
        )
        steps = packed.edge_step[head & (left | right)].tolist()
        rules = list(dict.fromkeys(f"`{rule}`" for i in steps if (rule := packed.steps[i].rule)))
        listed = ", ".join(rules[:_RULES_SHOWN] + ["..."] * (len(rules) > _RULES_SHOWN))
        return (
            f"the weights of the analyses of {' '.join(self.forest.tokens)!r} have no finite sum, "
            f"because of the cycle through {listed}. Lower the scores of these rules, or give "
            "max_cycle_steps to forest.weighted"
        )

    def _ranked(self, found: Iterator[tuple[float, Analysis]], n: int) -> list[Ranked]:
        total, flags = self._log_sum, {"reranked": self.reranked, "pruned": self.pruned}
        return [
            Ranked(analysis, math.exp(min(score - total, 0.0)), score, **flags)
            for score, analysis in islice(found, min(n, sys.maxsize))
        ]

    def __repr__(self) -> str:
        return f"<WeightedForest of {' '.join(self.forest.tokens)!r}: {self.forest.count_text()}>"
