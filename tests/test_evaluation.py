import math

import pytest

from pyprob import Corpus, Grammar, LogLinear

RULES = (
    "s --> x ; y ; z ; [c]. x --> [a], [a]. y --> [a], [a] ; [b], [b]. z --> [a], [a] ; [b], [b]."
)


@pytest.fixture(scope="module")
def model():
    """On "a a" it gives x 1/2, and y and z 1/4 each. On "b b", y and z tie."""
    trees = ["(s (x a a))", "(s (x a a))", "(s (y a a))", "(s (z a a))"]
    return LogLinear(sigma=1e4).fit(Corpus.from_trees(trees, Grammar.from_string(RULES)))


def test_figures_worked_out_by_hand(model):
    trees = ["(s (x a a))", "(s (y a a))", "(s (y b b))", "(s c)", "(s (x d d))"]
    result = model.evaluate(Corpus.from_trees(trees))
    assert (result.sentences, result.ambiguous, result.coverage) == (5, 3, 0.8)
    assert result.baseline == pytest.approx((1 / 3 + 1 / 3 + 1 / 2) / 3)
    assert result.exact_match == pytest.approx((1 + 0 + 1 / 2) / 3)
    assert result.neg_log_pl == pytest.approx(math.log(2 * 4 * 2), abs=1e-3)


def test_brackets_count_over_all_sentences(model):
    result = model.evaluate(Corpus.from_trees(["(s (x a a))", "(s (y a a))", "(s (x d d))"]))
    assert (result.precision, result.recall, result.f1) == pytest.approx((3 / 4, 3 / 6, 6 / 10))


def test_a_tree_that_rules_nothing_out_is_no_success(model):
    assert model.evaluate(Corpus.from_trees(["(s a a)", "(s (y a a))"])).exact_match == 0


def test_plain_sentences_have_only_coverage(model):
    result = model.evaluate(Corpus.from_sentences(["a a", "d"]))
    assert dict(result) == {"sentences": 2, "ambiguous": 1, "coverage": 0.5}
