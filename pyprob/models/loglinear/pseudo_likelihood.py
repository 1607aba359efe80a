"""The regularised pseudo-likelihood estimator of Johnson et al. 1999, equations 6 to 9."""

from __future__ import annotations

import copy
import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import optimize
from threadpoolctl import ThreadpoolController

from pyprob.errors import ModelError, warn
from pyprob.hypergraph.hypergraph import Floats, Ints
from pyprob.hypergraph.sweep import TIE
from pyprob.models.checkpoints import Checkpoints
from pyprob.models.loglinear.examples import Examples
from pyprob.models.loglinear.features.feature_set import FeatureSet
from pyprob.models.loglinear.shard_likelihood import Factor
from pyprob.models.shard_vectors import Columns
from pyprob.support.progress import task

PRIOR_WIDTH = 7.0
"""The paper sets each sigma to this many times the feature's largest value in a parse."""

_FLAT, _EQUAL = 0.01, 1e-11
_ROUGH, _FINE = 1e-5, 2e-9
_THREADS = ThreadpoolController()


class PseudoLikelihood:
    """The product over sentences of P(gold analyses | sentence), times a Gaussian prior.

    Each shard has a `Factor`. Weights are for the features in `names`, and any others are 0.
    """

    def __init__(self, examples: Examples, features: FeatureSet, checkpoints: Checkpoints) -> None:
        self._factors = factors = examples.derived(Factor, features)
        outlines = factors.map(Factor.outline, range(len(factors.parts)), doing="finding features")
        self._columns = columns = Columns([own.names for own in outlines])
        self._step = checkpoints.steps(lambda: factors.map(Factor.digest))
        self._free = np.arange(len(columns.names))
        self._turning = columns.sum([own.turning for own in outlines])
        real, imaginary = (columns.sum([own.codes[axis] for own in outlines]) for axis in (0, 1))
        self._codes = real + 1j * imaginary
        self._largest = self._largest_steps(
            columns.max([own.largest for own in outlines]),
            columns.max([own.unusual for own in outlines]) > 0,
        )
        self._bounds = np.cumsum([len(own.numbers) for own in outlines])[:-1]
        self._order = np.argsort([n for own in outlines for n in own.numbers], kind="stable")
        ambiguous = np.array([flag for own in outlines for flag in own.ambiguous], dtype=bool)
        self.ambiguous = np.flatnonzero(ambiguous[self._order])
        """The sentences that are, numbered in the order of the corpus."""
        self.configure(np.ones(len(self._free)))

    @property
    def names(self) -> list[str]:
        return [self._columns.names[column] for column in self._free.tolist()]

    def _split(self, weights: Floats) -> list[Floats]:
        everything = np.zeros(len(self._columns.names))
        everything[self._free] = weights
        return self._columns.split(everything)

    def discard_pseudo_constant(self) -> None:
        """Forget the features that no sentence's analyses differ in, whose best weight is 0.

        Only for these is the gradient of equation 6 zero at a random point.
        """
        noise = np.random.default_rng(0).uniform(-0.1, 0.1, len(self._free)) / self._units
        point = self._convergent_start() + noise
        if (measured := self._data_loss(point))[0] == math.inf:
            return
        sizes = self._columns.sum(self._factors.map(Factor.expectations, self._split(point)))
        varying = np.abs(measured[1:]) > _EQUAL * np.abs(sizes[self._free])
        self._free, self._largest = self._free[varying], self._largest[varying]
        vars(self).pop("_merged", None)
        self.configure(np.ones(len(self._free)))

    def paper_sigmas(self) -> Floats:
        """The deviations of Johnson et al., section 3."""
        maxima = self._columns.max(self._factors.map(Factor.maxima))[self._free]
        return PRIOR_WIDTH * np.where(maxima > 0, maxima, 1.0)

    def relative_sigmas(self, sigma: float) -> Floats:
        """`sigma` for a feature whose steps are 1, and as much of a score for any other."""
        return sigma / np.where(self._largest > 0, self._largest, 1.0)

    def _largest_steps(self, steps: Floats, unusual: NDArray[np.bool_]) -> Floats:
        """A real or large value may be mostly constant. What counts is its spread in a sentence."""
        if not unusual.any():
            return steps
        spreads = self._columns.max(self._factors.map(Factor.spreads, self._columns.split(unusual)))
        return np.minimum(steps, np.where(spreads > TIE, spreads, np.inf))

    def configure(self, sigmas: Floats, without: Ints | None = None) -> None:
        """Set the prior, and the sentences to leave out of the product."""
        self._set_sigmas(sigmas)
        self._counted = np.ones(len(self._order), dtype=bool)
        if without is not None:
            self._counted[self._order[without]] = False

    def _set_sigmas(self, sigmas: Floats) -> None:
        self.sigmas = sigmas
        self._units = np.hypot(self._largest, 1 / sigmas)

    def sentence_losses(self, weights: Floats) -> Floats:
        """Minus the logarithm of each sentence's factor, whether it is left out or not."""
        return np.concatenate(self._factors.map(Factor.losses, self._split(weights)))[self._order]

    def _data_loss(self, weights: Floats) -> Floats:
        """The loss without the prior, followed by its gradient."""

        def summed() -> Floats:
            counted = np.split(self._counted, self._bounds)
            found = self._factors.map(Factor.loss, self._split(weights), counted)
            gradient = self._columns.sum([own for _, own in found])[self._free]
            return np.append(sum(value for value, _ in found), gradient)

        return self._step(summed, self._free, self._counted, weights)

    def loss(self, weights: Floats) -> tuple[float, Floats]:
        """Minus the logarithm of equation 9, and its gradient. It is +inf if a sum diverges."""
        if (measured := self._data_loss(weights))[0] == math.inf:
            return math.inf, np.zeros_like(weights)
        scaled = weights / self.sigmas
        return float(measured[0] + scaled @ scaled / 2), measured[1:] + scaled / self.sigmas

    @cached_property
    def _merged(self) -> tuple[Ints, Ints]:
        """One of each group of equal features, and the group of each feature."""
        _, first, group = np.unique(self._codes[self._free], return_index=True, return_inverse=True)
        return first, group

    def maximise(
        self, max_iterations: int, start: Floats | None = None, *, rough: bool = False
    ) -> Floats:
        """The best weights, by L-BFGS. A `rough` search stops early, and warns of nothing."""
        if not len(self.sigmas):
            return np.zeros(0)
        # Equal features share a weight in proportion to their variances, so one stands for all.
        (first, group), smaller = self._merged, copy.copy(self)
        smaller._free = self._free[first]
        smaller._largest = np.bincount(group, self._largest) / np.bincount(group)
        smaller._set_sigmas(np.sqrt(np.bincount(group, self.sigmas**2)))
        begin = smaller._convergent_start() if start is None else np.bincount(group, start)
        shares = (self.sigmas / smaller.sigmas[group]) ** 2

        def search() -> Floats:
            return smaller._search(begin.astype(np.float64), max_iterations, rough)

        # The last search is not kept whole, for a resumed run owes the user its warnings.
        inputs = smaller._free, smaller.sigmas, self._counted, begin, int(max_iterations)
        return (self._step(search, *inputs) if rough else search())[group] * shares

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
        elif not rough and slope > _FLAT * math.sqrt(2 * len(self._order)):
            warn(f"training stopped before converging, with a gradient of {slope:.2g}")
        return np.asarray(result.x / self._units, dtype=np.float64)

    def _convergent_start(self) -> Floats:
        """Zero weights give the endless analyses of a cycle an endless sum, so penalise cycles."""
        direction = -np.sign(self._turning[self._free])
        for doubling in range(8):
            start: Floats = direction * 2.0**doubling / self._units
            if self.loss(start)[0] < math.inf:
                return start
        raise ModelError(
            "the grammar has a cycle that no feature can penalise, so the analyses have no "
            "finite total weight; use rule features, or remove the cycle"
        )
