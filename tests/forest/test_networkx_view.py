import math

import networkx as nx
import pytest

from pyprob import DataError, Forest, Grammar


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
    ],
)
def test_a_faulty_graph(built, spoil, message):
    spoil(built)
    with pytest.raises(DataError, match=message):
        Forest.from_graph(built)
