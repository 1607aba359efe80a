"""The stochastic generator: a grammar's generator with probabilities (Schmid 2002, section 3)."""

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
        self._cumulative: dict[int, list[float]] = {}

    def log_probability(self, context: Context, event: Event) -> float:
        """The log probability of `event` in `context`, apart from any words that it is open for."""
        decisions = self.conditioning.decisions(context, event)
        return -math.inf if decisions is None else self.parameters.log_probability(decisions)

    def word_log_probability(self, event: Event, word: str) -> float:
        """The log probability that the open `event` reads `word`, given that it accepts it."""
        return self.parameters.log_probability([Decision(Condition(event.text, WORDS), word)])

    def cumulative_probabilities(self, context: Context) -> list[float]:
        """The running sum of the probabilities of the events that match `context`."""
        if context.number not in self._cumulative:
            self.conditioning.prepare([context.number])
            bounds = [
                *accumulate(
                    math.exp(self.log_probability(context, event)) for event in context.events
                )
            ]
            # A PCFG leaves some probability with rules that do not match; Schmid's model does not.
            total = bounds[-1] if bounds and bounds[-1] > 1 - _ROUNDING else 1.0
            self._cumulative[context.number] = [bound / total for bound in bounds]
        return self._cumulative[context.number]
