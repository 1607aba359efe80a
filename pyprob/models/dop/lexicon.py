"""Unknown words in DOP.

An unknown word is replaced by a *class token*, which stands for the words that look like it. The
class gets the one-word fragments of the treebank's rarest words of that class. Tree-DOP on a
large treebank has finer classes, and smooths them and the rare words: see `smoothed_guesses`.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterator, Mapping
from itertools import product

from pyprob.corpus.induced_text import word_classes
from pyprob.hypergraph.sweep import TIE
from pyprob.models.dop.c_structures import HIDDEN
from pyprob.models.dop.treebank import Treebank

_MIN_CLASS_SIZE = 5
_ANY_WORD = f"{HIDDEN}<any>"
_LIKE_UNKNOWN = 2  # Words that occur at most so often tell how unknown ones behave.
_RARE = 5  # Words that occur at most so often may have the other tags of their class.
_WIDER_WEIGHT = 5.0  # As how many of its words a class counts the next wider one.
_LEAST_SHARE, _LEAST_NEW_TAG = 0.004, 0.01


def class_tokens(word: str) -> list[str]:
    """The tokens of the classes of `word`, from the narrowest. No real word begins like them."""
    return [*reversed(_fine_classes(word)), *(f"{HIDDEN}{name}" for name in word_classes(word))]


def _fine_classes(word: str) -> list[str]:
    """From the widest: any word, the word's shape, and that with its last 1, 2 and 3 letters."""
    lower = word.lower()
    case = "A" if word.isupper() else "Aa" if lower != word else "a" if word.islower() else ""
    shape = f"{HIDDEN}<{case}{'9' * any(map(str.isdigit, word))}{'-' * ('-' in word)}>"
    endings = (shape + lower[-size:] for size in (1, 2, 3) if len(lower) > size + 1)
    return [_ANY_WORD, shape, *endings]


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


def labels_of_words(treebank: Treebank) -> dict[str, Counter[str]]:
    """How often each word has each label. A word beside other children has none."""
    found: dict[str, Counter[str]] = defaultdict(Counter)
    for subtree, nodes in treebank.nodes.items():
        shape = treebank.shapes[subtree]
        if isinstance(shape.body, str) and not shape.is_hidden:
            found[shape.body][shape.label] += len(nodes)
    return found


def smoothed_guesses(
    labels_of: Mapping[str, Counter[str]], tag_of: Callable[[str], str]
) -> Iterator[tuple[str, str, float]]:
    """Guess one-word fragments, each as a label, a word or class token, and a fractional count.

    `labels_of` counts the labels of each word, and `tag_of` takes the latent state off a label. A
    class has the count of one word, spread over the labels of its rare words and of the next wider
    class. A rare word has one more occurrence, spread over the tags of its class that it lacks.
    """
    least = max(_LIKE_UNKNOWN, min(labels.total() for labels in labels_of.values()))
    counts: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    wider: dict[str, str] = {}
    for word, labels in labels_of.items():
        if (uses := labels.total()) <= least:
            classes = _fine_classes(word)
            wider.update(zip(classes[1:], classes, strict=False))
            for token, (label, count) in product(classes, labels.items()):
                counts[token][label] += count / uses
    shares: dict[str, dict[str, float]] = {}
    for token, own in counts.items():
        if (size := sum(own.values())) < _MIN_CLASS_SIZE - TIE and token != _ANY_WORD:
            continue
        base = shares[wider[token]] if token in wider else {}
        total = size + _WIDER_WEIGHT * bool(base)
        shares[token] = {
            label: (own.get(label, 0.0) + _WIDER_WEIGHT * base.get(label, 0.0)) / total
            for label in base or own
        }
        floor = min(_LEAST_SHARE, max(shares[token].values()))
        yield from ((label, token, s) for label, s in shares[token].items() if s >= floor)
    by_tags = {token: _by_tag(of_labels, tag_of) for token, of_labels in shares.items()}
    for word, labels in labels_of.items():
        if (uses := labels.total()) <= _RARE:
            token = next(token for token in reversed(_fine_classes(word)) if token in shares)
            seen = set(map(tag_of, labels))
            for tag, (label, share) in by_tags[token].items():
                if tag not in seen and share / (uses + 1) >= _LEAST_NEW_TAG:
                    yield label, word, share


def _by_tag(
    shares: Mapping[str, float], tag_of: Callable[[str], str]
) -> dict[str, tuple[str, float]]:
    """For each tag, its likeliest label and the share of all its labels."""
    found: dict[str, tuple[str, float]] = {}
    for label in sorted(shares, key=shares.__getitem__, reverse=True):
        likeliest, share = found.get(tag_of(label), (label, 0.0))
        found[tag_of(label)] = likeliest, share + shares[label]
    return found
