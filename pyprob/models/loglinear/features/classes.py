"""The latent-class model of selectional preferences (Johnson and Riezler 2000, section 4)."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from pyprob.analysis.analysis import Analysis
from pyprob.corpus.corpus import Corpus
from pyprob.errors import ModelError, Place, require_count
from pyprob.formats.tuples import Dependency
from pyprob.hypergraph.hypergraph import Floats, Ints
from pyprob.models import fields
from pyprob.models.built_in import trained
from pyprob.models.loglinear.features.class_tuples import (
    argument_tuples,
    root_governor,
    tuple_counts,
)
from pyprob.models.storage import CLASS_MODEL, Stored, damage_reported, read_model, write_model
from pyprob.support.files import PathLike
from pyprob.support.progress import track

_CHUNK = 50_000
_BACKOFF = 1e-3
_SHOWN = 1e-9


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
    """Which words go together, learnt by clustering (Johnson and Riezler 2000, section 4).

    A *slot* is a governor with a relation, such as ("eat", "OBJ"). A slot and its argument are
    independent, given a hidden class. Among the `analysis_features` of `LogLinear`, a fitted model
    gives the paper's features f_l, f_c and f_n. As an `auxiliary` it gives f_l alone.

    Args:
        classes: The number of classes.
        iterations: How many iterations of EM to run.
        seed: The seed for the point that EM starts from.

    Example:
        >>> from pyprob import LatentClasses
        >>> seen = [("eat", "pie"), ("eat", "soup"), ("cook", "pie"), ("read", "book")]
        >>> classes = LatentClasses(2).fit([(verb, "OBJ", noun) for verb, noun in seen] * 10)
        >>> classes.probability("cook", "OBJ", "soup") > classes.probability("cook", "OBJ", "book")
        True
        >>> print(classes.describe(top=1))
        class 1, probability 0.750
          eat:OBJ 0.667
          pie 0.667
        class 2, probability 0.250
          read:OBJ 1.000
          book 1.000
        >>> classes.save("food.model")
        >>> LatentClasses.load("food.model")
        <LatentClasses, 2 classes, 3 slots>
    """

    method = CLASS_MODEL

    def __init__(self, classes: int = 25, *, iterations: int = 50, seed: int = 0) -> None:
        self.classes, self.iterations, self.seed = classes, iterations, seed
        self.log_likelihoods: list[float] = []
        """The log likelihood of the training tuples, before each iteration and after the last."""
        self._tables: _Tables | None = None

    def fit(
        self, data: Corpus | PathLike | Iterable[Dependency] | Mapping[Dependency, int]
    ) -> Self:
        """Train by EM, and return the model.

        Args:
            data: (governor, relation, argument) tuples, a mapping from them to their counts, a file
                of them, or a corpus, whose gold analyses give them.
        """
        from scipy import sparse

        for name, least in (("classes", 1), ("iterations", 1), ("seed", 0)):
            require_count(name, getattr(self, name), least, ModelError)
        counted = tuple_counts(data)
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
        self._tables = _Tables(slots, arguments, joint, emission, *map(float, unseen))
        self.log_likelihoods = history
        return self

    @property
    def _fitted(self) -> _Tables:
        return trained(self._tables, "class model")

    def probability(self, governor: str, relation: str, argument: str) -> float:
        """P(argument | governor, relation), which is never 0.

        All unseen arguments together are one event, with the Good-Turing share. An unseen slot gets
        the distribution of the arguments of all slots, and a seen one has a thousandth of it.

        Args:
            governor: A word, such as "eat".
            relation: Such as "OBJ" in an f-structure, or "vp>np" in a tree.
            argument: The word in that relation to the governor.
        """
        tables = self._fitted
        if argument not in tables.arguments:
            return tables.new_argument
        given = tables.prior
        if (governor, relation) in tables.slots:
            of_slot = tables.joint[tables.slots[governor, relation]]
            given = (1 - _BACKOFF) * of_slot / of_slot.sum() + _BACKOFF * given
        return (1 - tables.new_argument) * float(
            given @ tables.emission[tables.arguments[argument]]
        )

    def __call__(self, analysis: Analysis) -> dict[str, float]:
        """f_l is the log probability, f_c the number of tuples, and f_n their ratio if any."""
        tables, found = self._fitted, list(argument_tuples(analysis))
        total = math.fsum(math.log(self.probability(*each)) for each in found)
        if root := root_governor(analysis):
            known = (1 - tables.new_governor) * tables.governors.get(root, 0.0)
            total += math.log(known or tables.new_governor)
        return {"f_l": total, "f_c": len(found)} | ({"f_n": total / len(found)} if found else {})

    def knows_a_slot_of(self, analysis: Analysis) -> bool:
        """Internal: whether training saw any governor and relation that `analysis` has."""
        return any(found[:2] in self._fitted.slots for found in argument_tuples(analysis))

    def smoothing_power(self) -> float:
        """The share of all pairs of a seen slot and a seen argument that the classes allow.

        In floating point, EM drives many probabilities to exactly 0.

        Example:
            >>> from pyprob import LatentClasses
            >>> seen = [("eat", "OBJ", "pie"), ("read", "OBJ", "book")]
            >>> LatentClasses(1).fit(seen).smoothing_power()  # One class allows all four pairs.
            1.0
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
        """The classes as text, from the likeliest.

        Args:
            top: How many slots and arguments to show for each.
        """
        lines = []
        for number, members in enumerate(self.likeliest_members(top), 1):
            lines.append(f"class {number}, probability {members['probability']:.3f}")
            for side in members["slots"], members["arguments"]:
                lines.append("  " + ", ".join(f"{name} {p:.3f}" for name, p in side.items()))
        return "\n".join(lines)

    def likeliest_members(self, top: int) -> list[dict[str, Any]]:
        """Internal: what `describe` shows, as data for JSON."""
        require_count("top", top)
        tables = self._fitted
        slots = [f"{governor}:{relation}" for governor, relation in tables.slots]
        arguments = list(tables.arguments)

        def likeliest(names: list[str], column: Floats) -> dict[str, float]:
            column = column / max(column.sum(), np.finfo(float).tiny)
            best = np.argsort(-column, kind="stable")[:top].tolist()
            return {names[index]: float(column[index]) for index in best if column[index] > _SHOWN}

        return [
            {
                "probability": float(tables.prior[index]),
                "slots": likeliest(slots, tables.joint[:, index]),
                "arguments": likeliest(arguments, tables.emission[:, index]),
            }
            for index in np.argsort(-tables.prior).tolist()
        ]

    def save(self, path: PathLike) -> None:
        """Write the classes to a file.

        Args:
            path: The file. One that exists is replaced only when the new one is complete.
        """
        write_model(path, self.to_stored())

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read the classes that `save` or `pyprob classes` wrote.

        Args:
            path: The file.
        """
        stored, place = read_model(path), Place(os.fspath(path))
        if stored.method != cls.method:
            raise ModelError(f"this is a {stored.method} model, not a class model", place)
        with damage_reported(place):
            return cls.from_stored(stored)

    def to_stored(self) -> Stored:
        """Internal: all that a model file must hold."""
        tables = self._fitted
        state = {
            "iterations": int(self.iterations),
            "seed": int(self.seed),
            "log_likelihoods": self.log_likelihoods,
            "slots": list(tables.slots),
            "arguments": list(tables.arguments),
            "unseen": [tables.new_argument, tables.new_governor],
        }
        arrays = {"joint": tables.joint, "emission": tables.emission}
        return Stored(self.method, None, state, arrays)

    @classmethod
    def from_stored(cls, stored: Stored) -> Self:
        """Internal: the inverse of `to_stored`."""
        state = stored.state
        share = fields.Kind("between 0 and 1", lambda p: fields.NUMBER.accepts(p) and 0 < p < 1)
        fields.check_fields(
            state,
            slots=fields.distinct(fields.row_of(fields.TEXT, fields.TEXT)),
            arguments=fields.distinct(fields.TEXT),
            unseen=fields.row_of(share, share),
            iterations=fields.POSITIVE,
            seed=fields.COUNT,
            log_likelihoods=fields.list_of(fields.LOG),
        )
        fields.require(state["log_likelihoods"], "it has no log likelihood")
        joint, emission = (fields.numbers(stored.arrays, name, 2) for name in ("joint", "emission"))
        slots = {(str(g), str(r)): index for index, (g, r) in enumerate(state["slots"])}
        arguments = {str(word): index for index, word in enumerate(state["arguments"])}
        classes = joint.shape[-1]
        if (joint.shape, emission.shape) != ((len(slots), classes), (len(arguments), classes)):
            raise ValueError("its tables do not fit its words")
        fields.require(_are_distributions(joint, emission), "its tables are not probabilities")
        model = cls(classes, iterations=state["iterations"], seed=state["seed"])
        model.log_likelihoods = list(map(float, state["log_likelihoods"]))
        model._tables = _Tables(slots, arguments, joint, emission, *map(float, state["unseen"]))
        return model

    def __repr__(self) -> str:
        state = "not trained" if self._tables is None else f"{len(self._tables.slots)} slots"
        return f"<LatentClasses, {self.classes} classes, {state}>"


def _are_distributions(joint: Floats, emission: Floats) -> bool:
    """Whether the tables sum to 1, and give each slot and each argument some probability."""
    prior = joint.sum(axis=0)
    return bool(
        np.all(joint >= 0)
        and np.all(emission >= 0)
        and np.allclose([prior.sum(), (emission @ prior).sum()], 1)
        and np.all(joint.sum(axis=1) > 0)
        and np.all(emission @ prior > 0)
    )


def _probabilities(joint: Floats, emission: Floats, slot: Ints, argument: Ints) -> Floats:
    parts = (slice(start, start + _CHUNK) for start in range(0, len(slot), _CHUNK))
    return np.concatenate(
        [np.einsum("tc,tc->t", joint[slot[p]], emission[argument[p]]) for p in parts]
    )


def _good_turing(counts: Iterable[float]) -> float:
    """n1 / N, kept away from 0 and from 1."""
    values = list(counts)
    return (sum(value == 1 for value in values) + 1) / (math.fsum(values) + 2)
