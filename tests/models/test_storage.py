import json
import math
import random
import shutil
import zipfile

import pytest

from pyprob import Corpus, Grammar, LatentClasses, LogLinear, ModelError, load_model

CHOICE = "s --> x ; y. x --> [a]. y --> [a].\n"
TREES = ["(s (x a))", "(s (x a))", "(s (y a))"]


def ranking(model, sentence):
    return [(str(r.analysis), r.probability) for r in model.nbest(model.parse(sentence), 9)]


def saved(path, grammar, *features):
    model = LogLinear(*features).fit(Corpus.from_trees(TREES, grammar))
    model.save(path)
    return model


def test_the_english_model_comes_back_the_same(tmp_path, treebank):
    model = LogLinear().fit(treebank)
    model.save(tmp_path / "m")
    sentence = "Alex saw the wugs with a telescope in the park"
    assert ranking(load_model(tmp_path / "m"), sentence) == ranking(model, sentence)


def test_a_model_carries_all_the_files_of_its_grammar(tmp_path):
    folder = tmp_path / "grammar"
    (folder / "sub").mkdir(parents=True)
    (folder / "main.pl").write_text(":- use_module(sub/xs). :- [ys]. top --> s. s --> x ; y.")
    (folder / "sub" / "xs.pl").write_text(":- module(xs, [x//0]). :- include(more).")
    (folder / "sub" / "more.pl").write_text("x --> [a].")
    (folder / "ys.pl").write_text("y --> [a].")
    model = saved(tmp_path / "m", Grammar.load(folder / "main.pl", start="s"))
    shutil.rmtree(folder)
    assert ranking(load_model(tmp_path / "m"), "a") == ranking(model, "a")
    assert str(tmp_path).encode() not in zipfile.ZipFile(tmp_path / "m").read("model.json")


def test_a_file_of_format_version_1(root):
    """It was trained with a very wide prior on two gold trees against one."""
    model = load_model(root / "tests" / "fixtures" / "version-1.model")
    trees, probabilities = zip(*ranking(model, "the sheep"), strict=True)
    assert [tree.split()[0] for tree in trees] == ["(np{num:pl}", "(np{num:sg}"]
    assert probabilities == pytest.approx([2 / 3, 1 / 3], abs=1e-4)
    assert {
        "np{num:A} --> dt, n{num:A}, {feature(number(A))}",
        "n{num:pl} --> [sheep], {noun(sheep,pl)}",
        "number(pl)",
    } <= set(model.weights)


def test_files_of_format_version_1_for_the_other_methods(root):
    def path(name):
        return root / "tests" / "fixtures" / f"version-1-{name}.model"

    assert load_model(path("generative")).log_probability("this man") == pytest.approx(
        math.log(2 / 3)
    )
    assert ranking(load_model(path("parts")), "a")[0] == ("(s (x a))", pytest.approx(2 / 3))
    assert "this 0.667, these 0.333" in LatentClasses.load(path("classes")).describe()
    dop = load_model(path("dop"))
    found = dop.best(dop.parse("Lee eats")).analysis.features
    assert (found["PRED"].name, found["SUBJ"]["PRED"].name, found["TENSE"]) == (
        "eats",
        "Lee",
        "PRES",
    )


@pytest.mark.parametrize(
    "code",
    [":- {goal}.", ":- initialization(({goal})).", ":- if(({goal})). :- endif.",
     ":- if(fail). :- elif(({goal})). :- endif.", "goal_expansion(t, t2) :- {goal}. x --> [c], {{t}}. t2.", "x --> [b], {{{goal}}}.",
     "x --> [b], z. z(S, S) :- {goal}.", "term_expansion(t, u) :- {goal}. t."],
)  # fmt: skip
def test_a_carried_grammar_runs_only_if_safe_or_trusted(tmp_path, code):
    mark = tmp_path / "mark"
    goal = f"open('{mark}', write, F), close(F)"
    saved(tmp_path / "m", Grammar.from_string(CHOICE + code.format(goal=goal)))
    mark.unlink(missing_ok=True)
    with pytest.raises(ModelError, match="trust=True"):
        load_model(tmp_path / "m")
    assert not mark.exists()
    load_model(tmp_path / "m", trust=True).parse("b")
    assert mark.exists()


def test_feature_functions_must_be_given_again(tmp_path):
    def mother(application):
        return [application.mother.label]

    model = saved(tmp_path / "m", Grammar.from_string(CHOICE), [mother])
    with pytest.raises(ModelError, match=r"features=\[mother\]"):
        load_model(tmp_path / "m")
    assert ranking(load_model(tmp_path / "m", features=[mother]), "a") == ranking(model, "a")


def test_damage_is_reported_or_harmless(tmp_path):
    path, chance = tmp_path / "m", random.Random(0)
    weights = saved(path, Grammar.from_string(CHOICE)).weights
    whole = path.read_bytes()
    for size in range(0, len(whole), 37):
        path.write_bytes(whole[:size])
        with pytest.raises(ModelError, match="damaged"):
            load_model(path)
    for _ in range(200):
        spoilt = bytearray(whole)
        spoilt[chance.randrange(len(whole))] ^= 1 << chance.randrange(8)
        path.write_bytes(spoilt)
        try:
            loaded = load_model(path)
        except ModelError:
            continue
        assert loaded.weights == weights


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 99}, "version 99.*upgrade"),
        ({"state": {}}, "damaged"),
        ({"grammar": 1}, "damaged"),
    ],
)
def test_an_altered_manifest(tmp_path, change, message):
    saved(tmp_path / "m", Grammar.from_string(CHOICE))
    with zipfile.ZipFile(tmp_path / "m") as old, zipfile.ZipFile(tmp_path / "n", "w") as new:
        new.writestr("model.json", json.dumps(json.loads(old.read("model.json")) | change))
        new.writestr("weights.npy", old.read("weights.npy"))
    with pytest.raises(ModelError, match=message):
        load_model(tmp_path / "n")


def test_libraries_that_a_new_process_first_meets_in_the_sandbox(tmp_path, python):
    text = """:- use_module(library(pyprob/lfg)). :- use_module(library(dcg/high_order)).
    s --> x ; y. x --> [a]:(up/n = 1). y --> [a]."""
    saved(tmp_path / "m", Grammar.from_string(text))
    result = python("-m", "pyprob", "parse", "m", stdin="a")
    assert (result.stderr, "2 analyses" in result.stdout) == ("", True)
