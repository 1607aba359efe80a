import random
import re

import pytest

from pyprob import Corpus, DataError, Grammar, Tree
from pyprob.analysis.brackets import write_tree
from pyprob.formats import brackets


def read_trees(text, name):
    records = list(brackets.read(text, name))
    for record in records:
        if isinstance(record, DataError):
            raise record
    return [(record.tree, record.place) for record in records]


def read(text):
    return [tree for tree, _ in read_trees(text, "t.mrg")]


def test_layout_comments_and_outer_brackets():
    found = read_trees("# one\n( (S (NP a)\n   (# #)) )\n\n% two\n(S b) ('' '')", "t.mrg")
    assert [(tree.brackets(), place.line) for tree, place in found] == [
        ("(S (NP a) (# #))", 2), ("(S b)", 6), ("('' '')", 6),
    ]  # fmt: skip


def test_awkward_words_go_out_and_come_back():
    words = ["(", ":-)", "new york", "1\\/2", "{", "don't"]
    assert read(Tree("s", list(words), 0, 6, "s").brackets())[0].words() == words


def test_a_daughter_right_after_a_label_is_no_argument():
    assert read("(S(NP(DT the))(V runs))")[0].brackets() == "(S (NP (DT the)) (V runs))"


def test_features_on_a_label():
    (tree,) = read("(np{agr:agr{num: sg}, 2:f(a,[b]), name:'New, York', open:_} it)")
    assert tree.label == "np"
    assert tree.features == {"agr": {"num": "sg"}, 2: "f(a,[b])", "name": "New, York"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(s a)\n(s (t a)\n(s b)", "t.mrg:2:1: unbalanced tree: this `(` is never closed"),
        ("(s a)\n(s a))", "t.mrg:2:6: unbalanced tree: this `)` closes nothing"),
        ("(s a) b)", "t.mrg:1:7: this text is outside any tree"),
        ("(s ())", "t.mrg:1:4: these brackets are empty"),
        ("(s{num sg} a)", "features are written as"),
        ("(s{num:sg a)", "lack their `}`"),
    ],
)
def test_faults_are_placed(text, message):
    with pytest.raises(DataError, match=re.escape(message)):
        read(text)


def test_any_text_gives_trees_or_a_data_error():
    chance, outcomes = random.Random(0), set()
    for _ in range(3000):
        try:
            outcomes.add(bool(read("(" + "".join(chance.choices("(())s {}:,'\n", k=7)) + ")")))
        except DataError:
            outcomes.add(None)
    assert outcomes == {True, None}


PENN = """( (S (NP-SBJ-1 (NNP Kim))
    (VP (VBD tried) (S (NP-SBJ (-NONE- *-1)) (VP (TO to) (VP (VB go)))))) )"""


def test_function_tags_and_traces():
    (tree,) = read(PENN)
    assert tree.words() == ["Kim", "tried", "to", "go"]
    subject = tree.children[0]
    assert (subject.label, subject.features) == ("NP", {"function": "SBJ", "index": "1"})
    assert write_tree(tree) == " ".join(PENN[2:-2].split()) + "\n"


@pytest.mark.parametrize("gap", ["", "'NP'{}, "])
def test_a_grammar_may_have_the_gaps_of_a_treebank_or_not(gap):
    grammar = Grammar.from_string(f"""
        'S' --> 'NP', 'VP' ; {gap}'VP'.  'NP' --> 'NNP' ; {{{"true" if gap else "fail"}}}.
        'VP' --> 'VBD', 'S' ; 'TO', 'VP' ; 'VB'.
        'NNP' --> ['Kim'].  'VBD' --> [tried].  'TO' --> [to].  'VB' --> [go].""")
    assert Corpus.from_trees([PENN], grammar)[0].gold


def test_reading_goes_on_after_a_damaged_tree():
    records = list(brackets.read("(s a)\n(s (t b)\n(s c)\n(s d))\n(s e)", "t.mrg"))
    assert [r.place.line for r in records if isinstance(r, DataError)] == [2, 4]
    assert [r.tokens for r in records if not isinstance(r, DataError)] == [["a"], ["c"], ["e"]]


@pytest.mark.parametrize(
    "damaged", ["(S NP (N a)) (VP (V b)))", "(S (NP (N a)))\n    (VP (V b)))", "(S (N a)"]
)
@pytest.mark.parametrize("indent", ["", " "])
def test_no_fragment_of_a_damaged_tree_is_kept(damaged, indent):
    records = list(brackets.read(f"{indent}(S x)\n{indent}{damaged}\n{indent}(S y)\n", "t.mrg"))
    assert [getattr(record, "tokens", None) for record in records] == [["x"], None, ["y"]]


def test_the_variety_of_treebanks():
    (tree,) = read("*x* Copyright *x*\n;; note\n( (S-1-TPC a) (NP-OB1=2-3 b) )")
    assert [(child.label, child.features) for child in tree.children] == [
        ("S", {"function": "TPC", "index": "1"}),
        ("NP", {"function": "OB1", "index": "3", "gapping": "2"}),
    ]


def test_sentences_with_brackets_are_not_trees():
    assert brackets.recognise("# note\n\n( (S a))")
    assert not brackets.recognise("( n + n ) * n")
