"""The coarse pass: inside-outside for a context-free grammar, on arrays and without a forest.

All spans of one width are computed together, for all *pairs* of symbols that stand side by side in
a binarised rule. Most pairs have a *narrow* symbol, such as a tag, which never spans more than one
word. They split a span in one place only, so just the other pairs cost cubic time.
"""

from __future__ import annotations

import mmap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pyprob.errors import LimitError
from pyprob.grammar.job import check_time
from pyprob.hypergraph.hypergraph import Floats, Ints

MAX_BYTES = 8 * 2**30
"""The most memory that the pass over one sentence may take."""

_DOING = "the coarse pass, whose time grows with the cube of the sentence's length"
_RESCALE_EVERY = 8  # In so many more words, no weight can leave the range of a float.
_LARGEST_LOG = 100.0  # The words are rescaled when the best weight of a span is further from 1.
_DOUBLINGS = 14  # A cycle of unary rules is followed for up to 2 ** 14 steps.
_EMPTY_ROUNDS = 500
_NEGLIGIBLE = 1e-30


class WeightedRule(NamedTuple):
    """A rule over numbered symbols. Its `body` may have any length, and may be empty."""

    mother: int
    body: tuple[int, ...]
    weight: float


class _Pairs(NamedTuple):
    """Some pairs, with the `rows` that they have among all, and their two symbols.

    `to_left` and `to_right` add up a value for each pair into one for each symbol.
    """

    rows: slice
    left: Ints
    right: Ints
    to_left: Any
    to_right: Any


