"""`pyprob shell`, with its input from a pipe."""

import os
import subprocess
import sys

import pytest


class Shell:
    def __init__(self, path):
        self.process = subprocess.Popen(
            [sys.executable, "-m", "pyprob", "shell", path.name], cwd=path.parent, encoding="utf-8",
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        )  # fmt: skip

    def ask(self, query):
        self.process.stdin.write(f'ignore(({query})), format("~NDONE~n"), flush_output.\n')
        self.process.stdin.flush()
        return "".join(iter(lambda: self.process.stdout.readline() or "DONE\n", "DONE\n"))


@pytest.mark.parametrize(
    ("name", "broken", "mended", "line"),
    [
        (
            "my g.pl",
            "s --> [a",
            "% é\ns --> [W], {word(W, _)}. t{} --> []. word(b, n{num:sg}).",
            "my g.pl:2: s -->",
        ),
        ("g.cfg", "s -> 'a", "\n\ns -> 'b'", "g.cfg:3: s --> [b]"),
    ],
)
def test_an_error_is_mended_and_reloaded(tmp_path, name, broken, mended, line):
    path = tmp_path / name
    path.write_text(broken)
    os.utime(path, (1000, 1000))
    shell = Shell(path)
    with shell.process:
        assert f"{name}:1" in shell.ask("true")
        path.write_text(mended, encoding="utf-16")
        assert "reloaded" in shell.ask("make")
        assert "Analysis 1 of 1:\ns [b]" in shell.ask('parse("b")')
        assert line in shell.ask("print_rules(s)")
        if name.endswith(".pl"):
            assert "sg" in shell.ask("word(b, n{num:N}), print(N)")
            assert "n{num:sg}" in shell.ask("word(b, X), print(X)")
            path.write_text("s --> [c].")
            assert "s [c]" in shell.ask(f"['{name}'], parse(\"C\", [ignore_case(true)])")
        shell.process.communicate("halt.\n")
    assert shell.process.returncode == 0


def test_plain_swipl_warns_on_consulting(tmp_path, root):
    (tmp_path / "g.pl").write_text(":- use_module(library(pyprob)). s --> [a].\njunk --> [b].")
    command = ["swipl", "-p", f"library={root / 'prolog'}", "-g", "true", "-t", "halt", "g.pl"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "g.pl:2: junk//0 cannot be reached" in result.stderr


def test_a_missing_grammar(python):
    result = python("-m", "pyprob", "shell", "none.pl")
    assert (result.returncode, "none.pl: cannot read" in result.stderr) == (2, True)
