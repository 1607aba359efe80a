"""Ordinary text, and the limit on a sentence's length."""

import json

import pytest

from pyprob import DOP, Corpus, DataError, Grammar, LimitError

ANY = "s --> [] ; w, s. w --> [kim] ; [saw] ; [the] ; [dog] ; ['mr.'] ; ['Łódź'] ; [','] ; ['(']. w --> [N], {number(N)}."
LOOSE = {"ignore_case": True, "punctuation": "drop"}


@pytest.fixture(scope="module")
def words():
    return Grammar.from_string(ANY)


@pytest.mark.parametrize(
    ("text", "options", "tokens"),
    [
        ("Kim saw the dog.", LOOSE, "kim saw the dog"),
        ("Kim saw the dog.", {}, "Kim saw the dog."),
        ("kim, the dog.", {"punctuation": "split"}, "kim , the dog ."),
        ("“(MR. Kim), 2.5... -3?!”", LOOSE, "( mr. kim , 2.5 -3"),
        ("(mr., don't", {"punctuation": "split"}, "( mr. , don't"),
        ("ŁÓDŹ Wug", {"ignore_case": True}, "Łódź Wug"),
        ("?!", LOOSE, ""),
    ],
)
def test_tokens(words, text, options, tokens):
    assert words.parse(text, **options).tokens == tokens.split()


def test_a_word_that_the_grammar_has_in_two_cases():
    grammar = Grammar.from_string("s --> [will], n, [go] ; n, [goes]. n --> ['Will'].")
    assert Grammar.from_string("s --> [wait, '...'].").parse("wait...", punctuation="split")
    for text, tokens in ("will goes", "Will goes"), ("Will Will go", "will Will go"):
        forest = grammar.parse(text, ignore_case=True)
        assert (forest.count(), forest.tokens) == (1, tokens.split())


def test_an_open_lexicon_does_not_keep_the_marks(english):
    found = english.parse("The dog saw Alex.", **LOOSE)
    assert (found.tokens, found.count()) == (["the", "dog", "saw", "Alex"], 1)


def test_the_failure_points_to_the_options_that_help(words):
    assert words.parse("Kim saw the dog.").failure == (
        "unknown words: 'Kim', 'dog.'; try punctuation='drop' (--punctuation drop) and "
        "ignore_case=True (--ignore-case)"
    )
    assert words.parse("kim,").failure.endswith("try punctuation='split' (--punctuation split)")
    assert words.parse("wug").failure == "unknown word: 'wug'"


def test_a_gold_tree_keeps_its_words(words):
    (plain,) = Corpus.from_sentences(["Kim, dog."], words, **LOOSE)
    (gold,) = Corpus.from_trees(["(s (w Kim) (w dog.))"], words, **LOOSE)
    assert (plain.tokens, gold.tokens) == (["kim", ",", "dog"], ["kim", "dog."])


def test_dop_takes_the_options():
    model = DOP().fit(Corpus.from_trees(["(S (N kim) (V sleeps))"]))
    forest = model.parse("Kim SLEEPS!", **LOOSE)
    assert (forest.tokens, forest.unknown_words) == (["kim", "sleeps"], [])
    gold = Corpus.from_trees(["(S (N Kim) (V sleeps))"])
    assert model.evaluate(gold, ignore_case=True).tree_match == 1


def test_the_command_line(python, tmp_path):
    (tmp_path / "g.pl").write_text(ANY, encoding="utf-8")
    options = ["--ignore-case", "--punctuation", "drop", "--json"]
    result = python("-m", "pyprob", "parse", "g.pl", *options, stdin="Kim saw the dog.")
    assert json.loads(result.stdout)["count"] == 1


@pytest.mark.parametrize("options", [{"punctuation": "x), halt"}, {"lower": True}, {"max_length": 0}])  # fmt: skip
def test_bad_options(words, options):
    with pytest.raises(DataError, match=next(iter(options))):
        words.parse("kim", **options)


def test_a_long_sentence_is_refused_at_once(catalan):
    with pytest.raises(LimitError, match=r"100,000 words.*max_length \(5,000\)"):
        catalan.parse(["a"] * 100_000)
    with pytest.raises(LimitError, match="max_length"):
        catalan.parse("a a a", max_length=2)
