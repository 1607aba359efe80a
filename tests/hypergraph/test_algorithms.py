"""Sums, rankings and samples equal those of plain enumeration, on random grammars."""

import itertools
import math
import sys
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from pyprob.hypergraph import numba_loop, tiny
from pyprob.hypergraph.hypergraph import Hypergraph
from pyprob.hypergraph.search import best_first, best_labels, samples
from pyprob.hypergraph.sweep import Sweeper
from tests.random_forests import random_forest


@pytest.fixture(autouse=True, params=[0, tiny.MAX_EDGES], ids=["numpy", "loops"])
def _tiny_graphs_take_either_way(request, monkeypatch):
    monkeypatch.setattr(Sweeper, "_is_tiny", property(Sweeper._is_tiny.func))
    monkeypatch.setattr(tiny, "MAX_EDGES", request.param)


def random_graph(seed, cyclic=False):
    return random_forest(seed, cyclic).packed.graph


def enumerate_derivations(graph, node):
    if node == 0:
        return [()]
    return [
        (edge, *left, *right)
        for edge in np.flatnonzero(graph.head == node).tolist()
        for left in enumerate_derivations(graph, graph.left[edge])
        for right in enumerate_derivations(graph, graph.right[edge])
    ]


@pytest.fixture(scope="module", params=range(15))
def case(request):
    graph = random_graph(request.param)
    scores = np.random.default_rng(request.param).normal(size=len(graph.head))
    derivations = enumerate_derivations(graph, graph.roots[0])
    return Sweeper(graph), scores, {d: scores[list(d)].sum() for d in derivations}


def test_best_labels_are_those_of_the_best_derivations(case):
    sweeper, scores, _ = case
    labels = np.arange(len(scores)) % 4 - 1
    expected = [[n for n in labels[edges] if n >= 0] for _, edges in best_first(sweeper, scores)]
    assert [*map(list, best_labels(sweeper, scores, labels))] == expected


def test_count(case):
    sweeper, _, scored = case
    assert sweeper.graph.count() == len(scored)


@pytest.mark.parametrize("scale", [1, 2000])
def test_inside_and_expected_counts(case, scale):
    sweeper, scores, scored = case
    total = np.logaddexp.reduce([scale * score for score in scored.values()])
    expected = np.zeros(len(scores))
    for derivation, score in scored.items():
        np.add.at(expected, list(derivation), math.exp(scale * score - total))
    inside = sweeper.inside(scale * scores)
    assert inside[sweeper.graph.roots[0]] == pytest.approx(total)
    assert sweeper.expected_counts(scale * scores, inside) == pytest.approx(expected, abs=1e-8)
    totals, counts = sweeper.inside_outside(scale * scores)
    assert totals == pytest.approx([total])
    assert counts == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("shift", [0, -40, -150, -720, 40, 708])
@pytest.mark.parametrize("banned", [0, 1, 5])
def test_tiny_huge_and_impossible_weights_keep_their_precision(case, shift, banned):
    sweeper, scores, scored = case
    scores = scores + shift
    scores[np.argsort(scores)[:banned]] = -np.inf
    sums = {d: score for d in scored if (score := scores[list(d)].sum()) > -np.inf}
    total, expected = np.logaddexp.reduce([-np.inf, *sums.values()]), np.zeros(len(scores))
    for derivation, score in sums.items():
        np.add.at(expected, list(derivation), math.exp(score - total))
    inside = sweeper.inside(scores)
    totals, counts = sweeper.inside_outside(scores)
    assert totals == pytest.approx([total], rel=1e-12)
    sweeper.inside(np.ones(len(scores)))
    for found in counts, sweeper.expected_counts(scores, inside):
        assert found == pytest.approx(expected, rel=1e-8, abs=1e-200)


@pytest.mark.parametrize("shift", [0, -3, -40, -150, -720, 20, 40, 708, math.nan])
@pytest.mark.parametrize("banned", [0, 1, 5])
def test_the_compiled_loop_is_right_or_declines(case, shift, banned, monkeypatch):
    monkeypatch.setattr(numba_loop, "MIN_EDGES", 0)
    monkeypatch.setattr(numba_loop, "_BLOCK", 4)
    sweeper, scores, _ = case
    graph, scores = Hypergraph.join([sweeper.graph] * 2), np.append(scores + shift, -scores)
    scores[np.argsort(scores)[:banned]] = -np.inf
    totals, counts = Sweeper(graph).inside_outside(scores)
    found = Sweeper(graph, training=True).inside_outside(scores)
    assert found[0] == pytest.approx(totals, rel=1e-12, nan_ok=True)
    assert found[1] == pytest.approx(counts, rel=1e-8, abs=1e-17, nan_ok=True)
    if shift in (0, -3) and not banned:
        assert numba_loop.Loop.of(graph).inside_outside(scores) is not None


def test_training_needs_no_numba(case, monkeypatch):
    monkeypatch.setattr(numba_loop, "MIN_EDGES", 0)
    monkeypatch.setattr(numba_loop, "_compiled", numba_loop._compiled.__wrapped__)
    monkeypatch.setitem(sys.modules, "numba", None)
    sweeper, scores, scored = case
    totals, _ = Sweeper(sweeper.graph, training=True).inside_outside(scores)
    assert totals == pytest.approx([np.logaddexp.reduce([*scored.values()])])


