"""Print the public surface of pyprob as JSON: all that a user's code or script may rely on.

To record a release, run this in its checkout, and commit the file:

    python tests/surface/describe.py > tests/surface/released/VERSION.json

test_surface.py then holds each later version to that record. Everything here is found through
public names, or by trying it, so the record does not depend on the layout of the package. A new
kind of result, setting with choices, variable or directive needs a line in one of the tables.
A member whose docstring begins "Internal:" is left out.
"""

import ast
import inspect
import io
import json
import os
import re
import runpy
import subprocess
import sys
import tempfile
import warnings
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from functools import cache, partial
from itertools import chain, pairwise
from pathlib import Path
from typing import get_type_hints
from unittest.mock import patch

import typer

import pyprob

NONSENSE = "nonesuch"
GRAMMAR = "s --> x ; y ; z. x --> [a]. y --> [a]. z --> w(1). w(2) --> [a]."
TREES = ["(s (x a))", "(s (x a))", "(s (y a))"]
LFG = ":- use_module(library(pyprob/lfg)). "

# The members with an underscore that Python or Jupyter calls for the user.
PROTOCOLS = {
    "__add__",
    "__bool__",
    "__call__",
    "__contains__",
    "__getitem__",
    "__iter__",
    "__len__",
}
PROTOCOLS |= {"_repr_html_", "_repr_pretty_"}

# Users get these from other functions, and their constructors take internal types.
NOT_CONSTRUCTED = {"Application", "Forest", "Grammar", "WeightedForest"}

# Command lines with a choice at {}, and the choices that its refusal does not name.
TRAIN = "train t.mrg --grammar g.pl -o m --method"
CHOICES = {
    f"{TRAIN} {{}}": "",
    f"{TRAIN} loglinear --sigma 1 --features {{}}": "auto",
    f"{TRAIN} loglinear --sigma {{}}": "",
    f"{TRAIN} pcfg --smoothing {{}}": "none",
    f"{TRAIN} generative --order {{}}": "",
    f"{TRAIN} generative --unseen {{}}": "",
    f"{TRAIN} dop --fragment-set {{}}": "",
    f"{TRAIN} dop --estimator {{}}": "",
    f"{TRAIN} dop --competition {{}}": "",
    f"{TRAIN} dop --search {{}}": "",
    "parse g.pl s.txt --punctuation {}": "",
    "convert t.mrg -o out.jsonl --from {}": "",
    "convert t.mrg -o out --to {}": "",
    "convert t.mrg -o out.{}": "conll conllu jsonl mrg pl ptb trees txt",
    "show g.pl a -o picture --to {}": "gv htm latex",
}

# Each variable that chooses the cache folder.
VARIABLES = ["PYPROB_CACHE", "XDG_CACHE_HOME"]

DIRECTIVES = {
    "start/1": "start(s)",
    "hidden/1": "hidden([x])",
    "defer/1": "defer(f)",
    "defer/2": "defer(y//1, 1)",
    "unchecked/1": "unchecked(all)",
    "governable/1": "governable([subj])",
    "nondistributive/1": "nondistributive([num])",
}

PROLOG_CALLS = [
    "parse([a], _, [start(s)])",
    "parse([a], _, [max_length(9)])",
    "parse([a], _, [max_edges(99)])",
    "parse([a], _, [max_depth(9)])",
    "parse([a], _, [ignore_case(true)])",
    "parse([a], _, [punctuation(keep)])",
    "parse([a], _, [punctuation(split)])",
    "parse([a], _, [punctuation(drop)])",
    "parse([a], _, [fstructure(_)])",
    "parse([b], _, [rejected(_)])",
    "print_contexts([a], [order(head_first)])",
    "print_contexts([a], [order(left_to_right)])",
]


