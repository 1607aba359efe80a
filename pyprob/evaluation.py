"""How well a model picks the gold analyses of a corpus."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from itertools import islice
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from pyprob.analysis import Analysis
from pyprob.coverage import Gap, coverage_report, gaps
from pyprob.errors import DataError, require_count
from pyprob.feature_graph import shape
from pyprob.files import composed
from pyprob.forest.forest import Forest
from pyprob.forest.select import without_traces
from pyprob.forest.sweep import TIE
from pyprob.forest.weighted import WeightedForest
from pyprob.item import Item
from pyprob.tree import Tree
from pyprob.triples import triples

_Weigh = Callable[[Forest], WeightedForest]
_WeighGold = Callable[[WeightedForest, Forest], WeightedForest]

_Counts = tuple[int, int, int]

_SIZE_PENALTY = 1e-6
_LARGEST_EXPONENT = 700
_MAX_GOLD = 100


class Outcome(NamedTuple):
    """One sentence's part in an evaluation. Counts are of the matched, found and gold ones."""

    tokens: list[str]
    covered: bool
    ambiguous: bool
    chance: float | None = None
    credit: float | None = None
    loss: float | None = None
    brackets: _Counts = (0, 0, 0)
    reranked: bool = False
    log_probability: float | None = None
    fallback: bool | None = None
    tree_credit: float | None = None
    units: _Counts = (0, 0, 0)
    triples: _Counts = (0, 0, 0)
    gap: Gap | None = None


@dataclass(frozen=True, eq=False)
class Evaluation(Mapping[str, float]):
    """Counts, and rates as fractions. docs/loglinear.md defines each.

    A figure that does not apply is None. As a mapping, this has the figures that do.
    """

    sentences: int
    ambiguous: int
    coverage: float
    baseline: float | None = None
    exact_match: float | None = None
    neg_log_pl: float | None = None
    precision: float | None = None
    recall: float | None = None
    f1: float | None = None
    tree_match: float | None = None
    unit_precision: float | None = None
    unit_recall: float | None = None
    triple_f1: float | None = None
    fallbacks: int | None = None
    perplexity: float | None = None
    reranked: int | None = None

    _outcomes: tuple[Outcome, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, outcomes: Sequence[Outcome]) -> Evaluation:
        """The figures of these sentences together."""
        chances = [each.chance for each in outcomes if each.chance is not None]
        hits = [each.credit for each in outcomes if each.credit is not None]
        losses = [each.loss for each in outcomes if each.loss is not None]
        trees = [each.tree_credit for each in outcomes if each.tree_credit is not None]
        fallbacks = [each.fallback for each in outcomes if each.fallback is not None]
        precision, recall, f1 = _rates(each.brackets for each in outcomes)
        unit_precision, unit_recall, _ = _rates(each.units for each in outcomes)
        scored = [
            (o.log_probability, len(o.tokens)) for o in outcomes if o.log_probability is not None
        ]
        return cls(
            sentences=len(outcomes),
            ambiguous=sum(each.ambiguous for each in outcomes),
            coverage=fmean(each.covered for each in outcomes),
            baseline=fmean(chances) if chances else None,
            exact_match=fmean(hits) if hits else None,
            neg_log_pl=math.fsum(losses) if losses else None,
            precision=precision,
            recall=recall,
            f1=f1,
            tree_match=fmean(trees) if trees else None,
            unit_precision=unit_precision,
            unit_recall=unit_recall,
            triple_f1=_rates(each.triples for each in outcomes)[2],
            fallbacks=sum(fallbacks) if fallbacks else None,
            perplexity=perplexity(scored) if scored else None,
            reranked=sum(each.reranked for each in outcomes) or None,
            _outcomes=tuple(outcomes),
        )

    def p_value(self, other: Evaluation, seed: int = 0) -> float:
        """How likely so large a difference in `exact_match` is, if the models are equally good.

        This is a two-sided, paired permutation test, so both must be on the same sentences.
        """
        from scipy import stats

        if not isinstance(other, Evaluation):
            raise DataError(f"a paired test needs another evaluation, not {other!r}")
        require_count("seed", seed)
        sentences = (
            [(o.tokens, o.credit is None) for o in each._outcomes] for each in (self, other)
        )
        if next(sentences) != next(sentences):
            raise DataError("a paired test needs two evaluations of the same ambiguous sentences")
        pairs = zip(self._outcomes, other._outcomes, strict=True)
        differences = np.array([(a.credit or 0.0) - (b.credit or 0.0) for a, b in pairs])
        differences = differences[np.abs(differences) > TIE]
        if len(differences) < 2:
            return 1.0
        result = stats.permutation_test(
            (differences,), np.mean, permutation_type="samples", batch=1000, rng=seed
        )
        return float(result.pvalue)

    @property
    def _coverage_report(self) -> str | None:
        return coverage_report([own.gap for own in self._outcomes if own.gap], self.sentences)

    def _figures(self) -> dict[str, float]:
        values = {own.name: getattr(self, own.name) for own in fields(self) if own.repr}
        return {name: value for name, value in values.items() if value is not None}

    def _repr_html_(self) -> str:
        from pyprob.display import page

        return page.table(self)

    def __getitem__(self, name: str) -> float:
        return self._figures()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._figures())

    def __len__(self) -> int:
        return len(self._figures())


