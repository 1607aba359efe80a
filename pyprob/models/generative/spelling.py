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
    """Characters are independent, and the length is geometric. Any character can occur."""

    def __init__(self, characters: Mapping[str, int], words: int) -> None:
        self.characters, self.words = dict(characters), words
        self._counts = Counter(characters) + Counter(_ALPHABET)
        self._total = self._counts.total()
        self._stop = (words + 1) / (sum(self.characters.values()) + _USUAL_LENGTH)
        self._letters, self._bounds = list(self._counts), list(accumulate(self._counts.values()))

    @classmethod
    def of(cls, words: Iterable[str]) -> Spelling:
        """The model of these words, each taken once."""
        distinct = sorted(set(words) - {""})
        return cls(Counter("".join(distinct)), len(distinct))

    def log_probability(self, word: str) -> float:
        other = _ESCAPE / (sys.maxunicode + 1)
        letters = (math.log((1 - _ESCAPE) * self._counts[c] / self._total + other) for c in word)
        return math.log(self._stop) + (len(word) - 1) * math.log1p(-self._stop) + sum(letters)

    def draw(self, chance: random.Random) -> str:
        """A word of known characters."""
        length = 1 + int(math.log(1 - chance.random()) / math.log1p(-self._stop))
        return "".join(chance.choices(self._letters, cum_weights=self._bounds, k=length))
