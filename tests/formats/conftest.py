"""A small sample for each reader, and a function that gives all that the reader makes of it."""

import io
import json
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pytest

from pyprob import Corpus, Grammar
from pyprob.formats.sentences import read_sentences
from pyprob.formats.suite import read_suite
from pyprob.formats.tuples import read_tuples
from pyprob.support.files import read_text, stream_lines
from pyprob.support.prolog_syntax import atom

FIXTURES = Path(__file__).resolve().parent.parent / "fixtures"
PROLOG = """s --> été, [brûle] ; été, ['très \\
chaud'].
% One rule for each word.
été --> [été].
"""
CFG = "S -> N 'brûle' | N \\\n  'très chaud'\n# One rule for each word.\nN -> 'été'\n"
FCFG = "% start S\nS -> N[G=?g] V[G=?g, A=[B='é']]/N\nN[G='mâle'] -> 'été'\nV[G='mâle', A=[B='é']]/N -> 'brûle' | 'très chaud'\n"
TREES = "(s (été{g:mâle, a:_{b:c}} été)\n   (v(sg,'é') brûle))\n( (S (NP-SBJ-1 (-NONE- *T*)) (V crème)) )\n"
CONLLU = """# sent_id = première
1\tété\tété\tNOUN\t_\tGender=Mâle\t2\tnsubj\t_\t_
2\tbrûle\tbrûler\tVERB\t_\t_\t0\troot\t_\t_

1-2\tà-la\t_\t_\t_\t_\t_\t_\t_\t_
1\tà\tà\tADP\t_\t_\t2\tcase\t_\t_
2\tcrème\tcrème\tNOUN\t_\t_\t0\troot\t_\t_
"""
EXPORT = """%% word lemma tag morph edge parent
#FORMAT 4
#BOS 1
été\tété\tN\tmâle\tSB\t500
brûle\tbrûler\tV\t--\tHD\t500
crème\tcrème\tN\t--\t--\t0
#500\t--\tS\t--\t--\t0
#EOS 1
"""
TIGER = """<corpus><body>
<s id="première"><graph root="n"><terminals>
<t id="a" word="été" pos="N"/><t id="b" word="crème" pos="V"/>
</terminals><nonterminals>
<nt id="n" cat="S"><edge label="SB" idref="a"/><edge label="HD" idref="b"/></nt>
</nonterminals></graph></s>
</body></corpus>
"""
MALT = "été\tNOUN\t2\tnsubj\nbrûle\tVERB\t0\troot\t\n\ncrème\tNOUN\t0\troot\n"
ANALYSIS = {
    "lfg": True,
    "tree": [{"label": "é", "children": 1, "phi": 0}, "été"],
    "units": [
        {"attributes": [["PRED", {"form": "été", "arguments": [], "nonthematic": []}], ["A", {"unit": 1}]]},
        {"attributes": [["È", [{"term": "é", "arguments": [{"variable": "A"}]}]]], "members": ["à"], "tag": "t"},
    ],
}  # fmt: skip
RECORD = {
    "format": "pyprob-corpus",
    "version": 1,
    "tokens": ["été"],
    "gold": [ANALYSIS],
    "others": [],
}
PROFILE = {
    "item": "1@été brûle\n2@crème\n",
    "relations": "".join(
        f"{name}:\n" + "".join(f"  {field} :string\n" for field in fields.split()) + "\n"
        for name, fields in {
            "item": "i-id i-input",
            "parse": "parse-id i-id",
            "result": "parse-id result-id derivation",
            "preference": "parse-id t-version result-id",
            "edge": "e-id parse-id e-label e-type e-start e-end e-daughters e-alternates",
        }.items()
    ),
    "parse": "1@1\n2@2\n",
    "result": '1@0@(root (1 é 0 0 2 ("été") ("brûle")))\n2@0@(1 n 0 0 1 ("crème"))\n',
    "preference": "1@1@0\n2@1@0\n",
    "edge": "1@1@été@0@0@1@@\n2@1@brûle@0@1@2@@\n3@1@é@3@0@2@(1 2)@(4)\n4@1@è@3@0@2@(1 2)@\n5@1@root@4@0@2@(3)@\n",
}


