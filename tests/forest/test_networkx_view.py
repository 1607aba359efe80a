import json
import math

import networkx as nx
import pytest

from pyprob import Corpus, DataError, Forest, Grammar, PyprobWarning


def test_a_graph_alternates_and_goes_back_whole(english):
    forest = english.parse("kim gave a book to the man with a telescope")
    graph = forest.graph
    assert isinstance(graph, nx.DiGraph)
    is_and = {node: kind == "application" for node, kind in graph.nodes(data="kind")}
    assert all(is_and[above] != is_and[below] for above, below in graph.edges)
    assert set(Forest.from_graph(graph.copy())) == set(forest)


def test_a_graph_filled_in_bulk_is_one_that_networkx_would_build():
    graph = Grammar.from_string("s --> s, s ; e, e, [a]. e --> [].").parse("a a a").graph
    rebuilt = nx.DiGraph(graph)
    assert (graph.nodes, graph.succ, graph.pred) == (rebuilt.nodes, rebuilt.succ, rebuilt.pred)
    for number, edge in enumerate(graph.edges):
        graph.edges[edge]["number"] = number
    numbers = sorted(number for _, _, number in graph.in_edges(data="number"))
    assert numbers == list(range(rebuilt.number_of_edges()))


def test_pruning_keeps_the_other_analyses_and_their_features():
    forest = Grammar.from_string("t(L+R) --> t(L), t(R). t(w) --> [a].").parse("a a a")
    spans = {
        node: (data.get("start"), data.get("end")) for node, data in forest.graph.nodes.items()
    }
    pruned = forest.graph.subgraph(node for node in spans if spans[node] != (0, 2))
    assert [analysis.tree.category for analysis in Forest.from_graph(pruned)] == ["t(w+(w+w))"]
    emptied = forest.graph.subgraph(node for node in spans if spans[node] != (0, 1))
    assert Forest.from_graph(emptied).count() == 0


def test_empty_and_cyclic_forests_go_back(catalan):
    assert Forest.from_graph(catalan.parse("b").graph).count() == 0
    cyclic = Grammar.from_string("s --> s ; [a].").parse("a")
    assert Forest.from_graph(cyclic.graph).count() == math.inf


def test_long_rules_keep_the_forest_cubic():
    forest = Grammar.from_string("s --> s, s, s, s, s ; s, s ; [a].").parse(["a"] * 20)
    assert len(forest.graph) < 20**3


@pytest.fixture
def built():
    graph = nx.DiGraph(tokens=["x", "y", "z", "!"], root="top")
    graph.add_node("top", kind="constituent", label="s", start=0, end=4)
    for start in range(3):
        graph.add_node(start, kind="constituent", label="w", start=start, end=start + 1)
    for head, daughters in {"top": (0, 1, 2), 0: (), 1: (), 2: ()}.items():
        graph.add_node(f"use {head}", kind="application", rule="r", daughters=daughters)
        graph.add_edge(head, f"use {head}")
        graph.add_edges_from((f"use {head}", daughter) for daughter in daughters)
    return graph


def test_a_graph_built_by_hand(built):
    assert [str(analysis) for analysis in Forest.from_graph(built)] == ["(s (w x) (w y) (w z) !)"]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda graph: graph.graph.pop("root"), "`root`"),
        (
            lambda graph: graph.nodes[1].pop("label"),
            "node 1 of the graph lacks the attribute `label`",
        ),
        (lambda graph: graph.nodes[1].update(end=9), "there are 4 tokens"),
        (lambda graph: graph.nodes["use top"].update(daughters=(1, 0, 2)), "do not lie in order"),
        (lambda graph: graph.remove_edge("use top", 1), "no edge from 'use top' to 1"),
        (lambda graph: graph.graph.update(root="tpo"), "the root 'tpo' is not a node"),
        (lambda graph: graph.graph.update(tokens="x y z !"), "must be a list of str"),
        (lambda graph: graph.nodes["top"].update(end=3), "does not span all 4 tokens"),
        (lambda graph: graph.add_edge("top", 1), "must be of kind 'application'"),
        (lambda graph: graph.nodes["use top"].update(daughters=()), "not among its `daughters`"),
        (lambda graph: graph.nodes[1].update(kind="Constituent"), "1 has the kind 'Constituent'"),
        (lambda graph: graph.nodes["use 1"].update(score=math.nan), "'use 1' .* not a number"),
        (lambda graph: graph.nodes["use 1"].update(score="high"), "'use 1' .* not a number"),
        (lambda graph: graph.edges["top", "use top"].update(score=1), "scores belong on nodes"),
    ],
)
def test_a_faulty_graph(built, spoil, message):
    spoil(built)
    with pytest.raises(DataError, match=message):
        Forest.from_graph(built)


