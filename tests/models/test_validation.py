import pytest
from scipy import stats

from pyprob import Corpus, DataError, Grammar, LogLinear, cross_validate

RULES = "s --> x ; y. x --> [_]. y --> [_]."


def corpus_of(trees):
    return Corpus.from_trees(trees, Grammar.from_string(RULES))


def test_no_sentence_is_tested_on_a_model_that_saw_it():
    """Each fold has the other's labels reversed, so only a leak could get one right."""
    corpus = corpus_of(["(s (x a))", "(s (y a))"] * 3)
    model = LogLinear()
    result = cross_validate(model, corpus, folds=2)
    assert (result.sentences, result.ambiguous, result.baseline, result.exact_match) == (
        6,
        6,
        0.5,
        0,
    )
    assert repr(model) == "<LogLinear, not trained>"


def test_each_fold_of_a_bare_treebank_gets_its_own_grammar():
    corpus = Corpus.from_trees(["(s (x a))", "(s (x a))", "(s (y a))", "(s (y a))", "(s (z a))"])
    assert cross_validate(LogLinear(), corpus, folds=2).coverage == pytest.approx(4 / 5)


@pytest.mark.parametrize("folds", [1, 3, 2.0])
def test_a_bad_number_of_folds(folds):
    with pytest.raises(DataError, match=r"folds must be a whole|than sentences \(2\)"):
        cross_validate(LogLinear(), corpus_of(["(s (x a))"] * 2), folds)


def test_the_paired_test_is_the_sign_test_when_each_sentence_is_won_or_lost():
    test = corpus_of(["(s (x a))"] * 9 + ["(s (y a))"] * 2)
    x, y = (LogLinear().fit(corpus_of([f"(s ({label} a))"])).evaluate(test) for label in "xy")
    assert x.p_value(y) == pytest.approx(stats.binomtest(9, 11).pvalue)
    assert x.p_value(x) == 1
    with pytest.raises(DataError, match="the same ambiguous sentences"):
        x.p_value(LogLinear().fit(test).evaluate(test[:3]))