def parses(grammar):
    sentences = (["été", "brûle"], ["été", "très chaud"])
    return [[str(analysis) for analysis in grammar.parse(s, timeout=5)] for s in sentences]


def grammar(path):
    return parses(Grammar.load(path))


def included(path):
    return parses(Grammar.from_string(f":- include({atom(str(path))})."))


def at_the_prompt(path):
    """A goal of one grammar is the way to run load_grammar/1 in this process."""
    goals = f"load_grammar(prompt:{atom(str(path))})"
    trees = "findall(T, (member(W, [brûle, 'très chaud']), parse(prompt:[été, W], T)), Ts)"
    text = f":- use_module(library(pyprob)). :- {goals}, {trees}, assertz(seen(Ts)). s(Ts) --> {{seen(Ts)}}."
    return [str(analysis) for analysis in Grammar.from_string(text).parse([])]


def corpus(path):
    return [
        (
            item.tokens,
            item.id,
            item.conllu,
            item.analysis and (item.analysis.to_json(), item.analysis.pretty()),
            [[a.to_json() for _, a in zip(range(9), f or (), strict=False)] for f in (item.forest, item.gold)],
        )
        for item in Corpus.load(path)
    ]  # fmt: skip


def stream(path):
    lines = stream_lines(io.BytesIO(path.read_bytes()), "stream")
    return [tokens for tokens, _ in read_sentences(lines, "stream")]


def suite(path):
    return [(case.expected, case.tokens) for case in read_suite(read_text(path), "suite")]


class Reader(NamedTuple):
    """`read` takes the path of the first of `files`."""

    files: dict[str, str]
    read: Callable[[Path], object]

    def result(self, folder, contents):
        folder.mkdir(exist_ok=True)
        for name, data in contents.items():
            (folder / name).write_bytes(data)
        return self.read(folder / next(iter(self.files)))


READERS = {
    "prolog": Reader({"my grammar.pl": PROLOG}, grammar),
    "included": Reader({"my words.pl": PROLOG}, included),
    "load_grammar": Reader({"my grammar.pl": PROLOG}, at_the_prompt),
    "cfg": Reader({"my grammar.cfg": CFG}, grammar),
    "fcfg": Reader({"my grammar.fcfg": FCFG}, grammar),
    "sentences": Reader({"my text.txt": "été brûle\ncrème\n"}, corpus),
    "stream": Reader({"my text.txt": "été brûle\ncrème\n"}, stream),
    "suite": Reader({"my cases.suite": "1: été brûle\n# Endless\ninf: crème\n"}, suite),
    "trees": Reader({"my trees.mrg": TREES}, corpus),
    "conllu": Reader({"my trees.conllu": CONLLU}, corpus),
    "export": Reader({"my trees.export": EXPORT}, corpus),
    "tiger": Reader({"my trees.xml": TIGER}, corpus),
    "malt": Reader({"my trees.dp": MALT}, corpus),
    "xle": Reader({"my export.pl": (FIXTURES / "packed.pl").read_text("utf-8").partition("\n")[2]}, corpus),
    "tsdb": Reader(PROFILE, lambda path: corpus(path.parent)),
    "jsonl": Reader(
        {"my corpus.jsonl": "".join(json.dumps(r, ensure_ascii=False) + "\n" for r in (RECORD, ANALYSIS))},
        corpus,
    ),
    "tuples": Reader(
        {"my tuples.tsv": "brûler\tSUBJ\tété\t2\nfouetter\tOBJ\tcrème\n"},
        lambda path: read_tuples(read_text(path), "tuples"),
    ),
}  # fmt: skip


@pytest.fixture(params=READERS)
def reader(request):
    return READERS[request.param]


@pytest.fixture
def treebanks():
    """The folder of small files in the formats and dialects of real treebanks."""
    return Path(__file__).parent / "treebanks"


@pytest.fixture
def load(tmp_path):
    """A function that loads a corpus from text, as a file whose name shows no format."""

    def load(text, **options):
        (tmp_path / "f").write_bytes(text if isinstance(text, bytes) else text.encode())
        return Corpus.load(tmp_path / "f", **options)

    return load
