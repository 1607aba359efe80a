"""Why a sentence has no analysis, and the warnings on loading."""

import itertools
import random
import warnings

import pytest

from pyprob import DataError, Grammar, GrammarWarning


def clash(failure):
    return failure.place.line, failure.path, failure.needs, failure.found


def test_these_man(root):
    path = root / "grammars" / "schmid" / "figure1.pl"
    found = Grammar.load(path).explain("these man")
    (failure,) = found.failures
    assert failure.rule == "np --> dt{number:A}, n{number:A}"
    assert path.read_text().splitlines()[failure.place.line - 1].startswith("np -->")
    assert (failure.path, failure.needs, failure.found) == (["number"], "pl", "sg")
    assert [(piece.categories, piece.start) for piece in found.pieces] == [
        (["dt{number:pl}"], 0), (["n{number:sg}"], 1),
    ]  # fmt: skip
    assert 'n "man" has number = sg, but the rule needs pl, from dt "these"' in str(found)


@pytest.mark.parametrize(
    ("text", "sentence", "expected"),
    [
        ("s --> d(N), n(N).\nd(sg) --> [a]. n(pl) --> [b].", "a b", (1, [1], "sg", "pl")),
        ("s --> d(N), n(N).\nd(sg) --> [a].\nn(N) --> [W], {atom(W), N = pl}.", "a b", (1, [1], "sg", "pl")),
        ("s --> d(N), !, n(N).\nd(sg) --> [a]. n(pl) --> [b].", "a b", (1, [1], "sg", "pl")),
        ("s --> d(A), n(B), {A = B}.\nd(f(x,sg)) --> [a]. n(f(x,pl)) --> [b].", "a b", (1, [1, 2], "sg", "pl")),
        ("s --> v{sc:[np{c:acc}]}.\nv{sc:[np{c:dat}]} --> [a].", "a", (1, ["sc", 1, "c"], "acc", "dat")),
        ("s --> v{sc:[_]}.\nv{sc:[]} --> [a].", "a", (1, ["sc"], "[_]", "[]")),
        ("s --> v{a:_{n:sg}}.\nv{a:x{n:pl}} --> [a].", "a", (1, ["a", "n"], "sg", "pl")),
        ("s{fin:no} --> [a].\n:- start(s{fin:yes}).", "a", (2, ["fin"], "yes", "no")),
        ("s --> d(A), n(B), {A < B}.\nd(2) --> [a]. n(1) --> [b].", "a b", (1, None, None, None)),
    ],
)  # fmt: skip
def test_kinds_of_rule(text, sentence, expected):
    assert clash(Grammar.from_string(text).explain(sentence).failures[0]) == expected


@pytest.mark.parametrize("seed", range(6))
def test_the_named_failures_are_those_whose_repair_gives_a_parse(seed):
    """Each rule is freed of its agreement in turn, and the sentence is parsed again."""
    chance = random.Random(seed)
    shapes = [("s", "a", "b"), ("s", "b", "s"), ("a", "a", "b"), ("b", "b", "a")]
    words = [f"{c}(_) --> [{c}0]. {c}(x) --> [{c}x]. {c}(y) --> [{c}y]." for c in "ab"]

    def grammar(free=None):
        rules = (
            f"{m}(_) --> {left}(F), {right}({'_' if line == free else 'F'})."
            for line, (m, left, right) in enumerate(shapes, 1)
        )
        return Grammar.from_string("\n".join([*rules, *words]))

    with warnings.catch_warnings(action="ignore"):
        strict, *repaired = (grammar(line) for line in (None, 1, 2, 3, 4))
    tried = 0
    for _ in range(25):
        sentence = [chance.choice("ab") + chance.choice("0xy") for _ in range(chance.randint(2, 4))]
        found = strict.explain(sentence)
        if "each of which alone" in str(found):
            tried += 1
            assert all(
                repaired[failure.place.line - 1].parse(sentence) for failure in found.failures
            )
        elif not found.parses and len(sentence) == 2:
            assert not any(variant.parse(sentence) for variant in repaired)
    assert tried


def test_two_errors_and_what_follows_the_first(english):
    found = english.explain("these dog sleeps and this dogs sleep")
    assert [(failure.start, failure.end, failure.path) for failure in found.failures] == [
        (0, 2, ["agr", "num"]), (4, 6, ["agr", "num"]),
    ]  # fmt: skip
    assert (found.pieces[-1].start, found.pieces[-1].categories[0]) == (5, "sentence")


