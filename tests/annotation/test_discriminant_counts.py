"""Counts and selections on the packed forest equal those of enumeration, on random grammars."""

import math
import random
from collections import Counter

import pytest

from pyprob import Grammar
from pyprob.annotation import discriminant_counts
from pyprob.annotation.discriminant_counts import narrowed, splits
from pyprob.annotation.discriminants import Discriminant, Kind, chains, in_chart
from pyprob.forest.acyclic import without_repeats


def random_forest(seed):
    """It may have empty and hidden constituents, unary chains, and values that are left open."""
    chance = random.Random(seed)

    def category(name):
        return f"{name}({chance.choice('xyV')})"

    while True:
        rules = [
            ":- style_check(-singleton). :- use_module(library(pyprob)). :- hidden([h]). top --> s(_)."
        ]
        for head in "sssttthh":
            names = chance.choices("sthaa", k=chance.choice([0, 1, 1, 1, 2, 2, 3]))
            body = ["[a]" if name == "a" else category(name) for name in names]
            rules.append(f"{category(head)} --> {', '.join(body) or '[]'}.")
        forest = Grammar.from_string(" ".join(rules)).parse("a a a")
        forest = forest.with_packed(without_repeats(forest.packed))
        if 4 < forest.count() < 150:
            return forest


def holds(fact, tree):
    for part in tree.subtrees():
        if (part.label, part.start) != (fact.label, fact.start) or part.end < fact.end:
            continue
        lower = [p.label for p in part.subtrees() if p is not part and p.words() == part.words()]
        exactly = {
            Kind.BRACKET: True,
            Kind.FEATURE: part.features.get(1) == fact.value,
            Kind.CHAIN: fact.value in lower,
        }
        if fact.kind == Kind.PREFIX or (part.end == fact.end and exactly[fact.kind]):
            return True
    return False


@pytest.mark.parametrize("seed", range(8))
def test_counts_and_selections_equal_enumeration(seed):
    forest = random_forest(seed)
    packed, trees = forest.packed, [analysis.tree for analysis in forest]
    plain = {fact for of_node in in_chart(packed.nodes).values() for fact in of_node}
    found = splits(packed) | splits(packed, ignored=plain)
    counts = {fact: sum(holds(fact, t) for t in trees) for fact in [*plain, *chains(plain)]}
    assert found == {fact: count for fact, count in counts.items() if 0 < count < len(trees)}
    for fact in {fact.kind: fact for fact in sorted(found)}.values():
        for answer in (True, False):
            left = Counter(a.tree for a in forest.with_packed(narrowed(packed, fact, answer)))
            assert left == Counter(tree for tree in trees if holds(fact, tree) == answer)


def test_counts_stay_exact_beyond_64_bits_and_in_small_batches(catalan, monkeypatch):
    def trees(words):
        return math.comb(2 * words - 2, words - 1) // words

    monkeypatch.setattr(discriminant_counts, "_CELLS", 0)
    packed = catalan.parse("a " * 40).packed
    prefixes = {
        f for of_node in in_chart(packed.nodes).values() for f in of_node if f.kind == Kind.PREFIX
    }
    found = splits(packed, ignored=prefixes)
    assert found[Discriminant(Kind.BRACKET, "s", 3, 5)] == trees(39) > 2**64
    assert all(n == trees(f.end - f.start) * trees(41 - f.end + f.start) for f, n in found.items())


def test_a_cycle_keeps_each_way_through_it():
    forest = Grammar.from_string("s --> t ; [a]. t --> s ; u ; [a]. u --> t ; s ; [a].").parse("a")
    finite = forest.with_packed(without_repeats(forest.packed))
    assert [a.brackets() for a in finite] == ["(s a)", "(s (t a))", "(s (t (u a)))"]
