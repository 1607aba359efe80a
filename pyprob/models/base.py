"""The contract that all models keep."""

from __future__ import annotations

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar, Unpack

import numpy as np

from pyprob.analysis.analysis import Analysis
from pyprob.corpus.corpus import Corpus, require_corpus
from pyprob.corpus.evaluation import Evaluation, Outcome
from pyprob.corpus.item_parser import Abandoned, ItemParser, abandoned, cache_folder
from pyprob.corpus.parseval import Scoring, check_scoring
from pyprob.corpus.scoring import selection_outcome
from pyprob.errors import DataError, ModelError, require_count, warn
from pyprob.forest.forest import Forest
from pyprob.forest.select import select
from pyprob.forest.weighted import WeightedForest
from pyprob.formats.item import Item
from pyprob.grammar.grammar import Grammar
from pyprob.grammar.options import ParseOptions, check_options
from pyprob.models.explaining.explanation import Explanation, ScoreBreakdown, compare_scores
from pyprob.models.explaining.target import Target
from pyprob.models.storage import Stored, write_model
from pyprob.models.training import Training, open_training
from pyprob.structures.tree import Tree
from pyprob.support.files import PathLike
from pyprob.workers.give_up import GivenUp, attempt
from pyprob.workers.pool import Jobs, workers

_T = TypeVar("_T")


@dataclass(frozen=True)
class Ranked:
    """An analysis, its `probability` given the sentence, and its unnormalised log `score`.

    If `reranked`, it was chosen from an n-best list, and the probability is given that list.
    A `fallback` is what DOP offers when it has no valid derivation.
    """

    analysis: Analysis
    probability: float
    score: float
    reranked: bool = False
    fallback: bool = False

    def brackets(self) -> str:
        """The brackets of the analysis."""
        return self.analysis.brackets()

    def _repr_html_(self) -> str:
        from pyprob.display import content, page

        return page.analysis(content.Entry.ranked(self))


