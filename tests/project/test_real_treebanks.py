"""Public treebanks, with the figures that their own tools give."""

import re

import pytest

from pyprob import Corpus, PyprobWarning, induce_grammar


def assert_xle_counts(corpus, total):
    for item in corpus:
        with open(item.place.file, encoding="latin-1") as file:
            stated = int(re.search(r"'statistics'\('(\d+)", file.read())[1])
        assert item.forest.count() == len(list(item.forest)) == stated
    assert sum(item.forest.count() for item in corpus) == total
    words = {word for item in corpus for analysis in item.forest for word in analysis.tree.words()}
    assert {word for word in words if re.search("[+_^`]", word)} == set()


def test_norwegian_xle(data):
    corpus = Corpus.load(data / "xle" / "mrs-nb")
    assert_xle_counts(corpus, 291)
    selected = [item.gold.count() for item in corpus if item.gold is not None]
    assert (len(corpus), len(selected), selected.count(1)) == (107, 48, 44)


def test_georgian_xle(data):
    with pytest.warns(PyprobWarning, match="blank files: 34"):
        corpus = Corpus.load(data / "xle" / "mrs-ka")
    assert (len(corpus), len(corpus.blank_files)) == (66, 34)
    assert_xle_counts(corpus, 275)


def test_the_large_xle_file(data):
    (file,) = (data / "xle" / "large").iterdir()
    readings = [set()]
    for names, context in re.findall(
        r"choice\(\[(.*?)\], (.*)\)", file.read_text(encoding="utf-8")
    ):
        either = set(re.findall(r"[A-Z]+\d+", context))
        readings = [
            taken | {name}
            for taken in readings
            for name in (names.split(",") if not either or either & taken else [None])
        ]
    with pytest.warns(PyprobWarning, match="this text follows the export"):
        (item,) = Corpus.load(file)
    assert item.forest.count() == len(readings)
    assert item.tokens[-5:] == ["which", "get", "foreign", "funding", "."]


@pytest.mark.parametrize(
    ("folder", "golds", "ambiguous", "analyses"),
    [("tibidabo", 780, 691, 87_980), ("norsource/profile", 60, 29, 149)],
)
def test_profiles(data, folder, golds, ambiguous, analyses):
    chosen = [item for item in Corpus.load(data / folder) if item.gold is not None]
    assert [item.gold.count() for item in chosen] == [1] * golds
    assert all(item.tree.words() == item.tokens for item in chosen)
    sizes = [item.forest.count() for item in chosen if item.ambiguous]
    assert (len(sizes), sum(sizes)) == (ambiguous, analyses)


@pytest.mark.parametrize(("folder", "golds"), [("indra/mrs", 54), ("singlish", 44)])
def test_gold_trees_without_roots_or_with_multiword_lexemes(data, folder, golds):
    chosen = [item for item in Corpus.load(data / folder) if item.tree is not None]
    assert [item.gold.count() for item in chosen] == [1] * golds
    assert all(item.tree.words() == item.tokens for item in chosen)


def test_redwoods_is_a_bare_treebank(data):
    corpus = Corpus.load(data / "redwoods" / "vm6")
    assert all(item.forest is None for item in corpus)
    assert (len(corpus), sum(item.tree is not None for item in corpus)) == (4037, 3593)
    assert corpus[20].tokens == ["so", "how", "about", "one", "o'clock", "."]


@pytest.mark.filterwarnings("ignore:sentences whose crossing")
@pytest.mark.parametrize("name", ["atis/train", "atis/dev", "polish-lfg/dev"])
def test_converted_dependencies(data, name):
    corpus = Corpus.load(data / f"{name}.conllu")
    assert [violation for item in corpus for violation in item.analysis.violations()] == []
    if name.startswith("atis"):
        expected = (data / f"{name}.mrg").read_text(encoding="utf-8").splitlines()
        assert [item.tree.brackets() for item in corpus if is_projective(item.conllu)] == expected


def is_projective(text):
    rows = [line.split("\t") for line in text.splitlines() if line[0] != "#"]
    arcs = [sorted((int(row[0]), int(row[6]))) for row in rows]
    return not any(a < c < b < d for a, b in arcs for c, d in arcs)


@pytest.mark.filterwarnings("ignore:sentences whose crossing")
def test_agreement_in_an_induced_polish_grammar(data):
    treebank = Corpus.load(data / "polish-lfg" / "dev.conllu")[:400]
    bare, agreeing = (
        Corpus.from_trees([item.analysis for item in treebank], induce_grammar(treebank, features))
        for features in ([], ["Case", "Number", "Gender"])
    )
    assert bare.uncovered == agreeing.uncovered == []
    assert sum(item.forest.count() for item in agreeing) < sum(item.forest.count() for item in bare)
