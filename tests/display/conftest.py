import shutil

import pytest

from pyprob import Grammar, LogLinear

AWKWARD = [
    "</text><script>alert(1)</script>", "&amp;]]>", '"];x[label="\\', "\\N\\l", "$a_b^c$",
    "}\\input{x}%", "#1~[", "a--b,,c",
]  # fmt: skip


@pytest.fixture(scope="session")
def awkward_words():
    return AWKWARD


@pytest.fixture(scope="session")
def any_words():
    """Each word is also in a category, in a feature and in a rule's event."""
    return Grammar.from_string(
        ":- use_module(library(pyprob)). s --> w(_) ; s, n{}. w(W) --> [W]. n{form:W} --> [W]."
    )


@pytest.fixture(scope="session")
def cyclic_lfg():
    """Units: the root, which is its own SELF; its adjunct; and one that only phi leads to."""
    grammar = Grammar.from_string(
        """:- use_module(library(pyprob/lfg)).
        s --> [a]:(↑pred = a, ↑self = ↑), n:(↓ in ↑adjunct, ↓mother = ↑), n:(↓alone = yes), e.
        n --> [b]:(↑pred = b).
        e --> []."""
    )
    return grammar.parse("a b b")


@pytest.fixture(scope="session")
def loglinear(treebank):
    return LogLinear(sigma=1.0).fit(treebank)


@pytest.fixture(scope="session")
def program():
    def find(name):
        return shutil.which(name) or pytest.skip(f"needs {name} on the PATH")

    return find