class CoarsePass:
    """Computes the posterior of each symbol over each span, under weighted `rules`.

    Args:
        size: The number of symbols. Those that stand for words need no rules.
        start: The start symbol.
        rules: The rules whose weights do not depend on the sentence.
    """

    def __init__(self, size: int, start: int, rules: Sequence[WeightedRule]) -> None:
        self._start = start
        self._size, by_length = _binarised(size, rules)
        mother, left, right, weight = by_length[2]
        steps = _unary_steps(self._size, by_length)
        chains = _closure(steps)
        is_wide = chains @ np.bincount(mother, minlength=self._size) > 0
        kinds = np.where(is_wide[right], np.where(is_wide[left], 0, 1), 2)
        (kinds, left, right), pair = np.unique([kinds, left, right], axis=1, return_inverse=True)
        bounds = np.searchsorted(kinds, range(4)).tolist()
        self._wide, self._narrow_left, self._narrow_right = (
            _Pairs(part, left[part], right[part], self._adder(left[part]), self._adder(right[part]))
            for part in map(slice, bounds, bounds[1:])
        )
        joins = sparse.csr_array((weight, (mother, pair.ravel())), (self._size, len(left)))
        self._joins, self._splits = joins, joins.T.tocsr()
        self._up, self._down = chains, chains.T.tocsr()

    def _adder(self, symbols: Ints) -> Any:
        places = symbols, np.arange(len(symbols))
        return sparse.csr_array((np.ones(len(symbols)), places), (self._size, len(symbols)))

    def posteriors(self, leaves: Floats, wanted: int) -> list[Floats] | None:
        """How often each of the first `wanted` symbols is expected over each span.

        `leaves` has a row for each word, with the weight that each symbol has for it by a rule of
        its own. The result has an array for each width from 1, with a row for each start. It is
        None if the words have no parse.
        """
        peaks = leaves.max(axis=1, keepdims=True, initial=0.0)
        if not len(leaves) or not peaks.all():
            return None
        count, pairs = len(leaves), len(self._wide.left)
        if 4 * count**2 * (3 * pairs + self._size) > MAX_BYTES:
            raise LimitError(
                f"the coarse pass over {count:,} words would need more than "
                f"{MAX_BYTES // 2**30} GB; split the text into sentences"
            )
        words = np.zeros((self._size, count))
        words[: leaves.shape[1]] = (leaves / peaks).T
        lefts, rights = _Triangle(count, pairs), _Triangle(count, pairs)
        inside = self._inside(words, lefts, rights)
        if not 0 < inside[count][self._start, 0] < np.inf:
            return None
        return self._outside(inside, lefts, rights, wanted)

    def _inside(self, words: Floats, lefts: _Triangle, rights: _Triangle) -> list[Floats]:
        """The inside weights by width, each with a row for each symbol and a column for each start.

        Those that the wide pairs need go into `lefts` and `rights` too.
        """
        wide, first, last = self._wide, self._narrow_left, self._narrow_right
        count, inside = words.shape[1], [words[:0], self._up @ words]
        firsts, lasts = inside[1][first.left], inside[1][last.right]
        for width in range(2, count + 1):
            check_time(_DOING)
            below, spans = inside[-1], count - width + 1
            lefts.row(width - 1)[:] = below[wide.left].T
            rights.row(width - 1)[:] = below[wide.right].T
            pairs = np.empty((last.rows.stop, spans))
            pairs[wide.rows] = _summed_products(
                lefts.rows(width - 1, spans, first=(1, 0), step=(1, 0)),
                rights.rows(width - 1, spans, first=(width - 1, 1), step=(-1, 1)),
            )
            np.multiply(firsts[:, :spans], below[first.right][:, 1:], pairs[first.rows])
            np.multiply(below[last.left][:, :-1], lasts[:, width - 1 :], pairs[last.rows])
            inside.append(self._up @ (self._joins @ pairs))
            if width % _RESCALE_EVERY == 0 and _rescale(inside, lefts, rights):
                firsts, lasts = inside[1][first.left], inside[1][last.right]
        return inside

    def _outside(
        self, inside: list[Floats], lefts: _Triangle, rights: _Triangle, wanted: int
    ) -> list[Floats]:
        """Go down from the widest span, and replace each array of `inside` by the posteriors."""
        wide, first, last = self._wide, self._narrow_left, self._narrow_right
        count, firsts, lasts = len(inside) - 1, inside[1][first.left], inside[1][last.right]
        to_firsts, to_lasts = np.zeros_like(firsts), np.zeros_like(lasts)
        above = _Triangle(count, len(wide.left))
        outside = np.zeros((self._size, 1))
        outside[self._start] = 1 / inside[count][self._start]
        for width in range(count, 1, -1):
            check_time(_DOING)
            outside = self._down @ outside
            inside[width] = (inside[width][:wanted] * outside[:wanted]).T
            pairs, below, spans = self._splits @ outside, inside[width - 1], count - width + 1
            above.row(width)[:] = pairs[wide.rows].T
            as_left = _summed_products(
                above.rows(spans, spans + 1, first=(width, 0), step=(1, 0)),
                rights.rows(spans, spans + 1, first=(1, width - 1), step=(1, 0)),
            )
            as_right = _summed_products(
                above.rows(spans, spans + 1, first=(width, -1), step=(1, -1)),
                lefts.rows(spans, spans + 1, first=(1, -1), step=(1, -1)),
            )
            outside = wide.to_left @ as_left + wide.to_right @ as_right
            outside[:, 1:] += first.to_right @ (pairs[first.rows] * firsts[:, :spans])
            outside[:, :-1] += last.to_left @ (pairs[last.rows] * lasts[:, width - 1 :])
            to_firsts[:, :spans] += pairs[first.rows] * below[first.right][:, 1:]
            to_lasts[:, width - 1 :] += pairs[last.rows] * below[last.left][:, :-1]
        outside += first.to_left @ to_firsts + last.to_right @ to_lasts
        inside[1] = (inside[1][:wanted] * (self._down @ outside)[:wanted]).T
        return inside[1:]