def _rates(counts: Iterable[_Counts]) -> tuple[float | None, float | None, float | None]:
    """Precision, recall and F1."""
    matched, found, gold = map(sum, zip(*counts, strict=True))
    return (
        matched / found if found else None,
        matched / gold if gold else None,
        2 * matched / (found + gold) if found + gold else None,
    )


def _matching(found: Counter[Any], gold: Counter[Any]) -> _Counts:
    return (found & gold).total(), found.total(), gold.total()


def compared(found: Analysis, item: Item, *, with_units: bool) -> Outcome:
    """The outcome of parsing `item` from its words, as in Bod 2000, section 5.

    If the data allows several gold analyses, the closest counts.
    """
    outcome = Outcome(item.tokens, covered=True, ambiguous=False)
    outcomes = []
    for gold in [*islice(item.gold or (), _MAX_GOLD)] or filter(None, [item.analysis]):
        tree = without_traces(gold.tree, keep_empty=False)
        same = float(_outline(found.tree) == _outline(tree))
        counts = _matching(_brackets(found.tree), _brackets(tree))
        own = outcome._replace(
            credit=float(len(set(counts)) == 1), tree_credit=same, brackets=counts
        )
        if with_units and gold.lfg:
            whole = Analysis(tree, lfg=True)
            own = own._replace(
                credit=same * (found._graph() == whole._graph()),
                units=_matching(_with_units(found.tree), _with_units(tree)),
                triples=_matching(Counter(triples(found)), Counter(triples(whole))),
            )
        outcomes.append(own)
    return max(outcomes, key=lambda own: (own.credit, own.units, own.brackets), default=outcome)


def _outline(tree: Tree) -> list[tuple[str, int, int, int]]:
    """All of a tree but the spelling of its words."""
    return [(composed(n.label), n.start, n.end, len(n.children)) for n in tree.subtrees()]


def _with_units(tree: Tree) -> Counter[tuple[str, int, int, str]]:
    return Counter(
        (n.label, n.start, n.end, repr(shape([n.features]))) for n in _constituents(tree)
    )


def perplexity(sentences: Sequence[tuple[float, int]]) -> float:
    """The perplexity per word, from each sentence's log probability and length."""
    words = sum(length for _, length in sentences)
    entropy = -math.fsum(score for score, _ in sentences) / words if words else math.inf
    return math.exp(entropy) if entropy < _LARGEST_EXPONENT else math.inf


