"""Brackets as treebanks write them, in which not every leaf is a word."""

import pytest

from pyprob import Corpus, DataError, PyprobWarning, Tree
from pyprob.analysis.brackets import _Reader, write_tree
from pyprob.formats import brackets


@pytest.mark.parametrize(
    ("name", "tokens"),
    [
        ("prd_traces.prd", ["dogs", "want", "to", "bark", "."]),
        ("leaf_only.mrg", ["dogs", "bark", "."]),
        ("nbsp.mrg", ["10\xa0000", "dogs"]),
        ("paren_in_word.mrg", ["dog(s)", "bark"]),
        ("escaped_paren.mrg", [":)", "fun"]),
    ],
)
def test_the_words_of_a_dialect(treebanks, name, tokens):
    (item,) = Corpus.load(treebanks / name)
    assert (item.tokens, item.tree.end) == (tokens, len(tokens))


@pytest.mark.parametrize(
    ("name", "warning", "expected"),
    [
        ("word_lemma.tbf", "lemma is left out", "(S (NP (nc dogs)) (VP (v bark)))"),
        ("disc.dbr", "were lifted: 1", "(S (VP (VB wake)) (NP (PRP them)) (RP up))"),
    ],
)
def test_a_dialect_that_loses_something_says_so(treebanks, name, warning, expected):
    with pytest.warns(PyprobWarning, match=warning):
        (item,) = Corpus.load(treebanks / name)
    assert item.tree.brackets() == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(SBAR 0 (S (NP *) (NP $ 0 *U*)))", "(SBAR (-NONE- 0) (S (NP (-NONE- *)) (NP $ 0 (-NONE- *U*))))"),
        ("(S (NP the/DT 1/2/CD) ./.)", "(S (NP (DT the) (CD 1/2)) (. .))"),
        ("(S (L \\() (R \\)))", "(S (L -LRB-) (R -RRB-))"),
        ("(S (PRP (s)he))", "(S (PRP -LRB-s-RRB-he))"),
        ("(S\xa0(NN\xa0dog)\xa0(V runs\xa0))", "(S (NN dog) (V runs))"),
        ("(CODE <P_1>)\n( (IP (CODE {note}) (N a)) (ID text,1.2))", "(IP (N a))"),
    ],
)  # fmt: skip
def test_further_dialects(load, text, expected):
    (item,) = load(text)
    assert write_tree(item.tree) == f"{expected}\n"


def test_a_no_break_space_between_letters_may_be_a_slip(load):
    with pytest.warns(PyprobWarning, match="read as one word"):
        assert load("(NP the\xa0dog)")[0].tokens == ["the\xa0dog"]


def test_a_word_in_brackets_below_a_tag(load):
    with pytest.warns(PyprobWarning, match="read as a word"):
        assert load("(NP (NNP (CNN)))")[0].tokens == ["(CNN)"]


@pytest.mark.parametrize(
    "text",
    [
        "(e (e 0) * (op *))",
        "(s (x a a) (x b b))",
        "(s (np the dog) (vp chased cats))",
        "(s (SYM \\) (np))",
        "(s (eq 1=1) (w and/or))",
        "(S (NP (-NONE- *)) (NP *))",
    ],
)
def test_what_only_resembles_a_dialect_stays_as_it_is(load, text):
    assert write_tree(load(text)[0].tree) == f"{text}\n"


def test_an_empty_constituent_named_like_punctuation_comes_back_empty(load):
    tree = Tree("s", ["a", Tree(",", [], 1, 1, ",")], 0, 1, "s")
    assert load(write_tree(tree))[0].tree.brackets() == "(s a (,))"


def test_numbered_words_must_all_be_there(load):
    with pytest.raises(DataError, match="f:1: the words must be numbered from 0 to 1"):
        load("(S (A 0=a) (B 2=b))")


@pytest.mark.parametrize(
    "text",
    [
        "(A a\n#2\n(B (X b))\n#3\n(C c))\n",
        "(A (X a)\n\n(B (X b))\n\n(C c))\n",
        "( (A\n  (X a) )\n( (B\n  (X b)) )\n( (C\n  (X c))) )\n",
    ],
)
def test_a_missing_and_a_surplus_bracket_do_not_join_trees(text):
    records = brackets.read(text, "f")
    assert [getattr(record, "tokens", None) for record in records] == [None, ["b"], None]


def test_a_tree_need_not_be_indented(load):
    assert [item.tokens for item in load("(s\n(s a)\n(vp b))\n(s\n\n(np c)\n\n(vp d))")] == [
        ["a", "b"], ["c", "d"],
    ]  # fmt: skip


def test_damaged_trees_are_not_read_again_and_again(monkeypatch):
    opened, original = [], _Reader._open
    monkeypatch.setattr(_Reader, "_open", lambda *a: opened.append(1) or original(*a))
    text = "".join(f"(S{n} (X a)\n(T (X b))\n" for n in range(200))
    records = [getattr(record, "tokens", None) for record in brackets.read(text, "f")]
    assert records == [None, ["b"]] * 200
    assert len(opened) <= 2 * text.count("(")
