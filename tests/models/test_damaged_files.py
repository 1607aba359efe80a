"""A model file that was edited is refused when it is loaded, or else is a model that works."""

import io
import json
import math
import random
import zipfile

import numpy as np
import pytest

from pyprob import (
    DOP,
    PCFG,
    Abney,
    Corpus,
    Grammar,
    LatentClasses,
    LogLinear,
    MaxCorrect,
    ModelError,
    PyprobError,
    load_model,
)

EDITS = 80
ODD_VALUES = [None, True, -1, 0, 1, 10**30, 1e308, 0.5, math.nan, "", "x", " x", [], [0], [[]], {}]
TREES = ["(s (x a))", "(s (x a))", "(s (y a))"]
PHRASES = ["(s (np kim) (vp (v sees) (np lee)))", "(s (np lee) (vp (v sees) (np kim) again))"]

# Each released fixture, with a sentence that it can parse.
FIXTURES = {
    "version-1": "the sheep",
    "version-1-classes": "",
    "version-1-dop": "Lee eats",
    "version-1-generative": "this man",
    "version-1-parts": "a",
    "version-1-states": "v a3 of c0",
    "version-2-induced-dop": "kim saw a man",
    "version-2-induced-pcfg": "kim saw a man",
}


def choices():
    return Corpus.from_trees(TREES, Grammar.from_string("s --> x ; y. x --> [a]. y --> [a]."))


def with_classes():
    classes = LatentClasses(2).fit({("a", "s>x", "a"): 2, ("b", "s>y", "c"): 1})
    return LogLinear(analysis_features=[classes], sigma=1.0).fit(choices())


TRAINED = {
    "abney": (lambda: Abney(samples=200).fit(choices()), "a"),
    "max-correct": (lambda: MaxCorrect().fit(choices()), "a"),
    "with-classes": (with_classes, "a"),
    "open-pcfg": (lambda: PCFG().fit(Corpus.from_trees(PHRASES)), "kim sees zed"),
    "tree-dop": (lambda: DOP().fit(Corpus.from_trees(PHRASES)), "kim sees zed again"),
}


def members_of(path):
    with zipfile.ZipFile(path) as archive:
        return {
            name: (json.load if name.endswith(".json") else np.load)(io.BytesIO(archive.read(name)))
            for name in archive.namelist()
        }


def write(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            with archive.open(name, "w") as stream:
                if name.endswith(".json"):
                    stream.write(json.dumps(content).encode())
                else:
                    np.save(stream, content)


def edit_json(holder, key, chance):
    """Change one value somewhere within `holder[key]`, and say how."""
    route = [key]
    while isinstance(value := holder[key], list | dict) and value and chance.random() < 0.9:
        keys = list(value) if isinstance(value, dict) else range(len(value))
        is_top = "state" in keys and chance.random() < 0.8
        holder, key = value, "state" if is_top else chance.choice(keys)
        route.append(key)
    sibling = chance.choice(list(holder.values()) if isinstance(holder, dict) else holder)
    how = chance.choice(["delete", "odd", "sibling", "nudge", "nudge"]) if route[1:] else "odd"
    if how == "delete":
        del holder[key]
    elif how == "nudge" and isinstance(value, int | float):
        holder[key] += chance.choice([-1, 1, 2])
    elif how == "nudge" and isinstance(value, str | list):
        holder[key] = chance.choice([value + value[-1:], value[:-1], value[1:]])
    else:
        holder[key] = sibling if how == "sibling" else chance.choice(ODD_VALUES)
    return how, route


def edit_array(members, name, chance):
    array = members[name].astype(float)
    how = chance.choice([-1, 0, 0.5, 7, 1e308, math.nan, math.inf, "reshape", "reshape"])
    if how == "reshape":
        others = [array[:-1], array[..., :-1], array[None], array.sum(), 1j * array]
        array = chance.choice([*others, array.astype(str), np.concatenate([array, array])])
    else:
        array.flat[chance.randrange(array.size)] = how
    members[name] = array
    return how, name


def use(model, sentence, tmp_path):
    """Do what users do with a model. No figure may be NaN."""
    if isinstance(model, LatentClasses):
        model.describe()
        figures = [model.probability("man", "np>dt", word) for word in ("this", "these", "new")]
        assert all(0 < figure <= 1 for figure in figures)
    elif isinstance(model, DOP) or model.grammar is not None:
        for words in sentence, f"{sentence} unknown", "unknown":
            for ranked in model.nbest(forest := model.parse(words), 3):
                assert 0 <= ranked.probability <= 1
                assert not math.isnan(ranked.score)
                if not ranked.fallback:
                    str(model.explain(forest, ranked))
        if isinstance(model, DOP):
            list(map(str, model.fragments()))
    model.save(tmp_path / "again")


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::pyprob.PyprobWarning")
@pytest.mark.parametrize("name", [*FIXTURES, *TRAINED])
def test_seeded_edits(name, root, tmp_path):
    original, path = root / "tests" / "fixtures" / f"{name}.model", tmp_path / "edited"
    if name in TRAINED:
        make, sentence = TRAINED[name]
        make().save(original := tmp_path / "trained")
    else:
        sentence = FIXTURES[name]
    load = LatentClasses.load if name == "version-1-classes" else load_model
    use(load(original), sentence, tmp_path)
    refusals = []
    for seed in range(EDITS):
        members, chance = members_of(original), random.Random(seed)
        member = chance.choice([*members, *["model.json"] * 3])
        edit = (edit_json if member == "model.json" else edit_array)(members, member, chance)
        write(path, members)
        try:
            try:
                model = load(path)
            except PyprobError as error:
                refusals.append(str(error))
            else:
                use(model, sentence, tmp_path)
        except Exception as error:
            error.add_note(f"seed {seed}: {edit}")
            raise
    assert len(refusals) > EDITS / 3
    assert [message for message in refusals if not message.startswith(str(path))] == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda state: state["roots"].update(X=1), "no fragment has the root 'X'"),
        (lambda state: state["governable"].append("OBL"), r"governable functions \['OBL'\]"),
        (lambda state: state["parts"][0][0].append(0), "a unit for each of its nodes"),
        (lambda state: state.update(seen="many"), "'seen' should be a whole number.*'many'"),
    ],
)
def test_the_message_says_what_is_wrong(change, message, root, tmp_path):
    members = members_of(root / "tests" / "fixtures" / "version-1-dop.model")
    change(members["model.json"]["state"])
    write(tmp_path / "m", members)
    with pytest.raises(ModelError, match=f"m: the model file is damaged: .*{message}"):
        load_model(tmp_path / "m")
