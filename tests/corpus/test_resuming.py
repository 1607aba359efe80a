import random
from itertools import count

import numpy as np
import pytest

from pyprob import (
    PCFG,
    Corpus,
    DataError,
    Generative,
    Grammar,
    LogLinear,
    PyprobWarning,
    cross_validate,
)
from pyprob.grammar.program import Program
from pyprob.hypergraph.sweep import Sweeper
from pyprob.models import checkpoints
from pyprob.support.record_log import RecordLog

CATALAN = "s --> s, s. s --> [a]."


@pytest.fixture
def parses(monkeypatch):
    """The sentences that Prolog has been asked to parse."""
    parse, asked = Program.parse, []

    def counting(self, tokens, *more, **options):
        asked.append(" ".join(tokens))
        return parse(self, tokens, *more, **options)

    monkeypatch.setattr(Program, "parse", counting)
    return asked


def content(item):
    forests = [forest for forest in (item.forest, item.gold) if forest is not None]
    return item.tokens, item.problem, [[a.to_json() for a in forest] for forest in forests]


@pytest.mark.parametrize("name", ["english", "english_lfg"])
def test_a_second_run_does_not_parse(root, tmp_path, parses, name):
    (tmp_path / "more.txt").write_text("kim sleep\nkim frobs\nKim sleeps\n")
    paths = root / f"grammars/{name}.mrg", tmp_path / "more.txt"

    def loaded():
        grammar = Grammar.load(root / f"grammars/{name}.pl")
        return Corpus.load(paths, grammar=grammar, cache=tmp_path / "cache")

    first = loaded()
    parses.clear()
    second = loaded()
    assert parses == []
    assert [*map(content, second)] == [*map(content, first)]
    assert [s.place for s in second[0].forest.packed.steps] == [
        s.place for s in first[0].forest.packed.steps
    ]


def test_what_a_forest_depends_on_invalidates_it(tmp_path, parses):
    (tmp_path / "g.pl").write_text("s --> s, s ; w.\n:- include(words).")

    def counted(words, tree="(s a a a)", start=None, **options):
        (tmp_path / "words.pl").write_text(words)
        grammar = Grammar.load(f"{tmp_path}/{'./' * len(options)}g.pl", start)
        (item,) = Corpus.from_trees([tree], grammar, cache=tmp_path, **options)
        return item.forest.count(), item.gold.count()

    assert counted("w --> [a].") == counted("w --> [a].", timeout=9) == (2, 2)
    assert len(parses) == 1
    assert counted("w --> [a] ; [a, a].") == (4, 4)
    assert counted("w --> [a].", "(s (s a a) a)") == (2, 1)
    assert counted("w --> [a].", start="w") == (0, 0)
    assert counted("w --> ['A'].") == (0, 0)
    assert counted("w --> ['A'].", ignore_case=True) == (2, 2)


def test_the_folds_of_a_bare_treebank_are_kept(root, tmp_path, parses):
    corpus = Corpus.load(root / "grammars/english.mrg")[:8]
    first = cross_validate(PCFG(), corpus, 2, cache=tmp_path)
    parses.clear()
    assert (dict(cross_validate(PCFG(), corpus, 2, cache=tmp_path)), parses) == (dict(first), [])


def test_damage_costs_only_time(tmp_path, parses):
    grammar, sentences = Grammar.from_string(CATALAN), ["a a a", "a a a a", "a a a a a"]

    def counts():
        parses.clear()
        corpus = Corpus.from_sentences(sentences, grammar, cache=tmp_path)
        return [item.forest.count() for item in corpus]

    counts()
    (file,) = tmp_path.glob("*/*")
    data = bytearray(file.read_bytes()[:-5])
    data[40] ^= 1
    file.write_bytes(data)
    with pytest.warns(PyprobWarning, match="the cache is damaged"):
        assert (counts(), parses) == ([2, 5, 14], sentences[::2])
    assert (counts(), parses) == ([2, 5, 14], [])


def test_a_sentence_that_was_given_up_is_tried_again(tmp_path):
    grammar = Grammar.from_string("s --> [a], {sleep(0.2)}.")
    with pytest.warns(PyprobWarning, match="timeout"):
        Corpus.from_sentences(["a"], grammar, cache=tmp_path, timeout=0.01)
    assert Corpus.from_sentences(["a"], grammar, cache=tmp_path)[0].forest.count() == 1


def test_a_file_is_no_cache(tmp_path, catalan):
    (tmp_path / "mine").write_text("text")
    with pytest.raises(DataError, match=r"mine.*cannot use the cache: not a directory"):
        Corpus.from_sentences(["a"], catalan, cache=tmp_path / "mine")


@pytest.mark.parametrize("kind", [LogLinear, Generative])
def test_interrupted_training_resumes_and_ends_the_same(
    kind, english, treebank, tmp_path, monkeypatch
):
    monkeypatch.setattr(checkpoints, "WORTH_SECONDS", 0)
    plain = Corpus.from_sentences([item.tokens for item in treebank], english)
    corpus, sweep = (treebank + treebank if kind is LogLinear else plain), Sweeper.inside_outside

    def passes(name, stop=None, **where):
        turns = count()

        def counting(self, scores):
            if next(turns) == stop:
                raise KeyboardInterrupt
            return sweep(self, scores)

        monkeypatch.setattr(Sweeper, "inside_outside", counting)
        kind().fit(corpus, **where).save(tmp_path / name)
        return next(turns)

    whole = passes("whole")
    with pytest.raises(KeyboardInterrupt):
        passes("never", whole * 3 // 4, cache=tmp_path)
    assert 0 < passes("resumed", cache=tmp_path) < whole / 3
    assert (tmp_path / "resumed").read_bytes() == (tmp_path / "whole").read_bytes()
    assert not list(tmp_path.glob("training/*"))


def test_a_step_is_known_by_its_problem_and_inputs(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoints, "WORTH_SECONDS", 0)

    def step(problem, given, value):
        steps = checkpoints.Checkpoints(tmp_path).steps(lambda: problem)
        return steps(lambda: np.array([value]), np.array([given])).item()

    assert [step("a", 1, 1.0), step("a", 1, 2.0)] == [1.0, 1.0]
    assert [step("b", 1, 3.0), step("a", 2, 4.0)] == [3.0, 4.0]
    for file in tmp_path.glob("training/*"):
        file.write_bytes(file.read_bytes()[:-1])
    assert step("a", 1, 5.0) == 5.0


def test_training_goes_on_if_the_cache_is_full(english, tmp_path, monkeypatch, full_disk):
    monkeypatch.setattr(checkpoints, "WORTH_SECONDS", 0)
    trees = Corpus.load("grammars/english.mrg")
    with pytest.warns(PyprobWarning, match="some work is not kept in the cache"), full_disk(30):
        model = LogLinear(sigma=1.0).fit(trees, grammar=english, cache=tmp_path)
    assert model.weights == LogLinear(sigma=1.0).fit(trees, grammar=english).weights
    assert [file for file in tmp_path.rglob("*") if file.is_file()] == []


def test_a_record_that_finds_no_room_spoils_no_other(tmp_path, full_disk):
    shelf, keys = RecordLog(tmp_path), [letter * 32 for letter in "abc"]
    shelf.put(keys[0], b"before")
    with pytest.warns(PyprobWarning, match="not kept"), full_disk(500):
        shelf.put(keys[1], random.Random(0).randbytes(1000))
    shelf.put(keys[2], b"after")
    assert [*map(RecordLog(tmp_path).get, keys)] == [b"before", None, b"after"]
