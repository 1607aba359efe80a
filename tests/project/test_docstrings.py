"""The examples in the package's docstrings run, and print what they say."""

import ast
import doctest
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
FILES = [
    file for file in sorted((ROOT / "pyprob").rglob("*.py")) if ">>> " in file.read_text("utf-8")
]


def doctests(file):
    """One doctest for each docstring with examples, also for those of attributes."""
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        match node:
            case ast.Expr(value=ast.Constant(value=str(text))) if ">>> " in text:
                name = f"{file.name}:{node.lineno}"
                yield doctest.DocTestParser().get_doctest(
                    text, {"__name__": "__main__"}, name, str(file), node.lineno - 1
                )


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.relative_to(ROOT).as_posix())
def test_examples(file, tmp_path, monkeypatch):
    """Each docstring starts in an empty folder and with no names, as a user who copies it does."""
    runner, report = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS), []
    for number, test in enumerate(doctests(file)):
        (tmp_path / str(number)).mkdir()
        monkeypatch.chdir(tmp_path / str(number))
        runner.run(test, out=report.append)
    if report:
        pytest.fail("".join(report), pytrace=False)
    assert runner.tries > 0
