import itertools
import random
import re

import pytest

from pyprob import Corpus, DataError, LogLinear, PyprobError, PyprobWarning, SemanticForm
from pyprob.formats.xle.choices import ChoiceSpace


@pytest.fixture
def text(root):
    return (root / "tests" / "fixtures" / "packed.pl").read_text(encoding="utf-8")


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "export").write_text(text, encoding=encoding)
    return Corpus.load(tmp_path / "export")


def test_the_readings_of_a_packed_file(tmp_path, text):
    (item,) = load(tmp_path, text)
    assert item.tokens == ["Får", "sover", "."]
    readings = [(a.tree.children[1].label, a.features["SUBJ"]["NUM"]) for a in item.forest]
    assert readings == [("I'", "sg"), ("I'", "pl"), ("V", "sg")]
    assert (item.forest.count(), list(item.gold)) == (3, list(item.forest)[:2])
    top, noun = item.analysis.features, item.tree.children[0]
    assert top["PRED"] == SemanticForm("sove", ("SUBJ",))
    assert top["TOPIC"] is top["SUBJ"] is noun.features
    assert (noun.category, noun.features["GEND"].members) == ("'N'('får','+Noun')", ["neut"])


def test_the_first_line_names_the_encoding(tmp_path, text):
    assert load(tmp_path, text.replace("utf-8", "iso-8859-1"), "latin-1")[0].tokens[0] == "Får"


def test_a_model_trains_on_the_forests(tmp_path, text):
    corpus = load(tmp_path, text)
    assert LogLinear().fit(corpus).best(corpus[0].forest).analysis in list(corpus[0].gold)


def test_the_file_is_never_run(tmp_path, text):
    with pytest.warns(PyprobWarning, match="export:1?\\d+: this text follows the export"):
        load(tmp_path, f"{text}:- open('{tmp_path}/mark', write, _).\n")
    assert not (tmp_path / "mark").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("cf(B2,eq", "cf(Z9,eq", ":28: the context Z9 is not defined"),
        ("'sg')),", "'sg'),", ":31: syntax error"),
        ("terminal(2,'sover',[2])", "terminal(2)", ":48: expected cf(Context, Fact)"),
        ("cf(A2,subtree(12,'V',-,2)),", "", ":37: there is no c-structure node 12"),
        ("cf(B2,eq", "cf(1,eq", ":28: one reading has both"),
    ],
)
def test_damage_is_placed(tmp_path, text, old, new, message):
    with pytest.raises(DataError, match=re.escape(message)):
        load(tmp_path, text.replace(old, new))


def test_any_damage_gives_a_corpus_or_an_error(tmp_path, text):
    chance, parts, refused = random.Random(0), re.split(r"(\w+)", text), 0
    for _ in range(400):
        spoilt = list(parts)
        spoilt[chance.randrange(5, len(parts), 2)] = chance.choice([*parts[1::2], "[]", "f(1)"])
        try:
            [
                str(analysis)
                for item in load(tmp_path, "".join(spoilt))
                for analysis in item.forest or ()
            ]
        except PyprobError:
            refused += 1
    assert 100 < refused < 400


@pytest.mark.parametrize("seed", range(30))
def test_counting_and_listing_equal_trying_every_assignment(seed):
    chance, choices, names = random.Random(seed), [], []

    def context():
        parts = chance.sample(names, min(len(names), chance.randint(0, 3)))
        return (chance.choice(["or", "or", "and"]), *parts) if parts else True

    for letter in "ABCDEF":
        choices.append(([f"{letter}{n}" for n in range(chance.randint(1, 3))], context()))
        names += choices[-1][0]
    required = [context()] * (seed % 2)

    def true(context, taken):
        return context is True or {"or": any, "and": all}[context[0]](
            n in taken for n in context[1:]
        )

    expected = {
        frozenset(filter(None, taken))
        for taken in itertools.product(*([*alternatives, None] for alternatives, _ in choices))
        if all(bool(name) == true(c, taken) for name, (_, c) in zip(taken, choices, strict=True))
        and all(true(c, taken) for c in required)
    }
    space = ChoiceSpace(choices, required)
    assert (space.count(), sorted(map(sorted, space.readings()))) == (
        len(expected),
        sorted(map(sorted, expected)),
    )


def test_a_vast_choice_space_is_not_expanded():
    choices = [([f"A{n}", f"B{n}"], True) for n in range(200)]
    space = ChoiceSpace(choices + [([f"C{n}", f"D{n}"], f"A{n}") for n in range(200)])
    assert (space.count(), len(next(space.readings()))) == (3**200, 400)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("xle_mwe_tag.pl", "(P next-SPC-to)"), ("xle_marks.pl", "(NP (D A) (N dog))")],
)
def test_tags_and_marks_are_not_words(treebanks, name, expected):
    (item,) = Corpus.load(treebanks / name)
    assert [analysis.brackets() for analysis in item.forest] == [expected]


@pytest.mark.parametrize(
    ("sentence", "form", "expected"),
    [("A catdog", "+dog", ["dog"]), ("A C++", "C++", ["C++"]), ("A", "_,", [])],
)
def test_a_mark_is_a_part_of_a_word_only_if_it_was_typed(treebanks, load, sentence, form, expected):
    text = (treebanks / "xle_marks.pl").read_text().replace("A dog", sentence)
    (item,) = load(text.replace("surfaceform(9,'dog'", f"surfaceform(9,'{form}'"))
    assert item.tokens == ["A", *expected]


def test_a_tag_is_no_word_under_any_label(treebanks, load):
    (item,) = load((treebanks / "xle_mwe_tag.pl").read_text().replace("MWE_SUFF_BASE", "SUFFIX"))
    assert item.tokens == ["next to"]
