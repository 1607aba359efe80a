"""The regularised pseudo-likelihood estimator of Johnson et al. 1999, equations 6 to 9."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence

import numpy as np
from scipy import optimize
from threadpoolctl import ThreadpoolController

from pyprob.errors import ModelError, warn
from pyprob.forest.hypergraph import Floats, Ints
from pyprob.forest.packed import Packed
from pyprob.forest.sweep import TIE
from pyprob.models.loglinear.design import Design
from pyprob.models.loglinear.features import FeatureSet
from pyprob.progress import task

PRIOR_WIDTH = 7.0
"""The paper sets each sigma to this many times the feature's largest value in a parse."""

_FLAT, _EQUAL = 0.01, 1e-11
_SMALL_COUNT = 10
_ROUGH, _FINE = 1e-5, 2e-9
_THREADS = ThreadpoolController()


class PseudoLikelihood:
    """The product over sentences of P(gold analyses | sentence), times a Gaussian prior."""

    def __init__(
        self, forests: Sequence[Packed], golds: Sequence[Packed], features: FeatureSet
    ) -> None:
        self.design = Design([*forests, *golds], features)
        self._sentences = len(forests)
        self._merged: tuple[Design, Ints] | None = None
        self._largest = self._largest_steps()
        self.configure(np.ones(len(self.design.names)))

    def discard_pseudo_constant(self) -> None:
        """Forget the features that no sentence's analyses differ in, whose best weight is 0.

        Only for these is the gradient of equation 6 zero at a random point.
        """
        design, sweeper = self.design, self.design.sweeper
        noise = np.random.default_rng(0).uniform(-0.1, 0.1, len(design.names)) / self._units
        scores = design.scores(self._convergent_start() + noise)
        inside = sweeper.inside(scores)
        if not np.all(np.isfinite(inside)):
            return
        counts = sweeper.expected_counts(scores, inside)
        differences = design.totals(self._edge_sign * counts)
        varying = np.abs(differences) > _EQUAL * np.abs(design.totals(counts))
        design.keep(np.flatnonzero(varying))
        self._largest = self._largest[varying]
        self.configure(np.ones(len(design.names)))

    def paper_sigmas(self) -> Floats:
        """The deviations of Johnson et al., section 3."""
        maxima = self.design.maxima(self._sentences)
        return PRIOR_WIDTH * np.where(maxima > 0, maxima, 1.0)

    def relative_sigmas(self, sigma: float) -> Floats:
        """`sigma` for a feature whose steps are 1, and as much of a score for any other."""
        return sigma / np.where(self._largest > 0, self._largest, 1.0)

    def _largest_steps(self) -> Floats:
        """A real or large value may be mostly constant. What counts is its spread in a sentence."""
        steps, matrix = self.design.largest_values(), self.design.matrix
        unusual = (matrix.data != np.round(matrix.data)) | (np.abs(matrix.data) > _SMALL_COUNT)
        columns, chosen = np.unique(matrix.indices[unusual]).astype(np.intp), copy.copy(self.design)
        if len(columns):
            chosen.keep(columns)
            _, feature, lowest, highest = chosen.extremes(self._sentences)
            spreads = np.zeros(len(columns))
            np.maximum.at(spreads, feature, highest - lowest)
            steps[columns] = np.minimum(steps[columns], np.where(spreads > TIE, spreads, np.inf))
        return steps

    def configure(self, sigmas: Floats, without: Ints | None = None) -> None:
        """Set the prior, and the sentences to leave out of the product."""
        self._set_sigmas(sigmas)
        counted = np.ones(self._sentences)
        if without is not None:
            counted[without] = 0.0
        self._root_sign = np.concatenate([counted, -counted])
        self._edge_sign = self._root_sign[self.design.edge_forest]

    def _set_sigmas(self, sigmas: Floats) -> None:
        self.sigmas = sigmas
        self._units = np.hypot(self._largest, 1 / sigmas)

    def sentence_losses(self, weights: Floats) -> Floats:
        """Minus the logarithm of each sentence's factor, whether it is left out or not."""
        sweeper = self.design.sweeper
        totals = sweeper.inside(self.design.scores(weights))[sweeper.graph.roots]
        return totals[: self._sentences] - totals[self._sentences :]

    def loss(self, weights: Floats) -> tuple[float, Floats]:
        """Minus the logarithm of equation 9, and its gradient. It is +inf if a sum diverges.

        The gradient is the expected value of each feature in the forests, less that in the gold
        analyses (equation 6).
        """
        design = self.design
        scores = design.scores(weights)
        inside = design.sweeper.inside(scores)
        if not np.all(np.isfinite(inside)):
            return math.inf, np.zeros_like(weights)
        counts = design.sweeper.expected_counts(scores, inside)
        scaled = weights / self.sigmas
        value = self._root_sign @ inside[design.sweeper.graph.roots] + scaled @ scaled / 2
        return float(value), design.totals(self._edge_sign * counts) + scaled / self.sigmas

    def maximise(
        self, max_iterations: int, start: Floats | None = None, *, rough: bool = False
    ) -> Floats:
        """The best weights, by L-BFGS. A `rough` search stops early, and warns of nothing."""
        if not len(self.sigmas):
            return np.zeros(0)
        # Equal features share a weight in proportion to their variances, so one stands for all.
        self._merged = self._merged or self.design.merged()
        smaller, group = copy.copy(self), self._merged[1]
        smaller.design = self._merged[0]
        smaller._largest = np.bincount(group, self._largest) / np.bincount(group)
        smaller._set_sigmas(np.sqrt(np.bincount(group, self.sigmas**2)))
        begin = smaller._convergent_start() if start is None else np.bincount(group, start)
        shares = (self.sigmas / smaller.sigmas[group]) ** 2
        return smaller._search(begin.astype(np.float64), max_iterations, rough)[group] * shares

    def _search(self, start: Floats, max_iterations: int, rough: bool) -> Floats:
        # The line search cannot take +inf, but backs away from a value above all that it accepts.
        wall = 2 * abs(self.loss(start)[0]) + 1

        # The search runs in units that give all weights about the same curvature.
        def scaled_loss(point: Floats) -> tuple[float, Floats]:
            value, gradient = self.loss(point / self._units)
            return (wall if value == math.inf else value), gradient / self._units

        # On vectors of this size, BLAS's threads cost more than they save.
        with task("training") as advance, _THREADS.limit(limits=1):
            result = optimize.minimize(
                scaled_loss,
                start * self._units,
                jac=True,
                method="L-BFGS-B",
                callback=lambda _: advance(),
                options={
                    "maxiter": max_iterations,
                    "maxfun": 25 * max_iterations,
                    "maxls": 50,
                    "maxcor": 6,
                    "ftol": _ROUGH if rough else _FINE,
                },
            )
        slope = float(np.abs(result.jac).max())
        if not math.isfinite(result.fun + slope):
            raise ModelError("training overflowed: the values of a feature are too large")
        if not rough and result.nit >= max_iterations and not result.success:
            warn(f"training stopped before converging: raise max_iterations ({max_iterations})")
        elif not rough and slope > _FLAT * math.sqrt(len(self._root_sign)):
            warn(f"training stopped before converging, with a gradient of {slope:.2g}")
        return np.asarray(result.x / self._units, dtype=np.float64)

    def _convergent_start(self) -> Floats:
        """Zero weights give the endless analyses of a cycle an endless sum, so penalise cycles."""
        graph = self.design.sweeper.graph
        on_cycle = np.zeros(graph.size, dtype=bool)
        for nodes in graph.ordering.cycles:
            on_cycle[nodes] = True
        turning = on_cycle[graph.head] & (on_cycle[graph.left] | on_cycle[graph.right])
        direction = -np.sign(self.design.totals(turning.astype(np.float64)))
        for doubling in range(8):
            start: Floats = direction * 2.0**doubling / self._units
            if self.loss(start)[0] < math.inf:
                return start
        raise ModelError(
            "the grammar has a cycle that no feature can penalise, so the analyses have no "
            "finite total weight; use rule features, or remove the cycle"
        )
