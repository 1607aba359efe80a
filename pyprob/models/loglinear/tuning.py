"""Fitting by pseudo-likelihood, under a prior that is given, or tuned on the training data."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from pyprob.hypergraph.hypergraph import Floats, Ints
from pyprob.models.loglinear.examples import Estimate
from pyprob.models.loglinear.pseudo_likelihood import PseudoLikelihood

_MIN_SENTENCES = 30  # With fewer ambiguous ones, a held-out part says too little.
_SIGMAS = [2.0 ** (half / 2) for half in range(-6, 9)]
_FIRST_SIGMA, _FIRST_SIGMA_OF_ADDED = 1.0, 0.25
_PARTS = 4
_HELD_OUT_WANTED = 1000


def estimate(
    objective: PseudoLikelihood,
    sigma: float | str,
    max_iterations: int,
    earlier: Estimate | None = None,
) -> Estimate:
    """Find the best weights under the prior `sigma`: a number, "tuned" or "paper".

    Features that an `earlier` estimate tuned keep their sigma. The features that were added since
    are of another kind, and so are tuned apart.
    """
    weights = dict.fromkeys(objective.names, 0.0)
    objective.discard_pseudo_constant()
    names, ambiguous = objective.names, objective.ambiguous
    tuned: dict[str, float] = {}
    chosen = loss = start = None
    if not isinstance(sigma, str):
        sigmas = np.full(len(names), float(sigma))
    elif sigma == "tuned" and len(ambiguous) >= _MIN_SENTENCES:
        known = earlier.sigmas if earlier else {}
        settled = np.array([known.get(name, 0.0) for name in names])

        def prior(width: float) -> Floats:
            return np.where(settled, settled, objective.relative_sigmas(width))

        first = _SIGMAS.index(_FIRST_SIGMA_OF_ADDED if earlier else _FIRST_SIGMA)
        best, loss, start = _best_sigma(objective, prior, first, ambiguous, max_iterations)
        sigmas, chosen = prior(best), (earlier and earlier.sigma) or best
        tuned = dict(zip(names, sigmas.tolist(), strict=True))
    else:
        sigmas = objective.paper_sigmas()
    objective.configure(sigmas)
    weights.update(zip(names, objective.maximise(max_iterations, start).tolist(), strict=True))
    return Estimate(weights, chosen, loss, tuned)


def _best_sigma(
    objective: PseudoLikelihood,
    prior: Callable[[float], Floats],
    best: int,
    ambiguous: Ints,
    max_iterations: int,
) -> tuple[float, float, Floats]:
    """Find the sigma whose `prior` gives held-out `ambiguous` sentences the lowest loss.

    Quarters are held out in turn, until they add up to enough sentences. From `_SIGMAS[best]`,
    sigma grows or shrinks for as long as that helps, and each fit starts from the one before.

    Returns:
        The sigma, its held-out loss, and weights that are near the best for it.
    """
    parts = min(_PARTS, math.ceil(_HELD_OUT_WANTED * _PARTS / len(ambiguous)))
    starts: list[Floats | None] = [None] * parts

    @cache
    def loss(index: int) -> float:
        total = 0.0
        for part in range(parts):
            held_out = ambiguous[part::_PARTS]
            objective.configure(prior(_SIGMAS[index]), without=held_out)
            starts[part] = weights = objective.maximise(max_iterations, starts[part], rough=True)
            total += float(np.sum(objective.sentence_losses(weights)[held_out]))
        return total

    for step in (1, -1):
        while 0 <= best + step < len(_SIGMAS) and loss(best) > loss(best + step):
            best += step
    return _SIGMAS[best], loss(best), np.mean(np.array(starts), axis=0)
