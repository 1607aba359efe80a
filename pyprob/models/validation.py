"""Cross-validation, and repeated random splits."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Unpack

from pyprob.corpus.corpus import Corpus, require_corpus, warn_of_leak
from pyprob.corpus.evaluation import Evaluation, Outcome
from pyprob.corpus.item_parser import cache_folder
from pyprob.corpus.parseval import Scoring, check_scoring
from pyprob.errors import DataError, require_count, warn
from pyprob.forest.refine.cache import keeping_refined
from pyprob.grammar.options import ParseOptions, check_options
from pyprob.hypergraph.sweep import TIE
from pyprob.models.base import Model
from pyprob.support.files import PathLike
from pyprob.workers.pool import Jobs, workers


def cross_validate(
    model: Model,
    corpus: Corpus,
    folds: int = 10,
    *,
    scoring: Scoring = "brackets",
    jobs: Jobs = 1,
    cache: PathLike | None = None,
    **options: Unpack[ParseOptions],
) -> Evaluation:
    """Test each sentence on a copy of `model` that was fitted to the other folds.

    The i-th ambiguous sentence with a gold analysis is in fold i mod `folds`, and the other
    sentences are dealt out likewise, so all models get the same folds. `jobs` share out the
    folds, `cache` and `options` are passed on to `fit`, and `scoring` to `evaluate`.
    """
    _require_model(model)
    require_corpus(corpus)
    require_count("folds", folds, 2)
    if folds > len(corpus):
        raise DataError(f"there are more folds ({folds}) than sentences ({len(corpus)})")
    dealt: Counter[bool] = Counter()
    fold_of = []
    for item in corpus:
        informative = bool(item.gold) and item.ambiguous
        fold_of.append(dealt[informative] % folds)
        dealt[informative] += 1
    tests = [
        [index for index, own in enumerate(fold_of) if own == fold] for fold in sorted(set(fold_of))
    ]
    outcomes: dict[int, Outcome] = {}
    each = held_out(model, corpus, tests, scoring, jobs, cache, options)
    for test, found in zip(tests, each, strict=True):
        outcomes.update(zip(test, found, strict=True))
    return Evaluation.of([outcomes[index] for index in range(len(corpus))])


def held_out(
    model: Model,
    corpus: Corpus,
    tests: list[list[int]],
    scoring: Scoring,
    jobs: Jobs,
    cache: PathLike | None,
    options: ParseOptions,
) -> list[tuple[Outcome, ...]]:
    """The outcomes of each of `tests`, under a copy of `model` that was fitted to the rest."""
    check_scoring(scoring)
    check_options(options)
    warn_of_leak(corpus, "the figures are too high; leave it out, and each fold induces its own")
    with workers(jobs) as pool:
        return pool.map(
            "cross-validating", _tested, tests, model, corpus, scoring, cache_folder(cache), options
        )


def _tested(
    model: Model,
    corpus: Corpus,
    scoring: Scoring,
    cache: PathLike | None,
    options: ParseOptions,
    test: list[int],
) -> tuple[Outcome, ...]:
    training, testing = _parted(corpus, test)
    # What training would warn of in each fold, the evaluation counts once.
    usable = Corpus(item for item in training if item.analysis and item.covered)
    with keeping_refined():
        fitted = model.copy_for_training().fit(usable or training, cache=cache, **options)
        return fitted.evaluate(testing, scoring=scoring, cache=cache, **options).outcomes


def _parted(corpus: Corpus, test: list[int]) -> tuple[Corpus, Corpus]:
    chosen = set(test)
    training = Corpus(item for index, item in enumerate(corpus) if index not in chosen)
    return training, Corpus(corpus[index] for index in test)


def _require_model(model: Model) -> None:
    if not isinstance(model, Model):
        raise DataError(f"expected a model, such as LogLinear(), not {model!r}")


def random_splits(
    corpus: Corpus, splits: int = 10, seed: int = 0
) -> Iterator[tuple[Corpus, Corpus]]:
    """Training and test sets of 90% and 10%, with every test word seen in training (Bod 2000).

    If too few sentences can be spared, the test sets are smaller, and a warning says so.
    """
    return (_parted(corpus, test) for test in random_tests(corpus, splits, seed))


def random_tests(corpus: Corpus, splits: int, seed: int = 0) -> list[list[int]]:
    """The indices of the test sets of `random_splits`."""
    require_corpus(corpus)
    require_count("splits", splits, 1)
    require_count("seed", seed)
    chance, wanted = random.Random(int(seed)), max(round(len(corpus) / 10), 1)
    frequencies = Counter(token for item in corpus for token in item.tokens)
    tests = []
    for _ in range(splits):
        left, test = frequencies.copy(), set[int]()
        for index in chance.sample(range(len(corpus)), len(corpus)):
            own = Counter(corpus[index].tokens)
            if len(test) < wanted and all(left[word] > count for word, count in own.items()):
                left.subtract(own)
                test.add(index)
        tests.append(test)
    if not (fewest := min(map(len, tests))):
        raise DataError("no sentence has only words that other sentences have too")
    if fewest < wanted:
        warn(f"a test set has only {fewest} sentences, for the others have words of their own")
    return [sorted(test) for test in tests]


def paired_t_test(
    first: Sequence[Evaluation], second: Sequence[Evaluation], figure: str = "exact_match"
) -> float:
    """The two-sided p-value of the difference in `figure`, for evaluations on the same splits."""
    from scipy import stats

    if not all(isinstance(own, Evaluation) and figure in own for own in [*first, *second]):
        raise DataError(f"a paired t-test needs evaluations that all have the figure {figure!r}")
    sentences = [[[o.tokens for o in own.outcomes] for own in side] for side in (first, second)]
    if len(first) < 2 or sentences[0] != sentences[1]:
        raise DataError("a paired t-test needs evaluations on the same splits, two or more")
    differences = [a[figure] - b[figure] for a, b in zip(first, second, strict=True)]
    if max(differences) - min(differences) < TIE:
        return float(abs(differences[0]) < TIE)
    return float(stats.ttest_1samp(differences, 0.0).pvalue)
