"""XLE's choice space: counting its readings, and listing them lazily.

A *choice* splits a context into alternatives, exactly one of which holds where the context does.
A *context* is True, False, the name of an alternative, or ("and" | "or" | "not", contexts...).
A *reading* is the set of the alternatives that hold.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

Context = bool | str | tuple[Any, ...]

# The choices that are still open, by number and in order, each with what is left of its context.
# A requirement is a last choice with no alternatives, whose context must come out true.
_State = tuple[tuple[int, Context], ...]


def holds(context: Context, reading: frozenset[str]) -> bool:
    """Whether `context` is true in `reading`."""
    if not isinstance(context, tuple):
        return context is True or context in reading
    operator, *parts = context
    values = (holds(part, reading) for part in parts)
    return all(values) if operator == "and" else any(values) != (operator == "not")


def _simplified(context: Context, known: Mapping[str, bool]) -> Context:
    """`context` with the `known` alternatives replaced by their truth values, and reduced."""
    if not isinstance(context, tuple):
        return context if isinstance(context, bool) else known.get(context, context)
    operator: str = context[0]
    parts = [_simplified(part, known) for part in context[1:]]
    if operator == "not":
        return not parts[0] if isinstance(parts[0], bool) else ("not", parts[0])
    decisive: bool = operator == "or"
    if decisive in parts:
        return decisive
    parts = [part for part in parts if part is not (not decisive)]
    return (operator, *parts) if len(parts) > 1 else parts[0] if parts else not decisive


def names_in(context: Context) -> Iterator[str]:
    """Yield the alternatives that `context` mentions."""
    if isinstance(context, tuple):
        for part in context[1:]:
            yield from names_in(part)
    elif isinstance(context, str):
        yield context


class ChoiceSpace:
    """The readings of `choices` in which all that is `required` holds.

    The context of a choice mentions only the alternatives of earlier ones.
    """

    def __init__(
        self, choices: Sequence[tuple[list[str], Context]], required: Sequence[Context] = ()
    ) -> None:
        entries = [*choices, *(([], context) for context in required)]
        self._alternatives = [names for names, _ in entries]
        self._owner = {name: index for index, (names, _) in enumerate(entries) for name in names}
        self._start = self._narrowed(tuple(enumerate(context for _, context in entries)), {})
        self._counts: dict[_State, int] = {}

    def count(self) -> int:
        """The number of readings. Choices that no longer depend on each other count apart."""
        return self._count(self._start)

    def readings(self) -> Iterator[frozenset[str]]:
        """Each reading, in the order of the alternatives."""
        stack = [(self._start, frozenset[str]())]
        while stack:
            state, taken = stack.pop()
            if state == ():
                yield taken
            elif state is not None and self._count(state):
                stack += [(rest, taken | {name}) for name, rest in self._branches(state)][::-1]

    def _branches(self, state: _State) -> Iterator[tuple[str, _State | None]]:
        """Yield each alternative of the first open choice, with the state after taking it."""
        names = self._alternatives[state[0][0]]
        for name in names:
            yield name, self._narrowed(state[1:], {other: other == name for other in names})

    def _narrowed(self, state: _State, known: dict[str, bool]) -> _State | None:
        """`state` once the alternatives `known` are settled, or None if a requirement fails."""
        left = []
        for index, before in state:
            context, names = _simplified(before, known), self._alternatives[index]
            if context is False:
                if not names:
                    return None
                known.update(dict.fromkeys(names, False))
            elif names or context is not True:
                left.append((index, context))
        return tuple(left)

    def _count(self, state: _State | None) -> int:
        """The number of readings of `state`: the product of those of its independent parts.

        Each part is counted once, as the sum over the branches of its first choice.
        """
        if state is None:
            return 0
        parts, counts = self._parts(state), self._counts
        stack: list[tuple[_State, list[list[_State]] | None]] = [(part, None) for part in parts]
        while stack:
            part, branches = stack.pop()
            if branches is not None:
                counts[part] = sum(
                    math.prod(map(counts.__getitem__, branch)) for branch in branches
                )
            elif part not in counts:
                branches = [self._parts(r) for _, r in self._branches(part) if r is not None]
                stack += [
                    (part, branches),
                    *((inner, None) for branch in branches for inner in branch),
                ]
        return math.prod(map(counts.__getitem__, parts))

    def _parts(self, state: _State) -> list[_State]:
        """Split `state` into groups of choices that do not depend on each other."""
        leader = {index: index for index, _ in state}

        def find(index: int) -> int:
            while leader[index] != index:
                leader[index] = index = leader[leader[index]]
            return index

        for index, context in state:
            for name in names_in(context):
                leader[find(self._owner[name])] = find(index)
        parts: dict[int, list[tuple[int, Context]]] = {}
        for entry in state:
            parts.setdefault(find(entry[0]), []).append(entry)
        return [tuple(part) for part in parts.values()]
