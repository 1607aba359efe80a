import json
import math
import os
import signal
import subprocess
import sys
import threading
import warnings
from collections import Counter
from itertools import count

import pytest

from pyprob import (
    DOP,
    PCFG,
    Corpus,
    DataError,
    EngineError,
    Generative,
    Grammar,
    GrammarError,
    LogLinear,
    MaxCorrect,
    ModelError,
    PyprobWarning,
    cross_validate,
)
from pyprob.workers import shards
from pyprob.workers.pool import workers
from pyprob.workers.resident import Resident


def analyses(forest):
    return forest and [analysis.to_json() for analysis in forest]


@pytest.mark.parametrize("name", ["english", "english_lfg"])
def test_forests_from_workers_unpack_as_those_from_here(root, name):
    grammar, path = Grammar.load(root / f"grammars/{name}.pl"), root / f"grammars/{name}.mrg"
    here, there = (Corpus.load(path, grammar=grammar, jobs=jobs) for jobs in (1, 2))
    assert there.grammar is grammar
    for ours, theirs in zip(here, there, strict=True):
        assert analyses(ours.forest) == analyses(theirs.forest)
        assert analyses(ours.gold) == analyses(theirs.gold)


def test_a_word_is_never_taken_for_a_module():
    grammar = Grammar.from_string("s(V) --> [W], {V = W}.")
    for word in "pyprob#", "pyprob#module1", *(f"pyprob#{number}" for number in range(3)):
        assert [analysis.features[1] for analysis in grammar.parse(word)] == [word]


def test_a_delayed_goal_runs_in_its_own_grammar():
    grammar = Grammar.from_string("s(X, Y) --> {freeze(X, f(X, Y))}, n(X). n(a) --> [a]. f(a, b).")
    (item,) = Corpus.from_sentences(["a"], grammar, jobs=2)
    assert [analysis.tree.category for analysis in item.forest] == ["s(a,b)"]


@pytest.mark.parametrize(
    "make",
    [
        lambda: LogLinear(
            ["rules", lambda use: dict.fromkeys(set(use.words()), use.mother.end / 3)]
        ),
        lambda: LogLinear("rules", analysis_features=lambda a: {"long": len(a.brackets()) % 7}),
        lambda: MaxCorrect(max_iterations=5),
        lambda: Generative(restarts=1),
    ],
    ids=["function", "whole analyses", "max-correct", "generative"],
)
def test_a_model_is_the_same_to_the_last_bit(make, attachment, bare, trees, saved):
    alone = make().fit(Corpus.from_trees(trees, attachment))
    assert saved(make().fit(bare, grammar=attachment, jobs=2)) == saved(alone)


def test_shards_add_up_to_the_whole(attachment, trees, monkeypatch):
    # Three shards have no gold tree, and one has a feature of its own.
    given = [*trees[:4], "(s kim sees (np (np kim of lee) of stars))", *trees[5:]]
    corpus = Corpus.from_trees(given, attachment)
    plain = Corpus.from_sentences([item.tokens for item in corpus], attachment)
    sparse = Corpus(plain[n] if n % 4 else item for n, item in enumerate(corpus))
    assert len(shards.split_into_shards(corpus)) == 4

    def fitted():
        with warnings.catch_warnings(action="ignore"):
            linear = [
                LogLinear(sigma=s).fit(c) for s in ("tuned", "paper") for c in (corpus, sparse)
            ]
        return [dict(model.weights) for model in linear], PCFG().fit(sparse).log_likelihoods

    split = fitted()
    monkeypatch.setattr("pyprob.models.training.split_into_shards", lambda items: [items])
    whole = fitted()
    assert split[0] == [pytest.approx(weights, abs=2e-3) for weights in whole[0]]
    assert split[1] == pytest.approx(whole[1], rel=1e-12)


def test_forests_that_came_with_the_data_travel(root, tmp_path, treebank, saved):
    treebank[:20].save(tmp_path / "listed.jsonl")
    corpus = Corpus.load(tmp_path / "listed.jsonl")
    assert saved(LogLinear().fit(corpus, jobs=2)) == saved(LogLinear().fit(corpus))


@pytest.mark.parametrize("model", [Generative(), DOP(max_depth=2)], ids=lambda model: model.method)
def test_evaluation_is_the_same(model, english, root):
    corpus = Corpus.load(root / "grammars" / "english.mrg")
    model.fit(corpus[::2], grammar=english)
    assert model.evaluate(corpus, jobs=2).outcomes == model.evaluate(corpus).outcomes


def test_cross_validation_is_the_same(treebank):
    here, there = (cross_validate(LogLinear(), treebank, 3, jobs=jobs) for jobs in (1, 2))
    assert here.outcomes == there.outcomes


def test_a_timeout_is_reported_and_the_run_goes_on(attachment):
    sentences = ["kim sees lee", "loop sees lee", "lee sees kim of stars"]
    with pytest.warns(PyprobWarning, match=r"<sentence 2>: given up: .*timeout \(0.2"):
        corpus = Corpus.from_sentences(sentences, attachment, timeout=0.2)
    assert [item.forest.count() for item in corpus] == [1, 0, 2]
    assert "timeout" in corpus.uncovered[0].problem


