"""Advice ends whenever parsing does, and work that cannot end says where it was stopped."""

import random
import re
import subprocess

import pytest

from pyprob import PCFG, Corpus, Generative, Grammar, LimitError, LogLinear, PyprobWarning

OPEN_LIST = "s --> [kim], verb([fin]).\nverb(Feats) --> [runs], { member(fin, Feats) }."
FREE_ORDER = """:- use_module(library(pyprob)).
s          --> v{sc:SC}, mf{sc:SC}.
mf{sc:[]}  --> [].
mf{sc:SC}  --> np{case:C}, { select(C, SC, Rest) }, mf{sc:Rest}.
v{sc:[nom,dat]} --> [hilft].
np{case:nom} --> [er].
np{case:dat} --> [ihm].
np{case:acc} --> [ihn].
"""
PATIENCE = 60  # A hang becomes a LimitError after so many seconds.


@pytest.mark.parametrize("empty", ["show :- write('').", 'show :- write("").', "name('')."])
@pytest.mark.parametrize("options", [{}, {"punctuation": "split"}, {"ignore_case": True}])
def test_the_empty_atom_is_no_punctuation(empty, options):
    grammar = Grammar.from_string(f"s --> [W], {{name(W)}}, [runs]. name(kim). {empty}")
    forest = grammar.parse("zork runs", timeout=PATIENCE, **options)
    assert (forest.count(), forest.unknown_words) == (0, ["zork"])


def test_a_goal_on_an_open_list_is_cut_short_and_named():
    found = Grammar.from_string(OPEN_LIST).explain("kim runs runs", timeout=PATIENCE)
    assert [(piece.start, piece.end) for piece in found.pieces] == [(0, 2), (2, 3)]
    (line,) = found.cut_short
    assert line.endswith("<string>:2: verb(A) --> [runs], {member(fin,A)}")
    assert line in str(found)


def test_a_complete_report_is_not_cut_short(english):
    assert english.explain("kim saw he").cut_short == []


def test_free_word_order_is_blamed_on_the_case():
    (failure,) = Grammar.from_string(FREE_ORDER).explain("hilft ihn er", timeout=PATIENCE).failures
    assert (failure.place.line, failure.message) == (4, "{select(acc,[nom,dat],_)} fails")


def test_the_prompt_ends_too(root, tmp_path):
    (tmp_path / "g.pl").write_text(FREE_ORDER)
    goal = 'S = "hilft ihn er", parse(S), print_chart(S), trace_rule(mf, S)'
    command = ["swipl", "-p", f"library={root / 'prolog'}", "-g", goal, "-t", "halt", "g.pl"]
    output = subprocess.check_output(command, cwd=tmp_path, text=True, timeout=PATIENCE)
    assert "{select(acc,[nom,dat],_)} fails" in output
    assert output.count("cut short in a goal, and assumed that it succeeds: g.pl:4:") == 3


@pytest.mark.parametrize(
    "goal",
    [
        "append(_, [W], L), L == [kim]",
        "length(L, _), L == [W]",
        "catch((member(X, L), X == W), _, fail)",
        "var(L) -> spin(W) ; L = [W]",
        "var(L) -> deeper(W) ; L = [W]",
    ],
)
def test_the_search_for_unknown_words_has_a_budget(goal):
    grammar = Grammar.from_string(
        f"s --> [hi], n([kim]).\nn(L) --> [W], {{once(({goal}))}}.\n"
        "spin(X) :- spin(X). deeper(X) :- deeper(f(X)), X = a."
    )
    assert grammar.parse("hi kim").count() == 1
    forest = grammar.parse("hi zork", timeout=PATIENCE)
    assert forest.unknown_words == ["zork"]
    assert "cut short in the goals at <string>:2" in forest.failure


def test_advice_gives_way_to_the_timeout():
    grammar = Grammar.from_string(
        "s --> [a], n([b]). n(L) --> [b], {once((length(L, _), sleep(0.0001), L == [b]))}."
    )
    assert grammar.explain("b b b b b b", timeout=3).cut_short


def test_the_parser_s_own_pieces_outlast_the_budget():
    """The goal takes more inferences than advice may, and parsing runs it all the same."""
    grammar = Grammar.from_string(
        "s --> n, [b]. n --> [a], {count(3_000_000)}, !. count(0) :- !. count(N) :- M is N-1, count(M)."
    )
    assert grammar.explain("a a", timeout=PATIENCE).pieces[0].categories == ["n"]


def test_a_library_that_advice_loads_stays_whole(python):
    code = """
from pyprob import Grammar
grammar = Grammar.from_string("s --> [a], n(1). n(X) --> [b], {t(X)}. t(X) :- rb_new(T), rb_insert(T, X, a, _), list_to_heap([X-a], _).")
print(grammar.explain("b").pieces[0].categories, grammar.parse("a b").count())
"""
    assert python("-c", code).stdout.endswith("] 1\n")


LIST_GOALS = [
    "member({x}, L), R = L",
    "select({x}, L, R)",
    "append(R, [{x}], L)",
    "append(_, [{x}|R], L)",
    "reverse(L, [{x}|R])",
    "permutation(L, [{x}|R])",
    "nth1(_, L, {x}, R)",
    "length(L, N), N > 0, L = [_|R]",
    "last(L, {x}), R = []",
    "subtract(L, [{x}], R)",
]


