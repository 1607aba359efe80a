"""Cross-validation."""

from __future__ import annotations

import copy
from collections import Counter

from pyprob.corpus import Corpus, require_corpus
from pyprob.errors import DataError, require_count
from pyprob.evaluation import Evaluation, Outcome
from pyprob.models.base import Model
from pyprob.progress import track


def cross_validate(model: Model, corpus: Corpus, folds: int = 10) -> Evaluation:
    """Test each sentence on a copy of `model` that was fitted to the other folds.

    The i-th ambiguous sentence with a gold analysis is in fold i mod `folds`, and the other
    sentences are dealt out likewise, so all models get the same folds.
    """
    if not isinstance(model, Model):
        raise DataError(f"expected a model, such as LogLinear(), not {model!r}")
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
