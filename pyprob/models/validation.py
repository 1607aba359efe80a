"""Cross-validation, and repeated random splits."""

from __future__ import annotations

import copy
import random
from collections import Counter
from collections.abc import Iterator, Sequence

from pyprob.corpus import Corpus, require_corpus
from pyprob.errors import DataError, require_count, warn
from pyprob.evaluation import Evaluation, Outcome
from pyprob.forest.sweep import TIE
from pyprob.models.base import Model
from pyprob.progress import track


def cross_validate(model: Model, corpus: Corpus, folds: int = 10) -> Evaluation:
    """Test each sentence on a copy of `model` that was fitted to the other folds.

    The i-th ambiguous sentence with a gold analysis is in fold i mod `folds`, and the other
    sentences are dealt out likewise, so all models get the same folds.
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
    outcomes: dict[int, Outcome] = {}
    for fold in track(sorted(set(fold_of)), "cross-validating"):
        held_out = [index for index, own in enumerate(fold_of) if own == fold]
        training = Corpus(item for item, own in zip(corpus, fold_of, strict=True) if own != fold)
        # What training would warn of in each fold, the evaluation counts once.
        usable = Corpus(item for item in training if item.analysis and item.covered)
        fitted = copy.copy(model).fit(usable or training)
        tested = fitted.evaluate(Corpus(corpus[index] for index in held_out))
        outcomes.update(zip(held_out, tested._outcomes, strict=True))
    return Evaluation.of([outcomes[index] for index in range(len(corpus))])


def _require_model(model: Model) -> None:
    if not isinstance(model, Model):
        raise DataError(f"expected a model, such as LogLinear(), not {model!r}")


def random_splits(
    corpus: Corpus, splits: int = 10, seed: int = 0
) -> Iterator[tuple[Corpus, Corpus]]:
    """Training and test sets of 90% and 10%, with every test word seen in training (Bod 2000).

    If too few sentences can be spared, the test sets are smaller, and a warning says so.
    """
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
    return (
        (
            Corpus(item for index, item in enumerate(corpus) if index not in test),
            Corpus(corpus[index] for index in sorted(test)),
        )
        for test in tests
    )


def paired_t_test(
    first: Sequence[Evaluation], second: Sequence[Evaluation], figure: str = "exact_match"
) -> float:
    """The two-sided p-value of the difference in `figure`, for evaluations on the same splits."""
    from scipy import stats

    if not all(isinstance(own, Evaluation) and figure in own for own in [*first, *second]):
        raise DataError(f"a paired t-test needs evaluations that all have the figure {figure!r}")
    sentences = [[[o.tokens for o in own._outcomes] for own in side] for side in (first, second)]
    if len(first) < 2 or sentences[0] != sentences[1]:
        raise DataError("a paired t-test needs evaluations on the same splits, two or more")
    differences = [a[figure] - b[figure] for a, b in zip(first, second, strict=True)]
    if max(differences) - min(differences) < TIE:
        return float(abs(differences[0]) < TIE)
    return float(stats.ttest_1samp(differences, 0.0).pvalue)
