"""Making the items of a corpus from forests that come as networkx graphs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from pyprob.analysis.analysis import Analysis
from pyprob.analysis.brackets import as_analyses
from pyprob.errors import DataError, Place, blaming
from pyprob.forest.forest import Forest, as_forest, is_forest_or_graph
from pyprob.forest.partial_tree import within
from pyprob.forest.select import select
from pyprob.formats.item import Item
from pyprob.grammar.grammar import grammar_of


def graph_items(pairs: Iterable[Any]) -> list[Item]:
    """An item for each pair of a graph and its gold tree, with the grammar that made the graphs."""
    if is_forest_or_graph(pairs) or not isinstance(pairs, Iterable):
        raise DataError("from_graphs takes a list of pairs, as in [(graph, gold_tree), ...]")
    items = []
    for number, pair in enumerate(pairs, 1):
        place = Place(f"<graph {number}>")
        with blaming(place):
            items.append(_item(pair, place))
    grammar = grammar_of(item.forest for item in items if item.forest)
    return [replace(item, grammar=grammar) for item in items]


def _item(pair: Any, place: Place) -> Item:
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise DataError(
            f"expected a pair of a graph and its gold tree, not a {type(pair).__name__}; "
            "a graph without a gold tree is (graph, None)"
        )
    graph, tree = pair
    forest = as_forest(graph).verified
    if tree is None:
        return Item(forest.tokens, place, forest=forest)
    gold = _gold_analysis(tree, forest, place)
    return Item(forest.tokens, place, gold, forest, select(forest, gold), from_graph=True)


def _gold_analysis(tree: Any, forest: Forest, place: Place) -> Analysis:
    analyses = as_analyses(tree, place)
    if len(analyses) != 1:
        raise DataError(f"expected one gold tree for the graph, not {len(analyses)}")
    readings = [forest, *forest.other_tokenisations()]
    return within(analyses[0], readings)
