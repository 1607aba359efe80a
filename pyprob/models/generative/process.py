"""A generator with probabilities."""

from __future__ import annotations

import math
from itertools import accumulate

from pyprob.grammar.generator import Context, Event
from pyprob.models.generative.conditions import WORDS, Condition, Conditioning, Decision
from pyprob.models.generative.parameters import Parameters

_ROUNDING = 1e-9


class Process:
    """The probability of each event in each context, under trained `parameters`."""

    def __init__(self, conditioning: Conditioning, parameters: Parameters) -> None:
        self.generator = conditioning.generator
        self.conditioning, self.parameters = conditioning, parameters
        self._bounds: dict[int, list[float]] = {}

    def log_probability(self, context: Context, event: Event) -> float:
        """That of `event`, without any words that it is open for."""
        decisions = self.conditioning.decisions(context, event)
        return -math.inf if decisions is None else self.parameters.log_probability(decisions)

    def word_log_probability(self, event: Event, word: str) -> float:
        """That of `word`, given that the open `event` accepts it."""
        return self.parameters.log_probability([Decision(Condition(event.text, WORDS), word)])

    def bounds(self, context: Context) -> list[float]:
        """The running sum of the probabilities of the matching events."""
        if context.number not in self._bounds:
            self.conditioning.prepare([context.number])
            bounds = [
                *accumulate(math.exp(self.log_probability(context, e)) for e in context.events)
            ]
            # A PCFG leaves some probability with rules that do not match; Schmid's model does not.
            total = bounds[-1] if bounds and bounds[-1] > 1 - _ROUNDING else 1.0
            self._bounds[context.number] = [bound / total for bound in bounds]
        return self._bounds[context.number]
