import io

import pytest

from pyprob import Corpus, DataError, Grammar, PyprobWarning
from pyprob.support.files import decode, stream_lines

TEXT = "café €\n\nau lait\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_unicode_as_editors_save_it(encoding, line_end):
    data = TEXT.replace("\n", line_end).encode(encoding)
    assert decode(data, "f") == TEXT
    assert list(stream_lines(io.BytesIO(data), "f")) == TEXT.splitlines()


def test_a_guessed_encoding_is_reported_unless_it_is_in_a_comment():
    with pytest.warns(PyprobWarning, match="f:2: this is not UTF-8"):
        assert decode(f"a\n{TEXT}".encode("cp1252"), "f") == f"a\n{TEXT}"
    assert decode("# ü ".encode() + b"\xe9", "f") == "# ü é"
    assert decode(b"# Ljungl\xf6f\na", "f") == "# Ljunglöf\na"


def test_a_stated_encoding():
    xml = '<?xml version="1.0" encoding="ISO-8859-2"?><t word="żółć"/>'
    assert decode(xml.encode("iso-8859-2"), "f") == xml
    assert decode("żółć".encode("iso-8859-2"), "f", "iso-8859-2") == "żółć"
    with pytest.raises(DataError, match="f:2: this is not valid utf-8"):
        decode(b"a\n\xff", "f", "utf-8")
    with pytest.raises(DataError, match="no text encoding called 'klingon'"):
        decode(b"a", "f", "klingon")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
def test_the_further_files_of_a_grammar(tmp_path, encoding):
    (tmp_path / "main file.pl").write_text(":- include(words).")
    directive = ":- encoding(iso_latin_1).\r\n" * (encoding == "latin-1")
    (tmp_path / "words.pl").write_bytes(f"{directive}s --> [café].".encode(encoding))
    assert Grammar.load(tmp_path / "main file.pl").parse("café").count() == 1


def test_bundled_grammars_are_found_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert Grammar.load("grammars/schmid/figure1.pl").parse("this man").count() == 1
    assert len(Corpus.load("grammars/english.mrg")) == 60
    for name in ("./grammars/english.pl", "grammars/../README.md", "grammars/none.pl"):
        with pytest.raises(DataError, match=f"^{name}: cannot read: no such file"):
            Grammar.load(name)
    (tmp_path / "grammars").mkdir()
    (tmp_path / "grammars" / "english.pl").write_text("s --> [mine].")
    assert Grammar.load("grammars/english.pl").parse("mine").count() == 1
