"""The public names have docstrings with parameters and examples, and all examples run."""

import ast
import dataclasses
import doctest
import inspect
import re
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pytest

import pyprob
from tests.surface.describe import NOT_CONSTRUCTED, is_internal, is_ours, member_docstring, samples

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


def exported():
    """What `pyprob` exports, and what the modules that docs/api.md names do."""
    found = [getattr(pyprob, name) for name in pyprob.__all__]
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    for name in set(re.findall(r"`(pyprob(?:\.\w+)+)`", page)):
        if ROOT.joinpath(*name.split(".")).with_suffix(".py").exists():
            module = import_module(name)
            names = getattr(module, "__all__", None) or [
                key
                for key, value in vars(module).items()
                if getattr(value, "__module__", None) == name and not key.startswith("_")
            ]
            found += [getattr(module, key) for key in names]
    return [thing for thing in found if inspect.isclass(thing) or inspect.isfunction(thing)]


def documented_names(docstring):
    """The names that have an entry, such as `path: ...` or `start, end: ...`, in a section."""
    sections = re.findall(r"^(?:Args|Attributes):\n((?: .*\n?)+)", inspect.cleandoc(docstring), re.M)  # fmt: skip
    entries = re.findall(r"^ {4}([*\w, ]+):", "\n".join(sections), re.M)
    return set(re.findall(r"\w+", " ".join(entries)))


def parameters(function):
    names = inspect.signature(function).parameters
    return [name for name in names if name not in ("self", "cls") and not name.startswith("_")]


def gaps_in(docstring, names, *, needs_example=True):
    if not docstring:
        yield "has no docstring"
        return
    if missing := [name for name in names if name not in documented_names(docstring)]:
        yield f"does not document {', '.join(missing)}"
    if needs_example and ">>> " not in docstring:
        yield "has no example"


def class_gaps(kind, *, is_constructed):
    """Each (class, member, what it lacks). A result's fields count in place of its constructor."""
    bases = list(filter(is_ours, kind.__mro__))
    is_record = dataclasses.is_dataclass(kind) or issubclass(kind, tuple)
    names = parameters(kind) if is_record or (is_constructed and "__init__" in vars(kind)) else []
    names = [name for name in names if not member_docstring(kind, name)]
    yield from ((kind, "", gap) for gap in gaps_in(kind.__doc__, names))
    for base in bases:
        examples = "".join(
            (each.__doc__ or "").partition(">>> ")[2] for each in (*base.__mro__, kind)
        )
        for name, member in vars(base).items():
            if name.startswith("_") or is_internal(kind, name):
                continue
            docstring = member_docstring(base, name)
            if inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
                needs_example = not re.search(rf"(\.|def ){name}\b", examples)
                gaps = gaps_in(docstring, parameters(getattr(base, name)), needs_example=needs_example)  # fmt: skip
            elif isinstance(member, property | cached_property):
                gaps = gaps_in(docstring, [], needs_example=False)
            else:
                continue
            yield from ((base, f".{name}", gap) for gap in gaps)


def report(things, results=()):
    """A line for each gap in the docstrings of `things`, and of the classes of `results`."""
    found = []
    for thing in {*things, *map(type, results)}:
        if (thing.__doc__ or "").startswith("Internal:"):
            continue
        if inspect.isclass(thing):
            is_constructed = thing in things and thing.__name__ not in NOT_CONSTRUCTED
            found += class_gaps(thing, is_constructed=is_constructed)
        else:
            found += [(thing, "", gap) for gap in gaps_in(thing.__doc__, parameters(thing))]
    return sorted({f"{at.__module__}.{at.__name__}{member} {gap}" for at, member, gap in found})


@pytest.mark.filterwarnings("ignore::pyprob.PyprobWarning")
def test_public_names_are_documented():
    """A method needs no example of its own if that of its class calls it."""
    gaps = report(exported(), samples().values())
    assert not gaps, "\n".join(gaps)


def test_gaps_are_found(monkeypatch):
    monkeypatch.setattr(pyprob.Tree.words, "__doc__", None)
    monkeypatch.setattr(pyprob.Tree.bracketed, "__doc__", "Internal: not for users.")
    monkeypatch.setattr(pyprob.Variable, "__doc__", "The `name` of it.")
    monkeypatch.setattr(pyprob.Grammar.explain, "__doc__", "Why.\n\nArgs:\n    sentence: Its words.")  # fmt: skip
    assert report([pyprob.Tree, pyprob.Variable, pyprob.Grammar]) == [
        "pyprob.grammar.grammar.Grammar.explain does not document expected, options",
        "pyprob.grammar.grammar.Grammar.explain has no example",
        "pyprob.structures.tree.Tree.words has no docstring",
        "pyprob.structures.values.Variable does not document name",
        "pyprob.structures.values.Variable has no example",
    ]
