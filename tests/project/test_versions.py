"""The runs under other versions of SWI-Prolog and of Python's packages use those versions."""

import runpy
import subprocess

import pytest

from pyprob import Grammar

PROJECT = """
[build-system]
requires = ["builder>=1.21"]
[project]
dependencies = ["plain>=3", "capped>=0.3.3,<0.4", "turned<2, >= 1.1; os_name == 'nt'"]
[project.optional-dependencies]
fast = ["extra[all]>=2024.1"]
dev = ["linter", "tester>=8"]
"""


def test_python_loads_the_prolog_that_is_on_the_path():
    goal = "current_prolog_flag(version, V), current_prolog_flag(home, H)"
    command = ["swipl", "-g", f"{goal}, writeln(V), writeln(H)", "-t", "halt"]
    version, home = subprocess.check_output(command, text=True).splitlines()
    grammar = Grammar.from_string(f"s(V) --> [Home], {{{goal}, same_file(H, Home)}}.")
    assert [analysis.features[1] for analysis in grammar.parse([home])] == [int(version)]


def test_the_lowest_versions_are_those_that_are_declared(root):
    pins = runpy.run_path(str(root / "scripts" / "lowest_versions.py"))["pins"]
    assert pins(PROJECT) == [
        "builder==1.21",
        "plain==3",
        "capped==0.3.3",
        "turned==1.1; os_name == 'nt'",
        "extra[all]==2024.1",
        "tester==8",
    ]
    with pytest.raises(SystemExit, match="give 'plain' a lower bound"):
        pins(PROJECT.replace("plain>=3", "plain"))
