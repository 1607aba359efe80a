"""What there is to show of a sentence, as plain data that every format can write."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from pyprob.display.lettering import figure
from pyprob.structures.tree import Tree


@dataclass(frozen=True)
class Entry:
    """An analysis to show. If a model chose it, the last three fields are those of its `Ranked`."""

    tree: Tree
    lfg: bool
    probability: float | None = None
    reranked: bool = False
    fallback: bool = False

    @classmethod
    def ranked(cls, ranked: Any) -> Entry:
        """The entry for a model's `Ranked`."""
        analysis = ranked.analysis
        return cls(
            analysis.tree, analysis.lfg, ranked.probability, ranked.reranked, ranked.fallback
        )

    def remark(self) -> str:
        """The text beside the analysis: its probability, or that it is a fallback."""
        if self.fallback:
            return "a fallback, for there is no valid derivation"
        if self.probability is None:
            return ""
        return (
            f"probability {figure(self.probability)}" + ", from a list of the best" * self.reranked
        )


@dataclass(eq=False)
class Node:
    """A constituent of a forest. A hidden one has no `label`.

    It is `partial` if some of its `applications` are left out.
    """

    label: str
    category: str
    start: int
    end: int
    posterior: float | None
    applications: list[Application] = field(default_factory=list, repr=False)
    partial: bool = False

    @property
    def name(self) -> str:
        """The label, or in parentheses the name of a hidden category."""
        hidden = re.search(r"@?\w+", self.category)
        return self.label or f"({hidden[0] if hidden else self.category})"

    @property
    def has_choice(self) -> bool:
        """Whether each application is drawn as a point of its own."""
        return len(self.applications) > 1 or self.partial


@dataclass(eq=False)
class Application:
    """One way to make a constituent. A child is a constituent, or the position of a word."""

    rule: str
    children: list[Node | int]
    posterior: float | None


@dataclass
class Diagram:
    """A packed forest. `notes` say what its numbers mean, and what is left out."""

    tokens: Sequence[str]
    nodes: list[Node]
    notes: list[str]


@dataclass
class Section:
    """All that is shown of one sentence. `notes` say how many analyses it has, or why none."""

    sentence: str
    notes: list[str]
    entries: list[Entry]
    diagram: Diagram | None

    def titled(self) -> list[tuple[str, Entry]]:
        """Each analysis with its heading."""
        return [
            (": ".join(filter(None, [f"Analysis {rank}", entry.remark()])), entry)
            for rank, entry in enumerate(self.entries, 1)
        ]