def list_grammar(chance):
    """Each rule reads a word, and hands on a list. So `phrase/2` always ends."""
    names = ["p", "q", "r"]
    rules = [":- style_check(-singleton).", f"s --> p([{','.join(chance.choices('xyz', k=3))}])."]
    for name in names:
        rules.append(f"{name}([]) --> [].")
        for _ in range(2):
            word, value = chance.choice([("a", "x"), ("b", "y"), ("c", "z"), ("W", "X")])
            lookup = ", {lex(W, X)}" * (word == "W")
            goal, cut = chance.choice(LIST_GOALS).format(x=value), ", !" * (chance.random() < 0.1)
            rules.append(f"{name}(L) --> [{word}]{lookup}, {{{goal}}}{cut}, {chance.choice(names)}(R).")  # fmt: skip
    return "\n".join([*rules, "s --> [a, b, c, a, b]. lex(a, x). lex(b, y). lex(c, z)."])


@pytest.mark.parametrize("seed", range(12))
def test_advice_ends_whenever_parsing_does(seed):
    chance = random.Random(seed)
    grammar = Grammar.from_string(list_grammar(chance))
    for length in (2, 3, 4):
        words = chance.choices(["a", "b", "c", "zork"], weights=[5, 5, 5, 1], k=length)
        forest = grammar.parse(words, timeout=PATIENCE)
        found = grammar.explain(words, timeout=PATIENCE)
        assert found.parses == bool(forest) == (forest.failure is None)
        assert list(found.unknown_words) == forest.unknown_words == ["zork"] * ("zork" in words)


@pytest.mark.parametrize(
    ("rule", "text"),
    [
        ("t --> n, {spin}.", "t --> n, {spin}"),
        ("t --> n, {loop}.", "t --> n, {loop}"),
        ("t --> n, {spin}, !.", "t --> n, {spin}, !"),
        ("u --> n, {spin}. t --> u, !.", "u --> n, {spin}"),
        ("t --> n, {between(1, inf, _)}.", "t --> n, {between(1,inf,_)}"),
        ("t(S, S) :- spin.", "t --> call(t)"),
    ],
)
def test_a_timeout_names_the_rule(rule, text):
    grammar = Grammar.from_string(
        f"s --> t. n --> [W], {{atom(W)}}.\n{rule}\nspin :- repeat, fail. loop :- loop."
    )
    with pytest.raises(LimitError, match="timeout") as caught:
        grammar.parse("a", timeout=0.3)
    assert (caught.value.place.line, f"in the rule {text};" in caught.value.message) == (2, True)


@pytest.mark.parametrize("rules", ["s --> [a].\ns --> s, s.", "s(a) --> [a].\ns(X) --> s(X), s(X)."])  # fmt: skip
def test_a_timeout_in_the_chart_names_the_rule(rules):
    """A timeout strikes at any moment, so now and then it meets the other rule, or none."""
    grammar, messages = Grammar.from_string(rules), ""
    for _ in range(5):
        grammar.parse("a")  # This waits until Prolog has cleaned up after earlier work.
        with pytest.raises(LimitError, match="timeout") as caught:
            grammar.parse(["a"] * 2000, timeout=0.2, max_edges=10**9)
        messages += f"{caught.value}\n"
    assert re.search(r"<string>:2: .* in the rule s\S* --> s\S*, s", messages)


OVERFLOWING = """
s --> x ; y.
x --> [a]. y --> [a].
x --> [W], {atom(W), atom_length(W, 3) -> length(_, 200_000_000) ; W = b}.
"""


@pytest.mark.parametrize("model", [LogLinear, PCFG, Generative])
def test_running_out_of_stack_costs_one_sentence(model):
    grammar = Grammar.from_string(OVERFLOWING)
    with pytest.raises(LimitError, match=r"<string>:4: .*ran out of stack"):
        grammar.parse("big")
    corpus = Corpus.from_trees(["(s (x a))", "(s (x big))", "(s (x a))"])
    with pytest.warns(PyprobWarning) as caught:
        trained = model().fit(corpus, grammar=grammar)
    assert any(
        "given up" in str(warning.message) and "stack" in str(warning.message) for warning in caught
    )
    assert trained.best(trained.parse("a")).brackets() == "(s (x a))"


@pytest.mark.parametrize("megabytes", [2, 4, 8, 12])
def test_running_out_of_stack_at_any_stage(python, megabytes):
    """Under these limits, the chart, the forest or the reply outgrows the stack."""
    code = f"""
from pyprob import Grammar, LimitError
grammar = Grammar.from_string(":- set_prolog_flag(stack_limit, {megabytes}_000_000). s --> s, s. s --> [a].")
for length in range(20, 200, 10):
    try:
        grammar.parse(["a"] * length)
    except LimitError as error:
        print(str(error)[:23], grammar.parse("a a a").count())
        break
"""
    result = python("-c", code)
    assert (result.stdout, result.stderr) == ("Prolog ran out of stack 2\n", "")
