import gzip

import pytest

from pyprob import Corpus, DataError, PyprobWarning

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
