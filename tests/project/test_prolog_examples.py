"""Each predicate that the two Prolog libraries export has an example, and it prints what it says.

An example is the indented end of a PlDoc header: perhaps a grammar, then a query, then its output.
"""

import re
import shutil
import subprocess
from pathlib import Path
from textwrap import dedent

import pytest

ROOT = Path(__file__).resolve().parents[2]
SWIPL = ["swipl", "-q", "-f", "none", "-p", f"library={ROOT / 'prolog'}"]
EXPORTS = """
    use_module(library(pyprob/lfg)),
    module_property(pyprob_lfg, exports(All)),
    forall(( member(Name/Arity, All), functor(Head, Name, Arity),
             predicate_property(pyprob_lfg:Head, file(File)) ),
           format("~w\\t~w~n", [Name, File]))
"""


def headers():
    """The name of each exported predicate, with each of its headers."""
    listed = subprocess.run(
        [*SWIPL, "-g", EXPORTS, "-t", "halt"], capture_output=True, text=True, check=True
    )
    for name, file in sorted({tuple(line.split("\t")) for line in listed.stdout.splitlines()}):
        found = re.findall(rf"^%!  {name}\b.*\n(?:%.*\n)*", Path(file).read_text("utf-8"), re.M)
        for header in found or [""]:
            yield name, header


def check_example(example, folder, library=""):
    grammar, query, output = re.fullmatch(
        r"(.*?)^\?- ([^\n]*)\n(.*)", example, re.S | re.M
    ).groups()
    if grammar:
        (folder / "example.pl").write_text(library + grammar, encoding="utf-8")
    file = "example.pl" if grammar else "figure1.pl"
    result = subprocess.run(
        [*SWIPL, file], input=query + "\n", cwd=folder, capture_output=True, encoding="utf-8"
    )
    assert "ERROR" not in result.stderr
    assert result.stdout.rstrip().removesuffix("true.").rstrip() == output.rstrip()


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(ROOT / "grammars" / "schmid", tmp_path / "schmid")


def test_each_export_shows_a_query_and_its_output(folder):
    found = list(headers())
    assert {"parse", "why_not", "print_matrix"} <= {name for name, _ in found}
    for name, header in found:
        code = re.search(r"^%\n((?:%(?: {7}.*)?\n)+)\Z", header, re.M)
        assert code, f"{name} has no example"
        example = re.sub(r"^% {0,7}", "", code[1], flags=re.M)
        assert name in example
        check_example(example, folder, ":- use_module(library(pyprob)).\n")


def test_the_example_of_the_lfg_library(folder):
    text = (ROOT / "prolog" / "pyprob" / "lfg.pl").read_text("utf-8")
    check_example(
        dedent(re.search(r"^    :- use_module.*\n(?:(?:    .*)?\n)+", text, re.M)[0]), folder
    )