def test_unknown_words_and_a_wrong_order_differ(root):
    grammar = Grammar.load(root / "grammars" / "schmid" / "figure1.pl")
    found = grammar.explain("thise Men. '),halt,('")
    assert found.unknown_words == {"thise": ["these", "this"], "Men.": ["men"], "'),halt,('": []}
    assert "--ignore-case" in str(found)
    assert "a word out of place" in str(grammar.explain("man this"))
    assert "no analysis" in str(grammar.explain(""))


ATTACHING = """
s --> v, np(_) ; v, np(_), pp.
np(N) --> n(N).
np(sg) --> np(sg), pp.
top --> s. v --> [see]. n(pl) --> [men]. n(sg) --> [kim]. pp --> [here].
"""


def test_an_expected_bracket():
    grammar = Grammar.from_string(ATTACHING)
    found = grammar.explain("see men here", "(np men here)")
    assert (found.parses, found.missing) == (False, ("np", 1, 3))
    assert clash(found.failures[0]) == (4, [1], "sg", "pl")
    assert grammar.explain("see kim here", "(s see (np kim here))").parses
    assert not grammar.explain("see kim here", "(np(pl) kim here)").parses


def test_a_bracket_that_is_built_but_not_used():
    text = "s --> v, x(a) ; v, n, n.\nx(F) --> y(F).\ny(b) --> n, n. v --> [v]. n --> [n]."
    found = Grammar.from_string(text).explain("v n n", "(y n n)")
    assert str(found).startswith('The grammar builds the y "n n", but no analysis')
    assert clash(found.failures[0]) == (1, [1], "a", "b")


@pytest.mark.parametrize(
    ("tree", "message"),
    [("(np kim", "never closed"), ("(np lee)", "not those of"), ("(n kim)", "more than once"), ("", "one tree"), (3, "a str")],
)  # fmt: skip
def test_a_bad_expected_tree(tree, message):
    with pytest.raises(DataError, match=message):
        Grammar.from_string(ATTACHING).explain("see kim kim", tree)


def test_an_lfg():
    text = """:- use_module(library(pyprob/lfg)).
    s --> np:(up/subj = down), v.
    np --> [kim]:(up/pred = kim, up/num = sg).
    v --> [eat]:(up/pred = sem(eat, [subj]), up/subj/num = pl)."""
    (failure,) = Grammar.from_string(text).explain("kim eat").failures
    assert (failure.place.line, failure.path, {failure.needs, failure.found}) == (
        2, ["SUBJ", "NUM"], {"sg", "pl"},
    )  # fmt: skip


def test_deferred_parts_and_rules_that_need_their_caller():
    deferred = ":- defer(e//1, 1). e(V) --> e(A), [/], e(B), {B > 0, V is A/B}. e(N) --> [N]."
    assert "deferred" in str(Grammar.from_string(deferred).explain("1 / 0"))
    counting = "s --> a(2), [b]. a(0) --> []. a(N) --> {integer(N) -> N > 0 ; N = 1, repeat}, [a], {M is N-1}, a(M)."
    found = Grammar.from_string(counting).explain("a a a", max_edges=1000)
    assert [
        "assumed that it succeeds: <string>:1: a(A) -->" in line for line in found.cut_short
    ] == [True]
    branching = "s --> a(1), [b]. a(N) --> [a], {between(1, 3000, N)}."
    found = Grammar.from_string(branching).explain("a a a", max_edges=1000)
    assert "only where a rule calls them" in str(found)


AGREEING = "s --> np(A), vp(A). vp(A) --> v(A). np(sg3) --> [he]. np(pl) --> [they].\n"


@pytest.mark.parametrize(
    ("text", "sentence", "line", "message"),
    [
        (AGREEING + "v(A) --> [walk], {dif(A,sg3)}.", "he walk", 2, "{dif(sg3,sg3)} fails"),
        (AGREEING + "v(A) --> [walk], {A \\== sg3}.", "he walk", 2, r"{sg3\==sg3} fails"),
        ("s --> {dif(A,B)}, n(A), n(B). n(a) --> [a]. n(b) --> [b].", "a a", 1, "the rule needs dif("),
        ("s --> np, vp([]).\nvp(R) --> vp([X|R]), X. vp(S) --> v(S). v([np]) --> [sees]. v([]) --> [sleeps]. np --> [kim].", "kim sleeps kim", 2, "= [], but the rule needs [_|_]"),
        ("s --> adjs, n. adjs --> adj, !, adjs.\nadjs --> []. adj --> [light]. n --> [light].", "light", 2, "a cut in the rules of adjs//0"),
        ("s --> [page], n.\nn --> [W], {number(W), W > 3}.", "page 2", 2, "{2>3} fails"),
        ("s --> [a], [W], {noun(W,sg)}. noun(dogs,pl). noun(dog,sg).", "a dogs", 1, "{noun(dogs,sg)} fails"),
        ("s --> np{num:A}, v{num:B}, {A = B}. np{num:sg} --> [a]. v{num:pl} --> [b].", "a b", 1, "num = pl, but the rule needs sg"),
    ],
)  # fmt: skip
def test_goals_constraints_and_cuts(text, sentence, line, message):
    failure = Grammar.from_string(text).explain(sentence).failures[0]
    assert (failure.place.line, message in failure.message) == (line, True), failure


