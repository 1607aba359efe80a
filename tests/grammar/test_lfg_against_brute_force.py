"""On random LFGs, the packed forest holds what solving each c-structure by itself gives."""

import itertools
import random
from collections import Counter

import pytest

from pyprob import Features, Grammar, SemanticForm

GRAMMARS = 40
GOVERNABLE = {"subj", "obj", "comp"}
PHRASAL = [
    ["up = down"], ["up/subj = down"], ["up/obj = down"],
    ["up/comp = down"], ["down in up/adjunct"], ["down in up/adjunct"], ["up/subj = down", "down/num = up/num"],
    ["down in up/adjunct", "down/subj = up/subj"], ["up = down", "down/num == sg"],
    ["up/obj = down", "down/num \\= pl"], ["up/focus = down", "up/star(comp)/obj = down"],
    ["down in up/adjunct", "\\+ up/obj"], ["up = down", "up/adjunct"],
]  # fmt: skip
LEXICAL = [
    ["up/pred = n"], ["up/pred = n"], ["up/pred = n", "up/num = sg"], ["up/pred = n", "up/num = pl"], ["up/num = sg"],
    ["up/pred = sem(v,[subj])"], ["up/pred = sem(v,[obj])"], ["up/pred = sem(v,[comp])"],
    ["up/pred = sem(v,[subj,obj])", "up/subj/num = sg"], ["up/pred = sem(v,[obj])", "up/obj/num == sg"],
    ["up/pred = sem(v,[comp],[subj])", "up/subj = up/comp/subj"], ["up/pred = n", "\\+ up/num"],
]  # fmt: skip


def random_rules(seed, phrasal=PHRASAL):
    chance = random.Random(seed)

    def body(size):
        """Most rules have a head."""
        annotations = [["up = down"] if chance.random() < 0.7 else chance.choice(phrasal)]
        annotations += chance.choices(phrasal, k=size - 1)
        return [(chance.choice("st"), each) for each in chance.sample(annotations, size)]

    rules = [
        (mother, body(size)) for mother, size in zip("ssssttt", [2, 2, 2, 1, 2, 2, 1], strict=True)
    ]
    return rules + [(m, [(w, chance.choice(LEXICAL))]) for m in "st" for w in "aab"]


def grammar_text(rules):
    lines = [":- use_module(library(pyprob/lfg))."]
    for mother, body in rules:
        parts = [
            f"{f'[{d}]' if d in 'ab' else d}:({', '.join(equations)})" for d, equations in body
        ]
        lines.append(f"{mother} --> {', '.join(parts)}.")
    return "\n".join(lines)


def trees(rules, category, words, chain=""):
    """Each c-structure that keeps Nonbranching Dominance, as (category, [(child, equations)])."""
    for mother, body in rules:
        if mother != category or category in chain:
            continue
        (first, annotation), *rest = body
        if first in "ab":
            yield from [(category, [(first, annotation)])] * (words == first)
        elif not rest:
            yield from (
                (category, [(t, annotation)]) for t in trees(rules, first, words, chain + category)
            )
        else:
            for cut in range(1, len(words)):
                parts = trees(rules, first, words[:cut]), trees(rules, rest[0][0], words[cut:])
                for left, right in itertools.product(*parts):
                    yield category, [(left, annotation), (right, rest[0][1])]


class ClashError(Exception):
    pass


class Node:
    def __init__(self, value=None):
        self.value, self.attributes, self.members, self.forward = value, {}, [], None

    def find(self):
        return self.forward.find() if self.forward else self

    def filled(self):
        return bool(self.value or self.attributes or self.members)

    def at(self, path, create):
        node = self.find()
        for attribute in path:
            if create and node.value:
                raise ClashError
            if attribute not in node.attributes and not create:
                return Node()
            node = node.attributes.setdefault(attribute, Node()).find()
        return node

    def unify(self, other):
        a, b = sorted((self.find(), other.find()), key=Node.filled)
        if a is b:
            return
        if a.filled() and (a.value != b.value or isinstance(a.value, tuple)):
            raise ClashError
        a.forward = b
        b.members += a.members
        for attribute, value in list(a.attributes.items()):
            b.at([attribute], create=True).unify(value)


