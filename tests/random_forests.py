"""Forests of seeded random grammars, for comparing fast algorithms with enumeration."""

import math
import random

from pyprob import Grammar


def random_forest(seed, cyclic=False):
    """An ambiguous sentence's forest. The grammar may have unary, empty and long rules."""
    chance = random.Random(seed)
    symbols = ["s", "t", "u", "[a]", "[a]"]
    while True:
        rules = [
            f"{head} --> {', '.join(chance.choices(symbols, k=chance.randint(0, 3))) or '[]'}."
            for head in "sssttuu"
        ]
        forest = Grammar.from_string(" ".join(rules)).parse(["a"] * chance.randint(1, 5))
        if forest.count() == math.inf if cyclic else 3 < forest.count() < 2000:
            return forest
