import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from pyprob import Corpus, Grammar
from pyprob.grammar import engine

ROOT = Path(__file__).resolve().parent.parent


def pytest_configure(config):
    """No test, and no process that one starts, uses the user's own cache."""
    folder = tempfile.TemporaryDirectory(prefix="pyprob-cache-")
    config.add_cleanup(folder.cleanup)
    os.environ["PYPROB_CACHE"] = folder.name


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("PYPROB_DATA")
    if not folder:
        pytest.skip("needs outside data: set PYPROB_DATA (see docs/results.md)")
    return Path(folder)


@pytest.fixture(scope="session")
def english():
    return Grammar.load(ROOT / "grammars" / "english.pl")


@pytest.fixture(scope="session")
def treebank(english):
    return Corpus.load(ROOT / "grammars" / "english.mrg", grammar=english)


@pytest.fixture(scope="session")
def catalan():
    return Grammar.from_string("s --> s, s. s --> [a].")


@pytest.fixture
def python(tmp_path):
    """Run Python with these arguments in a new process, in a folder of its own."""

    def run(*arguments, stdin="", env=None):
        return subprocess.run(
            [sys.executable, *map(str, arguments)],
            input=stdin,
            capture_output=True,
            encoding="utf-8" if isinstance(stdin, str) else None,
            cwd=tmp_path,
            env={**os.environ, **(env or {})},
            timeout=300,
        )

    return run


@pytest.fixture
def snapshots(monkeypatch):
    """For each grammar that is loaded, what became of its snapshot in the cache."""
    found, request = [], engine.request

    def noting(term, *timeout):
        reply = request(term, *timeout)
        if term.startswith("load("):
            found.append(reply["snapshot"])
        return reply

    monkeypatch.setattr(engine, "request", noting)
    return found


@pytest.fixture
def full_disk(monkeypatch):
    """`with full_disk(size):` no file grows beyond `size` bytes, here or in a child process."""
    resource = pytest.importorskip("resource")
    # Python would keep the first part of a module's bytecode, and later fail to import it.
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")

    @contextmanager
    def limited(size):
        usual = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)

    return limited
