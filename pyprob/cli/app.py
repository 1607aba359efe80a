"""The commands and their options. What they do is imported only when one runs."""

import io
import sys
import warnings
from typing import TYPE_CHECKING, Annotated

import typer

from pyprob import progress
from pyprob.errors import PyprobError, PyprobWarning

if TYPE_CHECKING:
    from pyprob.cli.data import Inputs
    from pyprob.grammar import Limits

BAD_INPUT = 2

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Corpora = Annotated[
    list[str], typer.Argument(metavar="CORPUS...", help="Files or folders, in any format.")
]
Json = Annotated[bool, typer.Option("--json", help="Write JSON Lines.")]
Start = Annotated[str | None, typer.Option(metavar="CAT", help="The start category.")]
Trust = Annotated[bool, typer.Option("--trust", help="Run a model's grammar outside the sandbox.")]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The encoding of the sentences or trees.")
]
From = Annotated[
    str | None,
    typer.Option("--from", metavar="FORMAT", help="The corpora's format, if it is not recognised."),
]
SkipDamaged = Annotated[bool, typer.Option("--skip-damaged", help="Skip and count bad records.")]
GrammarFile = Annotated[
    str | None,
    typer.Option("--grammar", metavar="FILE", help="A grammar to parse the corpora with."),
]
Output = Annotated[str, typer.Option("--output", "-o", metavar="PATH", help="Where to write.")]
Method = Annotated[str, typer.Option(metavar="M", help="loglinear, max-correct or uniform.")]
FeatureSets = Annotated[
    str | None, typer.Option(metavar="A,B", help="The feature sets; by default rules,labels.")
]
Sigma = Annotated[
    str, typer.Option(metavar="S", help="The prior's deviation: tuned, paper or a number.")
]
MaxIterations = Annotated[int, typer.Option(metavar="N", min=1, help="The optimiser's limit.")]
Timeout = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="The time limit for each sentence.")
]
MaxEdges = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="The limit on the size of a chart.")
]
MaxDepth = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, help="How far a category may grow without reading a word."),
]


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("pyprob-grammar"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Probabilities for unification grammars."""


@app.command()
def parse(
    source: Annotated[str, typer.Argument(metavar="GRAMMAR|MODEL")],
    file: Annotated[
        str, typer.Argument(metavar="[FILE]", help="Sentences, one a line; - is standard input.")
    ] = "-",
    nbest: Annotated[int, typer.Option(metavar="K", min=0, help="Show K analyses.")] = 1,
    features: Annotated[bool, typer.Option("--features", help="Show features too.")] = False,
    start: Start = None,
    json: Json = False,
    trust: Trust = False,
    encoding: Encoding = None,
    timeout: Timeout = None,
    max_edges: MaxEdges = None,
    max_depth: MaxDepth = None,
) -> None:
    """Count and show the analyses of sentences, ranked if a model is given."""
    from pyprob.cli import parsing

    limits = _limits(timeout, max_edges, max_depth)
    parsing.parse(source, file, nbest, features, start, trust, encoding, limits, json)


@app.command("test")
def check_suite(
    grammar: Annotated[str, typer.Argument(metavar="GRAMMAR")],
    suite: Annotated[str, typer.Argument(metavar="SUITE", help='Lines "N: sentence".')],
    start: Start = None,
    json: Json = False,
    trust: Trust = False,
    encoding: Encoding = None,
    timeout: Timeout = None,
    max_edges: MaxEdges = None,
    max_depth: MaxDepth = None,
) -> None:
    """Check the number of analyses of each sentence; exit with 1 if one is wrong."""
    from pyprob.cli import parsing

    limits = _limits(timeout, max_edges, max_depth)
    if not parsing.test(grammar, suite, start, trust, encoding, limits, json):
        raise typer.Exit(1)


@app.command()
def train(
    corpora: Corpora,
    output: Output,
    method: Method = "loglinear",
    grammar: GrammarFile = None,
    features: FeatureSets = None,
    sigma: Sigma = "tuned",
    max_iterations: MaxIterations = 1000,
    start: Start = None,
    json: Json = False,
    format: From = None,
    skip_damaged: SkipDamaged = False,
    encoding: Encoding = None,
    timeout: Timeout = None,
    max_edges: MaxEdges = None,
    max_depth: MaxDepth = None,
) -> None:
    """Train a model and save it with its grammar."""
    from pyprob.cli import training

    model = training.new_model(method, features, sigma, max_iterations)
    inputs = _inputs(corpora, format, encoding, skip_damaged, timeout, max_edges, max_depth)
    training.train(model, inputs, output, grammar, start, json)


@app.command("eval")
def evaluate(
    model: Annotated[str, typer.Argument(metavar="MODEL")],
    corpora: Corpora,
    format: From = None,
    skip_damaged: SkipDamaged = False,
    json: Json = False,
    trust: Trust = False,
    encoding: Encoding = None,
    timeout: Timeout = None,
    max_edges: MaxEdges = None,
    max_depth: MaxDepth = None,
) -> None:
    """Score a model against gold trees."""
    from pyprob.cli import training

    inputs = _inputs(corpora, format, encoding, skip_damaged, timeout, max_edges, max_depth)
    training.evaluate(model, inputs, trust, json)


@app.command()
def crossval(
    corpora: Corpora,
    folds: Annotated[int, typer.Option(metavar="K", min=2, help="The number of folds.")] = 10,
    method: Method = "loglinear",
    grammar: GrammarFile = None,
    features: FeatureSets = None,
    sigma: Sigma = "tuned",
    max_iterations: MaxIterations = 1000,
    start: Start = None,
    json: Json = False,
    format: From = None,
    skip_damaged: SkipDamaged = False,
    encoding: Encoding = None,
    timeout: Timeout = None,
    max_edges: MaxEdges = None,
    max_depth: MaxDepth = None,
) -> None:
    """Score a method on each sentence, trained on the other folds."""
    from pyprob.cli import training

    model = training.new_model(method, features, sigma, max_iterations)
    inputs = _inputs(corpora, format, encoding, skip_damaged, timeout, max_edges, max_depth)
    training.crossval(model, inputs, grammar, start, folds, json)


@app.command()
def convert(
    corpora: Corpora,
    output: Output,
    to: Annotated[
        str | None,
        typer.Option(metavar="FORMAT", help="trees, conllu, xle, tsdb, jsonl or sentences."),
    ] = None,
    gold_only: Annotated[bool, typer.Option("--gold-only", help="Leave out the rivals.")] = False,
    grammar: GrammarFile = None,
    format: From = None,
    skip_damaged: SkipDamaged = False,
    encoding: Encoding = None,
    json: Json = False,
) -> None:
    """Write corpora in another format, by default the one that the output's suffix shows."""
    from pyprob.cli import data

    inputs = _inputs(corpora, format, encoding, skip_damaged)
    data.convert(inputs, output, to, grammar, gold_only, json)


@app.command()
def induce(
    corpora: Corpora,
    output: Output,
    features: Annotated[
        str, typer.Option(metavar="A,B", help="The features to agree in, such as Case,Number.")
    ] = "",
    markov: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Chain rules, remembering N daughters.")
    ] = None,
    parents: Annotated[bool, typer.Option("--parents", help="Mark phrases by mother.")] = False,
    rare: Annotated[
        int, typer.Option(metavar="N", min=0, help="Guess unknown words from those seen N times.")
    ] = 1,
    encoding: Encoding = None,
    format: From = None,
    skip_damaged: SkipDamaged = False,
    json: Json = False,
) -> None:
    """Write a grammar that covers a treebank."""
    from pyprob.cli import data

    inputs = _inputs(corpora, format, encoding, skip_damaged)
    data.induce(inputs, output, features, markov, parents, rare, json)


def main() -> None:
    """Run the command line. Bad input ends with a message and status 2."""
    sys.set_int_max_str_digits(0)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", line_buffering=True)
    with warnings.catch_warnings(), progress.shown():
        warnings.simplefilter("default", PyprobWarning)
        warnings.showwarning = lambda message, *_, **__: _complain("warning", message)
        try:
            app(prog_name="pyprob")
        except (PyprobError, OSError) as error:
            _complain("error", error)
            sys.exit(BAD_INPUT)


def _inputs(
    corpora: list[str],
    format: str | None,
    encoding: str | None,
    skip_damaged: bool,
    timeout: float | None = None,
    max_edges: int | None = None,
    max_depth: int | None = None,
) -> "Inputs":
    from pyprob.cli.data import Inputs

    return Inputs(corpora, format, encoding, skip_damaged, _limits(timeout, max_edges, max_depth))


def _limits(timeout: float | None, max_edges: int | None, max_depth: int | None) -> "Limits":
    return {"timeout": timeout, "max_edges": max_edges, "max_depth": max_depth}


def _complain(kind: str, message: object) -> None:
    print(f"pyprob: {kind}: {message}", file=sys.stderr)