class _Triangle:
    """A vector for each span of a sentence, in rows by width and then by start.

    Each row has room for the spans that would pass the end of the sentence. These stay 0, so a
    sum may run over them, or from the start of one row back into the end of the row before.
    """

    def __init__(self, words: int, size: int) -> None:
        self._words, self._size = words, size
        # Unlike numpy's memory, a mapping comes in small pages, and those of the zeros stay unused.
        self._memory = mmap.mmap(
            -1, 8 * (words + 2) * (words + 1) * max(size, 1), access=mmap.ACCESS_COPY
        )

    def row(self, width: int) -> Floats:
        """The vectors of all spans of this `width`."""
        row: Floats = self.rows(1, self._words - width + 1, first=(width, 0), step=(1, 0))[0]
        return row

    def rows(
        self, count: int, spans: int, *, first: tuple[int, int], step: tuple[int, int]
    ) -> Floats:
        """A view of `count` runs of so many `spans`.

        `first` has the width and the first start of the first run, and `step` what each further
        run adds to these.
        """
        cell = 8 * self._size
        offset, stride = (cell * (width * (self._words + 1) + at) for width, at in (first, step))
        shape = count, spans, self._size
        return np.ndarray(shape, np.float64, self._memory, offset, (stride, cell, 8))


def _summed_products(first: Floats, second: Floats) -> Floats:
    """Sum the products over the runs. The result has a row for each pair."""
    sums: Floats = np.einsum("ksp,ksp->sp", first, second)
    return sums.T


def _rescale(inside: list[Floats], lefts: _Triangle, rights: _Triangle) -> bool:
    """If the widest spans have extreme weights, give each word a factor that brings them near 1.

    Every parse has each word once, so no posterior changes. Returns whether it was necessary.
    """
    width, peaks = len(inside) - 1, inside[-1].max(axis=0)
    logs = np.log(np.where(peaks > 0, peaks, 1.0))
    if np.abs(logs).max() < _LARGEST_LOG:
        return False
    window = np.ones(width)
    covering = np.maximum(np.convolve(peaks > 0, window), 1)
    totals = np.append(0.0, np.cumsum(-np.convolve(logs, window) / covering / width))
    for narrower in range(1, width + 1):
        factors = np.exp(totals[narrower:] - totals[:-narrower])[:, None]
        for values in inside[narrower].T, lefts.row(narrower), rights.row(narrower):
            values *= factors
    return True


_Columns = list[NDArray[Any]]
"""Rules of one length: their mothers, each of their daughters, and their weights."""


def _binarised(size: int, rules: Sequence[WeightedRule]) -> tuple[int, list[_Columns]]:
    """The number of symbols once no rule has over two daughters, and the rules by their length.

    The last daughters of a longer rule become a new symbol, which all rules with them share.
    """
    endings: dict[tuple[int, int], int] = {}
    rows: list[list[tuple[float, ...]]] = [[], [], []]
    for mother, body, weight in rules:
        while len(body) > 2:
            body = *body[:-2], endings.setdefault((body[-2], body[-1]), size + len(endings))
        rows[len(body)].append((mother, *body, weight))
    rows[2] += [(symbol, *pair, 1.0) for pair, symbol in endings.items()]
    tables = (np.array(rows[length]).reshape(-1, length + 2).T for length in range(3))
    return size + len(endings), [[*table[:-1].astype(np.intp), table[-1]] for table in tables]


def _unary_steps(size: int, by_length: list[_Columns]) -> Any:
    """For each mother and daughter, the weight of the rules in which all else is empty."""
    (nullable, of_empty), (above, only, of_unary), (mother, left, right, of_binary) = by_length
    empty: NDArray[Any] = np.zeros(size)
    for _ in range(_EMPTY_ROUNDS if len(nullable) else 0):
        weights = of_empty, of_unary * empty[only], of_binary * empty[left] * empty[right]
        before = empty
        empty = np.bincount(np.hstack([nullable, above, mother]), np.hstack(weights), size)
        if np.array_equal(before, empty):
            break
    weights = of_unary, of_binary * empty[right], of_binary * empty[left]
    places = np.hstack([above, mother, mother]), np.hstack([only, left, right])
    steps = sparse.csr_array((np.hstack(weights), places), (size, size))
    steps.eliminate_zeros()
    return steps


def _closure(steps: Any) -> Any:
    """The sum of all powers of the sparse matrix `steps`, which keeps its zeros exact."""
    chains, power = sparse.eye_array(steps.shape[0], format="csr"), steps
    for _ in range(_DOUBLINGS):
        longer = chains + power @ chains
        power = power @ power
        if longer.nnz == chains.nnz and power.data.max(initial=0.0) < _NEGLIGIBLE:
            return longer
        chains = longer
    return chains
