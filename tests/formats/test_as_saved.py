"""Files as people save and type them give the same result as clean ones."""

import gzip
import io
import json
import re
import unicodedata
import warnings

import pytest

from pyprob import DOP, PCFG, Corpus, Generative, Grammar, LogLinear, PyprobError, induce_grammar
from pyprob.support.files import stream_lines


def decomposed(text):
    return unicodedata.normalize("NFD", text)


def spaced_out(text):
    """A blank line would end a sentence of CoNLL-U, or a continued line."""
    gaps = r"\n\n" if "\troot\t" in text else r"(?<!\\)\n"
    return "\n \n" + re.sub(gaps, "\n\n \t\n", text) + "\n\n"


VARIATIONS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16, big-endian": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "utf-16 without a mark": lambda text: f"\n{text}".encode("utf-16-le"),
    "utf-16, big-endian without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "latin-1": lambda text: text.encode("latin-1"),
    "one stray byte": lambda text: text.encode().replace("é".encode(), b"\xe9", 1),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "crlf twice": lambda text: text.replace("\n", "\r\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "decomposed": lambda text: decomposed(text).encode(),
    "blank lines": lambda text: spaced_out(text).encode(),
    "no last newline": lambda text: text.rstrip("\n").encode(),
    "joined files": lambda text: "\ufeff".join(text.splitlines(keepends=True)).encode(),
    "all at once": lambda text: decomposed(spaced_out(text)).rstrip().replace("\n", "\r\n").encode("utf-16"),
}  # fmt: skip


def outcome(reader, folder, save):
    contents = {name: save(text) for name, text in reader.files.items()}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = reader.result(folder, contents)
    return result, [str(warning.message) for warning in caught]


@pytest.mark.parametrize("variation", VARIATIONS)
def test_the_result_is_that_of_the_clean_file(reader, variation, tmp_path):
    save = VARIATIONS[variation]
    expected, _ = outcome(reader, tmp_path / "clean", str.encode)
    found, warned = outcome(reader, tmp_path / "à moi", save)
    assert found == expected
    assert re.search("[éå]", repr(found))
    guessed = variation in ("latin-1", "one stray byte") and any(
        save(text) != text.encode() for text in reader.files.values()
    )
    assert {"read as Windows-1252" in message for message in warned} == (
        {True} if guessed else set()
    )


def test_windows_1252_is_more_than_latin_1(reader, tmp_path):
    def varied(text):
        return re.sub(r"[àå]|è(?=me)|été(?=,| -->)|\bN\b", "œ", text)

    expected, _ = outcome(reader, tmp_path, lambda text: varied(text).encode())
    assert "œ" in repr(expected)
    assert outcome(reader, tmp_path, lambda text: varied(text).encode("cp1252"))[0] == expected


@pytest.mark.parametrize(
    ("save", "message"),
    [
        (lambda text: text.encode("utf-16")[:-1], "not valid utf-16"),
        (lambda text: text.encode() + b"\0", "zero byte"),
    ],
    ids=["half a character", "binary"],
)
def test_what_is_not_text_is_named(reader, tmp_path, save, message):
    with pytest.raises(PyprobError, match=message):
        outcome(reader, tmp_path, save)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", ["% -*- coding: iso-8859-1 -*-\ns --> [é].", ":- encoding(iso_latin_1).\ns --> [é].", "% é\ns --> ['\\xe9\\']."])  # fmt: skip
def test_latin_1_that_is_declared_or_in_a_comment_draws_no_warning(tmp_path, text):
    (tmp_path / "main.pl").write_text(":- include(words).")
    (tmp_path / "words.pl").write_bytes(text.encode("latin-1"))
    for name in ("main.pl", "words.pl"):
        assert Grammar.load(tmp_path / name).parse("é").count() == 1


def test_prolog_does_not_misread_another_declared_encoding(tmp_path):
    (tmp_path / "main.pl").write_text(":- include(words).")
    (tmp_path / "words.pl").write_bytes("% coding: iso-8859-2\ns --> [ż].".encode("iso-8859-2"))
    with pytest.raises(PyprobError, match="cannot read it as iso-8859-2; save it as UTF-8"):
        Grammar.load(tmp_path / "main.pl")


@pytest.mark.parametrize(
    ("data", "encoding"),
    [(gzip.compress("да\nщи\n".encode()), None), ("да\nщи\n".encode("utf-16-le"), "utf-16-le")],
    ids=["gzip", "utf-16"],
)
def test_a_stream_that_cannot_be_split_into_lines_of_bytes(data, encoding):
    assert list(stream_lines(io.BytesIO(data), "f", encoding)) == ["да", "щи"]


def test_a_json_array_is_told_from_json_lines(tmp_path):
    (tmp_path / "c.jsonl").write_text(json.dumps([{"tokens": []}], indent=1))
    with pytest.raises(PyprobError, match="JSON array; put each object on a line"):
        Corpus.load(tmp_path / "c.jsonl")


def test_decomposed_accents_in_escapes_and_strings(tmp_path):
    word = decomposed("été")
    record = {"format": "pyprob-corpus", "version": 1, "tokens": [word], "gold": []}
    (tmp_path / "c.jsonl").write_text(json.dumps(record))
    corpus = Corpus.load(tmp_path / "c.jsonl") + Corpus.from_sentences([word])
    assert [item.tokens for item in corpus + Corpus.from_trees([f"(s {word})"])] == [["été"]] * 3


@pytest.mark.parametrize(
    "model", [PCFG(), Generative(), LogLinear(sigma=1.0), DOP()], ids=lambda model: model.method
)
def test_decomposed_accents_train_the_same_model(model, tmp_path):
    trees = "(s (é (n été) (n thé)) (n été))\n(s (n thé) (é (n été) (n été)))\n" * 2
    saved = []
    for text in (trees, decomposed(trees)):
        (tmp_path / "t.mrg").write_text(text, encoding="utf-8")
        grammar = induce_grammar(Corpus.load(tmp_path / "t.mrg"), rare=0)
        corpus = Corpus.load(
            tmp_path / "t.mrg", grammar=None if isinstance(model, DOP) else grammar
        )
        model.fit(corpus).save(tmp_path / "m")
        saved.append((tmp_path / "m").read_bytes())
    assert saved[0] == saved[1]
