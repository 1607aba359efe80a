"""Several runs of `pyprob annotate` on one treebank."""

import errno
import json
import os
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from pyprob import Corpus, DataError, PyprobWarning
from pyprob.annotation.treebank import Treebank
from pyprob.support import locking

GRAMMAR = "s --> x ; y. x --> [_]. y --> [_]."


@pytest.fixture
def start(tmp_path):
    """Start a run on these sentences, and wait for its first question."""
    (tmp_path / "g.pl").write_text(GRAMMAR)

    def start(name, sentences, output):
        (tmp_path / name).write_text("\n".join(sentences))
        command = [sys.executable, "-m", "pyprob", "annotate", "g.pl", name, "-o", output, "--json"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        run = subprocess.Popen(command, cwd=tmp_path, text=True, **pipes)
        while json.loads(run.stdout.readline())["event"] != "question":
            pass
        return run

    return start


def summary(run, answers):
    return json.loads(run.communicate(answers, timeout=300)[0].splitlines()[-1])


@pytest.mark.parametrize("output", ["t.jsonl", "t.mrg"])
def test_two_runs_lose_nothing(start, tmp_path, output):
    words = {name: [f"{name}{number}" for number in range(120)] for name in "ab"}
    runs = [start(name, batch, output) for name, batch in words.items()]
    # Each accepts a sentence, undoes that, accepts it again, and rejects the next.
    with ThreadPoolExecutor() as threads:
        summaries = list(threads.map(summary, runs, ["a\nu\na\nr\n" * 60] * 2))
    assert [(summary["saved"], summary["rejected"]) for summary in summaries] == [(60, 60)] * 2
    assert max(summary["trees"] for summary in summaries) == 120
    everything = words["a"] + words["b"]
    assert Counter(item.tokens[0] for item in Corpus.load(tmp_path / output)) == Counter(
        everything[::2]
    )
    rejected = (tmp_path / f"{output}.rejected").read_text().split()
    assert Counter(rejected) == Counter(everything[1::2])
    assert not list(tmp_path.glob(".*"))


def test_a_run_does_not_ask_what_another_has_settled(start, tmp_path):
    slow, quick = (start(name, ["one", "two", "three", "four"], "t.mrg") for name in "ab")
    assert summary(quick, "s\na\nr\nq\n")["saved"] == 1
    found = summary(slow, "a\na\n")
    assert (found["saved"], found["earlier"], found["trees"]) == (2, 2, 3)
    assert [item.tokens for item in Corpus.load(tmp_path / "t.mrg")] == [["two"], ["one"], ["four"]]


def test_damage_that_comes_during_a_run_has_its_line(tmp_path):
    path = tmp_path / "t.mrg"
    path.write_text("(s a)\n(s b)\n")
    treebank = Treebank(str(path))
    path.write_text("(s a)\n(s b)\n(s c\n")
    with pytest.raises(DataError, match=r"t\.mrg:3"):
        treebank.refresh()


@pytest.mark.parametrize("system", ["posix", "win32"])
def test_the_lock_admits_one_at_a_time(system, tmp_path, monkeypatch):
    if system == "win32" and sys.platform != "win32":
        imitate_windows(monkeypatch)
    counter = tmp_path / "counter"
    counter.write_text("0")

    def increment(_):
        with locking.locked(str(counter)):
            counter.write_text(str(int(counter.read_text()) + 1))

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(increment, range(200)))
    assert counter.read_text() == "200"


def imitate_windows(monkeypatch):
    """There, a lock that is taken raises EACCES at once, and an open file cannot be removed."""
    import fcntl

    def lock(descriptor, mode, size):
        try:
            fcntl.flock(descriptor, mode)
        except BlockingIOError:
            raise OSError(errno.EACCES, "Permission denied") from None

    modes = {"LK_NBLCK": fcntl.LOCK_EX | fcntl.LOCK_NB, "LK_UNLCK": fcntl.LOCK_UN}
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=lock, **modes))
    monkeypatch.setitem(sys.modules, "fcntl", None)
    monkeypatch.setattr(locking, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(locking, "_remove", lambda _: None)


def test_a_file_system_without_locks_draws_a_warning(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    with pytest.warns(PyprobWarning, match="only one run at a time"):
        Treebank(str(tmp_path / "t.mrg")).reject(["a"])
    assert (tmp_path / "t.mrg.rejected").read_text() == "a\n"