@pytest.mark.parametrize("graph", [nx.path_graph(3), nx.DiGraph([(1, 2)]), None])
def test_a_graph_that_is_no_forest(graph):
    with pytest.raises(DataError, match="a DiGraph with the attributes `tokens` and `root`"):
        Forest.from_graph(graph)


def test_scores_go_in_and_posteriors_come_back_under_the_same_names(built):
    built.add_node("flat", kind="application", rule="flat", daughters=(), score=math.log(2))
    built.add_edge("top", "flat")
    built.nodes[1].update(score=math.log(3), colour="red")
    weighted = Forest.from_graph(built).weighted()
    assert math.exp(weighted.log_total) == pytest.approx(5)
    assert weighted.best().brackets() == "(s (w x) (w y) (w z) !)"
    posteriors = dict(weighted.graph.nodes(data="posterior"))
    assert posteriors == pytest.approx(dict.fromkeys(built, 0.6) | {"top": 1, "flat": 0.4})
    assert weighted.graph.nodes[1]["colour"] == "red"
    assert "posterior" not in built.nodes["top"]


def test_scores_on_the_graph_of_a_parsed_forest(catalan):
    forest = catalan.parse("a a a")
    for node in forest.graph.nodes.values():
        if (node.get("start"), node.get("end")) == (0, 2):
            node["score"] = math.log(3)
    for scored in (
        forest,
        Forest.from_graph(forest.graph),
        Forest.from_graph(forest.weighted().graph),
    ):
        assert scored.weighted().marginals()["s", 0, 2] == pytest.approx(3 / 4)
    doubled = forest.weighted(lambda use: 2 * use.score)
    assert doubled.marginals()["s", 0, 2] == pytest.approx(9 / 10)


def test_the_graph_of_an_xle_forest_keeps_its_f_structures(root):
    forest = Corpus.load(root / "tests" / "fixtures" / "packed.pl")[0].forest
    assert forest.count() > 1
    assert set(Forest.from_graph(forest.graph.copy())) == set(forest)
    assert [r.probability for r in forest.weighted(lambda _: 0).nbest(99)] == pytest.approx(
        [1 / forest.count()] * forest.count()
    )


@pytest.mark.parametrize(
    "change",
    [lambda graph: nx.relabel_nodes(graph, str), nx.convert_node_labels_to_integers, nx.reverse],
)
def test_stale_daughters_are_not_taken_for_pruning(catalan, change):
    with pytest.raises(DataError, match="rename them in `daughters` and `root` too"):
        Forest.from_graph(change(catalan.parse("a a a").graph))


def test_names_that_json_has_turned_into_lists():
    graph = nx.DiGraph([((0, 1), "use"), ("use", (0, 0)), ((0, 0), "empty")])
    graph.graph.update(json.loads(json.dumps({"tokens": ["a"], "root": (0, 1)})))
    for end, label in enumerate("es"):
        graph.nodes[0, end].update(kind="constituent", label=label, start=0, end=end)
    graph.nodes["use"].update(kind="application", rule="r", daughters=[[0, 0]])
    graph.nodes["empty"].update(kind="application", rule="e", daughters=[])
    assert [analysis.brackets() for analysis in Forest.from_graph(graph)] == ["(s (e) a)"]


@pytest.mark.parametrize(
    "prune", [lambda g: g.remove_node(1), lambda g: g.remove_edge(*min(g.edges))]
)
def test_pruning_in_place_gets_a_warning(prune):
    forest = Grammar.from_string("s --> s, s ; e, e, [a]. e --> [].").parse("a a a")
    assert forest.graph
    assert len(forest.weighted().nbest(9)) == 2
    prune(forest.graph)
    with pytest.warns(PyprobWarning, match="does not change the forest"):
        assert len(forest.weighted().nbest(9)) == 2
