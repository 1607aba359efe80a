"""`scoring="evalb"`. The expected counts are those that the EVALB program gave with COLLINS.prm."""

import json
from dataclasses import replace

import pytest

from pyprob import DOP, PCFG, Corpus, DataError, cross_validate
from pyprob.forest.listed import ListedForest


def long(words, label, trace=""):
    return f"(S ({label} (NN a) (NN b)) {'(NN c) ' * (words - 3)} {trace} (. .))"


# The gold tree, the parse, and the numbers of matched, found and gold brackets.
CASES = [
    ("(S (NP (NNS dogs)) (VP (VBP bark)) (. .))", "(S (NP (NNS dogs)) (VP (VBP bark) (. .)))", (3, 3, 3)),
    ("(S (NP (NNS dogs)) (VP (VBP wake) (ADVP (RP up))))", "(S (NP (NNS dogs)) (VP (VBP wake) (PRT (RP up))))", (4, 4, 4)),
    (
        "(S (NP-SBJ-1 (NNS dogs)) (VP (VBP try) (S (NP-SBJ (-NONE- *-1)) (VP (TO to) (VP=2 (VB eat))))))",
        "(S (NP (NNS dogs)) (VP (VBP try) (VP (TO to) (NP (NN eat)))))",
        (4, 5, 6),
    ),
    (
        "(S (`` ``) (NP (NP (NNS cats))) (PRN (, ,) (: --)) (VP (VBP nap)) ('' ''))",
        "(S (NP (`` ``) (NP (NP (NNS cats) (, ,)))) (VP (: --) (VBP nap) ('' '')))",
        (4, 5, 4),
    ),
    (
        "(NP (NP ($ $) (CD 5)) (PRN (-LRB- -LRB-) (NN net) (-RRB- -RRB-)))",
        "(NP ($ $) (NP (CD 5)) (-LRB- -LRB-) (PRN (JJ net) (-RRB- -RRB-)))",
        (1, 3, 3),
    ),
    (long(40, "NP", "(-NONE- *)"), long(40, "NP"), (2, 2, 2)),
    (long(41, "NP"), long(41, "VP"), (1, 2, 2)),
]  # fmt: skip
(PUNCTUATION, PARTICLE, *_) = CASES


def evaluated(cases):
    """The figures of a model that has no choice but the parse of each case."""
    training, test = [], []
    for gold_tree, parse_tree, *_ in cases:
        gold, parse = Corpus.from_trees([f"(TOP {gold_tree})", f"(TOP {parse_tree})"])
        forest, empty = (
            ListedForest.of(gold.tokens, analyses) for analyses in ([parse.analysis], [])
        )
        training.append(replace(parse, forest=forest, gold=forest))
        test.append(replace(gold, forest=forest, gold=empty))
    return PCFG().fit(Corpus(training)).evaluate(Corpus(test), scoring="evalb")


@pytest.mark.parametrize("case", CASES)
def test_the_counts_of_a_sentence(case):
    matched, found, gold = case[2]
    result = evaluated([case])
    assert (result.precision, result.recall) == (matched / found, matched / gold)


def test_the_summary_of_all_sentences_and_of_those_up_to_40_words():
    result = evaluated(CASES)
    names = ["f1", "exact_match", "tag_accuracy", "precision_40", "recall_40", "f1_40"]
    percent = [round(100 * result[name], 2) for name in [*names, "exact_match_40"]]
    assert percent == [79.17, 42.86, 97.89, 81.82, 81.82, 81.82, 50.00]
    assert (result.scored, result.scored_40) == (7, 6)


@pytest.mark.parametrize("kind", [PCFG, DOP])
@pytest.mark.parametrize(("case", "by_default"), [(PUNCTUATION, 2 / 3), (PARTICLE, 3 / 4)])
def test_only_evalb_forgives_punctuation_and_particles(kind, case, by_default):
    test, training = (Corpus.from_trees(tree) for tree in case[:2])
    model = kind().fit(training)
    usual, evalb = model.evaluate(test), model.evaluate(test, scoring="evalb")
    assert (usual.f1, usual.exact_match, usual.f1_40) == (by_default, 0, None)
    assert (evalb.f1, evalb.exact_match, evalb.f1_40) == (1, 1, 1)


def test_a_sentence_that_evalb_would_skip_for_its_parse_still_counts():
    """The gold tags say what is punctuation, and without a parse no bracket is right."""
    mistagged = evaluated([("(S (NP (NN a) (POS ')) (NN b))", "(S (NP (NN a)) ('' ') (NN b))")])
    assert (mistagged.f1, mistagged.tag_accuracy) == (1 / 2, 2 / 3)
    model = PCFG().fit(Corpus.from_trees("(S (A a) (B b))"))
    test = Corpus.from_trees("(S (A a) (B b)) (S (B b) (A a)) (S (. .) (. .))")
    result = model.evaluate(test, scoring="evalb")
    assert (result.precision, result.recall, result.exact_match) == (1, 1 / 2, 1 / 2)
    assert (result.sentences, result.scored) == (3, 2)


def test_the_option_of_eval_and_crossval(python, tmp_path):
    def run(*arguments):
        return python("-m", "pyprob", *arguments, "--json")

    (tmp_path / "both.mrg").write_text("\n".join(PARTICLE[:2]))
    corpus = Corpus.load(tmp_path / "both.mrg")
    PCFG().fit(corpus[:1]).save(tmp_path / "m.model")
    assert cross_validate(PCFG(), corpus, 2).f1 == 3 / 4
    for command in ["eval", "m.model"], ["crossval", "--method", "pcfg", "--folds", 2]:
        assert json.loads(run(*command, "both.mrg", "--scoring", "evalb").stdout)["f1_40"] == 1
    refused = run("eval", "m.model", "both.mrg", "--scoring", "collins")
    assert "scoring must be brackets or evalb, not 'collins'" in refused.stderr
    with pytest.raises(DataError, match="scoring must be"):
        cross_validate(PCFG(), corpus, 2, scoring="EVALB")