def test_the_compiled_loop_leaves_no_file_that_could_be_damaged(python, tmp_path):
    script = """if True:
        import numpy as np
        from pyprob.hypergraph import numba_loop
        from pyprob.hypergraph.hypergraph import Hypergraph
        ones = np.ones(numba_loop.MIN_EDGES, dtype=np.intp)
        loop = numba_loop.Loop.of(Hypergraph(ones, 0 * ones, 0 * ones, ones[:1]))
        print(round(np.exp(loop.inside_outside(np.zeros(len(ones)))[0][0])))
    """
    run = python("-c", script, env={"NUMBA_CACHE_DIR": str(tmp_path / "numba")})
    assert (run.stdout, run.stderr) == (f"{numba_loop.MIN_EDGES}\n", "")
    assert not any(tmp_path.iterdir())


def test_a_sweeper_of_no_forest():
    sweeper = Sweeper(Hypergraph(*[np.zeros(0, dtype=np.intp)] * 4))
    assert [len(found) for found in sweeper.inside_outside(np.zeros(0))] == [0, 0]
    assert sweeper.viterbi(np.zeros(0))[0].tolist() == sweeper.inside(np.zeros(0)).tolist() == [0]


def test_best_first(case):
    sweeper, scores, scored = case
    found = list(best_first(sweeper, scores))
    assert [score for score, _ in found] == pytest.approx(sorted(scored.values(), reverse=True))
    assert {tuple(derivation): score for score, derivation in found} == pytest.approx(scored)


def test_impossible_edges_are_left_out(case):
    sweeper, scores, scored = case
    scores = scores.copy()
    banned = int(np.argmin(scores))
    scores[banned] = -np.inf
    allowed = {d: score for d, score in scored.items() if banned not in d}
    assert {tuple(d) for _, d in best_first(sweeper, scores)} == set(allowed)
    total = np.logaddexp.reduce([-np.inf, *allowed.values()])
    assert sweeper.inside(scores)[sweeper.graph.roots[0]] == pytest.approx(total)


def test_samples_fit(case):
    sweeper, scores, scored = case
    draws = samples(sweeper, scores, sweeper.inside(scores), np.random.default_rng(0))
    seen = Counter(map(tuple, itertools.islice(draws, 3000)))
    total = np.logaddexp.reduce(list(scored.values()))
    assert set(seen) <= set(scored)
    for derivation in sorted(scored, key=scored.get)[-5:]:
        chance = math.exp(scored[derivation] - total)
        assert stats.binomtest(seen[derivation], 3000, chance).pvalue > 1e-4


def test_a_joined_corpus_equals_its_parts():
    graphs = [random_graph(seed, cyclic=seed % 2) for seed in range(6)]
    scores = [np.random.default_rng(0).uniform(-4, -2, len(graph.head)) for graph in graphs]
    insides = [Sweeper(graph).inside(part) for graph, part in zip(graphs, scores, strict=True)]
    counts = [
        Sweeper(g).expected_counts(*rest) for g, *rest in zip(graphs, scores, insides, strict=True)
    ]
    joined = Sweeper(Hypergraph.join(graphs))
    inside = joined.inside(np.concatenate(scores))
    assert inside[1:] == pytest.approx(np.concatenate([part[1:] for part in insides]))
    assert joined.expected_counts(np.concatenate(scores), inside) == pytest.approx(
        np.concatenate(counts)
    )
    totals, together = joined.inside_outside(np.concatenate(scores))
    assert totals == pytest.approx(inside[joined.graph.roots])
    assert together == pytest.approx(np.concatenate(counts))


@pytest.fixture(scope="module", params=range(12))
def cyclic(request):
    graph = random_graph(request.param, cyclic=True)
    return Sweeper(graph), np.random.default_rng(request.param).uniform(-3, -1.5, len(graph.head))


def iterated_inside(graph, scores):
    values = np.zeros(graph.size)
    for _ in range(500):
        values[0] = 1
        values = np.bincount(graph.head, np.exp(scores) * values[graph.left] * values[graph.right])
    return math.log(values[graph.roots[0]])


def test_sums_over_cycles(cyclic):
    sweeper, scores = cyclic
    graph, inside = sweeper.graph, sweeper.inside(scores)
    assert inside[graph.roots[0]] == pytest.approx(iterated_inside(graph, scores))
    direction = 1e-6 * np.random.default_rng(0).normal(size=len(scores))
    change = iterated_inside(graph, scores + direction) - iterated_inside(graph, scores - direction)
    assert sweeper.expected_counts(scores, inside) @ direction == pytest.approx(
        change / 2, rel=1e-4
    )
    assert sweeper.inside(0 * scores)[graph.roots[0]] == math.inf


def test_best_first_over_cycles(cyclic):
    sweeper, scores = cyclic
    graph, size = sweeper.graph, 30
    best = [[0.0]] + [[] for _ in range(graph.size - 1)]
    previous = None
    while best != previous:
        previous, best = best, [[0.0]] + [[] for _ in range(graph.size - 1)]
        for edge, (head, left, right) in enumerate(graph.edges()):
            sums = [scores[edge] + a + b for a in previous[left] for b in previous[right]]
            best[head] = sorted(best[head] + sums, reverse=True)[:size]
    found = list(itertools.islice(best_first(sweeper, scores), size))
    assert [score for score, _ in found] == pytest.approx(best[graph.roots[0]])
    assert len({tuple(derivation) for _, derivation in found}) == size
