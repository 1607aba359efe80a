"""On random DCGs, a forest holds exactly the solutions of Prolog's own phrase/2."""

import itertools
import random
import re
import subprocess
from collections import Counter

import pytest

from pyprob import Grammar

GRAMMARS = 170
SENTENCES = [list(words) for n in range(5) for words in itertools.product("ab", repeat=n)]
HELPERS = "lex(a, x). lex(a, f(_)). lex(b, y). lex(b, x). lex(b, x). sem(X^p(X)). sem(x^q).\n"
ORACLE = """
solutions(Module, Words) :-
    Goal = findall(n0(A, B), phrase(Module:n0(A, B), Words), All),
    call_with_inference_limit(Goal, 30000, Result),
    (   Result \\== inference_limit_exceeded, acyclic_term(All)
    ->  copy_term_nat(All, Plain),
        forall(member(One, Plain), ( numbervars(One, 0, _), print(One), write(' ') ))
    ;   write(endless)
    ),
    nl.
"""


class RandomGrammar:
    """Each nonterminal has a feature, and a second argument that mostly builds a tree."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.kinds = ["word"] * 4 + ["daughter"] * 6 + ["lexicon", "or", "unify"]
        if seed % 3:
            self.kinds += ["test", "cut", "not", "if", "call", "dif"]
        rules = [
            self.rule(index, number)
            for index in range(4)
            for number in range(self.random.randint(2, 3))
        ]
        self.text = "\n".join([":- style_check([-singleton, -no_effect]).", *rules, HELPERS])

    def rule(self, index, number):
        self.index, self.parts, self.has_read = index, [], False
        body = self.body(self.random.choice([0, 1, 1, 2, 2, 3]), nested=False)
        tree = f"r{index}{number}({','.join(['t', *self.parts])})"
        if self.random.random() < 0.2:
            tree = self.random.choice([self.term(), f"X^{tree}", *self.parts])
        return f"n{index}({self.term()}, {tree}) --> {body}."

    def term(self):
        return self.random.choice(["X", "X", "Y", "Y", "_", "_", "x", "y", "f(X)", "f(x)"])

    def body(self, length, nested=True):
        return ", ".join(self.element(nested) for _ in range(length)) or "[]"

    def element(self, nested):
        choice = self.random.choice
        kind = choice(self.kinds)
        later = range(0 if self.has_read else self.index + 1, 4)
        if kind in ("daughter", "call") and later:
            self.parts.append(f"T{len(self.parts)}")
            name = f"n{choice(later)}"
            tree = choice([self.parts[-1]] * 9 + [f"Y^{self.parts[-1]}"])
            if kind == "call":
                closure = f"C{len(self.parts)}"
                return f"{{{closure} = {name}}}, call({closure}, {self.term()}, {tree})"
            return f"{name}({self.term()}, {tree})"
        if kind in ("or", "not", "if") and not nested:
            first, second, third = (self.body(choice([1, 1, 2])) for _ in range(3))
            arrow = choice(["->", "->", "*->"]) if "!" not in first else "->"
            return {
                "or": f"({first} ; {second})",
                "not": f"\\+ ({first})",
                "if": f"({first} {arrow} {second} ; {third})",
            }[kind]
        if kind == "unify":
            return f"{{{choice('XY')} = {choice(['x', 'f(_)', 'Y'])}}}"
        if kind == "test":
            return "{" + choice(["var(X)", "nonvar(X)", "X == Y", "X \\= x", "atom(Y)"]) + "}"
        if kind == "dif":
            return f"{{dif({choice('XY')}, x)}}"
        if kind == "cut":
            return choice(["!", "{!}"])
        self.has_read = self.has_read or not nested
        if kind == "lexicon" and self.random.random() < 0.3:
            self.parts.append(f"T{len(self.parts)}")
            return f"[a], {{sem({choice(['', 'X^', '_^'])}{self.parts[-1]})}}"
        if kind == "lexicon":
            self.parts.append(f"T{len(self.parts)}")
            return f"[{self.parts[-1]}], {{lex({self.parts[-1]}, {choice('XY')})}}"
        return f"[{choice('ab')}]"


def canonical(text):
    names = {}

    def rename(match):
        return f"V{names.setdefault(object() if match[0] == '_' else match[0], len(names))}"

    return re.sub(r"\b[A-Z_]\w*", rename, text)


@pytest.fixture(scope="module")
def phrase_solutions(tmp_path_factory):
    folder = tmp_path_factory.mktemp("oracle")
    lines = [ORACLE]
    for seed in range(GRAMMARS):
        (folder / f"g{seed}.pl").write_text(f":- module(g{seed}, []).\n{RandomGrammar(seed).text}")
        lines.append(f":- use_module(g{seed}).")
        lines += [f":- solutions(g{seed}, [{','.join(words)}])." for words in SENTENCES]
    (folder / "oracle.pl").write_text("\n".join(lines))
    output = subprocess.run(
        ["swipl", "-q", "-f", "none", "-t", "halt", "oracle.pl"],
        cwd=folder, capture_output=True, text=True, check=True, stdin=subprocess.DEVNULL,
    ).stdout.splitlines()  # fmt: skip
    assert len(output) == GRAMMARS * len(SENTENCES)
    return [output[at : at + len(SENTENCES)] for at in range(0, len(output), len(SENTENCES))]


def test_the_random_grammars_are_worth_comparing(phrase_solutions):
    lines = [line for grammar in phrase_solutions for line in grammar]
    assert sum(len(line.split()) > 1 for line in lines) > GRAMMARS
    assert lines.count("endless") < len(lines) / 10


@pytest.mark.parametrize("seed", range(GRAMMARS))
def test_forest_equals_phrase(seed, phrase_solutions):
    text = RandomGrammar(seed).text
    grammar = Grammar.from_string(text)
    for words, line in zip(SENTENCES, phrase_solutions[seed], strict=True):
        if line == "endless":
            continue
        expected = Counter(map(canonical, line.split()))
        forest = grammar.parse(words)
        assert forest.count() == expected.total(), (text, words)
        if forest.count() < 60:
            found = Counter(canonical(analysis.tree.category) for analysis in forest)
            assert found == expected, (text, words)
