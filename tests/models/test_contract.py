"""All our models keep the contract of `Model`, and a user's subclass gets all that they have."""

import math
import random
import re
from collections import Counter, defaultdict

import numpy as np
import pytest

from pyprob import (
    DOP,
    PCFG,
    Corpus,
    Grammar,
    LogLinear,
    Model,
    ModelError,
    PyprobWarning,
    check_model,
    cross_validate,
    load_model,
)
from pyprob.models import subclasses
from pyprob.models.registry import METHODS, built_in_class

QUICK = {"abney": {"samples": 100, "max_iterations": 10}, "max-correct": {"max_iterations": 20}}


class Counting(Model):
    """The weight of an application is 1 more than the gold trees with its label and words."""

    method = "counting"

    def __init__(self):
        self.seen = Counter()

    def train(self, corpus):
        self.seen.clear()
        for item in corpus:
            self.seen.update((tree.label, *tree.words()) for tree in item.tree.subtrees())

    def score(self, application):
        return math.log1p(self.seen[application.mother.label, *application.words()])


@pytest.fixture(scope="module")
def small():
    """Two of three trees attach the last word low."""
    grammar = Grammar.from_string("""
        s --> v, n ; v, n, p.  v --> [see].  p --> [here].
        n --> [kim] ; [lee] ; [kim], p ; [lee], p.
    """)
    low, high = "(s (v see) (n {} (p here)))", "(s (v see) (n {}) (p here))"
    trees = [tree.format(name) for tree in (low, low, high) for name in ("kim", "lee")]
    return Corpus.from_trees(trees, grammar)


def test_each_built_in_model_is_registered_under_its_method():
    assert [built_in_class(method).method for method in METHODS] == list(METHODS)


@pytest.mark.parametrize("method", METHODS)
def test_our_models_keep_the_contract(method, small):
    check_model(built_in_class(method)(**QUICK.get(method, {})), small)


@pytest.mark.parametrize(
    "model",
    [Counting(), PCFG(), DOP(2), LogLinear(["rules", "coordination", lambda use: [use.rule]], sigma=1)],
    ids=lambda model: model.method,
)  # fmt: skip
def test_the_contract_holds_on_the_english_treebank(model, treebank):
    check_model(model, treebank[:20])


def test_check_model_has_a_corpus_of_its_own():
    check_model(Counting())


class Moody(Model):
    def score(self, application):
        return random.random()


class Accumulating(Counting):
    def train(self, corpus):
        self.seen.update((t.label, *t.words()) for item in corpus for t in item.tree.subtrees())


class Forgetful(Counting):
    def get_state(self):
        return {"seen": Counter()}


class Comparing(Model):
    def weigh(self, forest):
        return forest.weighted(lambda _: forest.count())


class Backwards(Counting):
    def nbest(self, forest, n):
        return super().nbest(forest, n)[::-1]


class Hashing(Model):
    def score(self, application):
        return hash(application.rule) % 1000 / 100


class Fitting(Counting):
    def fit(self, corpus):
        return self


class Unweighted(Model):
    def weigh(self, forest):
        return forest


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        (Moody, "a forest always gets the same scores"),
        (Accumulating, "training starts afresh"),
        (Forgetful, "it is the same after save and load_model"),
        (Comparing, "a score does not depend on the other analyses"),
        (Hashing, "it gives the same scores in another process"),
        (Fitting, "fit takes the options of Model.fit"),
        (Backwards, "nbest goes from the best down"),
        (Unweighted, "it ranks .* must return a weighted forest"),
        (Model, "it ranks .* must define the method score, or weigh"),
    ],
)
def test_a_breach_is_found(kind, message, small, monkeypatch):
    monkeypatch.delenv("PYTHONHASHSEED", raising=False)
    with pytest.raises(ModelError, match=f"{kind.__name__} breaks the rule that {message}"):
        check_model(kind(), small)


def test_a_subclass_ranks_and_explains(small):
    """The noun of the low attachment has the weight 1 + 2, and that of the high one 1 + 1."""
    model = Counting().fit(small)
    forest = model.parse("see kim here")
    low, high = model.nbest(forest, 2)
    assert (low.brackets(), low.probability) == (small[0].analysis.brackets(), pytest.approx(0.6))
    assert model.explain(forest, low, high).total == pytest.approx(math.log(3 / 2))
    assert model.evaluate(small)["exact_match"] == pytest.approx(2 / 3)


