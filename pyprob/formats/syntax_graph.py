"""A sentence as NEGRA export and TIGER-XML give it: words and phrases that name their mother."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from pyprob.analysis.analysis import Analysis
from pyprob.analysis.crossing import LIFTED, VIRTUAL_ROOTS, Branch, continuous
from pyprob.analysis.dialects import trace
from pyprob.analysis.function_tags import with_function
from pyprob.errors import DataError, Place
from pyprob.formats.item import Item
from pyprob.structures.tree import TRACE, UNNAMED_ROOT, Tree, grow, node, within_depth_limit
from pyprob.structures.values import Features
from pyprob.support.notices import Notice

_NO_VALUE = ("", "-", "--")
_HEAD_FUNCTIONS = ("HD", "H", "HEAD")
_SECONDARY = "sentences whose secondary edges are left out"


@dataclass
class GraphNode:
    """A phrase, or a preterminal with its `word`. `function` labels the edge from its mother."""

    name: str
    label: str
    place: Place
    word: str | None = None
    mother: str | None = None
    function: str = ""
    attributes: Mapping[str, str] = field(default_factory=dict)
    has_secondary_edge: bool = False


def graph_item(
    nodes: Sequence[GraphNode], name: str | None, place: Place
) -> Iterator[Item | Notice]:
    """The item for `nodes`, whose words are in order, and the notices of what it lacks."""
    if all(given.word is None for given in nodes):
        raise DataError("the sentence has no words", place)
    tree, was_lifted = continuous(_root(nodes))
    tree = grow(within_depth_limit(tree.walk(), place))
    yield Item(tree.words(), place, Analysis(tree), id=name)
    if was_lifted:
        yield Notice(LIFTED, place)
    if any(given.has_secondary_edge for given in nodes):
        yield Notice(_SECONDARY, place)


def _root(nodes: Sequence[GraphNode]) -> Branch:
    """A node `ROOT` over all nodes without a mother. It replaces the data's own virtual root."""
    root = Branch(node(UNNAMED_ROOT))
    branches: dict[str, Branch] = {}
    for position, given in enumerate(nodes):
        if given.name in branches:
            raise DataError(f"there are two nodes called {given.name}", given.place)
        is_phrase, is_head = given.word is None, given.function.upper() in _HEAD_FUNCTIONS
        is_root = is_phrase and given.mother is None and given.label.upper() in VIRTUAL_ROOTS
        branch = Branch(_part(given), None if is_phrase else position, is_head=is_head)
        branches[given.name] = root if is_root else branch
    for given in nodes:
        mother = root if given.mother is None else branches.get(given.mother)
        if mother is None or mother.position is not None:
            raise DataError(f"there is no phrase {given.mother} to be the mother", given.place)
        if branches[given.name] is not root:
            mother.children.append(branches[given.name])
    reached = set(root.top_down())
    for given in nodes:
        if branches[given.name] not in reached:
            raise DataError("the mothers of this node go round in a circle", given.place)
        if given.word is None and not branches[given.name].children:
            raise DataError(f"the phrase {given.name} has no daughters", given.place)
    return root


def _part(given: GraphNode) -> Tree:
    """The tree node for `given`, with its features and any word, but without daughters."""
    if given.word is not None and given.label == TRACE:
        return trace(given.word)
    features = Features()
    values = {**given.attributes, "function": given.function}
    features.update({key: value for key, value in values.items() if value not in _NO_VALUE})
    part = node(given.label, with_function(given.label, given.function), features)
    part.children = [] if given.word is None else [given.word]
    return part
