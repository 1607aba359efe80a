import random

import pytest

from pyprob import Corpus, Grammar

ATTACHMENT = """
s --> np, vp.
vp --> v, np ; vp, pp.
np --> np, pp ; [W], {noun(W)}.
pp --> p, np.
v --> [sees] ; [likes].
p --> [with] ; [of].
noun(kim). noun(lee). noun(stars).
% The generator would try these words if they were spelt out.
np --> [W], {atom_concat(on_, W, Trap), catch(Trap, error(existence_error(_, _), _), fail)}.
on_loop :- repeat, fail.
on_nap :- sleep(600).
on_bomb :- current_prolog_flag(pid, Pid), process_kill(Pid, kill).
"""


@pytest.fixture(scope="session")
def attachment():
    """Reading `loop` never ends, `nap` blocks Prolog, and `bomb` kills the process."""
    return Grammar.from_string(ATTACHMENT)


@pytest.fixture(scope="session")
def trees():
    """Enough for four shards. Each gives the attachment of its one PP."""
    chance, found = random.Random(0), []
    for _ in range(260):
        a, b, c = chance.choices(["kim", "lee", "stars"], k=3)
        verb, p = chance.choice(["sees", "likes"]), chance.choice(["with", "of"])
        low = chance.random() < (0.9 if p == "of" else 0.3)
        found.append(
            f"(s {a} {verb} (np {b} {p} {c}))" if low else f"(s {a} (vp {verb} {b}) {p} {c})"
        )
    return found


@pytest.fixture(scope="session")
def bare(trees):
    return Corpus.from_trees(trees)


@pytest.fixture
def saved(tmp_path):
    """The bytes of a model's file."""

    def read(model):
        model.save(tmp_path / "saved.model")
        return (tmp_path / "saved.model").read_bytes()

    return read
