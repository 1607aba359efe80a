"""Models under guides, against the same models on whole forests."""

import json
import math
import pickle
import random
import subprocess
import sys

import pytest

from pyprob import (
    DOP,
    PCFG,
    Corpus,
    Generative,
    Grammar,
    LimitError,
    LogLinear,
    MaxCorrect,
    ModelError,
    PyprobWarning,
    induce_grammar,
    load_model,
)
from pyprob.models.loglinear.guided import ADDED, held_out_parsing
from pyprob.models.training import open_training

LONG = "kim saw a man" + " with a telescope in the park" * 5
AMBIGUOUS = "kim saw a man with a telescope in the park"


@pytest.fixture(scope="module")
def bare(root):
    return Corpus.load(root / "grammars" / "english.mrg")


def fixture(root, version, method):
    return load_model(root / "tests" / "fixtures" / f"version-{version}-induced-{method}.model")


@pytest.mark.parametrize(
    ("method", "count", "score", "probability"),
    [  # As the release that wrote these files gives them.
        ("pcfg", 308788, -81.67791227629351, 0.0004261155018491247),
        ("loglinear", 308788, -32.29399282222559, 0.2119885934630737),
        ("dop", 1036, -111.2553437689446, 0.9712528098920191),
    ],
)
def test_a_file_of_version_1_gives_the_results_that_it_gave(
    root, tmp_path, method, count, score, probability
):
    fixture(root, 1, method).save(tmp_path / "again")
    for model in fixture(root, 1, method), load_model(tmp_path / "again"):
        best = model.best(forest := model.parse(LONG))
        assert (forest.count(), forest.pruned) == (count, False)
        assert (best.score, best.probability) == pytest.approx((score, probability), rel=1e-9)


