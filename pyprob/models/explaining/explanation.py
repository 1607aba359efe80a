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
    """A part of one score: `value` times `weight`, or without a weight, `value` itself."""

    name: str
    value: float
    weight: float | None = None
    place: Place | None = None


class ScoreBreakdown(NamedTuple):
    """The `terms` add up to the `score`. A `note` says what the model's search makes of it."""

    analysis: Analysis
    score: float
    terms: Sequence[Summand]
    note: str | None = None


@dataclass(frozen=True)
class Contribution:
    """A feature, rule or fragment, with its `value` or count in the analysis and in the rival.

    `amount` is `weight` times their difference, and speaks for the analysis if it is positive.
    `place` is that of the rule that it comes from, if there is just one.
    """

    name: str
    value: float
    rival_value: float
    weight: float | None
    amount: float
    place: Place | None = None

    def to_json(self) -> dict[str, Any]:
        """As data for `json.dumps`."""
        numbers = ("value", "rival_value", "weight", "amount")
        return {
            "name": self.name,
            **{name: finite(getattr(self, name)) for name in numbers},
            "place": self.place and str(self.place),
        }


@dataclass(frozen=True)
class Explanation:
    """The amounts of the `contributions`, largest first, add up to `total`.

    `notes` tell of an analysis that the model's own search would miss.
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
        """As data for `json.dumps`. An infinite number is the string "inf" or "-inf"."""
        return {
            "analysis": _side_json(self.analysis, self.score),
            "rival": self.rival and _side_json(self.rival, self.rival_score),
            "contributions": [own.to_json() for own in self.contributions],
            "total": finite(self.total),
            "notes": list(self.notes),
        }

    def text(self, top: int | None = _SHOWN) -> str:
        """A table of the `top` contributions, or of all, with one row for the rest."""
        if top is not None:
            require_count("top", top)
        shown = self.contributions[:top]
        rows = [["amount", "weight", "analysis", "rival", ""], *map(_row, shown)]
        if rest := self.contributions[len(shown) :]:
            amount = sum(own.amount for own in rest)
            rows.append([f"{amount:+z.3f}", "", "", "", f"{len(rest):,} more"])
        rows.append([f"{self.total:+z.3f}", "", "", "", "total"])
        columns = range(4 if self.rival else 3)
        widths = [max(len(row[column]) for row in rows) for column in columns]
        table = ("  ".join([*map(str.rjust, row, widths), row[-1]]).rstrip() for row in rows)
        return "\n".join([*self._heading(), "", *table, *(f"note: {own}" for own in self.notes)])

    def _heading(self) -> list[str]:
        if self.rival is None:
            return [f"analysis  {self.score:z.3f}  {self.analysis.brackets()}"]
        pair = self.analysis, self.rival
        texts = [own.brackets() for own in pair]
        if texts[0] == texts[1]:
            texts = [
                f"{own.tree}  {one_line(own.features)}" if own.lfg else str(own.tree)
                for own in pair
            ]
        scores = [f"{own:z.3f}" for own in (self.score, self.rival_score)]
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


def compare_scores(account: ScoreBreakdown, rival: ScoreBreakdown | None) -> Explanation:
    """The terms of one name make one contribution. What the two accounts share is left out."""
    if rival and account.score == rival.score == -math.inf:
        raise DataError("both analyses have probability 0, so explain each without a rival")
    named: dict[str, tuple[list[Summand], list[Summand]]] = defaultdict(lambda: ([], []))
    for side, own in enumerate([account, rival]):
        for term in own.terms if own else ():
            named[term.name][side].append(term)
    found = filter(None, (_contribution(name, *sides) for name, sides in named.items()))
    sides = ("analysis", account), ("rival", rival)
    return Explanation(
        account.analysis,
        rival and rival.analysis,
        account.score,
        rival and rival.score,
        tuple(sorted(found, key=lambda own: (-round(abs(own.amount), 9), own.name))),
        tuple(f"the {side} {own.note}" for side, own in sides if own and own.note),
    )


def _contribution(name: str, ours: list[Summand], theirs: list[Summand]) -> Contribution | None:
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


def _row(own: Contribution) -> list[str]:
    return [
        f"{own.amount:+z.3f}",
        "" if own.weight is None else f"{own.weight:z.3f}",
        *(f"{value:z.3f}".rstrip("0").rstrip(".") for value in (own.value, own.rival_value)),
        f"{own.name}  ({own.place})" if own.place else own.name,
    ]


def _side_json(analysis: Analysis, score: float | None) -> dict[str, Any]:
    return {"tree": analysis.brackets(), "score": finite(score), "analysis": analysis.to_json()}


def one_line(unit: Any, above: Sequence[Any] = ()) -> str:
    """An f-structure as `[NUM sg, ADJUNCT {[PRED 'big']}]`."""
    if not isinstance(unit, Features):
        return plain_text(unit)
    if any(unit is own for own in above):
        return "..."
    parts = [f"{name} {one_line(unit[name], [*above, unit])}" for name in sorted(unit, key=str)]
    if unit.members:
        members = f"{{{', '.join(sorted(one_line(own, [*above, unit]) for own in unit.members))}}}"
        if not parts:
            return members
        parts.append(members)
    return f"[{', '.join(parts)}]"
