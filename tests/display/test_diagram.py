"""The figures of a drawn forest, against sums over its listed analyses."""

import math
from collections import Counter

import pytest

from pyprob import DOP, PCFG, Corpus, DataError, Generative, Grammar, LogLinear
from pyprob.display.content import Node
from pyprob.errors import Place
from pyprob.forest.pictures import diagram, section
from pyprob.formats.item import Item

RULES = "s --> s, s ; s, x, s ; [a]. x --> [a] ; [a], s."
TREES = [
    "(s (s a) (s (s a) (s a)))",
    "(s (s a) (x a) (s a))",
    "(s (s (s a) (x a (s a)) (s a)) (s a))",
    "(s (s a) (s a))",
]


@pytest.fixture(scope="module")
def grammar():
    return Grammar.from_string(RULES)


def key(part):
    return part.label, part.start, part.end


def enumerated(weighted):
    """The weights of constituents and of local trees."""
    nodes, applications = Counter(), Counter()
    for analysis, weight in weighted:
        for part in analysis.tree.subtrees():
            nodes[key(part)] += weight
            applications[key(part), *map(key, part.daughters())] += weight
    return nodes, applications


def figures(drawn):
    applications = [
        ((key(node), *(key(c) for c in use.children if isinstance(c, Node))), use.posterior)
        for node in drawn.nodes
        for use in node.applications
    ]
    assert len(dict(applications)) == len(applications)
    return {key(node): node.posterior for node in drawn.nodes}, dict(applications)


@pytest.mark.parametrize(
    "model", [None, PCFG(), Generative(), LogLinear(sigma=1.0), DOP(max_depth=2)], ids=repr
)
def test_posteriors_are_sums_over_analyses(grammar, model):
    forest = grammar.parse("a a a a a")
    if model is None:
        weighted = [(analysis, 1 / forest.count()) for analysis in forest]
    else:
        model.fit(Corpus.from_trees(TREES, grammar=grammar))
        weighted = [(each.analysis, each.probability) for each in model.nbest(forest, 1000)]
    assert len(weighted) > 20
    drawn = diagram(forest, model, 1000)
    for found, expected in zip(figures(drawn), enumerated(weighted), strict=True):
        assert found == pytest.approx(dict(expected))
    assert not any(node.partial for node in drawn.nodes)
    assert "max_drawn" not in " ".join(drawn.notes)


def test_every_limit_is_kept_and_stated(grammar):
    forest = grammar.parse("a a a a a")
    nodes, applications = enumerated((each, 1 / forest.count()) for each in forest)
    ways = Counter(mother for mother, *_ in applications)
    for limit in range(1, len(applications) + 2):
        drawn = diagram(forest, None, limit)
        drawn_nodes, drawn_applications = figures(drawn)
        assert len(drawn_applications) == min(limit, len(applications))
        assert ("--max-drawn" in drawn.notes[-1]) == (limit < len(applications))
        assert drawn_nodes == pytest.approx({name: nodes[name] for name in drawn_nodes})
        assert all(
            p is None or p == pytest.approx(applications[name])
            for name, p in drawn_applications.items()
        )
        for node in drawn.nodes:
            assert node.partial == (len(node.applications) < ways[key(node)])


def test_a_long_rule_is_not_multiplied_out():
    forest = Grammar.from_string(f"s --> {', '.join('x' * 12)}. x --> [a] ; x, [a].").parse(
        "a " * 40
    )
    assert forest.count() == math.comb(39, 11)
    drawn = diagram(forest, None, 20)
    assert sum(len(node.applications) for node in drawn.nodes) == 20
    assert "--max-drawn" in drawn.notes[-1]


def test_cycles():
    grammar = Grammar.from_string("s --> s ; [a].")
    forest = grammar.parse("a")
    bare = diagram(forest, None, 10)
    assert "no finite sum" in bare.notes[0]
    assert figures(bare)[0] == {("s", 0, 1): None}
    model = PCFG(smoothing=None).fit(Corpus.from_trees(["(s (s (s a)))"], grammar=grammar))
    loop = 1 - model.best(forest).probability
    weighted = diagram(forest, model, 10)
    assert figures(weighted)[0] == {("s", 0, 1): pytest.approx(1 / (1 - loop))}
    assert "expected counts" in weighted.notes[0]


def test_a_hidden_category_is_in_the_forest_but_not_in_the_tree():
    text = ":- use_module(library(pyprob)). :- hidden([rest]). s --> [a], rest(_). rest(b) --> [b]."
    forest = Grammar.from_string(text).parse("a b")
    assert ">(rest)<" in forest.to_svg()
    assert "rest" not in next(iter(forest)).to_svg()


def size(analysis):
    return {"size": len(analysis.brackets())}


def test_a_list_of_the_best_and_a_fallback_are_called_so(grammar):
    corpus = Corpus.from_trees(TREES, grammar=grammar)
    model = LogLinear(analysis_features=size, sigma=1.0).fit(corpus)
    model.max_listed = 3
    shown = section(grammar.parse("a a a a a"), model, 2, 100)
    assert "list of the best" in shown.entries[0].remark()
    assert "the 3 analyses that the model lists" in shown.diagram.notes[1]
    dop = DOP().fit(Corpus.from_trees(["(s (x a) (y b))"]))
    assert "a fallback" in dop.parse("b a b").to_html(dop)


def test_analyses_that_are_left_out_are_mentioned(grammar):
    forest = grammar.parse("a a a")  # Two binary trees, and one with x.
    assert ["--nbest" in forest.to_html(nbest=n) for n in (2, 3, 4)] == [True, False, False]


def test_lfg_dop_counts_c_structures():
    text = ":- use_module(library(pyprob/lfg)). s --> v. v --> [a]:(↑pred = a ; ↑pred = b)."
    lfg = Grammar.from_string(text)
    items = [Item(["a"], Place("trees"), analysis=each) for each in lfg.parse("a")]
    model = DOP(discard=False).fit(Corpus(items))
    count, meaning, more = section(model.parse("a"), model, 1, None).notes
    assert (count, "c-structures" in meaning, "--nbest" in more) == ("1 analysis", True, True)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"max_drawn": 0}, "max_drawn"),
        ({"nbest": -1}, "nbest"),
        ({"model": "m"}, "expected a model"),
    ],
)
def test_bad_settings(grammar, settings, cause):
    with pytest.raises(DataError, match=cause):
        grammar.parse("a").to_html(**settings)
