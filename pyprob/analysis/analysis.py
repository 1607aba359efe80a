"""One analysis of a sentence, whatever its source: a tree, a feature graph, and phi."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

from pyprob.display import text
from pyprob.errors import DataError
from pyprob.structures.feature_graph import from_table, shape, to_table
from pyprob.structures.tree import Tree, grow, node
from pyprob.structures.validity import Violation, is_governable, violations
from pyprob.structures.values import Features


class Analysis:
    """A tree whose nodes have features. If `lfg`, those are the units of one f-structure.

    Analyses are equal if their trees are, and their f-structures have the same shape, with the
    same sharing and the same phi.
    """

    def __init__(self, tree: Tree, *, lfg: bool = False) -> None:
        self.lfg = lfg
        self.skeleton = tree
        self._instantiate: Callable[[], Tree] | None = None

    @classmethod
    def lazy(cls, skeleton: Tree, instantiate: Callable[[], Tree], *, lfg: bool) -> Analysis:
        """An analysis whose brackets are known, and whose features come on first use."""
        analysis = cls(skeleton, lfg=lfg)
        analysis._instantiate = instantiate
        return analysis

    @cached_property
    def tree(self) -> Tree:
        """The tree, with every category fully instantiated."""
        return self.skeleton if self._instantiate is None else self._instantiate()

    @property
    def features(self) -> Features:
        """The f-structure, or else the features or arguments of the root."""
        return self.tree.features

    def phi(self, constituent: Tree) -> Features:
        """The unit of the feature graph that belongs to a node of `tree`."""
        return constituent.features

    def brackets(self) -> str:
        """The tree in brackets, with the names of its categories only."""
        return self.skeleton.brackets()

    def matrix(self) -> str:
        """`features` as an attribute-value matrix."""
        return text.matrix(self.features)

    def pretty(self) -> str:
        """The tree, a constituent to a line, and the matrix, with numbers that show phi."""
        return text.pretty(self.tree, linked=self.lfg)

    def to_svg(self) -> str:
        """A picture of the tree and its matrices, with sharing and phi; see docs/pictures.md."""
        from pyprob.display import svg_trees

        return svg_trees.draw(self.tree, self.lfg).svg()

    def to_dot(self) -> str:
        """The tree and any f-structure as a graph for Graphviz."""
        from pyprob.display import dot

        return dot.analysis(self.tree, self.lfg)

    def to_latex(self) -> str:
        """The tree and its matrices, for a document with the packages `forest` and `amsmath`."""
        from pyprob.display import latex

        return latex.analysis(self.tree, self.lfg)

    def _repr_html_(self) -> str:
        from pyprob.display import content, page

        return page.analysis(content.Entry(self.tree, self.lfg))

    def violations(self, governable: Iterable[str] | None = None) -> list[Violation]:
        """The validity conditions of LFG that this analysis breaks, and where.

        `governable` replaces the usual list of the functions that a PRED must govern.
        """
        test = is_governable if governable is None else {g.upper() for g in governable}.__contains__
        return violations(self.tree, test, with_fstructure=self.lfg)

    def to_json(self) -> dict[str, Any]:
        """All of the analysis, as data for `json.dumps`; see docs/formats.md."""
        numbers, units = to_table([subtree.features for subtree in self.tree.subtrees()])
        phi = iter(numbers)
        entries: list[Any] = []
        for item in self.tree.walk():
            if isinstance(item, Tree):
                entry = {"label": item.label, "children": len(item.children), "phi": next(phi)}
                entries.append(
                    entry | ({} if item.category == item.label else {"category": item.category})
                )
            elif item is not None:
                entries.append(item)
        return {"lfg": self.lfg, "tree": entries, "units": units}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Analysis:
        """The analysis that `to_json` gave `data` for."""
        try:
            tree = grow(_events(data["tree"], from_table(data["units"])))
            return cls(tree, lfg=bool(data["lfg"]))
        except (AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise DataError(f"this is not an analysis: {cause}") from None

    def feature_shape(self) -> object:
        return shape([part.features for part in self.tree.subtrees()]) if self.lfg else None

    def __getstate__(self) -> dict[str, Any]:
        """The features are fetched from Prolog now, so that a copy needs no grammar."""
        return vars(self) | {"skeleton": self.tree, "_instantiate": None, "tree": self.tree}

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Analysis)
            and self.tree == other.tree
            and self.feature_shape() == other.feature_shape()
        )

    def __hash__(self) -> int:
        return hash(self.brackets())

    def __str__(self) -> str:
        return self.pretty() if self.lfg else str(self.tree)

    def __repr__(self) -> str:
        return f"<Analysis {self.brackets()}>"


def _events(entries: list[Any], units: list[Features]) -> Iterator[Tree | str | None]:
    missing: list[int] = []
    for entry in entries:
        if missing:
            missing[-1] -= 1
        match entry:
            case str():
                yield entry
            case {"label": str(label), "children": int(count), "phi": int(phi)} if phi >= 0:
                yield node(label, str(entry.get("category", label)), units[phi])
                missing.append(count)
            case _:
                raise ValueError(f"{entry!r} is neither a word nor a node")
        while missing and missing[-1] == 0:
            missing.pop()
            yield None
