"""What makes up a score, or the difference between two."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from pyprob.analysis.analysis import Analysis
from pyprob.errors import DataError, Place, require_count
from pyprob.structures.values import Features, plain_text
from pyprob.support.json_values import finite

_SHOWN = 12
_ROUNDING = 1e-12


class Summand(NamedTuple):
    """One term of a score.

    Attributes:
        name: The feature, rule or fragment that it is for.
        value: The feature's value, or the count of the rule or fragment.
        weight: What `value` is multiplied by. If None, the term is `value` itself.
        place: Where its rule is in the grammar, if it has one.
    """

    name: str
    value: float
    weight: float | None = None
    place: Place | None = None


class ScoreBreakdown(NamedTuple):
    """The score of one analysis, taken apart.

    Attributes:
        analysis: The analysis.
        score: Its log score.
        terms: The terms that add up to the score.
        note: Why the model's own search would miss the analysis, if it would. The text continues
            "the analysis ...".
    """

    analysis: Analysis
    score: float
    terms: Sequence[Summand]
    note: str | None = None


@dataclass(frozen=True)
class Contribution:
    """One row of an `Explanation`: what a feature, rule or fragment adds to the score.

    Attributes:
        name: The feature, rule or fragment.
        value: Its value or count in the analysis.
        rival_value: The same in the rival, or 0 without one.
        weight: Its weight or log probability. None for a term that has no single weight.
        amount: `weight` times the difference of the two values. A positive amount speaks for the
            analysis.
        place: The file and line of the rule that it comes from, if there is just one.

    Example:
        >>> from pyprob import PCFG, Corpus, Grammar
        >>> grammar = Grammar.from_string("s --> [yes] ; [no].")
        >>> model = PCFG.uniform(grammar)
        >>> (row,) = model.explain(model.parse("yes"), "(s yes)").contributions
        >>> row.name, row.value, round(row.amount, 3)  # log 1/2
        ('s --> [yes] | s', 1.0, -0.693)
    """

    name: str
    value: float
    rival_value: float
    weight: float | None
    amount: float
    place: Place | None = None

    def to_json(self) -> dict[str, Any]:
        """The fields, as data for `json.dumps`. An infinite number is "inf" or "-inf".

        Example:
            >>> from pyprob import PCFG, Grammar
            >>> model = PCFG.uniform(Grammar.from_string("s --> [yes] ; [no]."))
            >>> (row,) = model.explain(model.parse("yes"), "(s yes)").contributions
            >>> list(row.to_json())
            ['name', 'value', 'rival_value', 'weight', 'amount', 'place']
        """
        numbers = ("value", "rival_value", "weight", "amount")
        return {
            "name": self.name,
            **{name: finite(getattr(self, name)) for name in numbers},
            "place": self.place and str(self.place),
        }


@dataclass(frozen=True)
class Explanation:
    """Why a model gives an analysis its score, or prefers it to a rival.

    `Model.explain` returns one, and `print` shows it as a table.

    Attributes:
        analysis: The analysis that was explained.
        rival: The analysis that it was compared with, or None.
        score: The log score of the analysis.
        rival_score: The log score of the rival, or None.
        contributions: The features, rules or fragments in which the two differ, from the largest
            amount of either sign. Their amounts add up to `total`.
        notes: A sentence for each of the two that the model's own search would miss.

    Example:
        Two of three trees have `x`, so it leads by log 2.

        >>> from pyprob import PCFG, Corpus, Grammar
        >>> grammar = Grammar.from_string("s --> x ; y.  x --> [a].  y --> [a].")
        >>> corpus = Corpus.from_trees(["(s (x a))", "(s (x a))", "(s (y a))"], grammar=grammar)
        >>> model = PCFG(smoothing=None).fit(corpus)
        >>> explanation = model.explain(model.parse("a"), "(s (x a))", "(s (y a))")
        >>> [(row.name, round(row.amount, 3)) for row in explanation.contributions[:2]]
        [('s --> y | s', 1.099), ('s --> x | s', -0.405)]
        >>> round(explanation.total, 3)
        0.693
    """

    analysis: Analysis
    rival: Analysis | None
    score: float
    rival_score: float | None
    contributions: tuple[Contribution, ...]
    notes: tuple[str, ...] = ()

    @property
    def total(self) -> float:
        """The score of the analysis, less that of any rival."""
        return self.score - (self.rival_score or 0.0)

    def to_json(self) -> dict[str, Any]:
        """The explanation as data for `json.dumps`. An infinite number is "inf" or "-inf".

        Example:
            >>> from pyprob import PCFG, Grammar
            >>> model = PCFG.uniform(Grammar.from_string("s --> [yes] ; [no]."))
            >>> data = model.explain(model.parse("yes"), "(s yes)").to_json()
            >>> data["analysis"]["tree"], round(data["total"], 3)  # log 1/2
            ('(s yes)', -0.693)
        """
        return {
            "analysis": _side_json(self.analysis, self.score),
            "rival": self.rival and _side_json(self.rival, self.rival_score),
            "contributions": [row.to_json() for row in self.contributions],
            "total": finite(self.total),
            "notes": list(self.notes),
        }

    def text(self, top: int | None = _SHOWN) -> str:
        """The table that `print` shows.

        Args:
            top: How many contributions get a row of their own, or None for all. One more row sums
                up the rest.

        Example:
            >>> from pyprob import PCFG, Grammar
            >>> model = PCFG.uniform(Grammar.from_string("s --> [yes] ; [no]."))
            >>> print(model.explain(model.parse("yes"), "(s yes)").text(top=0))
            analysis  -0.693  (s yes)
            <BLANKLINE>
            amount  weight  analysis
            -0.693                    1 more
            -0.693                    total
        """
        if top is not None:
            require_count("top", top)
        shown = self.contributions[:top]
        rows = [["amount", "weight", "analysis", "rival", ""], *map(_row, shown)]
        if rest := self.contributions[len(shown) :]:
            amount = sum(row.amount for row in rest)
            rows.append([f"{amount:+z.3f}", "", "", "", f"{len(rest):,} more"])
        rows.append([f"{self.total:+z.3f}", "", "", "", "total"])
        columns = range(4 if self.rival else 3)
        widths = [max(len(row[column]) for row in rows) for column in columns]
        table = ("  ".join([*map(str.rjust, row, widths), row[-1]]).rstrip() for row in rows)
        return "\n".join([*self._heading(), "", *table, *(f"note: {note}" for note in self.notes)])

    def _heading(self) -> list[str]:
        """The lines that show the analyses. Features are added if their brackets are equal."""
        if self.rival is None:
            return [f"analysis  {self.score:z.3f}  {self.analysis.brackets()}"]
        pair = self.analysis, self.rival
        texts = [side.brackets() for side in pair]
        if texts[0] == texts[1]:
            texts = [
                f"{side.tree}  {one_line(side.features)}" if side.lfg else str(side.tree)
                for side in pair
            ]
        scores = [f"{score:z.3f}" for score in (self.score, self.rival_score)]
        return [
            f"{side:8}  {score:>{max(map(len, scores))}}  {text}"
            for side, score, text in zip(("analysis", "rival"), scores, texts, strict=True)
        ]

    def __str__(self) -> str:
        return self.text()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self.text())

    def __repr__(self) -> str:
        return f"<Explanation of {self.total:+z.3f} by {len(self.contributions)} contributions>"


def compare_scores(ours: ScoreBreakdown, rival: ScoreBreakdown | None) -> Explanation:
    """Explain one score, or its lead over a rival's.

    The terms of one name make one contribution. What both analyses have equally is left out.
    """
    if rival and ours.score == rival.score == -math.inf:
        raise DataError("both analyses have probability 0, so explain each without a rival")
    named: dict[str, tuple[list[Summand], list[Summand]]] = defaultdict(lambda: ([], []))
    for side, breakdown in enumerate([ours, rival]):
        for term in breakdown.terms if breakdown else ():
            named[term.name][side].append(term)
    found = filter(None, (_contribution(name, *sides) for name, sides in named.items()))
    sides = ("analysis", ours), ("rival", rival)
    return Explanation(
        ours.analysis,
        rival and rival.analysis,
        ours.score,
        rival and rival.score,
        tuple(sorted(found, key=lambda row: (-round(abs(row.amount), 9), row.name))),
        tuple(
            f"the {side} {breakdown.note}"
            for side, breakdown in sides
            if breakdown and breakdown.note
        ),
    )


def _contribution(name: str, ours: list[Summand], theirs: list[Summand]) -> Contribution | None:
    """Merge the terms of one name on both sides. Return None if they cancel out."""
    by_weight: dict[float | None, float] = defaultdict(float)
    for sign, terms in (1, ours), (-1, theirs):
        for term in terms:
            by_weight[term.weight] += sign * term.value
    # A value of 0 times a weight of -inf must stay out.
    amounts = [
        value * (1.0 if weight is None else weight) for weight, value in by_weight.items() if value
    ]
    value, rival_value = (math.fsum(term.value for term in terms) for terms in (ours, theirs))
    if max(abs(value - rival_value), abs(sum(amounts))) < _ROUNDING:
        return None
    places = {term.place for term in ours + theirs}
    return Contribution(
        name,
        value,
        rival_value,
        next(iter(by_weight)) if len(by_weight) == 1 else None,
        sum(amounts),
        places.pop() if len(places) == 1 else None,
    )


def _row(row: Contribution) -> list[str]:
    return [
        f"{row.amount:+z.3f}",
        "" if row.weight is None else f"{row.weight:z.3f}",
        *(f"{value:z.3f}".rstrip("0").rstrip(".") for value in (row.value, row.rival_value)),
        f"{row.name}  ({row.place})" if row.place else row.name,
    ]


def _side_json(analysis: Analysis, score: float | None) -> dict[str, Any]:
    return {"tree": analysis.brackets(), "score": finite(score), "analysis": analysis.to_json()}


def one_line(unit: Any, above: Sequence[Any] = ()) -> str:
    """Write an f-structure on one line, as in `[NUM sg, ADJUNCT {[PRED 'big']}]`.

    `above` has the units that contain this one, so that a cycle can be written as `...`.
    """
    if not isinstance(unit, Features):
        return plain_text(unit)
    if any(unit is outer for outer in above):
        return "..."
    parts = [f"{name} {one_line(unit[name], [*above, unit])}" for name in sorted(unit, key=str)]
    if unit.members:
        members = (
            f"{{{', '.join(sorted(one_line(member, [*above, unit]) for member in unit.members))}}}"
        )
        if not parts:
            return members
        parts.append(members)
    return f"[{', '.join(parts)}]"