def test_a_clash_that_shows_only_above_another():
    text = """s --> np(N), vp(N). vp(N) --> v(N), np(_). np(N) --> d(N), n(N).
    d(sg) --> [a]. n(sg) --> [man]. n(pl) --> [men]. v(pl) --> [see]."""
    found = Grammar.from_string(text).explain("a man see a men")
    assert [(failure.start, failure.end) for failure in found.failures] == [(3, 5), (0, 5)]


def test_a_growing_category_spoils_no_other():
    text = "s --> np, [sees], nps([]). np --> [kim]. nps([]) --> []. nps([np|G]) --> nps(G)."
    assert Grammar.from_string(text).explain("kim sees kim").pieces[-1].categories == ["np"]


def test_nltk_rules_show_as_written(tmp_path):
    (tmp_path / "g.fcfg").write_text(
        "S -> NP[NUM=pl]\nNP[NUM=?n] -> N[NUM=?n] 'x'\nNP[NUM=pl] -> N[NUM=pl] 'x'\nN[NUM=sg] -> 'a'"
    )
    rules = {failure.rule for failure in Grammar.load(tmp_path / "g.fcfg").explain("a x").failures}
    assert "'NP'{'NUM':pl} --> 'N'{'NUM':pl}, [x]" in rules


def complaints(text, start=None):
    with warnings.catch_warnings(record=True, action="always") as caught:
        Grammar.from_string(text, start)
    return [str(warning.message) for warning in caught if warning.category is GrammarWarning]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("s --> [a].\nt --> [b].", "2: t//0 cannot be reached"),
        ("s --> [a] ; t.\nt --> [b], t.", "2: t//0 is unproductive"),
        ("s --> n(_).\ns --> n(du). n(sg) --> [a].", "2: this rule can never apply: no rule makes n(du)"),
        ("s --> n(sg). n(sg) --> [a].\nn(pl) --> [b].", "2: this rule can never apply: no rule asks for n(pl)"),
        ("s --> [a].\ns --> [b], {X = 1, X = 2}.", "2: this rule can never apply: its unifications"),
        ("s --> d{num:N}, n{num:N}. d --> [a].\nn{nmu:sg} --> [b].", "2: the feature nmu is used only once; did you mean num?"),
        ("s --> n.\nn{case:nom} --> [b].", "2: the feature case is used only once, so"),
        (":- use_module(library(pyprob/lfg)). s --> [a]:(up/num = a, up/mood = b) ; [b]:(up/num = b).\ns --> [c]:(up/nun = c).", "2: the feature nun"),
    ],
)  # fmt: skip
def test_warnings(text, message):
    (found,) = complaints(text)
    assert found.startswith(f"<string>:{message}")
    assert not complaints(f":- unchecked(all). {text}")
    assert not complaints(f":- unchecked([s, t, n, nmu, case, nun]). {text}")


@pytest.mark.parametrize(
    "text",
    [
        "s --> [W], {phrase(t(b), [W])}. t(b) --> [b].",
        "s --> many(t). many(_) --> []. many(X) --> X, many(X). t --> [b].",
        ":- use_module(library(dcg/high_order)). s --> optional(d, []), [x]. d --> [d].",
        "s --> \\+ t, [_]. t --> [b].",
        "s --> [a]. t --> [b]. main :- phrase(t, [b]).",
        ":- start(s). :- start(t). s --> [a]. t --> [b].",
    ],
)
def test_no_false_alarm(text):
    assert not complaints(text)


def test_the_bundled_grammars_draw_no_warning_from_any_start(root):
    for path in (root / "grammars").rglob("*.pl"):
        assert not complaints(path.read_text(encoding="utf-8"))
    assert not complaints((root / "grammars" / "english.pl").read_text(), "np")


def test_many_warnings_are_counted():
    found = complaints("".join(f"{a}{b} --> [a].\n" for a, b in itertools.product("abc", repeat=2)))
    assert (len(found), found[-1].split(": ")[1][:10]) == (6, "and 3 more")
