"""Compiling a networkx graph into the arrays of a forest, and refusing one that is no forest."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from pyprob.errors import DataError, warn
from pyprob.forest.applications import score_problem
from pyprob.forest.base import BaseForest
from pyprob.forest.labels import NO_STEP, Constituent, Step
from pyprob.forest.networkx_view import EdgeName, Origin, edge_names, to_graph
from pyprob.forest.packed import Builder, Packed
from pyprob.hypergraph.hypergraph import NOTHING

_OR_KINDS = ("constituent", "helper")
_NO_ANALYSIS = "the graph has no complete analysis below its root"


class CompiledGraph(NamedTuple):
    """The arrays of a graph. `origin` is the forest that can unpack them, if there is one.

    `failure` is the reason to give if there is no analysis.
    """

    tokens: list[str]
    packed: Packed
    origin: BaseForest | None
    failure: str
    edge_names: list[EdgeName | None]


def compile_graph(graph: nx.DiGraph[Any]) -> CompiledGraph:
    """Check `graph`, and compile the analyses below its root.

    A forest's own graph gives back the very same arrays unless it was pruned, so that even ties
    and random draws come out as they do for the forest.
    """
    if not isinstance(graph, nx.DiGraph) or not {"tokens", "root"} <= graph.graph.keys():
        raise DataError("a forest's graph is a DiGraph with the attributes `tokens` and `root`")
    tokens = graph.graph["tokens"]
    if not isinstance(tokens, list | tuple) or not all(isinstance(t, str) for t in tokens):
        raise DataError(f"the graph's `tokens` must be a list of str, not {tokens!r}")
    unpacker = graph.graph.get("unpacker")
    if unpacker is not None and not isinstance(unpacker, Origin):
        raise DataError(f"the graph's `unpacker` is not one that a forest gave it: {unpacker!r}")
    origin = None if unpacker is None else unpacker.forest
    if origin is not None and _has_same_structure(graph, to_graph(origin)):
        packed = with_written_scores(origin.packed, graph)
        return CompiledGraph(list(tokens), packed, origin, _NO_ANALYSIS, list(edge_names(packed)))
    return _Compiler(graph, list(tokens), origin).compile()


def with_written_scores(packed: Packed, graph: nx.DiGraph[Any]) -> Packed:
    """`packed` with the scores on its own `graph`, or `packed` itself if it has them already."""
    written = _written_scores(graph)
    scores = np.array([_edge_score(written, name) for name in edge_names(packed)])
    return (
        packed if np.array_equal(scores, packed.step_scores()) else packed.with_edge_scores(scores)
    )


def _written_scores(graph: nx.DiGraph[Any]) -> dict[Hashable, float]:
    for above, below, data in graph.edges(data=True):
        if "score" in data:
            raise DataError(
                f"the edge from {above!r} to {below!r} has a score, but scores belong on nodes"
            )
    written = {node: data["score"] for node, data in graph.nodes.items() if "score" in data}
    for node, score in written.items():
        if problem := score_problem(score):
            raise DataError(f"node {node!r} of the graph has the score {score!r}, {problem}")
    return {node: float(score) for node, score in written.items()}


def _edge_score(written: Mapping[Hashable, float], name: EdgeName) -> float:
    """A score on a constituent counts for each application that makes it."""
    mother, application = name
    return written.get(mother, 0.0) + written.get(application, 0.0)


def _has_same_structure(graph: nx.DiGraph[Any], original: nx.DiGraph[int]) -> bool:
    """Whether `graph` is `original`, apart from scores and attributes that were added."""
    if len(graph) != len(original) or any(
        graph.graph[name] != original.graph[name] for name in ("tokens", "root")
    ):
        return False
    nodes, below = dict(graph.nodes(data=True)), dict(graph.adjacency())
    for (node, data), (_, successors) in zip(
        original.nodes.items(), original.adjacency(), strict=True
    ):
        data.pop("score", None)
        if node not in nodes or not data.items() <= nodes[node].items():
            return False
        if successors.keys() != below[node].keys():
            return False
    return True


class _Compiler:
    """Compiles a graph that was pruned, or built from nothing."""

    def __init__(
        self, graph: nx.DiGraph[Any], tokens: list[str], origin: BaseForest | None
    ) -> None:
        self._graph, self._tokens, self._origin = graph, tokens, origin
        self._nodes: dict[Hashable, dict[str, Any]] = dict(graph.nodes(data=True))
        # Listed analyses carry their own words, which need not be the graph's tokens.
        self._is_listed = origin is not None and origin.is_listed

    def compile(self) -> CompiledGraph:
        graph, builder = self._graph, Builder()
        root = _node_name(graph.graph["root"])
        self._check_nodes()
        if root not in graph:
            if root is not None and "unpacker" not in graph.graph:
                raise DataError(f"the root {root!r} is not a node of the graph")
            empty = builder.finish(builder.node(None))
            return CompiledGraph(self._tokens, empty, self._origin, _NO_ANALYSIS, [])
        reachable = nx.descendants(graph, root) | {root}
        numbers = {
            node: builder.node(self._constituent(node))
            for node in graph
            if node in reachable and self._attribute(node, "kind") in _OR_KINDS
        }
        if root not in numbers:
            raise DataError(f"the root {root!r} must be a constituent or a helper")

        # While the builder drops and reorders edges, each has only its index in `names` for a step.
        names: list[EdgeName | None] = [None]
        for mother, number in numbers.items():
            for application in graph.successors(mother):
                daughters = self._daughters(mother, application, numbers)
                if daughters is not None:
                    builder.edge(number, Step(number=len(names)), [numbers[d] for d in daughters])
                    names.append((mother, application))
        packed = builder.finish(numbers[root])
        names = [names[packed.steps[index].number] for index in packed.edge_step.tolist()]
        written = _written_scores(graph)
        packed = packed.with_edge_steps(self._step(name, written) for name in names)
        self._check_trees(packed)
        return CompiledGraph(self._tokens, packed, self._origin, self._failure(numbers), names)

    def _check_nodes(self) -> None:
        """Find misspelt kinds, and the stale `daughters` that renaming the nodes leaves."""
        for node, data in self._nodes.items():
            kind, daughters = data.get("kind"), data.get("daughters")
            if kind == "application" and isinstance(daughters, list | tuple):
                names = [*map(_node_name, daughters)]
                for below in (below for below in self._graph.succ[node] if below not in names):
                    raise DataError(
                        f"the graph has an edge from {node!r} to {below!r}, which is not among its "
                        f"`daughters` {daughters!r}. If you rename nodes, rename them in "
                        "`daughters` and `root` too"
                    )
            elif kind not in (None, "application", *_OR_KINDS) and self._graph.pred[node]:
                raise DataError(
                    f"node {node!r} has the kind {kind!r}, and not 'constituent', 'helper' or "
                    "'application'"
                )

    def _attribute(self, node: Hashable, name: str) -> Any:
        if name not in self._nodes[node]:
            raise DataError(f"node {node!r} of the graph lacks the attribute `{name}`")
        return self._nodes[node][name]

    def _constituent(self, node: Hashable) -> Constituent | None:
        data, length = self._nodes[node], len(self._tokens)
        if data["kind"] == "helper" and data.get("label") != "":
            return None
        label, start, end = (self._attribute(node, name) for name in ("label", "start", "end"))
        is_span = all(isinstance(bound, Integral) for bound in (start, end)) and 0 <= start <= end
        if not is_span or (end > length and not self._is_listed):
            raise DataError(
                f"node {node!r} spans {start!r} to {end!r}, but there are {length} tokens"
            )
        return Constituent(str(label), str(data.get("category", label)), int(start), int(end))

    def _daughters(
        self, mother: Hashable, application: Hashable, or_nodes: Mapping[Hashable, int]
    ) -> Sequence[Hashable] | None:
        """The daughters of `application`, or None if pruning has taken one away."""
        data = self._nodes[application]
        if data["kind"] != "application":
            raise DataError(
                f"node {application!r}, below {mother!r}, must be of kind 'application'"
            )
        daughters = self._attribute(application, "daughters")
        if not isinstance(daughters, list | tuple):
            raise DataError(f"the `daughters` of {application!r} must be a tuple of nodes")
        daughters, below = tuple(map(_node_name, daughters)), self._graph.succ[application]
        for daughter in daughters:
            if not isinstance(daughter, Hashable) or daughter not in below:
                if "step" in data:
                    return None
                # In an application built by hand, this is more likely a slip than pruning.
                raise DataError(f"the graph has no edge from {application!r} to {daughter!r}")
        if not all(daughter in or_nodes for daughter in daughters):
            raise DataError(f"the daughters of {application!r} must be constituents or helpers")
        self._check_order(mother, daughters)
        if "step" not in data and self._origin is not None:
            if self._origin.unpacker is not None:
                warn(
                    f"application {application!r} is not the grammar's, so no analysis has features"
                )
            self._origin, self._is_listed = None, False
        return daughters

    def _check_order(self, mother: Hashable, daughters: Sequence[Hashable]) -> None:
        above, below = self._nodes[mother], (self._nodes[daughter] for daughter in daughters)
        spans = [data for data in below if data["kind"] == "constituent"]
        bounds = [bound for span in spans for bound in (span["start"], span["end"])]
        if above["kind"] == "constituent":
            bounds = [above["start"], *bounds, above["end"]]
        if bounds != sorted(bounds):
            raise DataError(f"the daughters {daughters!r} do not lie in order within {mother!r}")

    def _step(self, name: EdgeName | None, written: Mapping[Hashable, float]) -> Step:
        if name is None:
            return NO_STEP
        mother, application = name
        step = self._nodes[application].get("step", NO_STEP)
        if not isinstance(step, Step):
            raise DataError(f"the `step` of node {application!r} is not one that a forest gave it")
        rule, score = step.rule, _edge_score(written, name)
        if self._nodes[mother]["kind"] == "constituent":
            rule = str(self._attribute(application, "rule"))
        return (
            step
            if (rule, score) == (step.rule, step.score)
            else replace(step, rule=rule, score=score)
        )

    def _failure(self, or_nodes: Mapping[Hashable, int]) -> str:
        for node in or_nodes:
            if not self._graph.succ[node]:
                return f"{_NO_ANALYSIS}: no application makes node {node!r}"
        return _NO_ANALYSIS

    def _check_trees(self, packed: Packed) -> None:
        """Each analysis must be one tree over all tokens, and a cycle must add constituents."""
        helpers: nx.DiGraph[int] = nx.DiGraph()
        for head, *tails in packed.graph.edges():
            if packed.nodes[head] is None:
                helpers.add_edges_from((head, tail) for tail in tails if tail != NOTHING)
        if not nx.is_directed_acyclic_graph(helpers):
            raise DataError("the graph has a cycle of helpers alone")
        length = len(self._tokens)
        for root in packed.graph.roots.tolist():
            for node in {root} | nx.descendants(helpers, root) if root in helpers else {root}:
                top = packed.nodes[node]
                if top and (top.start, top.end) != (0, length) and not self._is_listed:
                    raise DataError(f"the root {top.label} does not span all {length} tokens")
                if top is None and any(
                    (left == NOTHING) == (right == NOTHING)
                    for _, left, right in packed.edges_of(node)
                ):
                    raise DataError("each application of a helper at the root needs one daughter")
        _check_order_through_helpers(packed)


def _node_name(given: Any) -> Any:
    """JSON turns a tuple in an attribute into a list, which cannot name a node."""
    return tuple(map(_node_name, given)) if isinstance(given, list | tuple) else given


def _check_order_through_helpers(packed: Packed) -> None:
    graph, (start, end) = packed.graph, packed.spans()
    head, left, right = graph.head, graph.left, graph.right
    is_wrong = (
        (end[left] > start[right])
        | (np.minimum(start[left], start[right]) < start[head])
        | (np.maximum(end[left], end[right]) > end[head])
    )
    for node in head[is_wrong].tolist():
        label = (packed.nodes[node] and packed.nodes[node].label) or "helper"
        raise DataError(
            f"the daughters below the {label} from {start[node]} to {end[node]} do not lie in "
            "order within it"
        )
