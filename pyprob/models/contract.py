"""`check_model`: tests of the contract that every model must keep."""

from __future__ import annotations

import math
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from inspect import signature
from itertools import islice, pairwise
from pathlib import Path

from pyprob.corpus.corpus import Corpus, require_corpus
from pyprob.errors import DataError, ModelError, PyprobWarning
from pyprob.forest.forest import Forest
from pyprob.forest.marginals import LabelledSpan
from pyprob.forest.packed import Builder
from pyprob.forest.weighted import Ranked
from pyprob.grammar.grammar import Grammar
from pyprob.models.base import Model
from pyprob.models.registry import load_model
from pyprob.models.validation import cross_validate
from pyprob.workers.pool import workers

_SENTENCES_CHECKED = 4
_MOST_ANALYSES = 200
_TOLERANCE = 1e-6

_Rankings = list[list[Ranked]]


def check_model(model: Model, corpus: Corpus | None = None) -> None:
    """Test that a model keeps the contract of `Model`, and raise `ModelError` where it does not.

    Copies of the model are trained a few times. Their rankings, totals, marginals, samples and
    explanations must agree with each other, and stay the same on a graph, after `save` and
    `load_model`, and in another process. The model itself is not changed.

    Args:
        model: A model with its settings. It need not be trained.
        corpus: A small corpus with gold trees. The default is the bundled English treebank, with
            its grammar.

    Example:
        >>> import random
        >>> from pyprob import Model, check_model
        >>> class Short(Model):
        ...     def score(self, application):
        ...         return -0.1 * len(application.words())
        >>> check_model(Short())
        >>> class Moody(Model):
        ...     def score(self, application):
        ...         return random.random()
        >>> check_model(Moody())
        Traceback (most recent call last):
        pyprob.errors.ModelError: Moody breaks the rule that a forest always gets the same scores...
    """
    if not isinstance(model, Model):
        raise DataError(f"expected a model, such as Mine() for a subclass of Model, not {model!r}")
    if corpus is None:
        corpus = Corpus.load("grammars/english.mrg", grammar=Grammar.load("grammars/english.pl"))
    require_corpus(corpus)
    # Small corpora draw warnings, on convergence for one, that say nothing about the contract.
    with warnings.catch_warnings(action="ignore", category=PyprobWarning):
        _Checker(model, corpus).check()


class _BreachError(Exception):
    """The message says what was found."""


