"""`pyprob annotate`, driven by scripts that read its JSON and answer a line at a time."""

import io
import json
import random
import subprocess
import sys
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest

from pyprob import DOP, PCFG, Corpus, Grammar, PyprobError, PyprobWarning
from pyprob.annotation import candidates
from pyprob.cli.groups import Parsing
from pyprob.cli.run.annotating import annotate
from pyprob.cli.sources import Loaded

LIBRARY = ":- use_module(library(pyprob)). "
TWO_WAYS = "s --> x ; y. x --> [a] ; [b] ; [c]. y --> [a] ; [b] ; [c]."
ASKING = ("question", "confirm", "empty")


@pytest.fixture(scope="module")
def two_ways():
    return Grammar.from_string(TWO_WAYS)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Annotate `text`. `answers` is a string of keys, or a function from an event to a key."""
    monkeypatch.chdir(tmp_path)

    def run(grammar, text, answers, output="t.jsonl", model=None, as_json=True, **options):
        Path("s.txt").write_text(text, encoding="utf-8")
        printed = io.StringIO()
        keys = iter(answers.split() if isinstance(answers, str) else ())

        def readline():
            if isinstance(answers, str):
                key = next(keys, None)
            else:
                key = answers(json.loads(printed.getvalue().splitlines()[-1]))
            return b"" if key is None else f"{key}\n".encode()

        stdin = SimpleNamespace(buffer=SimpleNamespace(readline=readline), isatty=lambda: False)
        monkeypatch.setattr(sys, "stdin", stdin)
        with redirect_stdout(printed):
            loaded = Loaded("g.pl", grammar, model)
            annotate(loaded, "s.txt", output, None, Parsing(**options), as_json)
        lines = printed.getvalue().splitlines()
        return [json.loads(line) for line in lines] if as_json else lines

    return run


def saved(output="t.jsonl"):
    return [item.analysis.brackets() for item in Corpus.load(output)]


def asked(events):
    return [event for event in events if event["event"] in ASKING]


def reaches(value, path, text):
    if not isinstance(value, dict):
        return not path and str(value) == text
    if not path and "PRED" in value:
        return str(value["PRED"]) == text
    inner = bool(path) and path[0] in value and reaches(value[path[0]], path[1:], text)
    return inner or any(reaches(member, path, text) for member in value.members)


def knowing(target, event):
    """The answer of someone who has the analysis `target` in mind."""
    if event["event"] == "confirm":
        return "y" if type(target).from_json(event["analysis"]) == target else "n"
    kind, value = event["kind"], event["value"]
    for part in target.tree.subtrees():
        if (part.label, part.start) != (event["label"], event["start"]):
            continue
        lower = [p.label for p in part.subtrees() if p is not part and p.words() == part.words()]
        has = {"bracket": True, "prefix": True, "chain": value in lower}.get(kind)
        if has is None:
            has = reaches(part.features, event["path"], value) or part.category == value
        if has and (part.end >= event["end"] if kind == "prefix" else part.end == event["end"]):
            return "y"
    return "n"


def pick(run, grammar, sentence, target, output="t.jsonl"):
    """Annotate towards `target`, and return the events and what training takes for gold."""
    Path(output).unlink(missing_ok=True)
    events = run(grammar, sentence, partial(knowing, target), output)
    (item,) = Corpus.load(output, grammar=grammar)
    return events, list(item.gold)


def random_tree(words, chance):
    if words == 1:
        return "(s a)"
    left = chance.randrange(1, words)
    return f"(s {random_tree(left, chance)} {random_tree(words - left, chance)})"


def test_one_of_millions_in_at_most_25_answers(run, catalan):
    combs = ["(s " * 14 + "(s a)" + " (s a))" * 14, "(s (s a) " * 14 + "(s a)" + ")" * 14]
    answers = []
    for tree in [*combs, *(random_tree(15, random.Random(seed)) for seed in range(6))]:
        target = Corpus.from_trees([tree])[0].analysis
        events, gold = pick(run, catalan, "a " * 15, target)
        assert events[0]["count"] == 2_674_440
        assert [analysis.brackets() for analysis in gold] == [tree]
        answers.append(len(asked(events)))
    print("answers:", sorted(answers))
    assert max(answers) <= 25


def test_a_killed_run_loses_no_finished_sentence(run, two_ways):
    Path("g.pl").write_text(TWO_WAYS)
    Path("s.txt").write_text("a\nb\nc\n")
    command = [sys.executable, "-m", "pyprob", "annotate", "g.pl", "s.txt", "-o", "t.jsonl"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, "--json"], **pipes) as process:
        print("y\ny\nn\ny\ny", file=process.stdin, flush=True)
        events = (json.loads(line)["event"] for line in process.stdout)
        for _ in range(3):
            assert "confirm" in events
        process.kill()
    assert saved() == ["(s (x a))", "(s (y b))"]
    assert run(two_ways, "a\nb\nc\n", "n y")[0]["tokens"] == ["c"]
    assert saved() == ["(s (x a))", "(s (y b))", "(s (y c))"]


@pytest.mark.parametrize("few", [0, 100], ids=["packed", "unpacked"])
@pytest.mark.parametrize(
    ("rules", "sentence"),
    [
        ("s --> n(_). n(_) --> [a]. n(sg) --> [a]. n(f(_)) --> [a]. n(f(b)) --> [a].", "a"),
        (LIBRARY + "s{k:v} --> n{}. n{} --> [a]. n{num:pl} --> [a]. n{num:pl, per:3} --> [a].", "a"),
        ("s --> d(N), n(N). d(_) --> [a]. d(pl) --> [a]. n(sg) --> [b]. n(pl) --> [b].", "a b"),
        ("s(X-Y) --> n(X), n(Y). n(bank) --> [a]. n('B (2)') --> [a].", "a a"),
        ("s --> p(_, _). p(X, X) --> [a]. p(_, _) --> [a].", "a"),
        ("s --> x(1) ; y(1). x(1) --> y(0) ; x(0). y(1) --> x(0). x(0) --> [a]. y(0) --> [a].", "a"),
        ("s --> e, a ; a. a --> [x] ; e, [x]. e --> [].", "x"),
        ("s --> a/b ; a/c. a/b --> [a]. a/c --> [a].", "a"),
        (LIBRARY + ":- hidden([h]). s --> h. h --> h, h ; x ; [a]. x --> [a].", "a a a"),
        (LIBRARY + ":- hidden([s]). s(1) --> x, x. s(2) --> x, x. s(3) --> y. y --> x, x. x --> [a].", "a a"),
        (LIBRARY + ":- defer(e//1, 1). e(V) --> e(A), [-], e(B), {V is A-B, V >= 0}. e(N) --> [N], {number(N)}.", "5 - 1 - 2 - 1"),
        ("s --> w, w, w, w ; w, t. t --> w, w, w. w --> [_].", "( -LRB- '{é\\ \"猫)"),
    ],
)  # fmt: skip
def test_each_analysis_can_be_chosen_and_is_all_that_training_selects(
    run, monkeypatch, rules, sentence, few
):
    monkeypatch.setattr(candidates, "FEW", few)
    grammar = Grammar.from_string(rules)
    analyses = list(grammar.parse(sentence))
    assert len(set(analyses)) > 1
    for target in set(analyses):
        assert pick(run, grammar, sentence, target)[1] == [a for a in analyses if a == target]


def test_a_tree_without_any_feature_stays_partial(run):
    grammar = Grammar.from_string(LIBRARY + "n{} --> [a]. n{num:pl} --> [a].")
    bare = next(analysis for analysis in grammar.parse("a") if not analysis.features)
    with pytest.warns(PyprobWarning, match="cannot tell this analysis from others"):
        assert len(pick(run, grammar, "a", bare)[1]) == 2


def test_the_bundled_grammars(run, root, english):
    lfg = Grammar.load(root / "grammars" / "english_lfg.pl")
    for grammar in (english, lfg):
        for sentence in ("kim saw a man with a telescope in the park", "the sheep slept"):
            for target in grammar.parse(sentence):
                for output in ("t.jsonl", "t.mrg")[: 1 + (grammar is english)]:
                    assert pick(run, grammar, sentence, target, output)[1] == [target]


def test_f_structures_are_asked_about_and_trees_cannot_hold_them(run):
    grammar = Grammar.from_string(
        ":- use_module(library(pyprob/lfg)). s --> [a]:(↑num = sg) ; [a]:(↑num = pl)."
    )
    for target in grammar.parse("a"):
        events, gold = pick(run, grammar, "a", target)
        assert (asked(events)[0]["kind"], gold) == ("fstructure", [target])
    with pytest.warns(PyprobWarning, match="s.txt:1: t.mrg cannot tell this analysis from others"):
        run(grammar, "a", "y y", "t.mrg")


def test_features_narrow_a_forest_that_is_too_large_to_unpack(run):
    grammar = Grammar.from_string(
        "s --> [] ; n(N), {ok(N)}, s. n(sg) --> [a]. n(pl) --> [a]. ok(sg). ok(pl)."
    )
    events = run(grammar, "a " * 21, "y n " * 10 + "y y")
    assert events[0]["count"] == 2**21
    (item,) = Corpus.load("t.jsonl", grammar=grammar)
    assert list(item.gold) == [item.analysis]


def test_too_many_that_differ_outside_the_chart_are_not_saved(run, monkeypatch):
    monkeypatch.setattr(candidates, "FEW", 2)
    grammar = Grammar.from_string("s --> [] ; n(_), s. n(sg) --> [a]. n(pl) --> [a].")
    notes = " ".join(event.get("message", "") for event in run(grammar, "a " * 14, "a"))
    assert "16,384 analyses, which are too many" in notes
    assert "not saved" in notes
    assert not Path("t.jsonl").exists()


def test_analyses_that_look_alike_are_said_to(run):
    grammar = Grammar.from_string(LIBRARY + ":- hidden([h]). s --> h. h --> h, h ; [a].")
    lines = run(grammar, "a a a a", "y", as_json=False)
    assert "  5 analyses look just like this, and cannot be told apart." in lines


def test_a_cyclic_forest(run):
    grammar = Grammar.from_string("s --> t ; [a]. t --> s ; [a].")
    assert run(grammar, "a", "y y")[0]["count"] == "inf"
    assert [a.brackets() for a in Corpus.load("t.jsonl", grammar=grammar)[0].gold] == ["(s (t a))"]


def test_without_answers_to_questions_whole_analyses_are_offered(run, two_ways):
    def answer(event):
        return "?" if event["event"] == "question" else "ny"[event["tree"] == "(s (y a))"]

    events = asked(run(two_ways, "a", answer))
    assert [event["count"] for event in events if event["event"] == "confirm"] == [2, 1]
    assert saved() == ["(s (y a))"]


def test_undo_within_and_across_sentences(run, two_ways):
    run(two_ways, "a\na\nb\nc\n", "u y y r u u u n y")
    assert saved() == ["(s (y a))"] * 2
    assert Path("t.jsonl.rejected").read_text() == ""


def test_resuming_follows_the_sentences_and_not_their_lines(run, two_ways):
    summary = run(two_ways, "a\nb\nz\nc\n", "y y y n r s")[-1]
    assert [summary[name] for name in ("saved", "rejected", "unparsed", "skipped")] == [1] * 4
    events = run(two_ways, "c\nb\n\nA\na\n", "nonsense t n y", ignore_case=True)
    assert [event["tokens"] for event in events if event["event"] == "sentence"] == [["c"]]
    assert saved() == ["(s (x a))", "(s (y c))", "(s (x a))"]
    assert run(two_ways, "c\nb\nA\n", "", ignore_case=True)[-1]["earlier"] == 3
    assert len(saved()) == 3


def test_a_sentence_beyond_a_limit_does_not_block_the_rest(run, two_ways):
    events = run(two_ways, "a a\nb\n", "a", max_length=1)
    assert "max_length" in events[0]["failure"]
    assert len(saved()) == 1


def test_an_interrupt_keeps_what_is_finished(run, two_ways):
    def answer(event):
        if Path("t.jsonl").exists():
            raise KeyboardInterrupt
        return "y"

    with pytest.raises(KeyboardInterrupt):
        run(two_ways, "a\nb\n", answer)
    assert saved() == ["(s (x a))"]


def test_a_model_chooses_what_is_shown(run, two_ways):
    for label in "xy":
        corpus = Corpus.from_trees([f"(s ({label} a))"], two_ways)
        run(two_ways, "a", "a", f"{label}.mrg", PCFG().fit(corpus))
        assert saved(f"{label}.mrg") == [f"(s ({label} a))"]
    with pytest.raises(PyprobError, match="dop model has no grammar"):
        run(DOP(), "a", "")


def test_a_treebank_is_added_to(run, two_ways):
    Path("t.mrg").write_text("# mine\n(s\n  (y a))")
    run(two_ways, "a\nb\n", "y y", "t.mrg")
    assert Path("t.mrg").read_text() == "# mine\n(s\n  (y a))\n(s (x b))\n"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("notes", b"my notes\n", "is no treebank"),
        ("t.jsonl", b'{"my": "data"}\n', "t.jsonl:1: this is neither"),
        ("t.mrg", b"(s (x a)\n", "never closed"),
        ("t.mrg", b"(s (x \xe9))\n", "not valid utf-8"),
        ("t.conllu", b"", "writes .jsonl"),
        ("s.txt", b"a", "overwrite one of the inputs"),
    ],
)
def test_another_file_is_left_alone(run, two_ways, name, content, message):
    Path(name).write_bytes(content)
    with pytest.raises(PyprobError, match=message):
        run(two_ways, "a", "y y", name)
    assert Path(name).read_bytes() == content


def test_a_saved_sentence_is_not_left_to_do_for_being_in_capitals(run, two_ways):
    run(two_ways, "A\nB.\nC", "s a", ignore_case=True, punctuation="drop")
    summary = run(two_ways, "A\nB.\nC", "q", ignore_case=True, punctuation="drop")[-1]
    assert (summary["trees"], summary["earlier"], summary["left"]) == (1, 1, 2)


def test_the_treebank_is_not_standard_output(run, two_ways):
    with pytest.raises(PyprobError, match="must be a file"):
        run(two_ways, "a", "a", output="-")
    assert not Path("-").exists()
