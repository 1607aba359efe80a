"""The generative model of Schmid 2002."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from pyprob.errors import LimitError, ModelError, require_choice, require_count
from pyprob.forest.forest import Forest
from pyprob.grammar.generator import generator_of
from pyprob.grammar.grammar import tokenize
from pyprob.grammar.program import Program
from pyprob.models.built_in import as_list
from pyprob.models.generative.base import GenerativeModel
from pyprob.models.generative.checking import Report, check_by_sampling, check_exactly
from pyprob.models.generative.closure import Closure, closure_of
from pyprob.models.generative.compilation import CompiledPCFG
from pyprob.models.generative.conditions import Conditioning, ExpansionContexts, LabelledForest
from pyprob.models.generative.parameters import Counts, Parameters
from pyprob.models.generative.prefixes import NextWords, Prefixes
from pyprob.models.generative.spelling import Spelling
from pyprob.support.memo import get_or_compute

_CHOICES = {"order": ("head-first", "left-to-right"), "unseen": ("averaged", "uniform")}


class Generative(GenerativeModel):
    """p(rule | category, expansion feature structure), which needs no normalisation.

    Daughters are generated in the `order` "head-first" or "left-to-right". `ignore` names features,
    or arguments such as "np:1", that probabilities do not depend on. An `unseen` context gets the
    "averaged" or the "uniform" distribution over its matching rules. `zero_dead_ends` gives those
    of type I no probability. The other settings are as for `PCFG`.
    """

    method = "generative"
    _SETTINGS = (*GenerativeModel._SETTINGS, "order", "ignore", "unseen", "zero_dead_ends")

    def __init__(
        self,
        *,
        order: str = "head-first",
        ignore: Iterable[str] | str | None = None,
        unseen: str = "averaged",
        zero_dead_ends: bool = False,
        **settings: Any,
    ) -> None:
        super().__init__(**settings)
        self.order = order
        self.ignore = as_list(ignore)
        self.unseen = unseen
        self.zero_dead_ends = zero_dead_ends

    def check_settings(self) -> None:
        super().check_settings()
        for name, choices in _CHOICES.items():
            require_choice(name, getattr(self, name), choices)
        if not all(isinstance(name, str) for name in self.ignore):
            raise ModelError(f"ignore takes the names of features, not {self.ignore!r}")

    def _smoothed(self, counts: Counts, spelling: Spelling) -> Parameters:
        averaged, strength = self.unseen == "averaged", self.smoothing or 0.0
        return Parameters(counts, spelling, strength, averaged=averaged, whole=not self.ignore)

    def _conditioning(self, program: Program) -> Conditioning:
        generator = generator_of(program, self.order, self.ignore)

        def contexts() -> Conditioning:
            useful = closure_of(generator, self.max_contexts).useful if self.zero_dead_ends else {}
            return ExpansionContexts(generator, useful)

        key = ExpansionContexts, bool(self.zero_dead_ends)
        return get_or_compute(generator.derived, key, contexts)

    def _labelled(self, forest: Forest) -> LabelledForest:
        if not isinstance(forest.unpacker, Program):
            raise ModelError(
                "expansion contexts need a grammar's own forests, and this one came with the data; "
                "a PCFG or a log-linear model can use it"
            )
        return self._conditioning(forest.unpacker).label_forest(forest.packed)

    @property
    def _closure(self) -> Closure:
        return closure_of(self._process.generator, self.max_contexts)

    def check(self, samples: int | None = None, seed: int = 0, *, max_steps: int = 1000) -> Report:
        """Find the dead ends, and the probability mass that goes to no sentence.

        This is exact if the contexts can be listed. Otherwise, or if a number of `samples` is
        given, it is estimated from random derivations of up to `max_steps` rules.
        """
        require_count("samples", 1 if samples is None else samples, 1)
        require_count("seed", seed)
        require_count("max_steps", max_steps, 1)
        process, remark = self._process, None
        if samples is None:
            try:
                closure = self._closure
            except LimitError as error:
                remark = str(error)
            else:
                return check_exactly(closure, process)
        return check_by_sampling(process, samples or 1000, seed, max_steps, remark)

    @property
    def _compiled(self) -> CompiledPCFG:
        return get_or_compute(
            self._derived, CompiledPCFG, lambda: CompiledPCFG(self._closure, self._process)
        )

    @property
    def _prefixes(self) -> Prefixes:
        return get_or_compute(self._derived, Prefixes, lambda: Prefixes(self._compiled))

    def to_pcfg(self) -> str:
        """The equivalent PCFG, in NLTK's format. It is renormalised if the model loses mass."""
        return self._compiled.nltk_text()

    def prefix_log_probability(self, prefix: str | Iterable[str]) -> float:
        """The natural log of the summed probabilities of all sentences that begin with `prefix`."""
        return self._prefixes.log_probability(tokenize(prefix))

    def next_words(self, prefix: str | Iterable[str] = "") -> NextWords:
        """The distribution of what follows `prefix` in a sentence."""
        words = tokenize(prefix)
        found = self._prefixes.next_words(words)
        if found is None:
            raise ModelError(f"no sentence begins with {' '.join(words)!r}")
        return found

    def surprisals(self, sentence: str | Iterable[str]) -> list[float]:
        """The surprisal of each word in bits, which is infinite from the first impossible one."""
        words = tokenize(sentence)
        logs = [self._prefixes.log_probability(words[:end]) for end in range(len(words) + 1)]
        return [
            math.inf if after == -math.inf else max(before - after, 0.0) / math.log(2)
            for before, after in pairwise(logs)
        ]
