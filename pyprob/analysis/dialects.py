"""Dialects of bracketed trees, in which not every leaf is a word.

A leaf may be a trace, a lemma, `dog/NN` or a numbered word. docs/formats.md lists the dialects.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from pyprob.analysis.analysis import Analysis
from pyprob.analysis.crossing import LIFTED, Branch, continuous
from pyprob.errors import DataError, Place
from pyprob.structures.tree import ANY_LABEL, TRACE, UNNAMED_ROOT, Tree, grow, node
from pyprob.support.notices import Notice

_NAMED_TRACE = re.compile(
    r"\*(?:T|ICH|EXP|RNR|PPA|NOT|U|\?|PRO|OP|0|pro|con|exp|arb)\*(?:-\d+)?|\*-\d+"
)
_PENN_PHRASE = re.compile(r"S|SBAR|NP|VP|PP|ADJP|ADVP")
_OVER_NULL_ELEMENT = re.compile(r"WH?(?:NP|PP|ADJP|ADVP)")
_NUMBERED = re.compile(r"(\d{1,9})=(.+)")
_TAGGED = re.compile(r"(.+)/([A-Z][A-Z$+|-]*|[^\w/]+)")
_OPEN_PENN_TAGS = frozenset({"NN", "NNS", "NNP", "NNPS", "JJ", "CD", "FW", "LS", "SYM"})
_JOINED_WORDS = re.compile(r"[^\W\d][\xa0\u2007\u202f]+[^\W\d]")
_STEM_LENGTH = 3
_NO_BREAK_SPACES = "files in which letters with a no-break space between them were read as one word"
_BRACKETED_WORDS = "files in which the brackets below a tag were read as a word, as in (NNP (CNN))"
_LEMMAS = "files whose leaves are pairs of a word and its lemma, of which the lemma is left out"


class Sentence(NamedTuple):
    """A tree as it was read: where it begins, and the treebank's name for it, if it has one."""

    analysis: Analysis
    place: Place
    id: str | None


def trace(name: str) -> Tree:
    """The empty constituent for a trace such as `*T*-1`."""
    part = node(TRACE, f"{TRACE}:{name}")
    part.features["trace"] = name
    return part


def interpret(
    records: Sequence[tuple[Tree, Place] | DataError], file: str
) -> Iterator[Sentence | DataError | Notice]:
    """Find out from all the trees of `file` which dialect it is in, and undo that in each.

    `records` has the trees as they were written. They are changed in place.
    """
    parts = [part for r in records if isinstance(r, tuple) for part in r[0].subtrees()]
    changes: list[Callable[[Tree], list[Tree | str]]] = []
    leaves = [words for part in parts if (words := _words(part))]
    if not any(part.label == TRACE for part in parts) and any(map(_has_bare_trace, parts)):
        changes.append(_with_traces)
    if _has_lemmas(leaves):
        changes.append(_without_lemma)
        yield Notice(_LEMMAS, Place(file))
    if _has_tagged_words(leaves):
        changes.append(_with_preterminals)
    if any(map(_is_over_bracketed_word, parts)):
        changes.append(_with_bracketed_word)
        yield Notice(_BRACKETED_WORDS, Place(file))
    if any(_JOINED_WORDS.search(word) for words in leaves for word in words):
        yield Notice(_NO_BREAK_SPACES, Place(file))
    for change in changes:
        for part in parts:
            part.children = change(part)
    for record in records:
        if isinstance(record, DataError):
            yield record
            continue
        (tree, name), place = _without_metadata(record[0]), record[1]
        tree = grow(tree.walk()) if changes or name else tree
        try:
            if (root := _numbered(tree, place)) is not None:
                tree, was_lifted = continuous(root)
                yield from [Notice(LIFTED, place)] * was_lifted
            if name is None or tree.words():
                yield Sentence(Analysis(tree), place, name or None)
        except DataError as error:
            yield error


def _words(part: Tree) -> list[str]:
    return [child for child in part.children if isinstance(child, str)]


def _is_trace(part: Tree, index: int) -> bool:
    """Whether a child is a trace. `*` and `0` are so only where the Penn Treebank puts them."""
    leaf, is_alone = part.children[index], len(part.children) == 1
    if not isinstance(leaf, str):
        return False
    if leaf == "*":
        return is_alone and bool(_PENN_PHRASE.fullmatch(part.label))
    if leaf == "0":
        is_complementiser = part.label == "SBAR" and index == 0
        return is_complementiser or (is_alone and bool(_OVER_NULL_ELEMENT.fullmatch(part.label)))
    return bool(_NAMED_TRACE.fullmatch(leaf))


