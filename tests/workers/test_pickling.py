"""Results can be pickled and copied, and then need no grammar."""

import copy
import pickle

import pytest

import pyprob
from pyprob import (
    DOP,
    Analysis,
    Corpus,
    Features,
    Generative,
    Grammar,
    LogLinear,
    SemanticForm,
    Term,
    Tree,
    Variable,
)
from pyprob.errors import Place

SENTENCE = "kim saw a man with a telescope"


def pickled(thing):
    return pickle.loads(pickle.dumps(thing))


copying = pytest.mark.parametrize("copied", [pickled, copy.deepcopy])


@pytest.fixture(scope="module")
def lfg(root):
    return Grammar.load(root / "grammars" / "english_lfg.pl")


@pytest.fixture(scope="module")
def ranker(treebank):
    return LogLinear(sigma=1.0).fit(treebank)


@pytest.fixture(scope="module")
def analyses(root, english, lfg, ranker):
    """A function that gives analyses of each kind, whose features nothing has asked for yet."""
    fixtures = root / "tests" / "fixtures"
    lfg_dop = pyprob.load_model(fixtures / "version-1-dop.model")
    tree_dop = DOP().fit(Corpus.from_trees(["(s (np kim) (vp eats))"]))
    terms = Grammar.from_string("s(f(X, [X, 1.5, _])) --> [a].")
    return lambda: [
        *english.parse(SENTENCE),
        *lfg.parse(SENTENCE),
        *terms.parse("a"),
        *Corpus.load(fixtures / "packed.pl")[0].forest,
        ranker.best(english.parse(SENTENCE)).analysis,
        lfg_dop.best(lfg_dop.parse("Lee eats")).analysis,
        tree_dop.best(tree_dop.parse("kim eats")).analysis,
        tree_dop.best(tree_dop.parse("eats kim")).analysis,
        *(fragment.analysis for fragment in lfg_dop.fragments("S")),
    ]


@copying
def test_analyses_keep_their_features_and_sharing(analyses, copied):
    for twin, original in zip(copied(analyses()), analyses(), strict=True):
        assert (twin, twin.to_json(), str(twin)) == (original, original.to_json(), str(original))
        places = [
            [(t.start, t.end, t.head_index) for t in a.tree.subtrees()] for a in (twin, original)
        ]
        assert places[0] == places[1]


def test_they_unpickle_where_there_is_no_prolog(analyses, python, tmp_path):
    (tmp_path / "kept").write_bytes(pickle.dumps(analyses()))
    script = """if True:
        import pickle, sys
        sys.modules["pyswip"] = None
        print(ascii([analysis.pretty() for analysis in pickle.load(open("kept", "rb"))]))
    """
    assert python("-c", script).stdout.strip() == ascii(
        [analysis.pretty() for analysis in analyses()]
    )


def test_a_pool_returns_rankings(ranker, python, tmp_path):
    ranker.save(tmp_path / "m")
    (tmp_path / "script.py").write_text("""if True:
        import multiprocessing, sys
        from pyprob import load_model

        def ranking(sentence):
            model = load_model("m")
            return model.nbest(model.parse(sentence), 5)

        if __name__ == "__main__":
            with multiprocessing.Pool(1) as pool:
                (found,) = pool.map(ranking, sys.argv[1:])
            print([(str(each.analysis), each.score) for each in found])
    """)
    expected = [(str(r.analysis), r.score) for r in ranker.nbest(ranker.parse(SENTENCE), 5)]
    assert python("script.py", SENTENCE).stdout.strip() == str(expected)


@copying
def test_the_other_results(root, english, lfg, treebank, ranker, copied):
    forest, small = english.parse(SENTENCE), root / "grammars" / "schmid"
    generative = Generative.uniform(Grammar.load(small / "figure4.pl"))
    first, second = ranker.nbest(forest, 2)
    results = [
        [first, second],
        ranker.sample(forest, 3, seed=0),
        ranker.explain(forest, first, second),
        ranker.evaluate(treebank),
        ranker.diagnose(treebank),
        english.explain("kim sleep"),
        generative.check(),
        generative.next_words(),
        list(lfg.parse("kim sleep").rejected()),
        list(Corpus.load(small / "figure1.mrg")),
    ]
    for result in results:
        twin = copied(result)
        assert (twin, str(twin)) == (result, str(result))


def test_forests_bring_their_grammar(root, english, lfg, ranker, python, tmp_path):
    packed = Corpus.load(root / "tests" / "fixtures" / "packed.pl")[0].forest
    forests = [english.parse(SENTENCE), lfg.parse(SENTENCE), lfg.parse("kim sleep"), packed]
    best = ranker.best(forests[0])
    (tmp_path / "kept").write_bytes(pickle.dumps((ranker, forests)))
    script = """if True:
        import pickle
        ranker, forests = pickle.load(open("kept", "rb"))
        print(ascii([(list(map(str, forest)), forest.failure) for forest in forests]))
        print(ranker.best(forests[0]).score)
    """
    expected = [(list(map(str, forest)), forest.failure) for forest in forests]
    assert python("-c", script).stdout.splitlines() == [ascii(expected), str(best.score)]


@copying
def test_the_node_at_fault_stays_within_its_tree(lfg, copied):
    rejection = copied(next(lfg.parse("kim sleep").rejected()))
    assert any(node is rejection.violation.node for node in rejection.tree.subtrees())


@copying
def test_errors(copied):
    kinds = [pyprob.PyprobError]
    for kind in kinds:
        kinds += kind.__subclasses__()
        twin = copied(kind("no good", Place("f", 2, 3)))
        assert (type(twin), twin.message, str(twin)) == (kind, "no good", "f:2:3: no good")
    assert len(kinds) > 5


@copying
def test_any_depth(copied):
    depth, tree, term = 5000, "end", Variable("A")
    units = [Features({"PRED": SemanticForm("say", ("COMP",))}) for _ in range(depth)]
    for level in reversed(range(depth)):
        units[level]["COMP"] = units[(level + 1) % depth]
        tree = Tree("s", ["a", tree], level, depth + 1, "s", units[level])
        term = Term("f", ([term],))
    assert copied(tree) == tree
    assert copied(Analysis(tree, lfg=True)).to_json() == Analysis(tree, lfg=True).to_json()
    assert len(list(copied(units[0]).units())) == depth
    twin = copied(term)
    for _ in range(depth):
        ((twin,),) = twin.args
    assert twin == Variable("A")


@copying
def test_a_deep_parse(copied):
    analysis = next(iter(Grammar.from_string("s --> s, [a] ; [].").parse(["a"] * 2000)))
    assert copied(analysis) == analysis


@copying
def test_sets_tags_and_tuples(copied):
    unit = Features({1: ("a", (0,))})
    unit.members, unit.tag = [unit, "word"], "np"
    twin = copied(unit)
    assert (dict(twin), twin.tag, twin.members[1]) == ({1: ("a", (0,))}, "np", "word")
    assert twin.members[0] is twin


def test_a_shallow_copy_shares_its_parts():
    unit = Features({"SUBJ": Features()})
    tree, term = Tree("s", ["a"], 0, 1, "s", unit), Term("f", (unit,))
    assert copy.copy(tree).features is copy.copy(term).args[0] is unit
    assert copy.copy(unit)["SUBJ"] is unit["SUBJ"]
