"""All that was released is still there. Additions pass; see describe.py to record a release."""

import ast
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent
RECORDS = sorted((HERE / "released").glob("*.json"))


def losses_in(checkout, record):
    """What the code in `checkout` has lost of the release in the file `record`."""
    command = [sys.executable, HERE / "describe.py", record]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    surface = json.loads(subprocess.check_output(command, env=environment, timeout=300))
    return list(losses(json.loads(record.read_text("utf-8")), surface))


def losses(old, new, route=""):
    """Each thing that the surface `old` has and `new` has not, as a line of text."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key in new:
                yield from losses(value, new[key], f"{route} > {key}" if route else key)
            else:
                yield f"{route}: {key} has gone"
    elif isinstance(old, list) and isinstance(new, list):
        yield from (f"{route}: {item} has gone" for item in old if item not in new)
    elif is_signature(old) and is_signature(new):
        yield from (f"{route}: {problem}" for problem in broken_calls(old, new))
    elif old != new:
        yield f"{route}: was {old}, and is {new}"


def is_signature(value):
    return isinstance(value, str) and value.startswith("(")


class Signature:
    """`defaults` has the source text of each parameter's default, or None if it is required."""

    def __init__(self, text):
        arguments = ast.parse(f"def f{text}: pass").body[0].args
        self.positional = [each.arg for each in arguments.posonlyargs + arguments.args]
        self.keywords = [each.arg for each in arguments.args + arguments.kwonlyargs]
        self.rest = {"*": arguments.vararg, "**": arguments.kwarg}
        names = self.positional + [each.arg for each in arguments.kwonlyargs]
        values = (
            [None] * (len(self.positional) - len(arguments.defaults))
            + arguments.defaults
            + arguments.kw_defaults
        )
        self.defaults = {n: v and ast.unparse(v) for n, v in zip(names, values, strict=True)}


def broken_calls(old_text, new_text):
    """Why a call that fits the old signature may fail, or mean something else, under the new."""
    old, new = Signature(old_text), Signature(new_text)
    at_same_place = dict(zip(old.positional, new.positional, strict=False))
    # A parameter that can only be given by position may change its name.
    successors = {name: name if name in old.keywords else at_same_place.get(name) for name in old.defaults}  # fmt: skip
    for name, successor in successors.items():
        if successor not in new.defaults:
            yield f"{name} has gone"
        elif name in old.positional and at_same_place.get(name) != successor:
            yield f"{name} has lost its position"
        elif name in old.keywords and name not in new.keywords:
            yield f"{name} can no longer be given by name"
        elif old.defaults[name] is not None and new.defaults[successor] is None:
            yield f"{name} is now required"
        elif old.defaults[name] not in (None, "...", new.defaults[successor]):
            yield f"the default of {name} was {old.defaults[name]}, and is {new.defaults[successor]}"
    for name, default in new.defaults.items():
        if default is None and name not in successors.values():
            yield f"{name} is now required"
    yield from (
        f"{stars} has gone" for stars in old.rest if old.rest[stars] and not new.rest[stars]
    )


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: record.stem)
def test_nothing_that_was_released_has_gone(root, record):
    assert losses_in(root, record) == []


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        ("(a, b=1, *, c=...)", []),
        ("(a=0, b=1, d=2, c=None, *, e=3, **more)", []),
        ("(a, b=1)", ["c has gone"]),
        ("(a, d=2, b=1, *, c=...)", ["b has lost its position"]),
        ("(a, *, b=1, c=...)", ["b has lost its position"]),
        ("(a, /, b=1, *, c=...)", ["a can no longer be given by name"]),
        ("(x, b=1, *, c=...)", ["a has gone", "x is now required"]),
        ("(a, b=2, *, c=...)", ["the default of b was 1, and is 2"]),
        ("(a, b=1, *, c)", ["c is now required"]),
        ("(a, b=1, *, c=..., d)", ["d is now required"]),
    ],
)
def test_which_signatures_keep_old_calls_working(new, expected):
    assert list(broken_calls("(a, b=1, *, c=...)", new)) == expected


def test_the_arguments_of_a_command_may_be_renamed_but_not_dropped():
    assert list(broken_calls("(a, /, *rest)", "(b, /, *others)")) == []
    assert list(broken_calls("(a, b='-', /, *rest)", "(a, /)")) == ["b has gone", "* has gone"]


# Some text in the source, what a careless change makes of it, and the loss that must be reported.
CHANGES = [
    ('    "random_splits",\n', "", "python: random_splits has gone"),
    ("def to_latex(self) ->", "def to_tex(self) ->", "Analysis > methods: to_latex has gone"),
    ("classes: int = 25,", "classes: int = 20,", "the default of classes was 25, and is 20"),
    ("    max_edges: int | None\n", "", "Grammar > methods > parse: max_edges has gone"),
    ('"fragments": models.', '"pieces": models.', "commands: pyprob fragments has gone"),
    ('"--gold-only"', '"--only-gold"', "pyprob convert > options: --gold-only has gone"),
    ('"viterbi", "monte-carlo"', '"viterbi", "sampling"', "--search {}: monte-carlo has gone"),
    ('"XDG_CACHE_HOME"', '"XDG_CACHE"', "environment: XDG_CACHE_HOME has gone"),
    ("  nospy_rule/1,", "  ", "library(pyprob) > predicates: nospy_rule/1 has gone"),
    ("op(700, xfx, in)", "op(600, xfx, in)", "operators: op(700, xfx, in) has gone"),
    ("directive(nondistributive(_)).", "", "directives: nondistributive/1 has gone"),
]


def test_careless_changes_to_a_copy_are_noticed(root, tmp_path):
    for folder in "pyprob", "prolog", "grammars":
        shutil.copytree(root / folder, tmp_path / folder, ignore=shutil.ignore_patterns("*.pyc"))
    sources = {file: file.read_text("utf-8") for file in tmp_path.rglob("*.p[yl]")}
    for old, new, _ in CHANGES:
        assert any(old in text for text in sources.values()), f"update CHANGES: {old!r} has gone"
        sources = {file: text.replace(old, new) for file, text in sources.items()}
    for file, text in sources.items():
        file.write_text(text, "utf-8")
    found = losses_in(tmp_path, RECORDS[0])
    assert [loss for _, _, loss in CHANGES if not any(loss in line for line in found)] == []
