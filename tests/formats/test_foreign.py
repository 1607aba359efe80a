"""What is not running text is refused by name, and running text is not."""

import bz2

import pytest

from pyprob import DataError

FOREIGN = {
    "Alpino XML": '<?xml version="1.0"?>\n<alpino_ds><node cat="top"/></alpino_ds>',
    "PML": '<adata xmlns="http://ufal.mff.cuni.cz/pdt/pml/">\n</adata>',
    "TEI": "<TEI>\n<s>Dogs bark</s></TEI>",
    "HTML": "<!DOCTYPE html>\n<p>Dogs bark",
    "XML": "<doc>\nDogs bark\n</doc>",
    "JSON that": '{"text": "Dogs bark"}\n',
    "JSON array": '[\n  {"text": "Dogs bark"}\n]',
    "CoNLL-2009": "1\tDogs\tdog\tdog\tNNS\tNNS\t_\t_\t0\t0\tROOT\tROOT\t_\t_\n",
    "CoNLL-2003": "Kim NNP B-NP B-PER\nruns VBZ B-VP O\n",
    "CoNLL-2012": "#begin document (a); part 000\na 0 0 Dogs NNS (TOP*)\n",
    "CCGbank": "ID=1 PARSER=GOLD\n(<T S 0 2> (<L N NNS NNS Dogs N>) (<L S\\N V V bark S\\N>) )",
    "AMR": "# ::snt Dogs bark\n(b / bark-01\n  :ARG0 (d / dog))",
    "DELPH-IN": '(root (1 n 0.5 0 1 ("dogs")))',
    "Stanford": "nsubj(bark-2, Dogs-1)\nroot(ROOT-0, bark-2)",
    "square brackets": "[S [NP Dogs] [VP bark]]",
    "trees among other text": "1\t(S (NP Dogs) (VP bark))",
    "tagged text": "Dogs/NNS bark/VBP ./.",
    "a grammar": "s --> np, vp.\nnp --> [dogs].",
    "CSV": "id,sentence\n1,Dogs bark",
    "2 columns between tabs": "1\tDogs bark\n2\tCats do not",
    "one of them of tags": "Dogs NNS\nbark VBP\n. .",
    "Git LFS": "version https://git-lfs.github.com/spec/v1\nsize 12",
    "binary data": "\x01\x02a\x03",
}


@pytest.mark.parametrize("name", FOREIGN)
def test_other_formats_are_named_and_can_be_forced(load, name):
    with pytest.raises(DataError, match=f"f: this looks like [^;]*{name}.*--from"):
        load(FOREIGN[name])
    forced = load(FOREIGN[name], format="sentences")
    assert [token for item in forced for token in item.tokens] == FOREIGN[name].split()


@pytest.mark.parametrize(
    ("data", "name"),
    [(b"PK\x03\x04\0", "zip"), (b"%PDF-1.4", "PDF"), (bz2.compress(b"a"), "bzip2")],
)
def test_binary_files_are_named(load, data, name):
    with pytest.raises(DataError, match=f"not a text file: it is .*{name}"):
        load(data)


@pytest.mark.parametrize(
    "text",
    [
        "<unk> said so\nit is <unk>",
        "<s> dogs bark </s>\n<s> cats purr </s>",
        "<i>Kim</i> said so\nit is true",
        "( n + n ) * n\n[ n ] / n",
        "[ [ ] ]\n{ { } }",
        "I have 0",
        "he has 2\nshe has 3\nit has 0",
        "and/or 1/2\nyes, no, maybe",
        "SHOW ME FLIGHTS\nLIST ALL FARES\nI WANT MORE",
        "[laughs] well , yes\n(he said) no",
        "so do I\nnor do I\nas am I",
        "text\nword",
        "a\tb c\nd e\tf\tg",
    ],
)
def test_odd_sentences_are_sentences(load, text):
    assert [item.tokens for item in load(text)] == [line.split() for line in text.split("\n")]