def samples():
    """An instance of each exported class, and of each result that they give, by its name."""
    grammar = pyprob.Grammar.from_string(GRAMMAR)
    corpus, forest = pyprob.Corpus.from_trees(TREES, grammar), grammar.parse("a")
    applications = []

    def noting(application):
        applications.append(application)
        return []

    ranker = pyprob.LogLinear(["rules", noting], sigma=1.0).fit(corpus)
    generative, dop = pyprob.Generative().fit(corpus), pyprob.DOP().fit(corpus)
    best, report = ranker.best(forest), generative.check()
    explanation = ranker.explain(forest, best)
    why_not = pyprob.Grammar.load("grammars/english.pl").explain("kim sleep")
    lfg = pyprob.Grammar.from_string(f"{LFG} s --> [b]:(up/f = 1, up/f = 2).")
    rejection = next(lfg.parse("b").rejected())
    exported = [
        *(grammar, corpus, forest, ranker, generative, dop, best.analysis, best.analysis.tree),
        *(pyprob.PCFG(), pyprob.Abney(), pyprob.MaxCorrect(), pyprob.Uniform()),
        *(pyprob.LatentClasses(), pyprob.Features(), pyprob.PyprobError("")),
        *(pyprob.Term("f", ()), pyprob.Variable("A"), pyprob.SemanticForm("a")),
    ]
    return {type(each).__name__: each for each in exported} | {
        "<application>": applications[0],
        "<contribution>": explanation.contributions[0],
        "<dead end>": report.dead_ends[0],
        "<diagnostics>": ranker.diagnose(corpus),
        "<evaluation>": ranker.evaluate(corpus),
        "<explanation>": explanation,
        "<failure>": why_not.failures[0],
        "<fragment>": next(dop.fragments()),
        "<item>": corpus[0],
        "<next words>": generative.next_words(),
        "<piece>": why_not.pieces[0],
        "<place>": corpus[0].place,
        "<ranked>": best,
        "<rejection>": rejection,
        "<report>": report,
        "<violation>": rejection.violation,
        "<why not>": why_not,
    }


def python_surface():
    instances, surface = samples(), {}
    exported = {name: getattr(pyprob, name) for name in pyprob.__all__}
    for name, thing in exported.items():
        if not inspect.isclass(thing):
            surface[name] = signature(thing)
            continue
        public = (base for base in thing.__mro__[1:-1] if base in exported.values() or not is_ours(base))  # fmt: skip
        bases = sorted({base.__name__ for base in public} - {"ABC", "Generic"})
        surface[name] = {"bases": bases} | members(thing, instances.get(name))
        if name not in NOT_CONSTRUCTED and inspect.isfunction(thing.__init__):
            surface[name]["constructor"] = signature(thing)
    for name, instance in instances.items():
        if name not in exported:
            surface[name] = members(type(instance), instance)
            surface[name].pop("class methods", None)  # Users do not have the class of a result.
    return surface


def is_ours(kind):
    return kind.__module__.partition(".")[0] == "pyprob"


def is_internal(kind, name):
    """Whether a member is shared inside the package only, as its docstring then says."""
    return member_docstring(kind, name).lstrip().startswith("Internal:")


def member_docstring(kind, name):
    """The docstring of a method, property or attribute, which may be inherited; else ""."""
    for base in filter(is_ours, kind.__mro__):
        member = vars(base).get(name)
        if inspect.isroutine(member) or isinstance(member, property):
            text = member.__doc__
        else:
            text = attribute_docstrings(base).get(name)
        if text:
            return text
    return ""


@cache
def attribute_docstrings(kind):
    """The strings that follow assignments in a class. Python does not keep them."""
    found = {}
    module = ast.parse(inspect.getsource(sys.modules[kind.__module__]))
    classes = (node for node in module.body if getattr(node, "name", None) == kind.__name__)
    for node in chain.from_iterable(map(ast.walk, classes)):
        body = node.body if isinstance(node, ast.ClassDef | ast.FunctionDef) else []
        for pair in pairwise(body):
            match pair:
                case (
                    ast.Assign(targets=[target]) | ast.AnnAssign(target=target),
                    ast.Expr(value=ast.Constant(value=str(text))),
                ):
                    found[ast.unparse(target).removeprefix("self.")] = text
    return found


def members(kind, instance):
    """The attributes and methods, without those that come from Python's own classes."""
    names = {name for base in kind.__mro__ if is_ours(base) for name in vars(base)}
    found = {"attributes": [], "methods": {}, "class methods": {}}
    for name in sorted(names | set(getattr(instance, "__dict__", ()))):
        member = inspect.getattr_static(kind, name, None)
        if (name.startswith("_") and name not in PROTOCOLS) or is_internal(kind, name):
            continue
        if isinstance(member, classmethod | staticmethod):
            found["class methods"][name] = signature(getattr(kind, name))
        elif inspect.isfunction(member):
            found["methods"][name] = signature(member.__get__(kind))
        else:
            found["attributes"].append(name)
    if isinstance(instance, tuple):
        found["unpacks as"] = " ".join(instance._fields)
    return {key: value for key, value in found.items() if value}


