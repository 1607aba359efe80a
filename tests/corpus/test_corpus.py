import pytest

from pyprob import Corpus, DataError, Grammar, PyprobWarning


def test_files_of_both_kinds(tmp_path, catalan):
    (tmp_path / "trees").write_text("(s (s a a) a)\n\n(s a b)\n(t a)\n")
    (tmp_path / "sentences").write_text("a a a\n\n b\n")
    paths = [tmp_path / "trees", tmp_path / "sentences"]
    for corpus in (Corpus.load(paths, grammar=catalan), Corpus.load(*paths, grammar=catalan)):
        assert [item.forest.count() for item in corpus] == [2, 0, 1, 2, 0]
        assert [(item.place.line, item.problem) for item in corpus.uncovered] == [
            (3, "unknown word: 'b'"),
            (4, "no analysis has the gold tree's (t a)"),
            (3, "unknown word: 'b'"),
        ]


def test_the_format_can_be_stated(tmp_path):
    (tmp_path / "sums").write_text("( ( n ) )")
    assert Corpus.load(tmp_path / "sums", format="sentences")[0].tokens == ["(", "(", "n", ")", ")"]


def test_slices_and_sums(catalan):
    corpus = Corpus.from_sentences(["a", ["a", "a"], "a a a"], grammar=catalan)
    joined = corpus[2:] + Corpus([corpus[0]])
    assert ([len(item.tokens) for item in joined], joined.grammar) == ([3, 1], catalan)


def test_an_undecodable_file_can_be_skipped(tmp_path):
    (tmp_path / "1.mrg").write_text("(s a)")
    (tmp_path / "2.mrg.gz").write_bytes(b"\x1f\x8b\x08")
    with pytest.warns(
        PyprobWarning, match=r"skipped: 1\s.*2.mrg.gz: the compressed file is damaged"
    ):
        assert len(Corpus.load(tmp_path, skip_damaged=True)) == 1
    with pytest.raises(DataError, match="cannot read"):
        Corpus.load(tmp_path / "3.mrg", skip_damaged=True)


def test_a_mistyped_option(catalan):
    with pytest.raises(DataError, match="no option 'gramar'"):
        Corpus.from_trees(["(s a)"], gramar=catalan)


def test_errors_name_the_item(catalan):
    with pytest.raises(DataError, match="<tree 2>:1:1: unbalanced"):
        Corpus.from_trees(["(s a)", "(s a"])
    with pytest.warns(PyprobWarning, match=r"<sentence 2>: given up: .*max_edges"):
        Corpus.from_sentences(["a", "a " * 20], grammar=catalan, max_edges=100)


def test_sentences_that_are_parsed_in_batches_keep_their_own_results(monkeypatch):
    monkeypatch.setattr("pyprob.corpus.item_parser._BATCH", 4)
    monkeypatch.setattr("pyprob.corpus.item_parser._QUICK_SECONDS", 100)
    grammar, lengths = Grammar.from_string("s --> s, s. s --> [a]."), [1, 2, 3, 4, 3, 3, 1, 4]
    sentences = [["a"] * length for length in [*lengths, 2, 30, 3, 4, *lengths]]
    with pytest.warns(PyprobWarning, match="<sentence 10>: given up") as caught:
        corpus = Corpus.from_sentences(sentences, grammar, max_edges=100)
    catalan = {1: 1, 2: 1, 3: 2, 4: 5, 30: 0}
    assert [item.forest.count() for item in corpus] == [catalan[len(s)] for s in sentences]
    assert len(caught) == 1
