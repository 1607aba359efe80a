"""The weighted forest of a DOP model."""

from __future__ import annotations

import math
import sys
from functools import cached_property

from pyprob.errors import require_count
from pyprob.forest.listed import ListedForest
from pyprob.forest.weighted import Ranked, WeightedForest
from pyprob.hypergraph.hypergraph import Floats
from pyprob.models.dop.backbone import Chart
from pyprob.models.dop.parser import Parser, Settings


class SearchedForest(WeightedForest):
    """The analyses that DOP's search finds in a chart.

    An analysis sums over many derivations, so its score is no sum over the chart's edges. `nbest`
    therefore asks the search, which stops as soon as it has the best. Samples, marginals and the
    graph need the whole list of what the search finds, which is made on first use.
    """

    def __init__(self, parser: Parser, chart: Chart, settings: Settings) -> None:
        self._parser, self._chart, self._settings = parser, chart, settings
        self._source_graph = None

    def nbest(self, n: int) -> list[Ranked]:
        """The `n` most probable analyses that the search finds, or else one `fallback`."""
        require_count("n", n)
        return self._parser.rank(self._chart, self._settings, n)

    @property
    def log_total(self) -> float:
        """The total that `nbest` divides by. Tree-DOP counts analyses that it does not list too."""
        if not self._found:
            return -math.inf
        best = self._found[0]
        return best.score - math.log(best.probability) if best.probability else self._log_sum

    @property
    def pruned(self) -> bool:
        """Whether the search had a pruned forest."""
        return self._chart.pruned

    @cached_property
    def _found(self) -> list[Ranked]:
        return [ranked for ranked in self.nbest(sys.maxsize) if not ranked.fallback]

    @cached_property
    def forest(self) -> ListedForest:  # type: ignore[override]
        """Internal: the analyses that the search finds."""
        return ListedForest.of(self._chart.tokens, [ranked.analysis for ranked in self._found])

    @cached_property
    def scores(self) -> Floats:  # type: ignore[override]
        """Internal: edge scores that give each of these analyses its score."""
        return self.forest.edge_scores([ranked.score for ranked in self._found])

    @cached_property
    def reranked(self) -> bool:  # type: ignore[override]
        """Whether the search may have missed analyses."""
        return any(ranked.reranked for ranked in self._found)

    def __repr__(self) -> str:
        return f"<WeightedForest of {' '.join(self._chart.tokens)!r}, as DOP's search finds it>"
