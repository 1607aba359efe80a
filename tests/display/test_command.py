import json
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from pyprob import DOP, Corpus, DataError, LimitError
from pyprob.cli.app import app


@pytest.fixture
def show(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "g.pl").write_text("s --> s, s ; [a].")

    def run(*arguments, stdin=""):
        result = CliRunner().invoke(app, ["show", *arguments], stdin, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.stdout

    return run


def test_sentences_come_from_arguments_files_and_standard_input(show, tmp_path):
    (tmp_path / "some lines").write_text("a a\r\n\r\n猫", encoding="utf-16")
    lines = show("g.pl", "a a a a a", "some lines", "-", "-o", "p.html", "--json", stdin="a")
    records = [json.loads(line) for line in lines.splitlines()]
    assert [(r["sentence"], r["count"], r["shown"]) for r in records] == [
        ("a a a a a", 14, 5), ("a a", 1, 1), ("猫", 0, 0), ("a", 1, 1),
    ]  # fmt: skip
    assert (tmp_path / "p.html").read_text("utf-8").count("<svg") == 7 + 3
    assert show("g.pl", "-o", "p.html", stdin="a a a") == "a a a\n  2 analyses\n"


@pytest.mark.parametrize(
    ("arguments", "beginning"),
    [
        (["p.HTM"], "<!DOCTYPE"),
        (["p.svg"], "<svg"),
        (["p.gv"], "digraph"),
        (["p.tex"], "\\documentclass"),
        (["p.html", "--to", "dot"], "digraph"),
    ],
)
def test_formats(show, tmp_path, arguments, beginning):
    show("g.pl", "a", "-o", *arguments)
    assert (tmp_path / arguments[0]).read_text().startswith(beginning)


def test_what_is_drawn(show):
    assert "Packed forest" not in show("g.pl", "a a a", "-o", "-", "--no-forest")
    assert "Analysis 1" not in show("g.pl", "a a a", "-o", "-", "--nbest", "0")
    assert "2 rule applications" in show("g.pl", "a a a", "-o", "-", "--max-drawn", "2")


def test_a_model_ranks(show):
    model = DOP().fit(Corpus.from_trees(["(s (x a))"] * 3 + ["(s (y a))"]))
    model.save("m.model")
    assert "Analysis 1: probability 0.75" in show("m.model", "a", "-o", "-")
    assert "probability 0.75" in model.best(model.parse("a"))._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        (["a", "-o", "p.png"], DataError, "p.png: the suffix"),
        (["a", "-o", "p.html", "--to", "png"], DataError, "--to must be"),
        (["a", "-o", "-", "--json"], DataError, "--json"),
        (["-o", "p.html"], DataError, "no sentence"),
        (["a", "-o", "none/p.html"], DataError, "cannot write"),
        (["g.pl", "-o", "p.html", "--max-length", "2"], LimitError, "g.pl:1: "),
    ],
)
def test_bad_input(show, tmp_path, arguments, error, cause):
    with pytest.raises(error, match=cause):
        show("g.pl", *arguments)
    assert [path.name for path in tmp_path.iterdir()] == ["g.pl"]


def test_an_infinite_feature_is_a_string_in_json(tmp_path):
    (tmp_path / "g.pl").write_text("s(1.0Inf) --> [a].")
    arguments = ["parse", str(tmp_path / "g.pl"), "--features", "--json"]
    record = json.loads(CliRunner().invoke(app, arguments, "a", catch_exceptions=False).stdout)
    assert record["analyses"][0]["analysis"]["units"] == [{"attributes": [[1, "inf"]]}]


def test_an_explanation_shows_its_table_in_jupyter():
    model = DOP().fit(Corpus.from_trees(["(s (x a))"] * 3 + ["(s (y a))"]))
    shown = []
    explanation = model.explain(model.parse("a"), "(x a)", "(y a)")
    explanation._repr_pretty_(SimpleNamespace(text=shown.append), False)
    assert shown[0].splitlines()[-1].split() == ["+1.099", "total"]


@pytest.mark.parametrize("output", ["g.pl", "s.txt"])
def test_no_input_is_overwritten(show, tmp_path, output):
    (tmp_path / "s.txt").write_text("a a")
    before = (tmp_path / output).read_text()
    with pytest.raises(DataError, match="would overwrite"):
        show("g.pl", "s.txt", "--to", "svg", "-o", output)
    assert (tmp_path / output).read_text() == before
