import json
import random

import pytest

from pyprob import Analysis, DataError, Features, Grammar, SemanticForm, Tree


def unit(*members, **attributes):
    made = Features(attributes)
    made.members = list(members)
    return made


def analysis(top, inner=None):
    child = Tree("np", ["a"], 0, 1, "np", top if inner is None else inner)
    return Analysis(Tree("s", [child], 0, 1, "s", top), lfg=True)


def test_sets_have_no_order():
    assert analysis(unit(S=unit(unit(A="x"), unit(A="y")))) == analysis(
        unit(S=unit(unit(A="y"), unit(A="x")))
    )


def test_sharing_and_phi_tell_analyses_apart():
    shared = unit(A="x")
    assert analysis(unit(F=shared, G=shared)) != analysis(unit(F=unit(A="x"), G=unit(A="x")))
    top = unit(F=shared)
    assert analysis(top, shared) != analysis(top)


def cyclic():
    subject = unit(PRED=SemanticForm("dog"))
    subject["ADJUNCT"] = unit(unit(PRED=SemanticForm("bark", ("SUBJ",)), SUBJ=subject), "loud")
    return analysis(unit(PRED=SemanticForm("seem", (), ("SUBJ",)), SUBJ=subject, N=3), subject)


def test_a_cyclic_structure_prints():
    assert str(cyclic()).split("\n") == [
        "s #1",
        "  np #2  a",
        "",
        "#1[ PRED 'seem<>SUBJ'                            ]",
        "  [ N    3                                       ]",
        "  [ SUBJ #2[ PRED    'dog'                     ] ]",
        "  [        [ ADJUNCT { [ PRED 'bark<SUBJ>' ] } ] ]",
        "  [        [         { [ SUBJ #2           ] } ] ]",
        "  [        [         { loud                  } ] ]",
    ]


def test_json_loses_nothing():
    (parsed,) = Grammar.from_string("s{a:[X, f(X, t{b:2.5})]} --> e, [w]. e --> [].").parse("w")
    for original in (cyclic(), parsed):
        copy = Analysis.from_json(json.loads(json.dumps(original.to_json())))
        assert (copy, copy.pretty(), repr(copy.tree)) == (
            original,
            original.pretty(),
            repr(original.tree),
        )
    assert Analysis.from_json(parsed.to_json()).features == parsed.features


def test_spoilt_json_is_an_analysis_or_a_data_error():
    chance, text, refused = random.Random(0), json.dumps(cyclic().to_json()), 0
    for _ in range(500):
        data = place = json.loads(text)
        while True:
            key = chance.choice(list(place) if isinstance(place, dict) else range(len(place)))
            if not place[key] or not isinstance(place[key], dict | list) or chance.random() < 0.3:
                break
            place = place[key]
        place[key] = chance.choice([None, -1, 99, "x", [], {}])
        try:
            str(Analysis.from_json(data))
        except DataError:
            refused += 1
    assert refused > 200


@pytest.mark.parametrize(
    ("top", "conditions"),
    [
        (unit(PRED=SemanticForm("go", ("SUBJ",)), SUBJ=unit(PRED=SemanticForm("it"))), []),
        (unit(PRED=SemanticForm("go", ("SUBJ",)), SUBJ=unit(FORM="it")), ["Completeness"]),
        (unit(PRED=SemanticForm("go"), OBJ=unit(FORM="it")), ["Coherence"]),
    ],
)
def test_violations(top, conditions):
    assert [violation.condition for violation in analysis(top).violations()] == conditions


def test_nonbranching_dominance():
    inner = Tree("s", [Tree("s", ["a"], 0, 1, "s")], 0, 1, "s")
    assert [v.condition for v in Analysis(inner).violations()] == ["Nonbranching Dominance"]
