"""The latent-class model of selectional preferences (Johnson and Riezler 2000, section 4)."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, Self

import numpy as np

from pyprob.analysis import Analysis
from pyprob.corpus import Corpus
from pyprob.errors import DataError, ModelError
from pyprob.forest.hypergraph import Floats, Ints
from pyprob.models.loglinear.structural import Dependency, dependencies, predicate
from pyprob.progress import track
from pyprob.validity import is_governable

_CHUNK = 50_000
_BACKOFF = 1e-3


@dataclass(frozen=True, eq=False)
class _Tables:
    """`joint[s, c]` is P(c) P(slot s | c), and `emission[a, c]` is P(argument a | c)."""

    slots: dict[tuple[str, str], int]
    arguments: dict[str, int]
    joint: Floats
    emission: Floats
    new_argument: float
    new_governor: float

    @cached_property
    def prior(self) -> Floats:
        return np.asarray(self.joint.sum(axis=0), dtype=np.float64)

    @cached_property
    def governors(self) -> dict[str, float]:
        totals: dict[str, float] = {}
        for (governor, _), mass in zip(self.slots, self.joint.sum(axis=1).tolist(), strict=True):
            totals[governor] = totals.get(governor, 0.0) + mass
        return totals


class LatentClasses:
    """A (governor, relation) slot and its argument are independent, given a hidden class.

    Called on an analysis, a fitted model gives the paper's features f_l, f_c and f_n, so it can
    be one of the `analysis_features` of `LogLinear`.
    """

    def __init__(self, classes: int = 25, *, iterations: int = 50, seed: int = 0) -> None:
        self.classes, self.iterations, self.seed = classes, iterations, seed
        self.log_likelihoods: list[float] = []
        """That of the training tuples, before each iteration and after the last."""
        self._tables: _Tables | None = None

    def fit(self, data: Corpus | Iterable[Dependency] | Mapping[Dependency, int]) -> Self:
        """Train by EM on tuples, on their counts, or on the gold f-structures of a corpus."""
        from scipy import sparse

        for name, least in (("classes", 1), ("iterations", 1), ("seed", 0)):
            if not isinstance(getattr(self, name), Integral) or getattr(self, name) < least:
                raise ModelError(f"{name} must be a whole number, {least} or more")
        counted = _counts(data)
        slots: dict[tuple[str, str], int] = {}
        arguments: dict[str, int] = {}
        slot = np.array([slots.setdefault((g, r), len(slots)) for g, r, _ in counted])
        argument = np.array([arguments.setdefault(a, len(arguments)) for _, _, a in counted])
        counts = np.array(list(counted.values()), dtype=np.float64)

        random = np.random.default_rng(self.seed)
        joint = random.random((len(slots), self.classes))
        emission = random.random((len(arguments), self.classes))
        joint, emission = joint / joint.sum(), emission / emission.sum(axis=0)
        history = []
        for _ in track(range(self.iterations), "clustering"):
            # Count over probability, times the parameters, is the expected count of each class.
            probability = _probabilities(joint, emission, slot, argument)
            history.append(float(counts @ np.log(probability)))
            ratio = sparse.csr_array((counts / probability, (slot, argument)))
            joint, emission = joint * (ratio @ emission), emission * (ratio.T @ joint)
            joint /= joint.sum()
            emission /= np.maximum(emission.sum(axis=0), np.finfo(float).tiny)
        history.append(float(counts @ np.log(_probabilities(joint, emission, slot, argument))))

        by_governor: Counter[str] = Counter()
        for (governor, _, _), count in counted.items():
            by_governor[governor] += count
        unseen = (_good_turing(c) for c in (np.bincount(argument, counts), by_governor.values()))
        self._tables = _Tables(slots, arguments, joint, emission, *unseen)
        self.log_likelihoods = history
        return self

    @property
    def _fitted(self) -> _Tables:
        if self._tables is None:
            raise ModelError("the class model is not trained: call fit first")
        return self._tables

    def probability(self, governor: str, relation: str, argument: str) -> float:
        """P(argument | governor, relation), which is never 0.

        All unseen arguments together are one event, with the Good-Turing share. An unseen slot
        gets the arguments of all slots, and a seen one a thousandth of those.
        """
        tables = self._fitted
        if argument not in tables.arguments:
            return tables.new_argument
        given = tables.prior
        if (governor, relation) in tables.slots:
            own = tables.joint[tables.slots[governor, relation]]
            given = (1 - _BACKOFF) * own / own.sum() + _BACKOFF * given
        return (1 - tables.new_argument) * float(
            given @ tables.emission[tables.arguments[argument]]
        )

    def __call__(self, analysis: Analysis) -> dict[str, float]:
        """f_l is the log probability, f_c the number of tuples, and f_n their ratio if any."""
        tables, found = self._fitted, list(_argument_tuples(analysis))
        total = math.fsum(math.log(self.probability(*each)) for each in found)
        if root := predicate(analysis.features):
            known = (1 - tables.new_governor) * tables.governors.get(root, 0.0)
            total += math.log(known or tables.new_governor)
        return {"f_l": total, "f_c": len(found)} | ({"f_n": total / len(found)} if found else {})

    def smoothing_power(self) -> float:
        """The share of all pairs of a seen slot and a seen argument that the classes allow.

        In floating point, EM drives many probabilities to exactly 0.
        """
        tables = self._fitted
        (slots, slot_counts), (arguments, argument_counts) = (
            np.unique(table > 0, axis=0, return_counts=True)
            for table in (tables.joint, tables.emission)
        )
        allowed = 0
        for start in range(0, len(slots), 256):
            overlap = slots[start : start + 256].astype(np.float32) @ arguments.T.astype(np.float32)
            allowed += int(slot_counts[start : start + 256] @ (overlap > 0) @ argument_counts)
        return allowed / (len(tables.slots) * len(tables.arguments))

    def describe(self, top: int = 8) -> str:
        """Each class, from the likeliest, with its `top` slots and arguments."""
        tables, lines = self._fitted, []
        slots = [f"{governor}:{relation}" for governor, relation in tables.slots]
        for index in np.argsort(-tables.prior).tolist():
            lines.append(f"class {index}, probability {tables.prior[index]:.3f}")
            for names, table in ((slots, tables.joint), (list(tables.arguments), tables.emission)):
                column = table[:, index] / max(table[:, index].sum(), np.finfo(float).tiny)
                best = np.argsort(-column, kind="stable")[:top].tolist()
                lines.append("  " + ", ".join(f"{names[i]} {column[i]:.3f}" for i in best))
        return "\n".join(lines)


def _argument_tuples(analysis: Analysis) -> Iterator[Dependency]:
    return (each for each in dependencies(analysis) if is_governable(each[1]))


def _counts(data: Corpus | Iterable[Dependency]) -> Counter[Dependency]:
    if isinstance(data, Corpus):
        golds = (next(iter(item.gold or ()), item.analysis) for item in data)
        data = [each for gold in golds if gold is not None for each in _argument_tuples(gold)]
    counted: Counter[Any] = (
        Counter(data) if isinstance(data, Mapping) else Counter(map(tuple, data))
    )
    for key, count in counted.items():
        if len(key) != 3 or not all(isinstance(part, str) for part in key) or not count > 0:
            raise DataError(f"expected (governor, relation, argument), counted above 0: {key!r}")
    if not counted:
        raise DataError("there are no tuples to train on; a corpus needs gold f-structures")
    return counted


def _probabilities(joint: Floats, emission: Floats, slot: Ints, argument: Ints) -> Floats:
    parts = (slice(start, start + _CHUNK) for start in range(0, len(slot), _CHUNK))
    return np.concatenate(
        [np.einsum("tc,tc->t", joint[slot[p]], emission[argument[p]]) for p in parts]
    )


def _good_turing(counts: Iterable[float]) -> float:
    """n1 / N, kept away from 0 and from 1."""
    values = list(counts)
    return (sum(value == 1 for value in values) + 1) / (math.fsum(values) + 2)