def signature(function):
    """The parameters without annotations, and with the keys that `**options` stands for."""
    parameters = {}
    for parameter in inspect.signature(function).parameters.values():
        for each in expanded(function, parameter):
            default = each.default if each.default is each.empty else Literal(each.default)
            parameters.setdefault(each.name, each.replace(annotation=each.empty, default=default))
    public = [each for name, each in parameters.items() if not name.startswith("_")]
    return str(inspect.Signature(public))


def expanded(function, parameter):
    if parameter.kind is not parameter.VAR_KEYWORD:
        return [parameter]
    if unpacked := re.search(r"Unpack\[(?:\w+\.)*(\w+)\]", str(parameter.annotation)):
        options = next(value for name, value in package_globals() if name == unpacked[1])
        keys = options.__annotations__
        return [inspect.Parameter(key, parameter.KEYWORD_ONLY, default=...) for key in keys]
    if inspect.isclass(function):  # A constructor passes its other settings on to its base.
        base = function.__mro__[1]
        inherited = inspect.signature(base).parameters.values()
        return [
            setting.replace(kind=setting.KEYWORD_ONLY)
            for each in inherited
            for setting in expanded(base, each)
        ]
    return [parameter]


class Literal:
    """A default value that prints as Python's source, or as `...` if it has no literal."""

    def __init__(self, value):
        self.text = "..."
        with suppress(ValueError, SyntaxError):
            if value is not ... and ast.literal_eval(repr(value)) == value:
                self.text = repr(value)

    def __repr__(self):
        return self.text


def package_globals():
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] == "pyprob":
            yield from vars(module).items()


def run(line):
    """Run `pyprob` with these arguments in this process, and return what it complains of."""
    errors = io.StringIO()
    with (
        patch.object(sys, "argv", ["pyprob", *line.split()]),
        redirect_stdout(io.StringIO()),
        redirect_stderr(errors),
        suppress(SystemExit),
    ):
        runpy.run_module("pyprob", run_name="__main__")
    return errors.getvalue()


def command_surface():
    run("--version")
    app = next(value for _, value in package_globals() if isinstance(value, typer.Typer))
    group = typer.main.get_command(app)
    commands = {f"pyprob {name}": command for name, command in group.commands.items()}
    return {name: command_line(command) for name, command in ({"pyprob": group} | commands).items()}


def command_line(command):
    """`usage` has the arguments, and the options that must be given, as a Python signature."""
    arguments, required, options = [], [], {}
    types = get_type_hints(command.callback)
    for parameter in command.params:
        if parameter.param_type_name == "argument" and parameter.nargs == -1:
            arguments += [f"{parameter.name}_1"] * parameter.required + ["/", f"*{parameter.name}"]
        elif parameter.param_type_name == "argument":
            default = "" if parameter.required else f"={Literal(parameter.default)}"
            arguments.append(parameter.name + default)
        else:
            number = re.search(r"\b(int|float)\b", str(types[parameter.name]))
            kind = number[0] if number else "text"
            text = "flag" if parameter.is_flag else kind + ", repeatable" * parameter.multiple
            if not parameter.required and parameter.default not in (None, ()):
                text += f" = {parameter.default}"
            options |= dict.fromkeys([*parameter.opts, *parameter.secondary_opts], text)
            required += [parameter.opts[0].strip("-").replace("-", "_")] * parameter.required
    if "/" not in arguments:
        arguments += ["/"] + ["*"] * bool(required)
    parameters = arguments[arguments[0] == "/" :] + required
    return {"usage": f"({', '.join(parameters)})", "options": dict(sorted(options.items()))}


def accepted(line, candidates, *, search):
    """The `candidates` that `line` does not refuse as it does nonsense.

    With `search`, each word of that refusal is tried too, for it lists the choices.
    """
    refusal = run(line.format(NONSENSE))
    assert refusal, f"`{line}` takes any value"
    words = {*candidates, *re.findall("[a-z][a-z_-]+", refusal if search else "")}
    return sorted(w for w in words if run(line.format(w)) != refusal.replace(NONSENSE, w))


