"""Forests as networkx graphs. docs/graphs.md describes the attributes."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import networkx as nx

from pyprob.forest.base import BaseForest
from pyprob.forest.packed import Packed
from pyprob.hypergraph.hypergraph import NOTHING, Floats

EdgeName = tuple[Hashable, Hashable]
"""The two nodes of a graph that an edge of the arrays stands for: a mother and an application."""


@dataclass(frozen=True, repr=False)
class Origin:
    """The graph attribute "unpacker": the forest that the graph was made from.

    It ties the graph's analyses to their features, and is shared by all copies of the graph.
    """

    forest: BaseForest

    def __deepcopy__(self, memo: object) -> Origin:
        return self

    def __repr__(self) -> str:
        return f"<unpacker for {' '.join(self.forest.tokens)!r}>"


class SourceGraph(NamedTuple):
    """A user's graph, and the name in it of each edge of its forest, where there is one."""

    graph: nx.DiGraph[Any]
    edge_names: list[EdgeName | None]


def edge_names(packed: Packed) -> Iterator[tuple[int, int]]:
    """The names that `to_graph` gives: OR nodes keep their numbers, and applications follow."""
    heads = packed.graph.head.tolist()
    return zip(heads, range(packed.graph.size, packed.graph.size + len(heads)), strict=True)


def to_graph(forest: BaseForest) -> nx.DiGraph[int]:
    """The AND/OR graph of `forest`."""
    packed = forest.packed
    roots = packed.graph.roots.tolist()
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.graph.update(
        tokens=list(forest.tokens),
        root=roots[0] if roots else None,
        unpacker=Origin(forest.duplicate()),
    )
    # These are the dicts that networkx keeps. Its methods take four times as long to fill them.
    data, below, above = (getattr(graph, name) for name in ("_node", "_succ", "_pred"))
    for node, constituent in enumerate(packed.nodes[1:], 1):
        below[node], above[node] = {}, {}
        if constituent is None:
            data[node] = {"kind": "helper"}
        else:
            label, category, start, end = constituent
            kind = "constituent" if label else "helper"
            data[node] = {
                "kind": kind,
                "label": label,
                "category": category,
                "start": start,
                "end": end,
            }
    edges = zip(packed.graph.edges(), packed.edge_step.tolist(), strict=True)
    for node, ((head, left, right), index) in enumerate(edges, packed.graph.size):
        step = packed.steps[index]
        daughters = (left, right) if left and right else (left or right,) if left or right else ()
        data[node] = {
            "kind": "application",
            "rule": step.rule,
            "daughters": daughters,
            "step": step,
        }
        if step.score:
            data[node]["score"] = step.score
        below[node], above[node] = {}, {}
        below[head][node] = above[node][head] = {}
        for daughter in daughters:
            below[node][daughter] = above[daughter][node] = {}
    return graph


def has_original_size(graph: nx.DiGraph[Any], packed: Packed) -> bool:
    """Whether `graph` has as many nodes and edges as `to_graph` gives the forest `packed`."""
    head, left, right = packed.graph.head, packed.graph.left, packed.graph.right
    daughters = (left != NOTHING).sum() + ((right != NOTHING) & (right != left)).sum()
    sizes = packed.graph.size - 1 + len(head), len(head) + int(daughters)
    return (len(graph), graph.number_of_edges()) == sizes


def to_weighted_graph(
    forest: BaseForest, scores: Floats, counts: Floats, source: SourceGraph | None
) -> nx.DiGraph[Any]:
    """A graph with the `scores` and the expected `counts` of the edges of `forest`.

    If the forest and its scores came from a `source`, the result is a copy of that graph.
    """
    if source is None:
        # A model that is given this graph computes its features again, and must not count double.
        steps = [replace(step, computed=()) for step in forest.packed.steps]
        packed = replace(forest.packed, steps=steps).with_edge_scores(scores)
        source = SourceGraph(to_graph(forest.duplicate(packed)), list(edge_names(packed)))
        graph = source.graph
    else:
        graph = source.graph.copy()
    nodes = dict(graph.nodes(data=True))
    for data in nodes.values():
        data["posterior"] = 0.0
        if data.get("kind") == "application":
            data.setdefault("score", 0.0)
    for names, count in zip(source.edge_names, counts.tolist(), strict=True):
        for name in names or ():
            nodes[name]["posterior"] += count
    return graph