class Model(ABC):
    """A distribution over the analyses of each sentence."""

    method: ClassVar[str]
    """The model's name on the command line and in model files."""

    _is_joint: ClassVar[bool] = False
    """Whether the score of an analysis is the log of its probability among all of the grammar."""

    _takes_functions: ClassVar[bool] = False
    """Whether it may have feature functions, which loading must be given again."""

    grammar: Grammar | None = None
    """The grammar that the model was trained with."""

    def fit(
        self,
        corpus: Corpus,
        *,
        grammar: Grammar | None = None,
        jobs: Jobs = 1,
        cache: PathLike | None = None,
        **options: Unpack[ParseOptions],
    ) -> Self:
        """Train on `corpus`. If that fails, the model stays as it was.

        Sentences without a forest are parsed under `options`, with `grammar` or else with one that
        is induced from their trees. `jobs` is a number of processes or a Dask client. The folder
        `cache` keeps the forests, and lets a run that was interrupted go on where it stopped.
        """
        self._check_settings()
        with open_training(corpus, grammar, jobs, cache, **options) as training:
            self._train(training)
        return self

    @abstractmethod
    def _train(self, training: Training) -> int:
        """Do the work of `fit`, and return how many sentences were used."""

    @abstractmethod
    def _weigh(self, forest: Forest) -> WeightedForest:
        """Score the edges of `forest`, or of a finer forest with the same analyses."""

    def _weigh_gold(self, everything: WeightedForest, gold: Forest) -> WeightedForest:
        """Score those of the analyses in `everything` that are `gold`."""
        return self._weigh(gold)

    def _scorer(self, forest: Forest) -> Callable[[Analysis], float]:
        """A function that scores the analyses of `forest`, which may be another grammar's.

        A model with a grammar of its own sums over those of its analyses that agree.
        """
        own = forest if self.grammar is None else self.parse(forest.tokens).verified
        everything = self._weigh(own)

        def score(analysis: Analysis) -> float:
            same = select(own, analysis)
            value = self._weigh_gold(everything, same).log_total if same else -math.inf
            if value == -math.inf and everything.reranked:
                raise ModelError(
                    f"the {self.method} model scores only its best analyses, and not "
                    f"{analysis.brackets()}; raise its own max_listed"
                )
            return value

        return score

    @abstractmethod
    def _accountant(self, forest: Forest) -> Callable[[Target], ScoreBreakdown]:
        """A function that finds an analysis of `forest`, and takes its score apart."""

    @abstractmethod
    def _stored(self) -> Stored:
        """All that a model file must hold."""

    @classmethod
    @abstractmethod
    def _restore(cls, stored: Stored, functions: Sequence[Any], parts: Sequence[Any]) -> Self:
        """The model of `stored`, given the user's `functions` and its own restored `parts`."""

    @abstractmethod
    def _check_settings(self) -> None:
        """Refuse settings that `fit` could not work with."""

    def parse(self, sentence: str | Iterable[str], **options: Unpack[ParseOptions]) -> Forest:
        """The forest of `sentence` under the model's own grammar; see `Grammar.parse`."""
        return self._own_grammar.parse(sentence, **options)

    @property
    def _own_grammar(self) -> Grammar:
        if self.grammar is None:
            raise ModelError("the model has no grammar: fit it to a corpus that has one")
        return self.grammar

    def _log_weight(self, sentence: str | Iterable[str] | Forest, options: ParseOptions) -> float:
        """The log of the summed weights of the analyses of `sentence`."""
        forest = sentence if isinstance(sentence, Forest) else self.parse(sentence, **options)
        return self._weigh(forest.verified).log_total

    def best(self, forest: Forest) -> Ranked | None:
        """The most probable analysis, or None if the forest is empty."""
        return next(iter(self.nbest(forest, 1)), None)

    def nbest(self, forest: Forest, n: int) -> list[Ranked]:
        """The `n` most probable analyses in order, or all if there are fewer."""
        weighted = self._weigh(_usable(forest))
        if weighted.log_total == math.inf:
            warn(
                f"the weights of the endless analyses of {' '.join(forest.tokens)!r} have no "
                "finite sum, so each has probability 0; they are ranked by score"
            )
        return _ranked(weighted, weighted.best_first(), n)

    def sample(self, forest: Forest, n: int, seed: int | None = None) -> list[Ranked]:
        """`n` analyses, drawn independently and exactly by their probability."""
        if seed is not None:
            require_count("seed", seed)
        weighted = self._weigh(_usable(forest))
        return _ranked(weighted, weighted.samples(np.random.default_rng(seed)), n)

    def explain(
        self,
        forest: Forest,
        analysis: Analysis | Ranked | Tree | str,
        rival: Analysis | Ranked | Tree | str | None = None,
    ) -> Explanation:
        """The features, rules or fragments that give `analysis` its score, or its lead on `rival`.

        A tree in brackets may be partial, and stands for the best analysis that agrees with it.
        """
        require_forest(forest)
        ours, theirs = _wanted(analysis, forest), None if rival is None else _wanted(rival, forest)
        account = self._accountant(forest)
        return compare_scores(account(ours), theirs and account(theirs))

    def evaluate(
        self,
        corpus: Corpus,
        *,
        scoring: Scoring = "brackets",
        jobs: Jobs = 1,
        cache: PathLike | None = None,
        **options: Unpack[ParseOptions],
    ) -> Evaluation:
        """Score the model on `corpus`, which it parses if the corpus has no forests.

        `scoring` is "brackets", which compares labels and spans as they are, or "evalb", which
        follows EVALB with COLLINS.prm, as papers on the Penn Treebank do. The other arguments are
        as for `fit`. A sentence that is given up at a limit counts as wrong.
        """
        require_corpus(corpus)
        check_scoring(scoring)
        check_options(options)
        judge = self._judge(corpus, scoring, options, cache_folder(cache))
        with workers(jobs) as pool:
            outcomes = pool.map("evaluating", operator.call, corpus, judge)
        if any(item.analysis for item in corpus):
            # Beside a treebank's sentences, one without a gold tree is no choice to get right.
            outcomes = [
                own if item.analysis else own._replace(ambiguous=False)
                for item, own in zip(corpus, outcomes, strict=True)
            ]
        return Evaluation.of(outcomes)

    def _judge(
        self, corpus: Corpus, scoring: Scoring, options: ParseOptions, cache: Path | None
    ) -> Callable[[Item], Outcome]:
        """A function that scores the items of `corpus`, in any process."""
        grammar = self._grammar_for(corpus)
        has_own = (item.forest is not None and item.grammar is None for item in corpus)
        if self.grammar is not None and any(has_own):
            warn(
                "sentences that bring their own analyses are not parsed with the model's grammar, "
                "and its weights for that grammar's rules do not apply to them. To score its "
                "parses, give the gold trees alone, as `convert --gold-only` writes them"
            )
        parser = None if grammar is None else ItemParser(grammar, options, cache)
        return partial(self._outcome, parser, scoring)

    def _outcome(self, parser: ItemParser | None, scoring: Scoring, item: Item) -> Outcome:
        def scored(own: Item) -> Outcome:
            return selection_outcome(
                own, self._weigh, self._weigh_gold, scoring, joint=self._is_joint
            )

        item = item if parser is None else parser.parsed(item)
        if isinstance(item.forest, Abandoned):
            return scored(item)
        outcome = attempt(item.tokens, item.place, partial(scored, item))
        if isinstance(outcome, GivenUp):
            forest, gold = abandoned(item, outcome)
            return scored(replace(item, forest=forest, gold=gold))
        return outcome

    def _grammar_for(self, corpus: Corpus) -> Grammar | None:
        """The model's grammar, if `corpus` needs parsing."""
        if all(item.forest is not None for item in corpus):
            return None
        if self.grammar is None:
            raise ModelError(
                "neither the corpus nor the model has a grammar, and some sentences have no "
                "forest; a model that was trained on forests in the data needs them here too"
            )
        return self.grammar

    def _parsed(self, corpus: Corpus) -> Corpus:
        require_corpus(corpus)
        return corpus.parsed(self._grammar_for(corpus))

    def save(self, path: PathLike) -> None:
        """Write the model and its grammar to one file, which is replaced only when complete."""
        write_model(path, self._stored())


def trained(state: _T | None, kind: str = "model") -> _T:
    """What `fit` has left, if it has run."""
    if state is None:
        raise ModelError(f"the {kind} is not trained: call fit first")
    return state


def as_list(given: Any) -> list[Any]:
    """A setting that takes several things, or one, or None."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]


def require_forest(forest: Forest) -> None:
    """Refuse anything but a forest."""
    if not isinstance(forest, Forest):
        raise DataError(f"expected a Forest, not {type(forest).__name__}; see model.parse")


def _usable(forest: Forest) -> Forest:
    require_forest(forest)
    return forest.verified


def _wanted(given: Analysis | Ranked | Tree | str, forest: Forest) -> Target:
    if not isinstance(given, Ranked):
        return Target.of(given, forest)
    if given.fallback:
        raise DataError(f"{given.brackets()} is a fallback, which has no score to explain")
    return Target.of(given.analysis, forest, given.score)


def _ranked(
    weighted: WeightedForest, found: Iterator[tuple[float, Analysis]], n: int
) -> list[Ranked]:
    require_count("n", n)
    return [
        Ranked(analysis, math.exp(min(score - weighted.log_total, 0.0)), score, weighted.reranked)
        for score, analysis in islice(found, min(n, 2**62))
    ]