def test_a_file_of_version_1_is_guided_where_it_gave_no_result(root):
    model, longer = fixture(root, 1, "pcfg"), LONG + " with a telescope in the park" * 10
    whole = model.parse(longer)
    guided = model.parse(longer, max_edges=len(whole.packed.edge_step) * 9 // 10)
    assert guided.pruned
    assert model.best(guided).score == pytest.approx(model.best(whole).score)


@pytest.mark.parametrize("method", ["pcfg", "loglinear", "dop"])
def test_a_file_of_version_2(root, method):
    model = fixture(root, 2, method)
    guided = model.best(model.parse(LONG))
    model.prune = 0
    exact = model.best(model.parse(LONG))
    assert not exact.pruned
    assert guided.score == pytest.approx(exact.score, abs=0.1 if method == "dop" else 1e-9)


def test_an_old_file_with_a_written_grammar_cannot_be_guided(root):
    model = load_model(root / "tests" / "fixtures" / "version-1.model")
    model.prune = 0.1
    with pytest.raises(ModelError, match="train it again"):
        model.parse("the sheep")


@pytest.mark.parametrize("kind", [PCFG, Generative])
def test_counting_trees_brackets_and_whole_forests_give_one_model(kind, bare, root):
    grammar = induce_grammar(bare)
    parsed = Corpus.load(root / "grammars" / "english.mrg", grammar=grammar)
    expected = kind().fit(parsed)
    for model in kind().fit(bare), kind().fit(bare, grammar=grammar):
        assert model._fitted.counts.keys() == expected._fitted.counts.keys()
        for condition, counts in model._fitted.counts.items():
            assert counts == pytest.approx(expected._fitted.counts[condition])
        assert model.log_likelihoods == pytest.approx(expected.log_likelihoods)
        assert model._backbone.counts == pytest.approx(expected._backbone.counts)


@pytest.mark.parametrize("given", [False, True])
def test_relative_frequencies_never_need_all_parses(given):
    corpus = Corpus.from_trees(["(s (s a) " * 149 + "(s a)" + ")" * 149])
    grammar = Grammar.from_string("s --> s, s. s --> [a].") if given else None
    model = PCFG(smoothing=None).fit(corpus, grammar=grammar, max_edges=2000)
    assert model.log_probability("a") == pytest.approx(math.log(150 / 299))


def test_the_guide_of_a_pcfg_has_the_model_s_own_posteriors(bare):
    model = PCFG(prune=0).fit(bare)
    tokens = "kim saw a wug with a telescope in the park".split()  # noqa: SIM905
    found = model._backbone.parser(model.grammar).backbone.posteriors(tokens).by_width
    labels = model.grammar.program.labels
    for (label, start, end), expected in model.weighted(model.parse(tokens)).marginals().items():
        if start < end:
            assert found[end - start - 1][start, labels.index(label)] == pytest.approx(expected)


@pytest.mark.parametrize("kind", [PCFG, Generative, LogLinear])
def test_a_written_grammar_is_guided_on_request(kind, treebank, tmp_path):
    model = kind().fit(treebank)
    whole = model.parse(AMBIGUOUS)
    scores = {ranked.analysis: ranked.score for ranked in model.nbest(whole, 99)}
    model.prune = 0.4
    model.save(tmp_path / "m")
    for each in model, load_model(tmp_path / "m"), pickle.loads(pickle.dumps(model)):
        ranking = each.nbest(forest := each.parse(AMBIGUOUS), 99)
        assert (whole.pruned, forest.pruned, ranking[0].pruned) == (False, True, True)
        assert 0 < forest.count() < whole.count()
        assert [r.score for r in ranking] == pytest.approx([scores[r.analysis] for r in ranking])


@pytest.mark.parametrize("make", [PCFG, LogLinear, lambda: DOP(1)])
def test_pruning_changes_neither_coverage_nor_explanations(make, bare):
    model = make().fit(bare)
    model.prune = 0
    whole, exact = model.parse(AMBIGUOUS), model.evaluate(bare)
    worst = model.nbest(whole, 99)[-1]
    model.prune = 0.4
    forest, pruned = model.parse(AMBIGUOUS), model.evaluate(bare)
    assert worst.analysis.brackets() not in {analysis.brackets() for analysis in forest}
    assert model.explain(forest, worst.analysis).total == pytest.approx(worst.score)
    assert model.analysis_scorer(forest)(worst.analysis) == pytest.approx(worst.score)
    assert (pruned.coverage, exact.pruned) == (exact.coverage, None)
    assert pruned.pruned


def test_a_sum_over_a_pruned_forest_draws_a_warning(bare):
    model = PCFG().fit(bare)
    exact = model.log_probability(LONG)
    model.prune = 0.1
    with pytest.warns(PyprobWarning, match="prune=0"):
        assert -math.inf < model.log_probability(LONG) < exact


def test_a_guide_with_agreement_features_is_widened():
    trees = ["(s (x{n:sg} a) (v{n:sg} runs))"] * 30 + ["(s (y{n:pl} a) (v{n:pl} run))"] * 3
    corpus = Corpus.from_trees([tree.replace("(s ", f"(s{tree[5:11]} ") for tree in trees])
    model = Generative(prune=0.3).fit(corpus, grammar=induce_grammar(corpus, ["n"], rare=0))
    assert model.best(model.parse("a run")).brackets() == "(s (y a) (v run))"


def test_training_forests_keep_the_gold_tree_that_their_guide_has_not_seen():
    common, odd = "(s (a x) (p (b y) (c z)))", "(s (q (a x) (b y)) (c w))"
    corpus = Corpus.from_trees([common] * 20 + ["(s (a x) (p (b y) (c u)))", odd])
    with open_training(corpus) as training:
        method = held_out_parsing(training, training.grammar, 0.2)
        forest, gold = method.forests(training.grammar, corpus[-1], {})
    assert "s --> q, c" not in method.counts.without(corpus[-1].tokens).counts
    assert method.counts.total.counts["s --> q, c"] == 1
    assert [analysis.brackets() for analysis in gold] == [odd]
    assert {analysis.brackets() for analysis in forest} == {odd, common.replace("z", "w")}
    steps = [gold.packed.steps[index] for index in gold.packed.edge_step]
    assert {s.rule for s in steps if (ADDED, 1.0) in s.features} == {"s --> q, c", "q --> a, b"}
    assert any("unknown" in step.rule for step in steps)


def attachments(count, seed):
    """The preposition decides the attachment. Some noun phrases are wrapped in another."""
    rng, trees = random.Random(seed), []
    for number in range(count):
        noun, inner = (f"(np (n w{rng.randrange(count)}))" for _ in range(2))
        noun = f"(np {noun})" if number % 10 == 9 else noun
        if rng.random() < 0.4:
            trees.append(f"(vp (v sees) (np {noun} (pp (p of) {inner})))")
        else:
            trees.append(f"(vp (v sees) {noun} (pp (p in) {inner}))")
    return Corpus.from_trees(trees)


@pytest.mark.parametrize("kind", [LogLinear, MaxCorrect])
def test_a_guided_log_linear_model_learns_what_its_guide_cannot(kind):
    training = attachments(80, 0)
    test = Corpus(item for number, item in enumerate(attachments(40, 1)) if number % 10 != 9)
    model = kind(prune=1e-3).fit(training)
    assert "backbone" in model.feature_sets
    assert ADDED not in model.weights
    assert model.evaluate(test).exact_match == 1
    assert PCFG().fit(training).evaluate(test).exact_match < 0.8
    assert model.diagnose(test).indistinguishable == []


def test_a_cycle_without_a_finite_sum_is_left_out():
    model = LogLinear(prune=1e-3).fit(attachments(80, 0))
    model.prune, model._fit.weights["np --> np"] = 0, 50.0
    best = model.best(forest := model.parse("sees w1 of w2"))
    assert (forest.count(), forest.pruned, best.pruned) == (math.inf, False, True)
    assert best.brackets() == "(vp (v sees) (np (np (n w1)) (pp (p of) (np (n w2)))))"


def test_workers_and_a_cache_train_the_same_guided_model(tmp_path):
    corpus, files = attachments(80, 0), []
    for how in {}, {"jobs": 2, "cache": tmp_path}, {"cache": tmp_path}:
        LogLinear(prune=1e-3, sigma=1).fit(corpus, **how).save(tmp_path / "m")
        files.append((tmp_path / "m").read_bytes())
    assert files[0] == files[1] == files[2]


def test_the_command_line_says_what_is_pruned(root):
    def parse(*options):
        model = root / "tests" / "fixtures" / "version-2-induced-pcfg.model"
        command = [sys.executable, "-m", "pyprob", "parse", model, *options]
        return subprocess.run(command, input=LONG, capture_output=True, text=True).stdout

    assert "analyses after pruning" in parse()
    assert json.loads(parse("--json"))["pruned"] is True
    exact = json.loads(parse("--json", "--prune", "0"))
    assert (exact["count"], "pruned" in exact) == (308788, False)


@pytest.mark.parametrize("kind", [PCFG, LogLinear])
def test_a_bad_threshold_is_refused(kind, bare):
    with pytest.raises(ModelError, match="prune must be a probability below 1, not 2"):
        kind(prune=2).fit(bare)


@pytest.mark.parametrize("make", [PCFG, LogLinear, lambda prune: DOP(1, prune=prune)])
def test_a_guided_forest_and_its_graph_can_be_pickled(make, bare):
    model = make(prune=0.4).fit(bare)
    forest = model.parse(AMBIGUOUS)
    for given in forest, forest.graph:
        assert model.best(pickle.loads(pickle.dumps(given))) == model.best(forest)


@pytest.mark.parametrize("make", [PCFG, lambda prune: DOP(1, prune=prune)])
def test_the_coarse_pass_keeps_to_the_timeout(make, bare):
    model = make(prune=0.01).fit(bare)
    model.parse(AMBIGUOUS)
    with pytest.raises(LimitError, match=r"timeout \(0.2 seconds\) in the coarse pass"):
        model.parse(LONG + " with a telescope" * 600, timeout=0.2)


def test_guided_training_takes_a_pcfg_of_the_same_trees_as_auxiliary():
    trees = [f"(s (n w{n}) (v runs))" for n in range(4)] + [f"(s (v w{n}) (n it))" for n in (4, 5)]
    corpus = Corpus.from_trees([*trees, "(s (n fish) (v fish))", "(s (v fish) (n fish))"])
    corpus += Corpus.from_trees(["(s (n w6) (v fish))"])
    model = LogLinear(auxiliary=PCFG().fit(corpus), prune=1e-3).fit(corpus)
    assert "log PCFG" in model.weights


def test_explain_says_that_rivals_were_pruned(root):
    model = root / "tests" / "fixtures" / "version-2-induced-pcfg.model"
    command = [sys.executable, "-m", "pyprob", "explain", model, AMBIGUOUS, "--prune", "0.4"]
    assert "after pruning; --prune 0" in subprocess.check_output(command, text=True)
