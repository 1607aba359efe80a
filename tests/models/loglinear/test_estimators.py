import pytest

from pyprob import Corpus, Grammar, LogLinear, MaxCorrect, ModelError, Uniform, load_model


@pytest.mark.parametrize("kind", [LogLinear, MaxCorrect, Uniform])
def test_the_contract(kind, treebank, tmp_path):
    model = kind()
    assert model.fit(treebank) is model
    assert kind().fit(treebank).weights == model.weights
    model.save(tmp_path / "m")
    loaded = load_model(tmp_path / "m")
    assert (type(loaded), loaded.weights) == (kind, model.weights)
    ranked = loaded.nbest(loaded.parse("kim saw a man with a telescope in the park"), 9)
    assert (len(ranked), sum(each.probability for each in ranked)) == (5, pytest.approx(1))


def test_the_uniform_model_scores_the_baseline(treebank):
    result = Uniform().fit(treebank).evaluate(treebank)
    assert result.exact_match == pytest.approx(result.baseline)


def test_max_correct_counts_sentences_where_pseudo_likelihood_weighs_them():
    """With one feature, three sentences want a positive weight a little, one a negative a lot."""
    grammar = Grammar.from_string(""":- use_module(library(pyprob)).
        s --> x ; y.  x --> [N], {feature(f, N)}.  y --> [_].""")
    corpus = Corpus.from_trees(["(s (x 1))"] * 3 + ["(s (y 10))"], grammar)
    assert [
        kind([]).fit(corpus).evaluate(corpus).exact_match for kind in (LogLinear, MaxCorrect)
    ] == [0.25, 0.75]


def test_max_correct_refuses_cycles():
    corpus = Corpus.from_trees(["(s a)"], Grammar.from_string("s --> s ; [a]."))
    with pytest.raises(ModelError, match="without cycles"):
        MaxCorrect().fit(corpus)
