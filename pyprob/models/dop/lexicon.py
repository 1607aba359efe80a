"""Unknown words. They stand for a class of look-alikes, which has the tags of the rare words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterator

from pyprob.corpus.induced_text import word_classes
from pyprob.models.dop.c_structures import HIDDEN
from pyprob.models.dop.treebank import Treebank

_MIN_CLASS_SIZE = 5


def class_tokens(word: str) -> list[str]:
    """What may stand for an unknown `word`, from the narrowest. No word begins like these."""
    return [f"{HIDDEN}{name}" for name in word_classes(word)]


def stand_in(word: str, known: Container[str]) -> str | None:
    """The word itself, or its narrowest class that is `known`."""
    return next((token for token in (word, *class_tokens(word)) if token in known), None)


def guesses(treebank: Treebank) -> Iterator[tuple[str, int]]:
    """Each class with the subtree of each of its rare words: those as rare as any."""
    shapes = treebank.shapes
    words = {
        subtree: shapes[subtree].body
        for subtree in treebank.nodes
        if isinstance(shapes[subtree].body, str)
    }
    tagged = {subtree: word for subtree, word in words.items() if not shapes[subtree].is_hidden}
    frequency: Counter[object] = Counter()
    for subtree, word in (tagged or words).items():
        frequency[word] += len(treebank.nodes[subtree])
    least = min(frequency.values(), default=0)
    pairs = [
        (token, subtree)
        for subtree, word in (tagged or words).items()
        if frequency[word] == least
        for token in class_tokens(str(word))
    ]
    sizes = Counter(token for token, _ in pairs)
    enough = min(_MIN_CLASS_SIZE, max(sizes.values(), default=0))
    return ((token, subtree) for token, subtree in pairs if sizes[token] >= enough)
