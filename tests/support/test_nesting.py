"""Input at each limit on nesting is read, and deeper input is refused by name."""

import json

import pytest

from pyprob import Corpus, Grammar, LimitError, PyprobError, PyprobWarning


def nested(opener, inner, closer, depth):
    return opener * depth + inner + closer * depth


def xle(choices=(), equivalences=(), facts=()):
    lists = (choices, equivalences, [f if f.startswith("cf") else f"cf(1,{f})" for f in facts])
    return "fstructure(a,[],[{}],[{}],[{}],[]).".format(*map(",".join, lists))


def defined(depth, definition):
    steps = [f"define(C{n + 1},{definition.format(f'C{n}')})" for n in range(depth)]
    return xle(["choice([B,C0],1)"], steps, [f"cf(C{depth},eq(var(1),a))"])


def analysis(depth=1, value='"a"'):
    tree = json.dumps([{"label": "a", "children": 1, "phi": 0}] * depth + ["x"])
    return f'{{"lfg":false,"tree":{tree},"units":[{{"attributes":[["a",{value}]]}}]}}'


def profile(depth):
    schema = "item:\n i-id\n i-input\nparse:\n i-id\n parse-id\nresult:\n parse-id\n result-id\n derivation"
    result = "1@0@" + nested("(1 a 0 0 1 ", '("x")', ")", depth)
    return {"relations": schema, "item": "1@x", "parse": "1@1", "result": result}


INPUTS = {
    "brackets": (10_000, lambda n: nested("(a ", "x", ")", n)),
    "features": (100, lambda n: f"(a{nested('{a:', 'b', '}', n)} x)"),
    "arguments": (100, lambda n: f"({nested('a(', 'b', ')', n)} x)"),
    "derivation": (10_000, profile),
    "dependencies": (100, lambda n: "".join(f"{i + 1}\tw\tw\tX\t_\t_\t{i}\tobj\t_\t_\n" for i in range(n))),
    "json tree": (10_000, analysis),
    "json terms": (100, lambda n: analysis(1, nested('{"term":"f","arguments":[', "1", "]}", n))),
    "json": (250, lambda n: analysis()[:-1] + f',"more":{nested("[", "", "]", n - 1)}}}'),
    "xle terms": (100, lambda n: xle(facts=[nested("f(", "a", ")", n - 3)])),
    "xle units": (100, lambda n: xle(facts=[f"eq(attr(var({i}),a),var({i + 1}))" for i in range(n - 1)])),
    "xle definitions": (100, lambda n: defined(n, "{}")),
    "xle choices": (500, lambda n: xle([f"choice([A{i + 1}],{f'A{i}' if i else 1})" for i in range(n)])),
    "xle tree": (10_000, lambda n: xle(facts=["terminal(0,x,[])", *(f"subtree({i + 1},a,-,{i})" for i in range(n))])),
}  # fmt: skip


def load(folder, content, **options):
    for name, text in (content if isinstance(content, dict) else {"f": content}).items():
        (folder / name).write_text(text)
    return Corpus.load(folder if isinstance(content, dict) else folder / "f", **options)


@pytest.mark.parametrize("kind", INPUTS)
def test_the_limit_is_exact(kind, tmp_path):
    limit, make = INPUTS[kind]
    (item,) = load(tmp_path, make(limit))
    found = item.analysis or next(iter(item.forest))
    assert repr(found.features)
    assert found.matrix()
    assert json.dumps(found.to_json())
    with pytest.raises(LimitError, match=rf":\d+: the .* limit of {limit:,} levels"):
        load(tmp_path, make(limit + 1))


@pytest.mark.parametrize("kind", [kind for kind in INPUTS if INPUTS[kind][0] < 1000])
def test_a_far_deeper_record_can_be_skipped(kind, tmp_path):
    with pytest.warns(PyprobWarning, match="nested deeper than the limit"):
        corpus = load(tmp_path, INPUTS[kind][1](2000), skip_damaged=True)
    assert (len(corpus), len(corpus.skipped)) == (0, 1)


@pytest.mark.parametrize(
    "category",
    ["S" + nested("[a=", "b", "]", 101), "S" + "/S" * 101, f"S[a=<{'-' * 2000}p>]"],
    ids=["features", "slashes", "logic"],
)
def test_nltk_features(category, tmp_path):
    (tmp_path / "g.fcfg").write_text(f"{category} -> 'a'")
    with pytest.raises(PyprobError, match=r"fcfg:1: .*(limit of 100 levels|logic)"):
        Grammar.load(tmp_path / "g.fcfg")


def test_a_term_that_could_not_be_read_back_is_not_written():
    (deep,) = Grammar.from_string(f"s({nested('f(', 'a', ')', 2000)}) --> [a].").parse("a")
    with pytest.raises(LimitError, match="limit of 100 levels"):
        deep.to_json()


def test_xle_sharing_cannot_double_the_work_at_each_step(tmp_path):
    with pytest.raises(PyprobError, match="limit of 100,000 names"):
        load(tmp_path, defined(40, "or({0},{0})"))
    twice = [f"subtree({i + 1},a,{-i - 1},{i})" for i in range(40)]
    twice += [f"subtree({-i - 1},a,-,{i})" for i in range(40)]
    with pytest.raises(PyprobError, match="used twice"):
        load(tmp_path, xle(facts=["terminal(0,x,[])", *twice]))


def test_many_xle_choices_that_depend_on_each_other(tmp_path):
    choices = [f"choice([A{i},B{i}],1)" for i in range(200)]
    nogood = f"nogood(and({','.join(f'A{i}' for i in range(200))}))"
    assert load(tmp_path, xle(choices, [nogood]))[0].forest.count() == 2**200 - 1
