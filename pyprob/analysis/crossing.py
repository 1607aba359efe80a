"""Lifting crossing branches, so that each constituent covers one stretch of the sentence."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from pyprob.structures.tree import Tree, grow

LIFTED = "sentences whose crossing branches were lifted"
"""What each reader that lifts branches calls the sentences in its warning."""
VIRTUAL_ROOTS = ("ROOT", "VROOT", "TOP")
"""The labels of a top node that only holds a sentence and its punctuation together."""


@dataclass(eq=False)
class Branch:
    """A node of a tree whose branches may cross.

    `part` has its label and features. A preterminal has a `position` in the sentence, and its
    word is in `part`. A phrase has `children`, in any order.
    """

    part: Tree
    position: int | None = None
    children: list[Branch] = field(default_factory=list)
    is_head: bool = False

    def top_down(self) -> list[Branch]:
        """This node and all below it, each before its children."""
        found = [self]
        for branch in found:
            found.extend(branch.children)
        return found


def continuous(root: Branch) -> tuple[Tree, bool]:
    """The tree of `root` with its words in order, and whether a branch had to be lifted.

    A phrase with gaps keeps the stretch that has its head, or else its longest stretch. Its other
    daughters go up to the lowest phrase in which they leave no gap. A word that hangs from a
    virtual root, as punctuation does in NEGRA, makes no gap: it joins the lowest phrase around it.
    """
    is_virtual = root.part.label in VIRTUAL_ROOTS
    loose = {child for child in root.children if is_virtual and child.position is not None}
    branches = [branch for branch in root.top_down() if branch not in loose]
    words = sorted((branch for branch in branches if branch.position is not None), key=_position)
    spans = {word: (rank, rank + 1) for rank, word in enumerate(words)}
    kept: dict[Branch, list[Branch]] = {}
    lifted: dict[Branch, list[Branch]] = {}
    for phrase in (branch for branch in reversed(branches) if branch.position is None):
        daughters = [child for child in phrase.children if child not in loose]
        stretches: list[list[Branch]] = []
        arrived = [branch for child in daughters for branch in lifted.get(child, ())]
        for child in sorted(daughters + arrived, key=spans.__getitem__):
            if not stretches or spans[stretches[-1][-1]][1] != spans[child][0]:
                stretches.append([])
            stretches[-1].append(child)
        heads = {child for child in daughters if child.is_head} or set(daughters)
        with_head = (stretch for stretch in stretches if not heads.isdisjoint(stretch))
        best = max(with_head, key=lambda s: spans[s[-1]][1] - spans[s[0]][0], default=[])
        kept[phrase] = best
        lifted[phrase] = [
            child for stretch in stretches if stretch is not best for child in stretch
        ]
        spans[phrase] = (spans[best[0]][0], spans[best[-1]][1]) if best else (0, 0)
    starts = {branch: _position(words[spans[branch][0]]) for branch in branches[1:]}
    waiting = sorted(loose, key=_position, reverse=True)
    return grow(_events(root, kept, starts, waiting)), any(lifted.values())


def _position(word: Branch) -> int:
    return word.position or 0


def _events(
    root: Branch, kept: dict[Branch, list[Branch]], starts: dict[Branch, int], loose: list[Branch]
) -> Iterator[Tree | str | None]:
    """Yield the events for `grow`, with the `kept` daughters of each phrase.

    `loose` has the words that hung from a virtual root, last first. Each goes before the first node
    that starts after it.
    """
    yield root.part
    stack: list[Branch | None] = [*reversed(kept[root])]
    while stack:
        if (branch := stack.pop()) is None:
            yield None
            continue
        while loose and _position(loose[-1]) < starts[branch]:
            yield from loose.pop().part.walk()
        if branch.position is None:
            yield branch.part
            stack += [None, *reversed(kept[branch])]
        else:
            yield from branch.part.walk()
    for word in reversed(loose):
        yield from word.part.walk()
    yield None


def lifted_heads(given: Mapping[int, int]) -> dict[int, int]:
    """Raise the dependent of the shortest crossing arc, until none crosses.

    `given` has the head of each word. Words count from 1, and 0 is the root.
    """
    heads = dict(given)

    def crosses(dependent: int) -> bool:
        head = heads[dependent]
        low, high = sorted((head, dependent))
        return head != 0 and not all(dominates(head, inner) for inner in range(low + 1, high))

    def dominates(head: int, index: int) -> bool:
        while index not in (head, 0):
            index = heads[index]
        return index == head

    crossing = set(filter(crosses, heads))
    while crossing:
        shortest = min(crossing, key=lambda index: (abs(heads[index] - index), index))
        old = heads[shortest]
        heads[shortest] = heads[old]
        if not crosses(shortest):
            crossing.remove(shortest)
        # Only the old head has lost descendants, so only its arcs can begin to cross.
        crossing.update(
            [d for d, h in heads.items() if h == old and d not in crossing and crosses(d)]
        )
    return heads