def _has_bare_trace(part: Tree) -> bool:
    return any(_is_trace(part, index) for index in range(len(part.children)))


def _with_traces(part: Tree) -> list[Tree | str]:
    """The children of `part`, with an empty constituent for each leaf that is a trace.

    In the Penn historical corpora, which have such traces, `(C 0)` is one too.
    """
    if part.label == "C" and part.children == ["0"]:
        return [trace("0")]
    children = enumerate(part.children)
    return [trace(str(child)) if _is_trace(part, index) else child for index, child in children]


def _has_lemmas(leaves: Sequence[list[str]]) -> bool:
    """Whether nearly all leaves come in pairs, most of which begin alike, as in `dogs dog`.

    One pair must be an inflection, for a toy grammar's `(s a a)` has no lemma.
    """
    leaves = [words for words in leaves if not words[0].startswith("*")]
    pairs = [(words[0].lower(), words[1].lower()) for words in leaves if len(words) == 2]
    alike = [(a, b) for a, b in pairs if a[:_STEM_LENGTH] == b[:_STEM_LENGTH]]
    is_inflected = any(word != lemma for word, lemma in alike)
    return is_inflected and len(pairs) >= 0.9 * len(leaves) and 2 * len(alike) >= len(pairs)


def _without_lemma(part: Tree) -> list[Tree | str]:
    return part.children[:1] if len(_words(part)) == len(part.children) == 2 else part.children


def _has_tagged_words(leaves: Sequence[list[str]]) -> bool:
    """Whether every leaf is like `dog/NN`, as in NLTK's chunk trees."""
    words = [word for siblings in leaves for word in siblings]
    return len(words) > 1 and all(map(_TAGGED.fullmatch, words))


def _with_preterminals(part: Tree) -> list[Tree | str]:
    children: list[Tree | str] = []
    for child in part.children:
        tagged = _TAGGED.fullmatch(child) if isinstance(child, str) else None
        children.append(grow([node(tagged[2]), tagged[1], None]) if tagged else child)
    return children


def _is_over_bracketed_word(part: Tree) -> bool:
    """Whether `part` is like `(NNP (CNN))`, where the inner brackets belong to a word."""
    if part.label not in _OPEN_PENN_TAGS or len(part.children) != 1:
        return False
    return any(not inner.children and inner.label != TRACE for inner in part.daughters())


def _with_bracketed_word(part: Tree) -> list[Tree | str]:
    return [f"({part.daughters()[0].category})"] if _is_over_bracketed_word(part) else part.children


def _without_metadata(tree: Tree) -> tuple[Tree, str | None]:
    """The tree and the name of `( (IP ...) (ID name))`, as the Penn historical corpora have it.

    Their `CODE` nodes are the editors' comments. One may stand alone, and then the name is "".
    """
    if tree.label == "CODE" and len(tree.children) == 1 and re.match("[<{]", str(tree.children[0])):
        return node(tree.label), ""
    if (tree.label, tree.category) != (ANY_LABEL, UNNAMED_ROOT):
        return tree, None
    *body, last = tree.daughters()
    if last.label != "ID" or len(last.children) != 1 or last.daughters():
        return tree, None
    tree.children = [*body]
    for part in tree.post_order():
        part.children = [
            child
            for child in part.children
            if isinstance(child, str) or child.label not in ("CODE", "METADATA")
        ]
    return tree.daughters()[0] if len(tree.children) == 1 else tree, last.words()[0]


def _numbered(tree: Tree, place: Place) -> Branch | None:
    """The branches of a discbracket tree, where `2=up` is the third word; else None."""
    leaves = (leaf for leaf in tree.walk() if isinstance(leaf, str))
    if not all(map(_NUMBERED.fullmatch, leaves)) or not (words := tree.words()):
        return None
    positions = sorted(int(word.partition("=")[0]) for word in words)
    if positions != list(range(len(words))):
        if any(len(part.children) != 1 for part in tree.subtrees() if _words(part)):
            return None
        raise DataError(f"the words must be numbered from 0 to {len(words) - 1}", place)
    branches: dict[int, Branch] = {}
    for part in tree.post_order():
        is_head = "HD" in str(part.features.get("function", "")).split("-")
        if len(part.children) == 1 and _words(part):
            position, _, word = _words(part)[0].partition("=")
            branch = Branch(replace(part, children=[word]), int(position), is_head=is_head)
        elif part.children and not _words(part):
            branch = Branch(part, None, [branches[id(d)] for d in part.daughters()], is_head)
        else:
            raise DataError("each numbered word needs a tag, and each phrase a word", place)
        branches[id(part)] = branch
    return branches[id(tree)]