@pytest.mark.parametrize("jobs", [1, 2])
def test_folds_do_not_share_a_subclass_s_state(small, jobs):
    """Without its own sentence, a low attachment ties with the high one, and a high one loses."""
    model = Accumulating()
    assert cross_validate(model, small, folds=6, jobs=jobs)["exact_match"] == pytest.approx(1 / 3)
    assert not model.seen


def test_a_failed_fit_leaves_the_model_as_it_was(small):
    model = Counting().fit(small)
    before = Counter(model.seen)
    with pytest.raises(AttributeError):
        model.fit(Corpus.from_sentences(["see kim"], small.grammar))
    assert model.seen == before != Counter()


def test_attributes_come_back_with_their_types(tmp_path, small):
    model = Counting().fit(small)
    values = [
        None,
        True,
        1,
        -math.inf,
        "é",
        (1, ("a",)),
        {1, 2},
        frozenset("a"),
        {(1, 2): {3: [4]}},
    ]
    model.values, model.table = values, defaultdict(list, a=[1])
    model.array, model.inner = np.eye(2, dtype=np.float32), PCFG().fit(small)
    model.save(tmp_path / "a.model")
    loaded = load_model(tmp_path / "a.model")
    assert repr([loaded.seen, loaded.values, loaded.table, loaded.array]) == repr(
        [model.seen, values, model.table, model.array]
    )
    assert loaded.inner.log_probability("see kim") == model.inner.log_probability("see kim")


def test_an_attribute_that_is_no_data_is_refused(tmp_path):
    model = Counting()
    model.patterns = [re.compile("a")]
    with pytest.raises(ModelError, match="`patterns` has a value of type Pattern"):
        model.save(tmp_path / "a.model")
    assert not list(tmp_path.iterdir())


def test_a_file_never_imports_its_class(tmp_path, python):
    (tmp_path / "mine.py").write_text("import pyprob\nclass Mine(pyprob.Model): pass\nprint('run')")
    python("-c", "import mine; mine.Mine().save('a.model')")
    refused = python("-c", "import pyprob; pyprob.load_model('a.model')")
    assert refused.stdout == ""
    assert "the model's class mine.Mine, with the method 'Mine', is not imported" in refused.stderr
    loaded = python("-c", "import mine, pyprob; print(type(pyprob.load_model('a.model')))")
    assert loaded.stdout == "run\n<class 'mine.Mine'>\n"


@pytest.mark.parametrize(
    ("saver", "loader", "named", "loads"),
    [("a", "b", False, False), ("a", "b", True, True), ("__main__", "b", False, True), ("a", "__main__", False, True)],
)  # fmt: skip
def test_a_class_of_the_same_name_in_another_module(
    tmp_path, monkeypatch, saver, loader, named, loads
):
    def define(module):
        monkeypatch.setattr(subclasses, "_classes", defaultdict(dict))
        return type("Ranker", (Model,), {"__module__": module} | ({"method": "r"} if named else {}))

    define(saver)().save(tmp_path / "a.model")
    kind = define(loader)
    if loads:
        assert type(load_model(tmp_path / "a.model")) is kind
    else:
        with pytest.raises(ModelError, match=r"a\.Ranker.* is not imported"):
            load_model(tmp_path / "a.model")


def test_a_setting_may_be_called_method(tmp_path):
    model = Counting()
    model.method = "sgd"
    model.save(tmp_path / "a.model")
    assert load_model(tmp_path / "a.model").method == "sgd"


def test_a_score_that_would_be_ignored_gets_a_warning():
    with pytest.warns(PyprobWarning, match="Mine.score has no effect"):
        type("Mine", (LogLinear,), {"score": lambda self, application: 1})


def test_a_subclass_in_a_file_of_format_version_1(root):
    model = load_model(root / "tests" / "fixtures" / "version-1-subclass.model")
    assert type(model) is Counting
    assert model.best(model.parse("see kim here")).probability == pytest.approx(0.6)


def test_the_command_line_tests_no_model_s_type(root):
    names = "|".join(["Model", *(built_in_class(method).__name__ for method in METHODS)])
    source = "".join(file.read_text("utf-8") for file in (root / "pyprob" / "cli").rglob("*.py"))
    assert re.findall(rf"(?:isinstance|issubclass)\(.*(?:{names})\b", source) == []
