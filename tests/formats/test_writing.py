import pytest

from pyprob import Corpus, DataError, Grammar, LimitError, PyprobWarning


@pytest.fixture(scope="module")
def parsed(root):
    grammar = Grammar.load(root / "grammars" / "english_lfg.pl")
    return Corpus.load(root / "grammars" / "english_lfg.mrg", grammar=grammar)


def content(corpus, view=lambda analysis: analysis):
    return [
        (
            item.tokens,
            {view(a) for a in item.gold or [item.analysis]},
            {view(a) for a in item.forest or ()},
        )
        for item in corpus
    ]


@pytest.mark.parametrize(("name", "format"), [("c.jsonl", None), ("folder", "xle"), ("c.pl", None)])
def test_formats_that_hold_forests_and_f_structures(tmp_path, parsed, name, format):
    parsed.save(tmp_path / name, format)
    assert content(Corpus.load(tmp_path / name)) == content(parsed)


def test_a_profile_holds_the_trees(tmp_path, parsed):
    with pytest.warns(
        PyprobWarning, match="30 of the sentences have f-structures, which are left out"
    ):
        parsed.save(tmp_path / "profile", "tsdb")
    brackets = lambda analysis: analysis.brackets()  # noqa: E731
    assert content(Corpus.load(tmp_path / "profile"), brackets) == content(parsed, brackets)


@pytest.mark.filterwarnings("ignore:sentences whose crossing")
def test_conllu_comes_back_whole_through_json(tmp_path, root):
    original = root / "tests" / "fixtures" / "crossing.conllu"
    Corpus.load(original).save(tmp_path / "c.jsonl")
    Corpus.load(tmp_path / "c.jsonl").save(tmp_path / "c.conllu")
    assert (tmp_path / "c.conllu").read_bytes() == original.read_bytes()


def test_trees_keep_their_features(tmp_path, english):
    Corpus.from_trees(["(_ (np{agr:{num:pl}} the sheep) slept)"], english).save(
        tmp_path / "c.mrg", gold_only=True
    )
    (item,) = Corpus.load(tmp_path / "c.mrg", grammar=english)
    assert (item.gold.count(), item.forest.count()) == (1, 2)


def test_an_uncovered_sentence_stays_uncovered(tmp_path, english):
    corpus = Corpus.from_trees(["(_ (np kim saw) a man)", "(_ kim saw 42)"], english)
    corpus.save(tmp_path / "c.jsonl.gz")
    assert (tmp_path / "c.jsonl.gz").read_bytes()[:2] == b"\x1f\x8b"
    copy = Corpus.load(tmp_path / "c.jsonl.gz")
    assert [(i.forest.count(), i.gold.count(), i.tree) for i in copy.uncovered] == [
        (1, 0, corpus[0].tree), (0, 0, corpus[1].tree),
    ]  # fmt: skip


@pytest.mark.filterwarnings("ignore:sentences whose crossing")
def test_a_file_of_format_version_1(root):
    fixtures = root / "tests" / "fixtures"
    stored = Corpus.load(fixtures / "version-1.jsonl")
    assert content(stored) == content(
        Corpus.load(fixtures / "packed.pl", fixtures / "crossing.conllu")
    )
    assert [(item.id, bool(item.conllu)) for item in stored] == [
        ("packed", False),
        ("crossing", True),
    ]


@pytest.mark.parametrize(
    ("name", "message"),
    [("c.conllu", "only sentences that came from dependency trees"), ("c.pl", "only analyses that have an f-structure"), ("c", "does not show the format")],
)  # fmt: skip
def test_what_a_format_cannot_hold_is_refused(tmp_path, name, message):
    with pytest.raises(DataError, match=message):
        Corpus.from_trees(["(s a)"]).save(tmp_path / name)
    assert list(tmp_path.iterdir()) == []


def test_a_forest_too_large_to_list(tmp_path, catalan):
    with pytest.raises(LimitError, match="gold_only"):
        Corpus.from_sentences(["a " * 20], catalan).save(tmp_path / "c.jsonl")


def test_an_existing_folder_is_not_replaced(tmp_path):
    (tmp_path / "old").write_text("kept")
    with pytest.raises(DataError, match="cannot write"):
        Corpus.from_trees(["(s a)"]).save(tmp_path, "tsdb")
    assert (tmp_path / "old").read_text() == "kept"


def test_a_label_that_would_lose_its_end_is_reported(tmp_path):
    grammar = Grammar.from_string("'EN-ADD' --> [a].")
    with pytest.warns(PyprobWarning, match="1 of the sentences have a label with a hyphen"):
        Corpus.from_trees(grammar.parse("a")).save(tmp_path / "t.mrg")