def test_training_goes_on_past_a_crash_and_a_blocked_goal(attachment, trees, bare, saved):
    bad = ["(s bomb sees lee)", "(s nap sees lee)"]
    with pytest.warns(PyprobWarning) as caught:
        model = PCFG().fit(
            Corpus.from_trees([*trees, *bad]), grammar=attachment, jobs=2, timeout=1.5
        )
    crash, block, report = (str(each.message) for each in caught)
    assert crash.startswith("<tree 261>: given up: the sentence crashes its worker (killed")
    assert block.startswith("<tree 262>: given up: parsing took longer than timeout")
    assert "does not cover 2 of 262" in report
    assert saved(model) == saved(PCFG().fit(bare, grammar=attachment))


@pytest.mark.parametrize("model", [PCFG(), DOP()], ids=lambda model: model.method)
def test_a_sentence_that_is_given_up_counts_as_missed(model):
    corpus = Corpus.from_trees(["(s (a x) (b (a x) (a x)))", "(s (a x) (a x))"])
    with pytest.warns(PyprobWarning, match="<tree 1>: given up: .*max_length"):
        found = model.fit(corpus).evaluate(corpus, max_length=2)
    assert (found.coverage, found.exact_match, found.precision) == (0.5, 0.5, 1.0)
    assert found.recall == pytest.approx(1 / 3)


def test_errors_come_back_with_their_place_and_cause(attachment, bare):
    grammar = Grammar.from_string("s --> [W], {atom_length(W, 1) ; _ is W}.\n")
    with pytest.raises(GrammarError, match="<sentence 2>: <string>:1: "):
        Corpus.from_sentences(["1", "ab"], grammar, jobs=2)
    with pytest.raises(ModelError, match=r"(?s)<tree 1>.*In a worker.*ZeroDivisionError"):
        LogLinear(lambda use: 1 / 0).fit(bare[:1], grammar=attachment, jobs=2)
    lock = threading.Lock()
    with pytest.raises(DataError, match=r"cannot be sent .* jobs=1"):
        LogLinear(lambda use: {"x": lock.locked()}).fit(bare[:1], grammar=attachment, jobs=2)


def test_shards_are_shared_evenly_and_stay():
    with workers(2) as pool:
        made = shards.Shards.of(pool, [Resident(os.getpid) for _ in range(8)])
        pids = made.map(int, doing="first")
        assert sorted(Counter(pids).values()) == [4, 4]
        assert made.derived(int).map(lambda value: (value, os.getpid())) == [(p, p) for p in pids]


def test_a_worker_that_keeps_dying_ends_the_run():
    with workers(2) as pool, pytest.raises(EngineError, match=r"3 times .*exit status 7"):
        pool.map("", os._exit, [7])


@pytest.mark.parametrize("jobs", [0, -1, 1.5, True, "2", None])
def test_bad_jobs(jobs, bare):
    with pytest.raises(DataError, match="jobs must be a whole number"):
        PCFG().fit(bare, jobs=jobs)


def test_fit_refuses_a_second_grammar(treebank, attachment):
    with pytest.raises(DataError, match="parsed with another Grammar"):
        PCFG().fit(treebank, grammar=attachment)


def test_an_endless_input_is_read_only_a_little_ahead():
    read = count()
    with workers(2) as pool:
        results = pool.each(math.isqrt, read)
        assert [next(results) for _ in range(5000)] == [math.isqrt(n) for n in range(5000)]
        assert next(read) < 6100


@pytest.mark.parametrize("size", [0, 1, 63, 64, 257, 100_000])
def test_dealing_loses_nothing(size):
    hands = shards.split_into_shards(range(size))
    assert Counter(n for hand in hands for n in hand) == Counter(range(size))
    assert len(hands) == {64: 2, 257: 4, 100_000: 64}.get(size, 1)


def test_parse_prints_in_order_and_goes_on(python, tmp_path, attachment):
    (tmp_path / "g.pl").write_text(attachment.text)
    lines = [f"kim sees lee{' of stars' * (n % 4)}" for n in range(40)]
    lines[3], lines[30] = "bomb sees kim", "loop sees kim"
    command = ["parse", "g.pl", "--json", "--jobs", 2, "--timeout", 1]
    result = python("-m", "pyprob", *command, stdin="\n".join(lines))
    records = [json.loads(line) for line in result.stdout.splitlines()]
    assert [record["sentence"] for record in records] == lines
    counts = [None if n in (3, 30) else [1, 2, 5, 14][n % 4] for n in range(40)]
    assert [record["count"] for record in records] == counts
    assert "timeout" in records[30]["error"]
    assert "error: <stdin>:4: the sentence crashes" in result.stderr
    assert result.returncode == 2


def test_parse_answers_at_once_and_stops_at_ctrl_c(root):
    command = [sys.executable, "-m", "pyprob", "parse", root / "grammars/english.pl", "--jobs", "2"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:  # fmt: skip
        print("kim sleeps", file=process.stdin, flush=True)
        assert process.stdout.readline() == "kim sleeps\n"
        process.send_signal(signal.SIGINT)
        assert process.wait(60) in (1, 130)
        # The workers share this pipe, so it ends only when they have.
        assert process.stderr.read().strip() in ("", "Aborted!")
