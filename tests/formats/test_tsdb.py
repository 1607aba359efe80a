import gzip

import pytest

from pyprob import PCFG, Corpus, DataError, PyprobWarning

FIELDS = {
    "item": "i-id i-input",
    "parse": "parse-id i-id",
    "result": "parse-id result-id derivation",
    "preference": "parse-id t-version result-id",
    "edge": "e-id parse-id e-label e-type e-start e-end e-daughters e-alternates",
}
TABLES = {
    "item": "1@Sí \\s.\n2@no parse\n3@two results\n",
    "parse": "10@1\n30@3\n",
    "result": """10@0@(ROOT (0 Y 0,5 0 2 (0 w 0,0 0 1 ("sí" 1 "token [ +FORM \\\\"sí\\\\" ]")) (0 w 0 1 2 ("\\s"))))
30@0@(1 x 1.5 0 2 ("two results"))
30@1@(1 y 0.5 0 2 ("two results"))
""",
    "preference": "10@1@0\n30@1@0\n30@2@1\n",
    "edge": """1@10@token [ +FORM "sí" ]@0@0@1@@
2@10@token [ +FORM "\\s" ]@0@1@2@@
3@10@w@1@0@1@(1)@
4@10@w@1@1@2@(2)@
5@10@x@3@0@2@(3 4)@(6)
6@10@y@3@0@2@(3 4)@
7@10@root@4@0@2@(5)@
""",
}


@pytest.fixture
def profile(tmp_path):
    schema = (
        f"{name}:\n" + "".join(f"  {f} :string  # note\n" for f in FIELDS[name].split())
        for name in FIELDS
    )
    (tmp_path / "relations").write_text("\n".join(schema))
    for name, text in TABLES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path


@pytest.mark.parametrize("compressed", [False, True])
def test_forests_lists_and_gold(profile, compressed):
    for name in TABLES if compressed else ():
        (profile / f"{name}.gz").write_bytes(gzip.compress((profile / name).read_bytes()))
        (profile / name).write_text("")
    packed, unparsed, listed = Corpus.load(profile)
    assert (packed.id, packed.tokens, packed.forest.count()) == ("1", ["sí", "@"], 2)
    assert [analysis.brackets() for analysis in packed.gold] == ["(root (y (w sí) (w @)))"]
    assert (unparsed.tokens, unparsed.forest.count(), unparsed.gold) == (["no", "parse"], 0, None)
    assert (listed.forest.count(), [analysis.tree.label for analysis in listed.gold]) == (2, ["y"])


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("edge", "(3 4)@(6)", "(3 9)@(6)", "edge:5: there is no edge 9"),
        ("edge", "3@10@w@1@0", "3@10@w@0", "edge:3: the row has 7 fields"),
        ("edge", "3@10@w@1", "3@10@w@one", "edge:3: e-type is not a number"),
        ("result", "(ROOT", "((ROOT", "result:1: the derivation is damaged"),
        ("preference", "10@1@0", "10@1@5", "preference:1: the preferred result"),
    ],
)
def test_a_damaged_row_spoils_only_its_item(profile, table, old, new, message):
    (profile / table).write_text(TABLES[table].replace(old, new), encoding="utf-8")
    with pytest.raises(DataError, match=message):
        Corpus.load(profile)
    with pytest.warns(PyprobWarning, match="skipped: 1"):
        corpus = Corpus.load(profile, skip_damaged=True)
    assert ([item.id for item in corpus], len(corpus.skipped)) == (["2", "3"], 1)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("control", "(root (subj-head (dog_n dogs) (bark_v bark)))"),
        ("unrooted", "(root (subj-head (dog_n dogs) (bark_v bark)))"),
        ("udx", "(root (subj-head (dog_n dogs) (bark_v bark)))"),
        ("multiword", "(root (subj-head (hot_dog_n hot dogs) (bark_v bark)))"),
    ],
)
def test_gold_is_found_however_its_derivation_is_written(treebanks, name, expected):
    (item,) = Corpus.load(treebanks / f"tsdb_{name}")
    assert item.forest.count() == 2
    assert [analysis.brackets() for analysis in item.gold] == [item.tree.brackets()] == [expected]


def test_a_profile_without_rivals_is_a_bare_treebank(treebanks):
    corpus = Corpus.load(treebanks / "tsdb_gold_only")
    assert [(item.forest, item.tree.brackets()) for item in corpus] == [
        (None, "(s (a x) (b y))"),
        (None, "(t (c z) (u (d w) (e v)))"),
    ]
    model = PCFG().fit(corpus)
    assert "(s (a x) (b y))" in model.best(model.parse("x y")).brackets()


@pytest.mark.parametrize(
    ("top", "expected"), [("(other", ["(root (y (w sí) (w @)))"]), ("(0 unary 0 0 2", [])]
)
def test_a_root_condition_may_differ_but_a_rule_may_not(profile, top, expected):
    (profile / "result").write_text(TABLES["result"].replace("(ROOT", top), encoding="utf-8")
    assert [analysis.brackets() for analysis in Corpus.load(profile)[0].gold] == expected


def test_each_profile_is_judged_by_its_own_rivals(treebanks, profile):
    (profile / "item").write_text(TABLES["item"] + "4@one\n", encoding="utf-8")
    (profile / "parse").write_text(TABLES["parse"] + "40@4\n")
    (profile / "result").write_text(TABLES["result"] + '40@0@(1 x 0 0 1 ("one"))', encoding="utf-8")
    (profile / "preference").write_text(TABLES["preference"] + "40@1@0\n")
    corpus = Corpus.load(treebanks / "tsdb_gold_only", profile)
    counts = [None if item.forest is None else item.forest.count() for item in corpus]
    assert counts == [None, None, 2, 0, 2, 1]


def test_the_trees_of_a_bare_treebank(profile, tmp_path_factory):
    tables = {
        "item": "1@How about Kim's?\n2@both\n3@not chosen\n",
        "parse": "1@1\n2@2\n3@3\n",
        "result": '1@0@(root (0 hd-cmp 0 0 3 (0 ^how_about\\sp_le 0 0 2 ("how about"))'
        ' (0 kim\\sn_le 0 2 3 ("kim\u2019s?"))))\n'
        '2@0@(0 x 0 0 1 ("both"))\n2@1@(0 y 0 0 1 ("both"))\n'
        '3@0@(0 x 0 0 2 ("not chosen"))\n',
        "preference": "1@1@0\n2@1@0\n2@1@1\n",
        "edge": "",
    }
    for name, text in tables.items():
        (profile / name).write_text(text, encoding="utf-8")
    with pytest.warns(PyprobWarning, match="leaves out the analyses of 1 sentences"):
        corpus = Corpus.load(profile)
    copy = tmp_path_factory.mktemp("copy") / "corpus.jsonl"
    corpus.save(copy)
    for typed, both, unchosen in (corpus, Corpus.load(copy)):
        assert typed.tree.brackets() == "(root (hd-cmp (p_le How about) (n_le Kim's?)))"
        assert [analysis.tree.label for analysis in both.gold] == ["x", "y"]
        assert (unchosen.tokens, unchosen.tree) == (["not", "chosen"], None)
        assert typed.forest is both.forest is unchosen.forest is None
