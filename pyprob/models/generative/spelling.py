"""A distribution over all words, for those that an open rule reads and training never saw."""

from __future__ import annotations

import math
import random
import string
import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import accumulate

_ALPHABET = string.ascii_letters + string.digits
_USUAL_LENGTH = 5
_ESCAPE = 0.01


class Spelling:
    """A model of words as independent characters, with a geometric length.

    Any character can occur, so every word has a probability above 0.

    Args:
        characters: How often each character occurs in the distinct words of the training data.
        words: The number of those words.
    """

    def __init__(self, characters: Mapping[str, int], words: int) -> None:
        self.characters, self.words = dict(characters), words
        self._counts = Counter(characters) + Counter(_ALPHABET)
        self._total = self._counts.total()
        self._stop = (words + 1) / (sum(self.characters.values()) + _USUAL_LENGTH)
        self._letters, self._bounds = list(self._counts), list(accumulate(self._counts.values()))

    @classmethod
    def of(cls, words: Iterable[str]) -> Spelling:
        """Estimate the model from `words`, each of which counts once."""
        distinct = sorted(set(words) - {""})
        return cls(Counter("".join(distinct)), len(distinct))

    def log_probability(self, word: str) -> float:
        """The log probability that a new word is spelt as `word`."""
        other = _ESCAPE / (sys.maxunicode + 1)
        letters = (math.log((1 - _ESCAPE) * self._counts[c] / self._total + other) for c in word)
        return math.log(self._stop) + (len(word) - 1) * math.log1p(-self._stop) + sum(letters)

    def draw(self, rng: random.Random) -> str:
        """Draw a word, from ASCII letters, digits and the characters seen in training."""
        length = 1 + int(math.log(1 - rng.random()) / math.log1p(-self._stop))
        return "".join(rng.choices(self._letters, cum_weights=self._bounds, k=length))
