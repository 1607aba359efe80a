"""NEGRA export and TIGER-XML, and the lifting of their crossing branches."""

import random
import warnings

import pytest

from pyprob import Corpus, DataError, PyprobWarning

EXPORT = """#FORMAT 3
#BOT WORDTAG
1 NN Y noun
#EOT WORDTAG
#BOS 7 1 0 1 %% a comment
Darüber\tPROAV\t--\tMO\t500
muss\t\tVMFIN\t3.Sg\tHD\t501
,\t$,\t--\t--\t0
er\tPPER\t--\tSB\t501\tSB\t500
nachdenken  VVINF  --  HD  500
.\t$.\t--\t--\t0
#500\tVP\t--\tOC\t501 %% another
#501\tS\t--\t--\t0
#EOS 7
"""
TIGER = """<?xml version="1.0"?>
<corpus><head><!-- <s id="none"> --></head><body>
<s id="7"><graph root="top"><terminals>
<t id="1" word="Dar&#252;ber" pos="PROAV"/><t id="2" word="muss" pos="VMFIN" morph="3.Sg"/>
<t id="3" word="," pos="$,"/><t id="4" word="er" pos="PPER"><secedge label="SB" idref="vp"/></t>
<t id="5" word="nachdenken" pos="VVINF"/><t id="6" word="." pos="$."/>
</terminals><nonterminals>
<nt id="vp" cat="VP"><edge label="MO" idref="1"/><edge label="HD" idref="5"/></nt>
<nt id="s" cat="S"><edge label="OC" idref="vp"/><edge label="HD" idref="2"/><edge label="SB" idref="4"/></nt>
<nt id="top" cat="VROOT"><edge label="--" idref="s"/><edge label="--" idref="6"/></nt>
</nonterminals></graph></s>
</body></corpus>
"""


@pytest.mark.parametrize("name", ["negra.export", "tiger.xml"])
def test_a_plain_sentence(treebanks, name):
    (item,) = Corpus.load(treebanks / name)
    assert repr(item.tree) == "(ROOT (S (NN-SB Hunde) (VVFIN-HD bellen)))"


@pytest.mark.parametrize("text", [EXPORT, TIGER], ids=["export", "tiger"])
def test_crossing_branches_and_secondary_edges_are_reported(load, text):
    with pytest.warns(PyprobWarning) as caught:
        (item,) = load(text)
    assert [str(warning.message).partition("\n")[0] for warning in caught] == [
        "sentences whose crossing branches were lifted: 1",
        "sentences whose secondary edges are left out: 1",
    ]
    assert (item.id, item.tree.brackets()) == (
        "7",
        "(ROOT (S (PROAV Darüber) (VMFIN muss) ($, ,) (PPER er) (VP (VVINF nachdenken))) ($. .))",
    )
    assert item.tree.children[0].children[1].features == {"function": "HD", "morph": "3.Sg"}


def test_punctuation_at_the_root_is_no_crossing_and_lemmas_are_no_words(load):
    rows = ["Hunde Hund N -- CJ 500", ", -- $, -- -- 0", "#1 # N -- CJ 500", "#500 -- NP -- -- 0"]
    (item,) = load("\n".join(["#BOS 1", *rows, "#EOS 1"]))
    assert item.tree.brackets() == "(ROOT (NP (N Hunde) ($, ,) (N #1)))"


def test_lifting_moves_nodes_only_up_and_only_out_of_phrases_with_gaps(load):
    for seed in range(200):
        chance = random.Random(seed)
        mothers = {f"#{500 + n}": f"#{chance.randint(501 + n, 504)}" for n in range(4)}
        hosts = [*range(500, 505), *chance.choices(range(500, 505), k=3)]
        chance.shuffle(hosts)
        mothers |= {f"w{n}": f"#{host}" for n, host in enumerate(hosts)} | {"#504": "#0"}
        rows = [f"{n} L{n} -- {chance.choice(['HD', 'MO'])} {m[1:]}" for n, m in mothers.items()]
        below = {f"#{n}": [] for n in (0, *range(500, 505))}
        for position in range(8):
            name = f"w{position}"
            while name := mothers.get(name):
                below[name].append(position)
        gapped = {
            name
            for name, positions in below.items()
            if positions[-1] - positions[0] >= len(positions)
        }
        with warnings.catch_warnings(record=True, action="always") as caught:
            (item,) = load("\n".join(["#BOS 1", *rows, "#EOS 1"]))
        assert item.tokens == [f"w{n}" for n in range(8)]
        assert bool(caught) == bool(gapped)
        spans = {part.label[1:]: [*range(part.start, part.end)] for part in item.tree.subtrees()}
        for name in below.keys() - {"#0"}:
            assert spans[name]
            assert set(spans[name]) <= set(below[name])
            assert name in gapped or spans[name] == below[name]


@pytest.mark.filterwarnings("ignore:sentences whose")
@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (EXPORT, "#EOS 7\n", "", "f:5: this sentence has no #EOS"),
        (EXPORT, "#BOS 7 1 0 1", "", "f:6: this text is outside any sentence"),
        (EXPORT, "MO\t500", "MO\t509", "f:6: there is no phrase 509"),
        (EXPORT, "\t--\tMO", "", "f:6: expected a word"),
        (EXPORT, "S\t--\t--\t0", "S\t--\t--\t500", "f:6: the mothers of this node go round"),
        (EXPORT, "#501\t", "#500\t", "f:13: there are two nodes called 500"),
        (TIGER, 'idref="5"', 'idref="9"', "f:8: there is no node '9'"),
        (TIGER, 'idref="5"', 'idref="4"', "f:9: the node 4 has two mothers"),
        (TIGER, 'word="er"', 'word="&"', "f:5: this is not well-formed XML"),
        (TIGER, ' pos="PROAV"', "", "f:4: this <t> has no `pos`"),
        (TIGER, '<s id="7">', "", "f:3: this is outside any sentence"),
    ],
    ids=lambda value: value[:12],
)
def test_damage_is_placed_and_spoils_one_sentence(load, text, old, new, message):
    with pytest.raises(DataError, match=message):
        load(text.replace(old, new))
    with pytest.warns(PyprobWarning, match="skipped: 1"):
        assert len(load(text.replace(old, new) + text, skip_damaged=True)) == 1


@pytest.mark.filterwarnings("ignore:sentences whose")
def test_xml_that_is_cut_short_between_sentences(load):
    with pytest.raises(DataError, match="cut short"):
        load(TIGER.removesuffix("</body></corpus>\n"))


def test_a_folder_is_read_in_one_of_its_formats(tmp_path, treebanks):
    (tmp_path / "metadata.xml").write_text("<olac></olac>")
    with pytest.raises(DataError, match="this looks like XML"):
        Corpus.load(tmp_path)
    (tmp_path / "a.xml").write_text((treebanks / "tiger.xml").read_text())
    assert [item.tokens for item in Corpus.load(tmp_path)] == [["Hunde", "bellen"]]
    (tmp_path / "a.mrg").write_text("(s a)")
    with pytest.warns(PyprobWarning, match="read only if they are named: 1"):
        assert [item.tokens for item in Corpus.load(tmp_path)] == [["a"]]
    assert len(Corpus.load(tmp_path, format="tiger")) == 1
