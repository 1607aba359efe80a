"""Models take graphs wherever they take forests, in training too."""

import math

import networkx as nx
import pytest

from pyprob import (
    DOP,
    PCFG,
    Abney,
    Corpus,
    DataError,
    Forest,
    Generative,
    Grammar,
    LogLinear,
    MaxCorrect,
    ModelError,
    PyprobWarning,
)

pytestmark = pytest.mark.filterwarnings("ignore::pyprob.PyprobWarning")


def foreign(graph):
    """The graph as another parser would give it: other names, and no tie to a grammar."""
    names = {node: f"node {node}" for node in graph}
    copy = nx.relabel_nodes(graph, names)
    copy.graph = {"tokens": graph.graph["tokens"], "root": names[graph.graph["root"]]}
    for node in copy.nodes.values():
        if node.pop("step", None):
            node["daughters"] = tuple(names[daughter] for daughter in node["daughters"])
    return copy


def as_graphs(corpus, convert=nx.DiGraph.copy):
    return Corpus.from_graphs((convert(item.forest.graph), item.analysis) for item in corpus)


def saved(model, path):
    model.save(path)
    return path.read_bytes()


@pytest.mark.parametrize(
    "model",
    [
        LogLinear(sigma=1),
        LogLinear(["rules", "heads", "grandparents", "values"], sigma=1),
        MaxCorrect(max_iterations=30),
        PCFG(),
        Generative(),
        DOP(max_depth=2),
    ],
    ids=lambda model: model.method,
)
def test_graphs_train_the_same_model_as_forests(model, treebank, tmp_path):
    corpus = treebank[:25]
    from_forests = saved(model.fit(corpus), tmp_path / "forests.model")
    assert saved(model.fit(as_graphs(corpus)), tmp_path / "graphs.model") == from_forests
    assert saved(model.fit(as_graphs(corpus[5:])), tmp_path / "fewer.model") != from_forests


def test_graphs_train_the_same_weights_under_abneys_estimator():
    grammar = Grammar.from_string("s --> x, x ; y. x --> [a] ; [b]. y --> [a, a] ; [b].")
    corpus = Corpus.from_trees(["(s (x a) (x a))", "(s (y a a))", "(s (x a) (x b))"], grammar)
    model = Abney("rules", samples=200, max_iterations=20)
    weights = dict(model.fit(corpus).weights)
    assert any(weights.values())
    assert model.fit(as_graphs(corpus)).weights == weights


def test_another_parsers_graphs_train_the_same_weights(english, treebank):
    """Such graphs cannot have the features that a grammar declares, so these are taken out."""
    plain = Grammar.from_string(english.text.replace("feature(", "nonvar("))
    treebank = Corpus.from_trees([item.analysis for item in treebank], plain)
    model = LogLinear(["labels", "attachment", "grandparents"], sigma=1)
    expected = dict(model.fit(treebank).weights)
    corpus = as_graphs(treebank, foreign)
    assert corpus.grammar is None
    assert model.fit(corpus).weights == pytest.approx(expected, abs=1e-4)


def test_a_pcfg_of_another_parsers_graphs_has_relative_frequencies(catalan):
    """The tree has two binary nodes and three words."""
    graph = foreign(catalan.parse("a a a").graph)
    model = PCFG(smoothing=None).fit(Corpus.from_graphs([(graph, "(s (s a) (s (s a) (s a)))")]))
    assert math.exp(model.log_probability(graph)) == pytest.approx(2 * 0.4**2 * 0.6**3)
    with pytest.raises(ModelError, match="no grammar"):
        model.parse("a")


def test_a_grammars_model_warns_of_a_graph_that_has_lost_its_grammar(treebank):
    with pytest.warns(PyprobWarning, match="no `unpacker`"):
        PCFG().fit(treebank).best(foreign(treebank[0].forest.graph))


@pytest.mark.parametrize("model", [PCFG(), DOP(max_depth=2)], ids=lambda model: model.method)
def test_a_model_warns_of_pruning_in_place(model, treebank):
    forest = model.fit(treebank[:5]).parse(treebank[0].tokens)
    forest.graph.remove_node(1)
    with pytest.warns(PyprobWarning, match="does not change the forest"):
        model.best(forest)


def test_a_feature_function_reads_the_scores_on_a_graph(catalan):
    graph = foreign(catalan.parse("a a a").graph)
    for node in graph.nodes.values():
        node["score"] = float((node.get("start"), node.get("end")) == (1, 3))
    corpus = Corpus.from_graphs([(graph, "(s (s a) (s (s a) (s a)))")])
    model = LogLinear(lambda use: {"parser": use.score}, sigma=1).fit(corpus)
    weight = model.weights["parser"]
    assert weight == pytest.approx(1 / (1 + math.exp(weight)), abs=1e-3)  # The gradient is 0.


def test_a_weighted_graph_goes_back_with_its_scores_or_into_its_model(treebank):
    def size(application):
        return {"words": len(application.words())}

    model = LogLinear(["rules", size], sigma=1).fit(treebank)
    forest = model.parse("kim gave a book to the man with a telescope")
    expected = [pytest.approx(ranked.score) for ranked in model.nbest(forest, 9)]
    graph = model.weighted(forest).graph
    assert [ranked.score for ranked in Forest.from_graph(graph).weighted().nbest(9)] == expected
    assert [ranked.score for ranked in model.nbest(graph, 9)] == expected


def test_a_pruned_graph_leaves_a_model_the_other_analyses(treebank):
    model = PCFG().fit(treebank)
    forest = model.parse("kim saw the dog with a telescope")
    best, second = model.nbest(forest, 2)
    first, rest = ({(t.label, t.start, t.end) for t in r.analysis.tree.subtrees()} for r in (best, second))  # fmt: skip
    spans = {n: (d.get("label"), d.get("start"), d.get("end")) for n, d in forest.graph.nodes.items()}  # fmt: skip
    pruned = forest.graph.subgraph(node for node in spans if spans[node] not in first - rest)
    (left,) = model.nbest(pruned, 2)
    assert (left.analysis, left.score) == (second.analysis, pytest.approx(second.score))
    assert model.explain(pruned, left).total == pytest.approx(second.score)


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        (lambda graph: graph, "takes a list of pairs"),
        (lambda graph: [graph], "<graph 1>: expected a pair"),
        (lambda graph: [(graph, None), (nx.DiGraph(), None)], "<graph 2>: .* `tokens` and `root`"),
        (lambda graph: [("a a", None)], "expected a Forest or its graph, not str"),
        (lambda graph: [(graph, "(s a a) (s a a)")], "one gold tree for the graph, not 2"),
        (lambda graph: [(graph, "(s a b)")], "<graph 1>: .*words"),
    ],
)
def test_faulty_pairs(catalan, pairs, message):
    with pytest.raises(DataError, match=message):
        Corpus.from_graphs(pairs(catalan.parse("a a").graph))
