"""One reading of an XLE file: from the facts that hold in it to an analysis."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from pyprob.analysis.analysis import Analysis
from pyprob.errors import DataError, Place
from pyprob.structures.tree import Tree, grow, node, within_depth_limit
from pyprob.structures.validity import is_governable
from pyprob.structures.values import Features, SemanticForm
from pyprob.support.nesting import check_nesting
from pyprob.support.prolog_syntax import Compound, quoted

NO_NODE = "-"
_SUBLEXICAL = re.compile(r"_BASE(\[.*)?$")
_MORPHOLOGICAL_TAG = re.compile(r"[+^]\w\S*|\w\S*\+")
_INSERTED_PUNCTUATION = re.compile(r"_\W+")


def analysis_of(facts: Sequence[Compound], sentence: str, place: Place) -> Analysis:
    """The c-structure and f-structure in `facts`. Other projections and scope are left out."""
    units = _Units(facts, place)
    events = _CStructure(facts, units, sentence, place).events()
    return Analysis(grow(within_depth_limit(events, place)), lfg=True)


def _variable(term: Any) -> int | None:
    """The number N if `term` is `var(N)`, and else None."""
    return term.args[0] if isinstance(term, Compound) and term.name == "var" else None


class _Units:
    """Builds the f-structures of one reading from its facts.

    XLE has solved the equations, but leaves values indirect, as in var(1) = var(2) = 'sg'.
    """

    def __init__(self, facts: Sequence[Compound], place: Place) -> None:
        self._place, self._file = place, place.file
        self._same: dict[int, Any] = {}
        self._attributes: dict[int, dict[str, Any]] = {}
        self._members: dict[int, list[Any]] = {}
        self._built: dict[int, Features] = {}
        for fact in facts:
            match fact:
                case Compound("eq", [Compound("attr", [unit, str(attribute)]), value]):
                    self._equate(self._put(unit, attribute, value, fact), value, fact)
                case Compound("eq", [Compound("var", _) as left, right]):
                    self._equate(left, right, fact)
        for fact in facts:
            if (
                fact.name == "in_set"
                and (owner := _variable(self._resolved(fact.args[1]))) is not None
            ):
                self._members.setdefault(owner, []).append(fact.args[0])

    def _resolved(self, term: Any) -> Any:
        while (number := _variable(term)) is not None and number in self._same:
            term = self._same[number]
        return term

    def _put(self, unit: Any, attribute: str, value: Any, fact: Compound) -> Any:
        """Set the attribute to `value` unless it is set already, and return its value."""
        number = _variable(self._resolved(unit))
        if number is None:
            raise DataError(
                f"{attribute} is given to an atomic value", Place(self._file, fact.line)
            )
        return self._attributes.setdefault(number, {}).setdefault(attribute, value)

    def _equate(self, left: Any, right: Any, fact: Compound) -> None:
        pending = [(left, right)]
        while pending:
            left, right = map(self._resolved, pending.pop())
            if _variable(left) is None:
                left, right = right, left
            number = _variable(left)
            if number is None:
                names = [t.args[0] if isinstance(t, Compound) else t for t in (left, right)]
                if names[0] != names[1]:
                    raise DataError(
                        f"one reading has both {names[1]!r} and {names[0]!r} as one value",
                        Place(self._file, fact.line),
                    )
            elif number != _variable(right):
                self._same[number] = right
                for attribute, value in self._attributes.pop(number, {}).items():
                    pending.append((self._put(right, attribute, value, fact), value))

    def features(self, term: Any) -> Features:
        """The unit for `term`, which is empty if the term has an atomic value."""
        value = self._value(term, None, 1)
        return value if isinstance(value, Features) else Features()

    def _value(self, term: Any, owner: int | None, depth: int) -> Any:
        term = self._resolved(term)
        if (number := _variable(term)) is not None:
            if number not in self._built:
                check_nesting(depth, "the f-structures", self._place)
                unit = self._built[number] = Features()
                for attribute, inner in self._attributes.get(number, {}).items():
                    unit[attribute] = self._value(inner, number, depth + 1)
                members = (self._value(m, None, depth + 1) for m in self._members.get(number, ()))
                unit.members = list({id(member): member for member in members}.values())
            return self._built[number]
        match term:
            case Compound("semform", [name, _, list(arguments), list(others)]):
                functions = (
                    tuple(self._function(owner, a) for a in t) for t in (arguments, others)
                )
                return SemanticForm(str(name), *functions)
            case Compound():
                raise DataError(f"{term.name}(...) is not a value", Place(self._file, term.line))
            case list():
                check_nesting(depth, "the f-structures", self._place)
                return [self._value(item, None, depth + 1) for item in term]
        return term

    def _function(self, owner: int | None, argument: Any) -> str:
        """The path from the unit `owner` to its predicate's `argument`, such as "SUBJ".

        XLE lists the arguments themselves, where a `SemanticForm` names their functions.
        """
        target = self._resolved(argument)
        wanted = _variable(target)
        if wanted is None:
            return str(target.args[0] if isinstance(target, Compound) else target)
        level, seen = [("", owner)], {owner}
        while level:
            below = []
            for path, number in level:
                pairs = self._attributes.get(number, {}) if number is not None else {}
                for attribute in sorted(pairs, key=lambda name: not is_governable(name)):
                    inner = _variable(self._resolved(pairs[attribute]))
                    if inner == wanted:
                        return path + attribute
                    if inner not in seen:
                        seen.add(inner)
                        below.append((f"{path}{attribute} ", inner))
            level = below
        return "NULL"


class _CStructure:
    """Builds the tree of one reading, with the words as the sentence spells them."""

    def __init__(
        self, facts: Sequence[Compound], units: _Units, sentence: str, place: Place
    ) -> None:
        def table(name: str) -> dict[Any, list[Any]]:
            return {fact.args[0]: fact.args[1:] for fact in facts if fact.name == name}

        self._subtrees, self._terminals = table("subtree"), table("terminal")
        self._phi, self._surface = table("phi"), table("surfaceform")
        self._units, self._sentence, self._place = units, sentence, place
        self._words_per_token: Counter[Any] = Counter()

    def events(self) -> Iterator[Tree | str | None]:
        """Yield the tree for `grow`."""
        top = self._units.features(Compound("var", [0], 0))
        if not self._subtrees:
            yield from (node("ROOT", features=top), *self._sentence.split(), None)
            return
        used = {child for _, *children in self._subtrees.values() for child in children}
        roots = [mother for mother in self._subtrees if mother not in used]
        if len(roots) != 1:
            raise DataError(f"one reading has {len(roots)} c-structures", self._place)
        # Count the words that each token of the input ends up in, before any is spelled.
        events = list(self._events(roots[0], top))
        words = [event for event in events if isinstance(event, list)]
        stems = {token for word in words if not self._is_tag(word) for token in self._tokens(word)}
        events = [
            event
            for event in events
            if not (
                isinstance(event, list) and self._is_tag(event) and stems & {*self._tokens(event)}
            )
        ]
        words = [event for event in events if isinstance(event, list)]
        self._words_per_token.update(token for word in words for token in self._tokens(word))
        for event in events:
            if not isinstance(event, list):
                yield event
            elif (word := _without_marks(self._spelled(event), self._sentence)) is not None:
                yield word

    def _children(self, mother: Any) -> list[Any]:
        """The daughters of `mother`, gathered from the binary subtrees that XLE writes."""
        children: list[Any] = []
        while mother != NO_NODE:
            if mother not in self._subtrees or len(children) > len(self._subtrees):
                raise DataError(f"c-structure node {mother} is missing or cyclic", self._place)
            _, mother, last = self._subtrees[mother]
            children.append(last)
        return [child for child in reversed(children) if child != NO_NODE]

    def _morphemes(self, mother: Any) -> list[Any] | None:
        """The terminals below a node whose daughters are the parts of one word.

        They are all sublexical, or some are and all come from one token, as when a tag such as
        `+Prefer` follows a multiword expression.
        """
        children = self._children(mother)
        sublexical = [_SUBLEXICAL.search(self._subtrees.get(c, [""])[0]) for c in children]
        if not any(sublexical) or any(child in self._terminals for child in children):
            return None
        found = [terminal for child in children for terminal in self._children(child)]
        if not found or not all(terminal in self._terminals for terminal in found):
            return None
        tokens = {tuple(self._terminals[terminal][1]) for terminal in found}
        return found if all(sublexical) or len(tokens) == 1 else None

    def _is_tag(self, terminals: list[Any]) -> bool:
        """Whether these are only tags of the morphology, and not a token such as `+47`."""
        forms = [str(self._terminals[terminal][0]) for terminal in terminals]
        return all(_MORPHOLOGICAL_TAG.fullmatch(f) and f not in self._sentence for f in forms)

    def _events(self, root: Any, top: Features) -> Iterator[Tree | list[Any] | None]:
        """Yield the tree's events, with the list of its terminals in place of each word."""
        stack: list[tuple[Any, Features] | None] = [(root, top)]
        seen = set()
        while stack:
            if (entry := stack.pop()) is None:
                yield None
                continue
            mother, unit = entry
            if mother in self._terminals:
                yield [mother]
                continue
            if mother in seen:
                raise DataError(f"c-structure node {mother} is used twice or cyclic", self._place)
            seen.add(mother)
            morphemes, label = self._morphemes(mother), str(self._subtrees[mother][0])
            if mother in self._phi:
                unit = self._units.features(self._phi[mother][0])
            if morphemes:
                forms = ",".join(quoted(str(self._terminals[each][0])) for each in morphemes)
                yield from (node(label, f"{quoted(label)}({forms})", unit), morphemes, None)
            else:
                yield node(label, features=unit)
                stack += [None, *((child, unit) for child in reversed(self._children(mother)))]

    def _tokens(self, terminals: list[Any]) -> list[Any]:
        tokens = (token for terminal in terminals for token in self._terminals[terminal][1])
        return [token for token in dict.fromkeys(tokens) if token in self._surface]

    def _spelled(self, terminals: list[Any]) -> str:
        """A word's surface form, or its first terminal if it shares a token, as a clitic does."""
        tokens = self._tokens(terminals)
        if tokens and all(self._words_per_token[token] == 1 for token in tokens):
            return " ".join(str(self._surface[token][0]) for token in tokens)
        return str(self._terminals[terminals[0]][0])


def _without_marks(form: str, sentence: str) -> str | None:
    """The word without the tokenizer's marks, or None if the tokenizer has made it up.

    `^ ` says that a capital was lowered, and a backquote stands for a space. `+` and `_` show where
    a compound or a clitic was split off. `_,` is a comma that the grammar needs and the text lacks.
    """
    if form in sentence:
        return form
    if _INSERTED_PUNCTUATION.fullmatch(form):
        return None
    word = re.sub("` ?", " ", form.removeprefix("^ ")).strip("+_ ")
    return (word[:1].upper() + word[1:] if form.startswith("^ ") else word) or form