class _Checker:
    def __init__(self, model: Model, corpus: Corpus) -> None:
        self._model, self._corpus = model, corpus

    @contextmanager
    def _rule(self, rule: str) -> Iterator[None]:
        """Report anything that goes wrong in this block as a breach of `rule`."""
        try:
            yield
        except Exception as error:
            found = error if isinstance(error, _BreachError | ModelError) else repr(error)
            name = type(self._model).__name__
            raise ModelError(f"{name} breaks the rule that {rule}: {found}") from error

    def check(self) -> None:
        corpus = self._corpus
        with self._rule("fit takes the options of Model.fit, so a subclass defines train instead"):
            signature(self._model.fit).bind(corpus, jobs=1, cache=None)
        with self._rule("fit trains the model and returns it"):
            model = self._model.copy_for_training()
            _require(model.fit(corpus) is model, "it returned something else")
        forests = self._forests(model)
        with self._rule("it ranks the analyses of a forest"):
            rankings = _rankings(model, forests)
        with self._rule("a forest always gets the same scores"):
            _require_same(rankings, _rankings(model, forests))
        for forest, ranking in zip(forests, rankings, strict=True):
            self._check_sentence(model, forest, ranking)
        with self._rule("a graph gives the same results as its forest"):
            _require_same(rankings, [model.nbest(f.graph, _MOST_ANALYSES) for f in forests])
        with self._rule("an empty forest has no best analysis"):
            builder = Builder()
            empty = forests[0].duplicate(builder.finish(builder.node(None)))
            best = model.best(empty)
            _require(best is None or best.fallback, f"it gave {best}")
        with self._rule("training starts afresh, and any randomness has a seed"):
            again = self._model.copy_for_training().fit(corpus[::2]).fit(corpus)
            _require_same(rankings, _rankings(again, forests))
        with self._rule("it is the same after save and load_model"):
            _require_same(rankings, _rankings(_saved_and_loaded(model), forests))
        elsewhere = "it gives the same scores in another process, where hash() of a text differs"
        with self._rule(elsewhere), workers(2) as pool:
            _require_same(rankings, next(pool.each(_rankings, [forests], model)))
        with self._rule("it can be cross-validated, which leaves it as it was"):
            cross_validate(model, corpus, folds=2)
            _require_same(rankings, _rankings(model, forests))

    def _forests(self, model: Model) -> list[Forest]:
        """A few forests that are small enough to list, the ambiguous ones first."""
        with self._rule("it parses the sentences that it was trained on"):
            # A model with a parser of its own, as DOP is, need not rank another parser's forests.
            takes_any = type(model).parse is Model.parse
            parsed = (
                item.forest if takes_any and item.forest else model.parse(item.tokens)
                for item in self._corpus
            )
            forests = [forest for forest in islice(parsed, 100) if forest]
        small = [forest for forest in forests if forest.count() <= _MOST_ANALYSES] or forests
        if not small:
            raise DataError("check_model needs a corpus whose first sentences have analyses")
        return sorted(small, key=lambda forest: forest.count() == 1)[:_SENTENCES_CHECKED]

    def _check_sentence(self, model: Model, forest: Forest, ranking: list[Ranked]) -> None:
        ranking = [ranked for ranked in ranking if not ranked.fallback]
        if not ranking:
            return
        where = f" (for {' '.join(forest.tokens)!r})"
        with self._rule(f"nbest goes from the best down{where}"):
            best = model.best(forest)
            _require(best and _close(best.score, ranking[0].score), "best is not its first")
            in_order = all(a.score >= b.score - _TOLERANCE for a, b in pairwise(ranking))
            _require(in_order, f"the scores are {[ranked.score for ranked in ranking]}")
        with self._rule(f"a probability is exp(score - log_total){where}"):
            weighted = model.weighted(forest)
            for ranked in ranking:
                expected = math.exp(ranked.score - weighted.log_total)
                _require(_close(ranked.probability, expected), f"{ranked} should have {expected}")
        if math.isfinite(weighted.log_total):
            with self._rule(f"a seed repeats the samples{where}"):
                _require_same([model.sample(forest, 5, 0)], [model.sample(forest, 5, 0)])
            if len(ranking) < _MOST_ANALYSES:
                with self._rule(f"marginals are sums over the analyses{where}"):
                    _check_marginals(weighted.marginals(), ranking)
        with self._rule(f"an explanation adds up to the score{where}"):
            explanation = model.explain(forest, ranking[0])
            total = sum(contribution.amount for contribution in explanation.contributions)
            _require(_close(total, ranking[0].score), f"{total} is not {ranking[0].score}")
        if not weighted.reranked and forest.count() <= _MOST_ANALYSES:
            with self._rule(f"a score does not depend on the other analyses of the forest{where}"):
                _check_alone(model, forest, ranking[-1])


def _check_marginals(marginals: dict[LabelledSpan, float], ranking: Sequence[Ranked]) -> None:
    weights = [math.exp(ranked.score - ranking[0].score) for ranked in ranking]
    total, sums = sum(weights), Counter[LabelledSpan]()
    for ranked, weight in zip(ranking, weights, strict=True):
        spans = {(tree.label, tree.start, tree.end) for tree in ranked.analysis.tree.subtrees()}
        sums.update(dict.fromkeys(spans, weight / total))
    for span, probability in marginals.items():
        _require(_close(probability, sums[span]), f"{span} has {probability}, not {sums[span]}")


def _check_alone(model: Model, forest: Forest, ranked: Ranked) -> None:
    """Evaluation weighs a forest of only the gold analyses, and compares its scores."""
    alone = forest.filtered(lambda analysis: analysis == ranked.analysis)
    scores = [found.score for found in model.nbest(alone, _MOST_ANALYSES)] if alone else []
    _require(
        not alone or any(_close(score, ranked.score) for score in scores),
        f"{ranked.brackets()} has {ranked.score} among them, and {scores} alone",
    )


def _rankings(model: Model, forests: Sequence[Forest]) -> _Rankings:
    return [model.nbest(forest, _MOST_ANALYSES) for forest in forests]


def _saved_and_loaded(model: Model) -> Model:
    with tempfile.TemporaryDirectory() as folder:
        model.save(path := Path(folder) / "checked.model")
        loaded = load_model(path, trust=True, features=model.unstored_functions())
    _require(isinstance(model, type(loaded)), f"it was loaded as a {type(loaded).__name__}")
    return loaded


def _require_same(expected: _Rankings, found: _Rankings) -> None:
    for before, after in zip(expected, found, strict=True):
        _require(len(before) == len(after), f"{len(before)} analyses became {len(after)}")
        for old, new in zip(before, after, strict=True):
            _require(
                _close(old.score, new.score),
                f"{old.brackets()} had the score {old.score}, and then "
                f"{'' if old.analysis == new.analysis else f'{new.brackets()} had '}{new.score}",
            )


def _close(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)


def _require(holds: object, finding: str) -> None:
    if not holds:
        raise _BreachError(finding)