def choices(record):
    """All choices, or only those of them that are in `record`, which is quicker."""
    for name, text in {"g.pl": GRAMMAR, "t.mrg": "\n".join(TREES), "s.txt": "a"}.items():
        Path(name).write_text(text)
    if record is not None:
        return {
            line: accepted(line, known, search=False) for line, known in record["choices"].items()
        }
    return {line: accepted(line, more.split(), search=True) for line, more in CHOICES.items()}


def environment():
    def folders(**variables):
        """The folders that loading a grammar makes under these variables."""
        with (
            tempfile.TemporaryDirectory() as home,
            chdir(home),
            patch.dict(os.environ, dict.fromkeys(VARIABLES, "")),
        ):
            os.environ.update({name: value.format(home) for name, value in variables.items()})
            os.environ["HOME"] = os.path.join(home, "usual")
            pyprob.Grammar.from_string(GRAMMAR)
            return os.listdir()

    found = [name for name in VARIABLES if folders(**{name: "{}/chosen"}) == ["chosen"]]
    return found + ["PYPROB_CACHE=off"] * (not folders(PYPROB_CACHE="off"))


def prolog(goal):
    """The lines that `goal` prints in plain swipl."""
    library = Path(pyprob.__file__).parent.parent / "prolog"
    command = ["swipl", "-f", "none", "-p", f"library={library}", "-t", "halt"]
    command += ["-g", "set_stream(user_output, encoding(utf8))", "-g", goal]
    return sorted(subprocess.check_output(command, encoding="utf-8").splitlines())


def exports(library):
    lines = prolog(
        f"""absolute_file_name(library({library}), File, [file_type(prolog), access(read)]),
        use_module(File), module_property(Module, file(File)),
        forall(( member(Key, [exports(List), exported_operators(List)]),
                 module_property(Module, Key), member(Item, List) ),
               ( Item = op(P, T, N) -> format('op(~w, ~w, ~w)~n', [P, T, N]) ; writeln(Item) ))"""
    )
    operators = [line for line in lines if line.startswith("op(")]
    return {"predicates": [line for line in lines if line not in operators], "operators": operators}


def loads(directive):
    """Whether a grammar with `directive` loads without a complaint."""
    rules = "s --> x{f:1}, y(_). x{f:1} --> [a]. y(1) --> [b]."
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            pyprob.Grammar.from_string(f"{LFG} :- {directive}. {rules}")
        except pyprob.GrammarError:
            return False
    return not caught


def prolog_surface():
    assert not loads(f"{NONSENSE}(s)"), "a grammar takes any directive"
    Path("lfg.pl").write_text(f"{LFG} s --> [a]:(up/f = 1) ; [b]:(up/f = 1, up/f = 2).")
    Path("plain.pl").write_text("s --> [a].")
    working = prolog(
        f"""use_module(library(pyprob)),
        forall(( member(Text, {PROLOG_CALLS}), term_to_atom(Goal, Text),
                 ( functor(Goal, parse, _) -> load_grammar(lfg) ; load_grammar(plain) ),
                 catch(with_output_to(string(_), Goal), error(_, _), fail) ),
               writeln(Text))"""
    )
    return {
        "library(pyprob)": exports("pyprob"),
        "library(pyprob/lfg)": exports("pyprob/lfg"),
        "directives": [name for name, example in DIRECTIVES.items() if loads(example)],
        "calls with options": working,
    }


def as_json(value, depth=0):
    """JSON with a line for each key, and for as many items of a list as fit."""
    indent, dump = "  " * (depth + 1), partial(json.dumps, ensure_ascii=False)
    if isinstance(value, dict) and value:
        lines = (
            f"{indent}{dump(key)}: {as_json(inner, depth + 1)}" for key, inner in value.items()
        )
        return "{\n" + ",\n".join(lines) + f"\n{indent[2:]}}}"
    if isinstance(value, list) and len(dump(value)) > 100:
        lines = (indent + dump(value[start : start + 5])[1:-1] for start in range(0, len(value), 5))
        return "[\n" + ",\n".join(lines) + f"\n{indent[2:]}]"
    return dump(value)


def main():
    """The test gives the record that it will compare with as an argument."""
    record = json.loads(Path(sys.argv[1]).read_text("utf-8")) if sys.argv[1:] else None
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        surface = {
            "python": python_surface(),
            "commands": command_surface(),
            "choices": choices(record),
            "environment": environment(),
            "prolog": prolog_surface(),
        }
    sys.stdout.buffer.write(f"{as_json(surface)}\n".encode())


if __name__ == "__main__":
    main()
