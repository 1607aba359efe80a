"""Choosing the width of the prior on held-out parts of the training data."""

from __future__ import annotations

import math

import numpy as np

from pyprob.forest.hypergraph import Floats, Ints
from pyprob.models.loglinear.pseudo_likelihood import PseudoLikelihood

MIN_SENTENCES = 30
"""With fewer ambiguous sentences, a held-out part says too little."""

_SIGMAS = [0.125 * 2.0**doubling for doubling in range(8)]
_PARTS = 4
_HELD_OUT_WANTED = 150


def tuned_sigma(objective: PseudoLikelihood, ambiguous: Ints, max_iterations: int) -> float:
    """The sigma that gives held-out `ambiguous` sentences the highest pseudo-likelihood.

    Quarters are held out in turn, until they add up to enough sentences. Sigma doubles for as
    long as that helps, and each fit starts from the one before.
    """
    parts = min(_PARTS, math.ceil(_HELD_OUT_WANTED * _PARTS / len(ambiguous)))
    held_out = [ambiguous[part::_PARTS] for part in range(parts)]
    starts: list[Floats | None] = [None] * parts
    best, lowest = _SIGMAS[0], math.inf
    for sigma in _SIGMAS:
        loss = 0.0
        for part, sentences in enumerate(held_out):
            objective.configure(objective.relative_sigmas(sigma), without=sentences)
            starts[part] = weights = objective.maximise(max_iterations, starts[part], rough=True)
            loss += float(np.sum(objective.sentence_losses(weights)[sentences]))
        if loss >= lowest:
            break
        best, lowest = sigma, loss
    return best