def selection_outcome(
    item: Item, weigh: _Weigh, weigh_gold: _WeighGold, *, joint: bool, from_words: bool
) -> Outcome:
    """Score parse selection as in Johnson et al. 1999, section 5, and brackets as in PARSEVAL.

    If `joint`, the weights of a forest add up to the probability of its sentence. A model that
    parses `from_words` answers for all sentences, and not only for its choices.
    """
    outcome = Outcome(item.tokens, item.covered, item.ambiguous, gap=gaps([item]).get(0))
    if item.forest is not None and (joint or item.tree is not None):
        everything = weigh(item.forest)
        outcome = _scored(outcome, item, everything, weigh_gold, from_words)
        if joint and everything.log_total > -math.inf:
            outcome = outcome._replace(log_probability=everything.log_total)
    return outcome


def missed(item: Item, *, with_units: bool) -> Outcome:
    """The outcome of parsing `item` from its words, if that finds nothing at all."""
    outcome = Outcome(item.tokens, covered=False, ambiguous=False)
    if (gold := item._best_gold) is None:
        return outcome
    perfect = compared(gold, item, with_units=with_units)
    wanted = [(0, 0, own[2]) for own in (perfect.brackets, perfect.units, perfect.triples)]
    return outcome._replace(
        credit=0.0, tree_credit=0.0, brackets=wanted[0], units=wanted[1], triples=wanted[2]
    )


def _scored(
    outcome: Outcome,
    item: Item,
    everything: WeightedForest,
    weigh_gold: _WeighGold,
    from_words: bool,
) -> Outcome:
    if item.tree is None or item.forest is None:
        return outcome
    reference, found = _brackets(item.tree), _best_brackets(everything)
    outcome = outcome._replace(reranked=everything.reranked)
    if item.gold:
        gold = weigh_gold(everything, item.gold)
        reference = _best_brackets(gold) if gold.log_total > -math.inf else reference
        outcome = outcome._replace(loss=_loss(everything, gold))
        if item.ambiguous or from_words:
            chance = _share(item.gold.count(), item.forest.count())
            outcome = outcome._replace(chance=chance, credit=_credit(everything, gold))
    elif from_words:
        outcome = outcome._replace(chance=0.0, credit=0.0)
    return outcome._replace(brackets=_matching(found, reference))


def _share(part: float, whole: float) -> float:
    return 0.0 if whole == math.inf else part / whole


def _loss(everything: WeightedForest, gold: WeightedForest) -> float:
    if everything.log_total == math.inf or gold.log_total == -math.inf:
        return math.inf
    return max(everything.log_total - gold.log_total, 0.0)


def _credit(everything: WeightedForest, gold: WeightedForest) -> float:
    """The share of the best analyses that are gold: 1/l for one gold analysis among l ties."""
    if gold.log_total == -math.inf:
        return 0.0
    for penalty in (0.0, _SIZE_PENALTY):
        best, ties = _best_ties(everything, penalty)
        # Among endlessly many ties, a model returns the smallest.
        if ties < math.inf:
            break
    gold_best, gold_ties = _best_ties(gold, penalty)
    return min(math.exp(gold_ties - ties), 1.0) if gold_best >= best - TIE else 0.0


def _best_ties(weighted: WeightedForest, size_penalty: float) -> tuple[float, float]:
    """The best score, and the log of the number of derivations that reach it."""
    packed = weighted.forest._packed
    best, only_best = packed.sweeper.ties(weighted.scores - size_penalty * packed.sizes())
    root = packed.graph.roots[0]
    return float(best[root]), float(packed.sweeper.inside(only_best)[root])


def _best_brackets(weighted: WeightedForest) -> Counter[tuple[str, int, int]]:
    for _, analysis in weighted.best_first():
        return _brackets(analysis._skeleton)
    return Counter()


def _brackets(tree: Tree) -> Counter[tuple[str, int, int]]:
    return Counter((node.label, node.start, node.end) for node in _constituents(tree))


def _constituents(tree: Tree) -> Iterator[Tree]:
    """Those that count: no preterminals, no empty ones, and no root called ROOT."""
    return (
        node
        for node in tree.subtrees()
        if node.start < node.end
        and not (len(node.children) == 1 and isinstance(node.children[0], str))
        and not (node is tree and node.label == "ROOT")
    )
