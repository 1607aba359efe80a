"""Each format, as an XML parser, Graphviz and TeX read it."""

import json
import subprocess
from xml.etree import ElementTree

import pytest

from pyprob import Analysis, Features, Grammar, LimitError, Tree
from pyprob.display import dot, latex, svg
from pyprob.display.matrices import Matrix, captions
from pyprob.forest.pictures import section


def of_class(image, name):
    return [e for e in ElementTree.fromstring(image).iter() if name in e.get("class", "").split()]


def texts(image, name):
    return [element.text for element in of_class(image, name)]


@pytest.fixture
def graphviz(program):
    def lay_out(source):
        done = subprocess.run(
            [program("dot"), "-Tjson"], input=source.encode(), capture_output=True
        )
        assert (done.returncode, done.stderr) == (0, b"")
        return json.loads(done.stdout)

    return lay_out


def drawn_words(graph):
    words = [node for node in graph["objects"] if node.get("class") == "word"]
    words.sort(key=lambda node: float(node["pos"].split(",")[0]))
    return ["".join(op.get("text", "") for op in node["_ldraw_"]) for node in words]


def test_words_stay_text_in_svg(any_words, awkward_words):
    forest = any_words.parse([*awkward_words, "猫", "\x01\x7f"])
    expected = [*awkward_words, "猫", "\\x01\\x7f"]
    assert texts(forest.to_svg(), "word") == expected
    assert texts(next(iter(forest)).to_svg(), "word") == expected
    whole = svg.document([section(forest, None, 1, 100)])
    assert texts(whole, "sentence") == [" ".join(expected)]
    assert texts(whole, "value") == expected[1:]


def test_words_stay_text_in_dot(any_words, awkward_words, graphviz):
    words = [*awkward_words, "猫"]
    forest = any_words.parse(words)
    assert drawn_words(graphviz(forest.to_dot())) == words
    assert drawn_words(graphviz(next(iter(forest)).to_dot())) == words
    assert drawn_words(graphviz(dot.document([section(forest, None, 1, 100)]))) == words * 2


def test_words_stay_text_in_latex(any_words):
    source = next(iter(any_words.parse(["}\\x{%", "$#&_^~"]))).to_latex()
    assert r"\}\textbackslash{}x\{\%" in source
    assert r"\$\#\&\_\textasciicircum{}\textasciitilde{}" in source
    assert "\\x" not in source


def test_tex_prints_the_words(any_words, awkward_words, cyclic_lfg, program, tmp_path):
    if not subprocess.run([program("kpsewhich"), "forest.sty"], capture_output=True).stdout:
        pytest.skip("needs the LaTeX package forest")
    forests = [any_words.parse(awkward_words), cyclic_lfg, any_words.parse([])]
    source = latex.document([section(forest, None, 1, 100) for forest in forests])
    (tmp_path / "all.tex").write_text(source, encoding="utf-8")
    command = [program("pdflatex"), "-halt-on-error", "-no-shell-escape", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True)
    assert done.returncode == 0, done.stdout[-1000:]
    printed = subprocess.check_output([program("pdftotext"), "-raw", "all.pdf", "-"], cwd=tmp_path)
    pages = ["".join(page.split()) for page in printed.decode().split("\f")[:-1]]
    assert len(pages) == 5
    for word in awkward_words:
        assert pages[1].count(word) == 2  # In the heading, and below the forest.


def test_sharing_and_phi_in_svg(cyclic_lfg):
    image = next(iter(cyclic_lfg)).to_svg()
    assert texts(image, "attribute") == [
        "PRED",
        "ADJUNCT",
        "PRED",
        "MOTHER",
        "SELF",
        "PRED",
        "ALONE",
    ]
    in_tree, in_matrices = list("1231"), list("12113")
    assert texts(image, "number") == in_tree + in_matrices
    assert [link.get("class") for link in of_class(image, "phi")] == [
        f"phi unit-{n}" for n in "123"
    ]
    assert texts(image, "empty") == ["ε"]


def test_sharing_and_phi_in_dot(cyclic_lfg, graphviz):
    graph = graphviz(next(iter(cyclic_lfg)).to_dot())
    names = [node.get("label", "")[:5] for node in graph["objects"]]
    arcs = {(names[e["tail"]], e.get("label") or e.get("class"), names[e["head"]]) for e in graph["edges"]}  # fmt: skip
    assert {arc for arc in arcs if arc[1]} == {
        ("s [1]", "phi", "[1] \\"), ("n [2]", "phi", "[2] \\"), ("n [3]", "phi", "[3] \\"),
        ("[1] \\", "SELF", "[1] \\"), ("[1] \\", "ADJUNCT", "{ }\\l"), ("{ }\\l", "∋", "[2] \\"),
        ("[2] \\", "MOTHER", "[1] \\"),
    }  # fmt: skip


def test_a_long_argument_is_wrapped_and_whole():
    grammar = Grammar.from_string("s(T) --> [a], {numlist(1, 60, T)}.")
    lines = texts(next(iter(grammar.parse("a"))).to_svg(), "category")
    assert len(lines) > 1
    assert "".join(lines) == f"s([{','.join(map(str, range(1, 61)))}])"


def test_a_name_has_no_quotes():
    (analysis,) = Grammar.from_string("'NP' --> 'N'('Sg'). 'N'(_) --> [a].").parse("a")
    assert texts(analysis.to_svg(), "category") == ["NP", "'N'('Sg')"]


def test_depth():
    tree, features = Tree("s", ["a"], 0, 1, "s"), Features()
    for _ in range(1500):
        tree, features = Tree("s", [tree], 0, 1, "s"), Features({"f": features})
    assert len(texts(Analysis(tree).to_svg(), "category")) == 1501
    nested = Analysis(Tree("s", ["a"], 0, 1, "s", features), lfg=True)
    for export in nested.to_svg, nested.to_dot, nested.to_latex:
        with pytest.raises(LimitError, match="nested too deeply"):
            export()


def test_no_analysis_says_why(catalan):
    forest = catalan.parse("a wug")
    for export in forest.to_html, forest.to_svg, forest.to_dot, forest.to_latex, forest._repr_html_:
        assert "no analysis" in export()
        assert "unknown" in export()


def test_notebook_displays(english, loglinear, treebank):
    forest = english.parse("kim saw a man with a telescope")
    assert texts(forest._repr_html_().replace(" open>", ">"), "word") == forest.tokens
    assert texts(next(iter(forest))._repr_html_(), "word") == forest.tokens
    evaluation = loglinear.evaluate(treebank)
    table = ElementTree.fromstring(evaluation._repr_html_())
    shown = {name.text: float(value.text) for name, value in table}
    assert shown == pytest.approx(dict(evaluation), abs=1e-4)


def test_unified_values_are_numbered_and_equal_ones_are_not():
    grammar = Grammar.from_string(
        """:- use_module(library(pyprob)).
        s{a:X, all:['B{', X], b:X, c:Y} --> n{a:X}, n{a:Y}, n, v{a:X}.
        n{a:_{num:sg}} --> [n].
        v{a:_{num:sg}} --> [v].
        v{a:_{per:3}} --> [w]."""
    )
    (analysis,) = grammar.parse("n n n v")
    first, second, alone = (Matrix(n, "", [("num", "sg")], []) for n in (1, 2, None))
    assert [caption.matrix.rows for caption in captions(analysis.tree, False)[0]] == [
        [("a", first), ("all", ["B{", 1]), ("b", 1), ("c", second)],
        *([("a", value)] for value in (first, second, alone, first)),
    ]
    assert ":has(.index.unit-2" in analysis.to_svg()
