"""NLTK's .cfg and .fcfg grammars, translated into pyprob's notation.

Each rule stays on the line of its production, so errors and rule places need no mapping.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from nltk.featstruct import SLASH, TYPE, FeatDict, FeatList, FeatStructReader
from nltk.grammar import FeatStructNonterminal, Nonterminal, read_grammar, standard_nonterm_parser
from nltk.sem.logic import Expression, Variable

from pyprob.errors import GrammarError, Place
from pyprob.support.nesting import check_nesting, too_deep
from pyprob.support.prolog_syntax import quoted

_SIGNS = {True: "(+)", False: "(-)"}
# Marks around each variable, and around each simple value, while a rule is being written.
_NAME, _VALUE = "\0", "\1"
_NESTING = re.compile(r"""'[^']*'|"[^"]*"|([][(){}/,|]|(?<![/\s])\s+(?![/\s]))""")
_ReadCategory = Callable[[str, int], tuple[Any, int]]


def to_prolog(text: str, name: str, *, features: bool) -> str:
    """The Prolog text of the NLTK grammar `text`, from the file `name`."""
    read: _ReadCategory = standard_nonterm_parser
    if features:
        read = FeatStructReader((SLASH, TYPE), FeatStructNonterminal).read_partial
    read = _with_cache(read)
    start = None
    productions = []
    for number, line in _logical_lines(text):
        if features:
            _check_depth(line, Place(name, number))
        try:
            if line.startswith("%"):
                start = number, _start(line, read)
            else:
                productions += [(number, each) for each in read_grammar(line, read)[1]]
        except RecursionError:
            raise too_deep("the features", Place(name, number)) from None
        except ValueError as error:
            cause = str(error.__cause__ or error.__context__ or error).strip().splitlines()[-1]
            raise GrammarError(
                f"not a production: {cause.strip(' ^')}", Place(name, number)
            ) from None

    writer = _Writer(name, slashes=features and _has_slash(productions))
    lines: list[list[str]] = [[] for _ in range(text.count("\n") + 1)]
    if start is None and productions:
        start = productions[0][0], productions[0][1].lhs()
    if start is not None:
        lines[start[0] - 1].append(writer.start(*start))
    earlier: dict[tuple[str, ...], list[list[str]]] = {}
    for number, production in productions:
        head, body = writer.rule(number, production.lhs(), production.rhs())
        if (rule := _without_overlap(head, body, earlier)) is not None:
            lines[number - 1].append(_anonymised(rule))
    # NLTK allows a category that has no production.
    for tag, number in writer.used.items():
        if tag not in writer.defined:
            lines[number - 1].append(f"{tag}{{}} --> {{fail}}.")
    return "\n".join(" ".join(line) for line in lines) + "\n"


def _with_cache(read: _ReadCategory) -> _ReadCategory:
    """Cache what `read` gives for left sides: it is slow, and a lexicon repeats them."""
    known: dict[str, tuple[Any, int]] = {}

    def remembered(line: str, position: int) -> tuple[Any, int]:
        if position > 0:
            return read(line, position)
        left = "".join(line.partition(" ->")[:2])
        category, end = known.get(left) or read(line, 0)
        if end < len(left):
            known[left] = category, end
        return category, end

    return remembered


def _check_depth(line: str, place: Place) -> None:
    """Refuse a line that is nested too deeply. Slashes nest too: S/NP/PP lacks an NP/PP."""
    levels = [0]
    for mark in _NESTING.findall(line):
        if mark in ("[", "(", "{"):
            levels.append(0)
        elif mark in ("]", ")", "}"):
            levels = levels[:-1] or [0]
        elif mark:
            levels[-1] = levels[-1] + 1 if mark == "/" else 0
        check_nesting(len(levels) - 1 + sum(levels), "the features", place)


def _without_overlap(
    head: str, body: str, earlier: dict[tuple[str, ...], list[list[str]]]
) -> str | None:
    """The rule, made not to apply where it would be the same as an earlier one.

    NLTK's chart holds each instance of a production once. With both NP[NUM=?n] -> N[NUM=?n] and
    NP[NUM=pl] -> N[NUM=pl], a plural noun is an NP in one way only. `earlier` has the values of
    the rules so far, by the text around them.
    """
    parts = f"{head} --> {body}".split(_VALUE)
    values, first = parts[1::2], head.count(_VALUE) // 2
    alike = earlier.setdefault(tuple(parts[0::2]), [])
    if values in alike:
        return None
    rivals = [
        other
        for other in alike
        if all(a == b or _NAME in a + b for a, b in zip(other, values, strict=True))
    ]
    alike.append(values)
    differing = [
        index
        for index in range(first, len(values))
        if any(_NAME in other[index] + values[index] for other in rivals)
    ]
    if not differing:
        return "".join(parts) + "."

    def listed(items: list[str], indices: Iterable[int], prefix: str = "") -> str:
        renamed = (items[index].replace(f"{_NAME}V", f"{_NAME}{prefix}V") for index in indices)
        return f"[{', '.join(renamed)}]"

    # The daughters are parsed with open values, which are then tried in both rules.
    given = [f"{_NAME}G{index}{_NAME}" for index in range(len(values))]
    found, everything = listed(given, differing), range(len(values))
    for index in differing:
        parts[2 * index + 1] = given[index]
    guards = [
        f"{{\\+ (copy_term({found}, {listed(other, differing, f'A{n}')}), "
        f"copy_term({found}, {listed(values, differing, f'B{n}')}), "
        f"{listed(other, everything, f'A{n}')} =@= {listed(values, everything, f'B{n}')})}}"
        for n, other in enumerate(rivals)
    ]
    return f"{''.join(parts)}, {', '.join(guards)}, {{{found} = {listed(values, differing)}}}."


