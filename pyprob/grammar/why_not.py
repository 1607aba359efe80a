"""Why a sentence has no analysis, or not the expected one. See prolog/pyprob/debug/."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

from pyprob.analysis.analysis import Analysis
from pyprob.errors import Place
from pyprob.forest.forest import Forest
from pyprob.forest.partial_tree import within
from pyprob.forest.select import select, without_traces
from pyprob.grammar.options import ParseOptions, describe_options, limits_of
from pyprob.grammar.program import Program
from pyprob.structures.tree import ANY_LABEL, Tree
from pyprob.support.files import composed

Span = tuple[str, int, int]


@dataclass(frozen=True)
class Piece:
    """The `categories` that the grammar builds over the tokens `start` up to `end`."""

    categories: list[str]
    start: int
    end: int


@dataclass(frozen=True)
class Failure:
    """A `rule` that nearly applies to the tokens `start` up to `end`.

    If a unification failed, the rule `needs` one value at `path`, and `found` another. They are
    None if a goal failed, or a condition of LFG other than Uniqueness.
    """

    rule: str
    place: Place | None
    start: int
    end: int
    message: str
    path: list[str | int] | None = None
    needs: str | None = None
    found: str | None = None


@dataclass(frozen=True)
class WhyNot:
    """It prints as a report. `parses` is whether the sentence has an analysis, as expected.

    `unknown_words` has the near spellings of each, and `missing` is the first expected bracket
    that no analysis has, as (label, start, end). `cut_short` has the lines of the report that say
    where its search was cut short, and is empty if it was complete.
    """

    tokens: list[str]
    parses: bool
    missing: Span | None
    unknown_words: dict[str, list[str]]
    pieces: list[Piece]
    failures: list[Failure]
    text: str = field(repr=False)
    cut_short: list[str] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        """The fields, as data for `json.dumps`."""
        return asdict(self)

    def __str__(self) -> str:
        return self.text

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self.text)


def explain(
    program: Program, forest: Forest, expected: str | Tree | Analysis | None, options: ParseOptions
) -> WhyNot:
    """See `Grammar.explain`. `forest` is that of the sentence under `options`."""
    gold = None if expected is None else within(expected, [forest])
    parts = [] if gold is None else without_traces(gold.tree, keep_empty=False).post_order()
    spans = [(composed(part.label), part.start, part.end) for part in parts]
    spans = [span for span in spans if span != (ANY_LABEL, 0, len(forest.tokens))]
    reply = program.explanation(forest.tokens, spans, *limits_of(options))
    parses, lines = reply["parses"], [reply["text"].rstrip("\n")]
    if parses and gold is not None:
        agreeing = select(forest.verified, gold)
        parses = bool(agreeing)
        lines.append(
            f"The expected tree selects {agreeing.count_text()}."
            if agreeing
            else "Each expected bracket is in some analysis, but none has them all, with the "
            "features that they give."
        )
    if reply["helpful"] and not forest:
        lines.append(f"Try {describe_options(reply['helpful'])}.")
    return WhyNot(
        forest.tokens,
        parses,
        reply["missing"] and tuple(reply["missing"]),
        dict(reply["unknown"]),
        [Piece(*piece) for piece in reply["pieces"]],
        [
            Failure(rule, Place(*place) if place else None, start, end, message, *values)
            for rule, place, start, end, message, values in reply["failures"]
        ],
        "\n".join(lines),
        reply["cut_short"],
    )