def solve(tree, depths):
    """The f-structure of `tree` if its uncertainties take so many COMPs each, or None."""
    checks, uncertain, nodes = [], [], []

    def build(tree):
        up = Node()
        nodes.append(up)
        for child, equations in tree[1]:
            down = Node() if isinstance(child, str) else build(child)

            def get(text, create=True, up=up, down=down):
                root, *path = text.split("/")
                if root in ("up", "down"):
                    return (up if root == "up" else down).at(path, create)
                if text.startswith("sem") or text == "n":
                    lists = [part.strip("[])").split(",") for part in text.split(",[")[1:]]
                    return Node((text[4:5] or "n", *lists, [], []))
                return Node(text)

            for equation in equations:
                match equation.split():
                    case [left, "=", right] if "star" in left:
                        uncertain.append((up, down))
                    case [left, "=", right]:
                        get(left).unify(get(right))
                    case [left, "in", right]:
                        get(right).members.append(get(left))
                    case [left, relation, right]:
                        checks.append(
                            lambda g=get, a=left, r=relation, b=right: (
                                (g(a, False).value == b) == (r == "==")
                            )
                        )
                    case [*negation, path]:
                        checks.append(
                            lambda g=get, p=path, n=negation: g(p, False).filled() != bool(n)
                        )
        return up

    try:
        top = build(tree)
        for (up, down), depth in zip(uncertain, depths, strict=True):
            if depth and "comp" not in up.at(["comp"] * (depth - 1), False).attributes:
                return None
            up.at(["comp"] * depth + ["obj"], create=True).unify(down)
    except ClashError:
        return None
    for node in nodes:
        unit = node.find()
        nodes += [n for n in [*unit.attributes.values(), *unit.members] if n not in nodes]
        _, thematic, others, *_ = unit.at(["pred"], False).value or ("", [], [])
        present = {function for function in GOVERNABLE if unit.at([function], False).filled()}
        if not present == GOVERNABLE & unit.attributes.keys() == {*thematic, *others}:
            return None
        if not all(unit.at([function, "pred"], False).value for function in thematic):
            return None
    return top if all(check() for check in checks) else None


def shape(value, depth=6):
    """The same text for a `Node` and for `Features`."""
    if isinstance(value, Node):
        node = value.find()
        if node.value:
            return node.value[0] if isinstance(node.value, tuple) else node.value
        pairs = {k.upper(): v for k, v in node.attributes.items() if v.find().filled()}
        members = {id(member.find()): member for member in node.members}.values()
    elif isinstance(value, Features):
        pairs, members = value, value.members
    else:
        return value.name if isinstance(value, SemanticForm) else value
    if not depth:
        return "..."
    inner = [f"{key}:{shape(v, depth - 1)}" for key, v in pairs.items()]
    return f"[{' '.join(sorted(inner + [shape(member, depth - 1) for member in members]))}]"


def brackets(tree):
    return (
        tree
        if isinstance(tree, str)
        else f"({tree[0]} {' '.join(brackets(c) for c, _ in tree[1])})"
    )


def brute_force(rules, words):
    found = Counter()
    for tree in trees(rules, "s", words):
        for depths in itertools.product(range(3), repeat=str(tree).count("star")):
            if top := solve(tree, depths):
                found[brackets(tree), shape(top)] += 1
    return found


@pytest.mark.parametrize("seed", range(GRAMMARS))
def test_forest_equals_brute_force(seed):
    rules = random_rules(seed)
    grammar = Grammar.from_string(grammar_text(rules))
    for words in ("a", "b", "ab", "ba", "aa", "abb", "bab", "bba"):
        expected, forest = brute_force(rules, words), grammar.parse(list(words))
        assert forest.count() == expected.total(), (grammar.text, words)
        if forest.count() < 100:
            assert Counter((a.brackets(), shape(a.features)) for a in forest) == expected
            assert [violation for analysis in forest for violation in analysis.violations()] == []


@pytest.mark.parametrize("seed", range(GRAMMARS))
def test_with_coordination_the_chart_agrees_with_the_full_solver(seed):
    """Without uncertainty, each c-structure is either one analysis or rejected."""
    sets = [["down in up"]] * 3 + [["down in up", "up/subj/num = sg"], ["up = down", "up/obj/num"]]
    rules = random_rules(seed, [each for each in PHRASAL if "star" not in str(each)] + sets)
    rules = [(mother, body) for mother, body in rules if len(body) > 1 or body[0][0] in "ab"]
    rules.append(("s", [("t", ["down in up"]), ("s", ["down in up"])]))
    grammar = Grammar.from_string(grammar_text(rules))
    for words in ("ab", "bb", "bab", "bbb"):
        forest = grammar.parse(list(words))
        assert len([analysis.features for analysis in forest]) == forest.count()
        rejected = len(list(forest.rejected()))
        assert forest.count() + rejected == len(list(trees(rules, "s", words))), grammar.text


def test_the_random_grammars_are_worth_comparing():
    sizes = [
        brute_force(random_rules(seed), words).total()
        for seed in range(GRAMMARS)
        for words in ("abb", "bab", "bba")
    ]
    assert sum(size > 1 for size in sizes) > len(sizes) / 4
