"""The bundled grammars, and those of nltk_data with their published counts."""

import json
import re

import nltk
import pytest

from pyprob import Grammar
from pyprob.support.files import read_text

# The file is wrong on these lines. The values are those of NLTK's FeatureChartParser.
ALVEY_CORRECTIONS = {
    "why is she having the abbot": (447, 375),
    "kim was asked whether she anticipated that the anxious abbot who did see": (320, 360),
    "who did either the abbot or the message but not the abbey": (52, 62),
}


@pytest.mark.parametrize(
    "name",
    ["english", "english_lfg", "pp_attachment", *(f"schmid/figure{n}" for n in (1, 4, 5, 6))],
)
def test_bundled_suites(python, root, name):
    folder = root / "grammars"
    result = python("-m", "pyprob", "test", folder / f"{name}.pl", folder / f"{name}.suite")
    assert (result.returncode, result.stderr) == (0, ""), result.stdout


def test_the_bundled_treebank_is_covered(treebank):
    assert len(treebank) >= 50
    assert treebank.uncovered == []


@pytest.mark.parametrize(
    ("file", "sentences", "unknown"),
    [("alvey.fcfg", 229, 0), ("atis.cfg", 98, 4), ("commandtalk.cfg", 162, 7)],
)
def test_published_counts(python, data, file, sentences, unknown):
    grammar = data / "grammars" / file
    suite = grammar.with_name(f"{grammar.stem}_sentences.txt")
    result = python("-m", "pyprob", "test", grammar, suite, "--json")
    found = [json.loads(line) for line in result.stdout.splitlines()]
    lint = "can never apply|is unproductive|cannot be reached|more of this kind"
    assert [line for line in result.stderr.splitlines() if not re.search(lint, line)] == []
    assert len(found) == sentences
    assert sum(bool(line.get("unknown_words")) for line in found) == unknown
    wrong = [line for line in found if line["count"] != line["expected"]]
    corrections = ALVEY_CORRECTIONS if file == "alvey.fcfg" else {}
    assert [(line["expected"], line["count"]) for line in wrong] == list(corrections.values())
    assert all(map(str.startswith, [line["sentence"] for line in wrong], corrections))


@pytest.mark.parametrize(
    ("file", "sentences"),
    [
        ("feat0.fcfg", ["Kim likes children", "these dog disappears", "the dogs walked"]),
        ("feat1.fcfg", ["who do you claim that you like", "you like", "rarely do you sing"]),
        ("german.fcfg", ["ich folge den Katzen", "ich folge den Katze", "der Hund sieht mich"]),
    ],
)
def test_the_book_grammars_agree_with_nltk(data, file, sentences):
    path = data / "grammars" / file
    grammar = Grammar.load(path)
    peer = nltk.FeatureChartParser(nltk.grammar.FeatureGrammar.fromstring(read_text(path)))
    expected = [len(list(peer.parse(sentence.split()))) for sentence in sentences]
    assert [grammar.parse(sentence).count() for sentence in sentences] == expected


def test_pp_attachment_beats_always_choosing_the_noun(python, root, data, tmp_path):
    """On 500 training lines the reference figure is 75%, and the baseline 59%."""
    for name, size in (("training", 500), ("devset", 1000)):
        lines = read_text(data / "ppattach" / name).splitlines()[:size]
        (tmp_path / name).write_text("\n".join(lines))
    result = python(root / "benchmarks" / "pp_attachment.py", "training", "devset")
    assert json.loads(result.stdout.splitlines()[-1])["accuracy"] > 0.7