def _anonymised(clause: str) -> str:
    """`clause` without marks, and with `_` for each variable that it uses once."""
    parts = clause.replace(_VALUE, "").split(_NAME)
    uses = Counter(parts[1::2])
    parts[1::2] = [name if uses[name] > 1 else "_" for name in parts[1::2]]
    return "".join(parts)


def _logical_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each line with its number. Continued lines are joined, and comments left out."""
    pending, first = "", 0
    for number, physical in enumerate(text.split("\n"), 1):
        first = first if pending else number
        line = pending + physical.strip()
        pending = ""
        if line.endswith("\\") and not line.startswith("#"):
            pending = line[:-1].rstrip() + " "
        elif line and not line.startswith("#"):
            yield first, line
    if pending:
        yield first, pending


def _start(line: str, read: _ReadCategory) -> Any:
    match = re.fullmatch(r"%\s*start\s+(.+)", line)
    if match is None:
        raise ValueError("the only directive is `% start CATEGORY`")
    category, end = read(match[1], 0)
    if end != len(match[1]):
        raise ValueError("`% start` takes one category")
    return category


def _has_slash(productions: list[tuple[int, Any]]) -> bool:
    return any(
        isinstance(part, FeatDict) and SLASH in part
        for _, production in productions
        for category in (production.lhs(), *production.rhs())
        if isinstance(category, FeatDict)
        for part in category.walk()
    )


class _Writer:
    """Writes categories as dicts. NLTK's slash is the feature `/`, which is `-` by default."""

    def __init__(self, name: str, *, slashes: bool) -> None:
        self.defined: set[str] = set()
        self.used: dict[str, int] = {}
        self._name = name
        self._slashes = slashes
        self._number = 0
        self._variables: dict[object, str] = {}
        self._structures: Counter[int] = Counter()
        self._equations: list[str] = []

    def start(self, number: int, category: Any) -> str:
        """The directive for the start `category`, from line `number`."""
        self._begin(number, [category])
        text = self._category(category, head=False)
        if self._equations:
            raise self._refusal("shared structure in the start category")
        return _anonymised(f":- start({text}).")

    def rule(self, number: int, head: Any, body: tuple[Any, ...]) -> tuple[str, str]:
        """The head and body of the production on line `number`, with their marks."""
        self._begin(number, [head, *body])
        left = self._category(head, head=True)
        right = [
            f"[{quoted(item)}]" if isinstance(item, str) else self._category(item, head=False)
            for item in body
        ]
        return left, ", ".join(self._equations + right) or "[]"

    def _begin(self, number: int, items: list[Any]) -> None:
        self._number = number
        self._variables, self._equations, self._structures = {}, [], Counter()
        for item in items:
            if isinstance(item, FeatDict):
                if item.cyclic():
                    raise self._refusal("a cyclic feature structure")
                self._count_references(item)

    def _count_references(self, structure: Any) -> None:
        """Count the references to each structure within `structure`, to find the shared ones."""
        for value in structure.values() if isinstance(structure, FeatDict) else structure:
            if isinstance(value, FeatDict | FeatList):
                self._structures[id(value)] += 1
                if self._structures[id(value)] == 1:
                    self._count_references(value)

    def _category(self, category: Any, *, head: bool) -> str:
        if isinstance(category, FeatDict):
            if not isinstance(category.get(TYPE), str):
                raise self._refusal("a category without a fixed name")
            tag, text = quoted(category[TYPE]), self._dict(category)
        elif isinstance(category, Nonterminal):
            tag = quoted(category.symbol())
            text = f"{tag}{{}}"
        else:
            raise self._refusal("a category without a fixed name")
        if head:
            self.defined.add(tag)
        else:
            self.used.setdefault(tag, self._number)
        return text

    def _dict(self, structure: Any) -> str:
        pairs = {key: value for key, value in structure.items() if isinstance(key, str)}
        if self._slashes:
            pairs["/"] = structure.get(SLASH, False)
        tag = self._value(structure[TYPE]) if TYPE in structure else "_"
        inner = ", ".join(f"{quoted(key)}: {self._feature(pairs[key])}" for key in sorted(pairs))
        return f"{tag}{{{inner}}}"

    def _feature(self, value: Any) -> str:
        text = self._value(value)
        return text if isinstance(value, FeatDict | FeatList) else f"{_VALUE}{text}{_VALUE}"

    def _value(self, value: Any) -> str:
        if isinstance(value, bool):
            return _SIGNS[value]
        if isinstance(value, int):
            return str(value)
        if isinstance(value, str):
            return quoted(value) if value not in ("+", "-") else f'"{value}"'
        if value is None:
            return "none()"
        if isinstance(value, Variable):
            return self._variable(value)
        if isinstance(value, Expression):
            raise self._refusal(f"the logical expression <{value}>")
        if not isinstance(value, FeatDict | FeatList):
            raise self._refusal(f"the set, tuple or concatenation {value}")
        if self._structures[id(value)] < 2:
            return self._structure(value)
        if id(value) not in self._variables:
            self._equations.append(f"{{{self._variable(id(value))} = {self._structure(value)}}}")
        return self._variable(id(value))

    def _structure(self, value: Any) -> str:
        if isinstance(value, FeatDict):
            return self._dict(value)
        return f"[{', '.join(map(self._value, value))}]"

    def _variable(self, key: object) -> str:
        return self._variables.setdefault(key, f"{_NAME}V{len(self._variables)}{_NAME}")

    def _refusal(self, what: str) -> GrammarError:
        return GrammarError(f"pyprob cannot import {what}", Place(self._name, self._number))
