"""Unknown words in DOP.

An unknown word is replaced by a *class token*, which stands for the words that look like it. The
class gets the one-word fragments of the treebank's rarest words of that class.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterator

from pyprob.corpus.induced_text import word_classes
from pyprob.models.dop.c_structures import HIDDEN
from pyprob.models.dop.treebank import Treebank

_MIN_CLASS_SIZE = 5


def class_tokens(word: str) -> list[str]:
    """The tokens of the classes of `word`, from the narrowest. No real word begins like them."""
    return [f"{HIDDEN}{name}" for name in word_classes(word)]


def stand_in(word: str, known: Container[str]) -> str | None:
    """The word if it is `known`, or else the token of its narrowest known class, or else None."""
    return next((token for token in (word, *class_tokens(word)) if token in known), None)


def guess_unknown_words(treebank: Treebank) -> Iterator[tuple[str, int]]:
    """Pair each class token with the one-word subtrees of the rarest words in its class.

    Classes with too few such words are left out.
    """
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
