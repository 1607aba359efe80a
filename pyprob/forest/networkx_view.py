"""Forests as networkx graphs, and back. docs/forests.md describes the attributes."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import networkx as nx

from pyprob.errors import DataError, warn
from pyprob.forest.labels import NO_STEP, Constituent, Step, Unpacker
from pyprob.forest.packed import Builder, Packed
from pyprob.hypergraph.hypergraph import NOTHING

_OR_KINDS = ("constituent", "helper")


def to_graph(tokens: Sequence[str], packed: Packed, unpacker: Unpacker | None) -> nx.DiGraph[int]:
    """OR nodes keep their numbers, and the AND nodes follow them."""
    roots = packed.graph.roots.tolist()
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.graph.update(tokens=list(tokens), root=roots[0] if roots else None, unpacker=unpacker)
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
        below[node], above[node] = {}, {}
        below[head][node] = above[node][head] = {}
        for daughter in daughters:
            below[node][daughter] = above[daughter][node] = {}
    return graph


def from_graph(graph: nx.DiGraph[Any]) -> tuple[list[str], Packed, Unpacker | None]:
    """An application that has lost a daughter is dropped, and so is all that depended on it."""
    if not isinstance(graph, nx.DiGraph) or not {"tokens", "root"} <= graph.graph.keys():
        raise DataError("a forest's graph is a DiGraph with the attributes `tokens` and `root`")
    tokens, root = graph.graph["tokens"], graph.graph["root"]
    if not isinstance(tokens, list | tuple) or not all(isinstance(t, str) for t in tokens):
        raise DataError(f"the graph's `tokens` must be a list of str, not {tokens!r}")
    builder = Builder()
    if root not in graph:
        if root is not None and "unpacker" not in graph.graph:
            raise DataError(f"the root {root!r} is not a node of the graph")
        return list(tokens), builder.finish(builder.node(None)), None
    reachable = nx.descendants(graph, root) | {root}
    kinds = {node: _attribute(graph, node, "kind") for node in graph if node in reachable}
    numbers = {
        node: builder.node(_constituent(graph, node, len(tokens)))
        for node, kind in kinds.items()
        if kind in _OR_KINDS
    }
    if root not in numbers:
        raise DataError(f"the root {root!r} must be a constituent or a helper")
    unpacker = graph.graph.get("unpacker")
    for head, number in numbers.items():
        for node in graph.successors(head):
            if kinds[node] != "application":
                raise DataError(f"node {node!r}, below {head!r}, must be of kind 'application'")
            daughters = _attribute(graph, node, "daughters")
            if not isinstance(daughters, list | tuple):
                raise DataError(f"the `daughters` of {node!r} must be a tuple of nodes")
            if lost := [daughter for daughter in daughters if not graph.has_edge(node, daughter)]:
                # In an application built by hand, this is more likely a slip than pruning.
                if "step" not in graph.nodes[node]:
                    raise DataError(f"the graph has no edge from {node!r} to {lost[0]!r}")
                continue
            if not all(daughter in numbers for daughter in daughters):
                raise DataError(f"the daughters of {node!r} must be constituents or helpers")
            _check_spans(graph, head, daughters)
            if "step" not in graph.nodes[node] and unpacker is not None:
                warn(f"application {node!r} is not the grammar's, so no analysis has features")
                unpacker = None
            builder.edge(number, _step(graph, head, node), [numbers[d] for d in daughters])
    packed = builder.finish(numbers[root])
    _check_top(packed, len(tokens))
    return list(tokens), packed, unpacker


def _attribute(graph: nx.DiGraph[Any], node: Hashable, name: str) -> Any:
    if name not in graph.nodes[node]:
        raise DataError(f"node {node!r} of the graph lacks the attribute `{name}`")
    return graph.nodes[node][name]


def _constituent(graph: nx.DiGraph[Any], node: Hashable, length: int) -> Constituent | None:
    if graph.nodes[node]["kind"] == "helper" and graph.nodes[node].get("label") != "":
        return None
    label, start, end = (_attribute(graph, node, name) for name in ("label", "start", "end"))
    if not (all(isinstance(n, Integral) for n in (start, end)) and 0 <= start <= end <= length):
        raise DataError(f"node {node!r} spans {start!r} to {end!r}, but there are {length} tokens")
    return Constituent(
        str(label), str(graph.nodes[node].get("category", label)), int(start), int(end)
    )


def _check_spans(graph: nx.DiGraph[Any], head: Hashable, daughters: Sequence[Hashable]) -> None:
    mother = graph.nodes[head]
    spans = [graph.nodes[d] for d in daughters if graph.nodes[d]["kind"] == "constituent"]
    bounds = [bound for span in spans for bound in (span["start"], span["end"])]
    if mother["kind"] == "constituent":
        bounds = [mother["start"], *bounds, mother["end"]]
    if bounds != sorted(bounds):
        raise DataError(f"the daughters {daughters!r} do not lie in order within {head!r}")


def _step(graph: nx.DiGraph[Any], head: Hashable, node: Hashable) -> Step:
    attributes = graph.nodes[node]
    step: Step = attributes.get("step", NO_STEP)
    if graph.nodes[head]["kind"] == "constituent":
        return replace(step, rule=str(_attribute(graph, node, "rule")))
    return step


def _check_top(packed: Packed, length: int) -> None:
    """Each analysis must be one tree over all tokens, and a cycle must add constituents to it."""
    helpers: nx.DiGraph[int] = nx.DiGraph()
    for head, *tails in packed.graph.edges():
        if packed.nodes[head] is None:
            helpers.add_edges_from((head, tail) for tail in tails if tail != NOTHING)
    if not nx.is_directed_acyclic_graph(helpers):
        raise DataError("the graph has a cycle of helpers alone")
    for root in packed.graph.roots.tolist():
        above = {root} | nx.descendants(helpers, root) if root in helpers else {root}
        for node in above:
            if (top := packed.nodes[node]) and (top.start, top.end) != (0, length):
                raise DataError(f"the root {top.label} does not span all {length} tokens")
            if top is None and any(
                (left == NOTHING) == (right == NOTHING) for _, left, right in packed.edges_of(node)
            ):
                raise DataError("each application of a helper at the root needs one daughter")
