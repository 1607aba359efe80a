import itertools
import math
import random

import pytest

from pyprob import Corpus, DataError, Grammar, LatentClasses, LogLinear, ModelError, load_model
from pyprob.models.loglinear.features.class_tuples import argument_tuples

NOUNS = [f"n{kind}{index}" for kind in range(3) for index in range(8)]


@pytest.fixture(scope="module")
def planted():
    """Three kinds of verb each take their own nouns, but v00 is never seen with n00."""
    chance = random.Random(0)
    kinds = chance.choices(range(3), k=3000)
    tuples = [(f"v{k}{chance.randrange(5)}", "OBJ", f"n{k}{chance.randrange(8)}") for k in kinds]
    return LatentClasses(3, iterations=80).fit(t for t in tuples if t != ("v00", "OBJ", "n00"))


def test_em_never_lowers_the_likelihood(planted):
    assert all(b >= a - 1e-8 for a, b in itertools.pairwise(planted.log_likelihoods))


def test_planted_classes_are_recovered(planted):
    assert planted.probability("v00", "OBJ", "n00") == pytest.approx(1 / 8, abs=0.04)
    assert planted.probability("v00", "OBJ", "n10") < 1e-3
    rows = planted.describe(top=5).split("\n")
    assert sorted({entry[1] for entry in row.strip().split(", ")}.pop() for row in rows[1::3]) == [
        "0",
        "1",
        "2",
    ]


@pytest.mark.parametrize("governor", ["v00", "unseen"])
def test_the_distribution_is_proper_with_unseen_words(planted, governor):
    probabilities = [planted.probability(governor, "OBJ", noun) for noun in [*NOUNS, "unseen"]]
    assert min(probabilities) > 0
    assert sum(probabilities) == pytest.approx(1)


def test_one_class_is_independence():
    model = LatentClasses(1).fit({("a", "R", "x"): 3, ("b", "R", "y"): 1})
    assert model.log_likelihoods[-1] == pytest.approx(3 * math.log(9 / 16) + math.log(1 / 16))
    assert model.smoothing_power() == 1


def test_the_three_features(root):
    grammar = Grammar.load(root / "grammars" / "english_lfg.pl")
    corpus = Corpus.load(root / "grammars" / "english_lfg.mrg", grammar=grammar)
    classes = LatentClasses(4).fit(corpus)
    (lee,), (kim,) = grammar.parse("kim saw lee"), grammar.parse("kim saw kim")
    ratio = classes.probability("see", "OBJ", "Lee") / classes.probability("see", "OBJ", "Kim")
    assert classes(lee)["f_l"] - classes(kim)["f_l"] == pytest.approx(math.log(ratio))
    assert (classes(lee)["f_c"], classes(lee)["f_n"]) == (2, pytest.approx(classes(lee)["f_l"] / 2))
    assert {"f_l", "f_c", "f_n"} <= set(LogLinear(analysis_features=[classes]).fit(corpus).weights)
    (plain,) = Grammar.from_string("s --> [a].").parse("a")
    assert classes(plain).keys() == {"f_l", "f_c"}


@pytest.mark.parametrize("data", [[], [("a", "b")], Corpus.from_trees(["(s a)"])])
def test_bad_training_data(data):
    with pytest.raises(DataError, match=r"tuples|governor"):
        LatentClasses().fit(data)


def test_tuples_of_trees_follow_the_grammars_heads():
    rules = """:- use_module(library(pyprob)). :- hidden(rest).
        s --> n, head(rest). rest --> head(v), [up], n. n --> ['Kim'] ; [the], head([dog]). v --> [woke]."""
    (analysis,) = Grammar.from_string(rules).parse("Kim woke up the dog")
    assert list(argument_tuples(analysis)) == [("woke", "s>n", "kim"), ("woke", "s>n", "dog")]


def test_classes_are_stored_alone_and_within_a_model(tmp_path, treebank):
    (tmp_path / "tuples").write_text("saw vp>np man 3\nsaw vp>pp with\n")
    classes = LatentClasses(2).fit(tmp_path / "tuples")
    classes.save(tmp_path / "c")
    assert LatentClasses.load(tmp_path / "c").describe() == classes.describe()
    with pytest.raises(ModelError, match="class model"):
        load_model(tmp_path / "c")
    model = LogLinear("rules", auxiliary=classes, analysis_features=classes).fit(treebank[:20])
    assert model.weights["log LatentClasses"] == pytest.approx(model.weights["f_l"])
    model.save(tmp_path / "m")
    forest = model.parse("kim saw a man with a telescope")
    assert load_model(tmp_path / "m").best(forest) == model.best(forest)
