"""The commands and their options. What they do is imported only when one runs."""

import io
import sys
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from pyprob import progress
from pyprob.cli import options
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
    source: options.Source,
    file: Annotated[
        str, typer.Argument(metavar="[FILE]", help="Sentences, one a line; - is standard input.")
    ] = "-",
    nbest: Annotated[int, typer.Option(metavar="K", min=0, help="Show K analyses.")] = 1,
    features: Annotated[bool, typer.Option("--features", help="Show features too.")] = False,
    surprisal: Annotated[
        bool, typer.Option("--surprisal", help="Show each word's, under a generative model.")
    ] = False,
    start: options.Start = None,
    json: options.Json = False,
    trust: options.Trust = False,
    encoding: options.Encoding = None,
    timeout: options.Timeout = None,
    max_edges: options.MaxEdges = None,
    max_depth: options.MaxDepth = None,
) -> None:
    """Count and show the analyses of sentences, ranked if a model is given."""
    from pyprob.cli import parsing

    limits = _limits(timeout, max_edges, max_depth)
    parsing.parse(source, file, nbest, features, surprisal, start, trust, encoding, limits, json)


@app.command("test")
def check_suite(
    grammar: Annotated[str, typer.Argument(metavar="GRAMMAR")],
    suite: Annotated[str, typer.Argument(metavar="SUITE", help='Lines "N: sentence".')],
    start: options.Start = None,
    json: options.Json = False,
    trust: options.Trust = False,
    encoding: options.Encoding = None,
    timeout: options.Timeout = None,
    max_edges: options.MaxEdges = None,
    max_depth: options.MaxDepth = None,
) -> None:
    """Check the number of analyses of each sentence; exit with 1 if one is wrong."""
    from pyprob.cli import parsing

    limits = _limits(timeout, max_edges, max_depth)
    if not parsing.test(grammar, suite, start, trust, encoding, limits, json):
        raise typer.Exit(1)


@app.command()
def train(
    context: typer.Context,
    corpora: options.Corpora,
    output: options.Output,
    method: options.Method = "loglinear",
    grammar: options.GrammarFile = None,
    features: options.FeatureSets = None,
    sigma: options.Sigma = None,
    auxiliary: options.Auxiliary = None,
    reference: options.Reference = None,
    classes: options.Classes = None,
    max_listed: options.MaxListed = None,
    samples: options.Samples = None,
    smoothing: options.Smoothing = None,
    restarts: options.Restarts = None,
    tolerance: options.Tolerance = None,
    order: options.Order = None,
    ignore: options.Ignore = None,
    unseen: options.Unseen = None,
    zero_dead_ends: options.ZeroDeadEnds = None,
    renormalise: options.Renormalise = None,
    max_contexts: options.MaxContexts = None,
    fragment_set: options.FragmentSet = None,
    max_fragments: options.MaxFragments = None,
    states: options.States = None,
    f_structures: options.FStructures = None,
    estimator: options.Estimator = None,
    discard: options.Discard = None,
    competition: options.Competition = None,
    search: options.Search = None,
    derivations: options.Derivations = None,
    prune: options.Prune = None,
    max_iterations: options.MaxIterations = None,
    seed: options.Seed = None,
    trust: options.Trust = False,
    start: options.Start = None,
    json: options.Json = False,
    format: options.From = None,
    skip_damaged: options.SkipDamaged = False,
    encoding: options.Encoding = None,
    timeout: options.Timeout = None,
    max_edges: options.MaxEdges = None,
    max_depth: options.MaxDepth = None,
) -> None:
    """Train a model and save it with its grammar."""
    from pyprob.cli import settings, training

    model = settings.new_model(method, context.params)
    inputs = _inputs(corpora, format, encoding, skip_damaged, timeout, max_edges, max_depth)
    models = filter(None, [*(auxiliary or ()), *(reference or ()), classes])
    training.train(model, replace(inputs, others=tuple(models)), output, grammar, start, json)


@app.command("eval")
def evaluate(
    model: Annotated[str, typer.Argument(metavar="MODEL")],
    corpora: options.Corpora,
    format: options.From = None,
    skip_damaged: options.SkipDamaged = False,
    json: options.Json = False,
    trust: options.Trust = False,
    encoding: options.Encoding = None,
    timeout: options.Timeout = None,
    max_edges: options.MaxEdges = None,
    max_depth: options.MaxDepth = None,
) -> None:
    """Score a model against gold trees."""
    from pyprob.cli import training

    inputs = _inputs(corpora, format, encoding, skip_damaged, timeout, max_edges, max_depth)
    training.evaluate(model, inputs, trust, json)


@app.command()
def crossval(
    context: typer.Context,
    corpora: options.Corpora,
    folds: Annotated[int, typer.Option(metavar="K", min=2, help="The number of folds.")] = 10,
    splits: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, help="Use N random 90/10 splits with known words instead."
        ),
    ] = None,
    method: options.Method = "loglinear",
    grammar: options.GrammarFile = None,
    features: options.FeatureSets = None,
    sigma: options.Sigma = None,
    auxiliary: options.Auxiliary = None,
    reference: options.Reference = None,
    classes: options.Classes = None,
    max_listed: options.MaxListed = None,
    samples: options.Samples = None,
    smoothing: options.Smoothing = None,
    restarts: options.Restarts = None,
    tolerance: options.Tolerance = None,
    order: options.Order = None,
    ignore: options.Ignore = None,
    unseen: options.Unseen = None,
    zero_dead_ends: options.ZeroDeadEnds = None,
    renormalise: options.Renormalise = None,
    max_contexts: options.MaxContexts = None,
    fragment_set: options.FragmentSet = None,
    max_fragments: options.MaxFragments = None,
    states: options.States = None,
    f_structures: options.FStructures = None,
    estimator: options.Estimator = None,
    discard: options.Discard = None,
    competition: options.Competition = None,
    search: options.Search = None,
    derivations: options.Derivations = None,
    prune: options.Prune = None,
    max_iterations: options.MaxIterations = None,
    seed: options.Seed = None,
    trust: options.Trust = False,
    start: options.Start = None,
    json: options.Json = False,
    format: options.From = None,
    skip_damaged: options.SkipDamaged = False,
    encoding: options.Encoding = None,
    timeout: options.Timeout = None,
    max_edges: options.MaxEdges = None,
    max_depth: options.MaxDepth = None,
) -> None:
    """Score a method on each sentence, trained on the other folds."""
    from pyprob.cli import settings, training

    model = settings.new_model(method, context.params)
    inputs = _inputs(corpora, format, encoding, skip_damaged, timeout, max_edges, max_depth)
    training.crossval(model, inputs, grammar, start, folds, splits, json)


@app.command()
def check(
    source: options.Source,
    samples: options.Samples = None,
    seed: options.Seed = None,
    order: options.Order = None,
    zero_dead_ends: options.ZeroDeadEnds = None,
    max_contexts: options.MaxContexts = None,
    max_steps: options.MaxSteps = 1000,
    start: options.Start = None,
    json: options.Json = False,
    trust: options.Trust = False,
) -> None:
    """Find the generator's dead ends, and the probability mass that it loses."""
    from pyprob.cli import generating

    model = generating.load(
        source, start, trust, order=order, zero_dead_ends=zero_dead_ends, max_contexts=max_contexts
    )
    generating.check(model, samples, seed or 0, max_steps, json)


@app.command()
def generate(
    source: options.Source,
    count: Annotated[
        int, typer.Option("--count", "-n", metavar="N", min=0, help="How many sentences.")
    ] = 10,
    seed: options.Seed = None,
    max_steps: options.MaxSteps = 1000,
    start: options.Start = None,
    json: options.Json = False,
    trust: options.Trust = False,
) -> None:
    """Write random sentences, from a model or from a grammar with uniform rules."""
    from pyprob.cli import generating

    generating.generate(generating.load(source, start, trust), count, seed, max_steps, json)


@app.command()
def fragments(
    model: Annotated[str, typer.Argument(metavar="MODEL")],
    label: Annotated[str | None, typer.Option(metavar="CAT", help="Only with this root.")] = None,
    top: Annotated[int | None, typer.Option(metavar="N", min=0, help="Only the first N.")] = None,
    discard: Annotated[bool, typer.Option("--discard", help="Their variants too.")] = False,
    json: options.Json = False,
) -> None:
    """List the fragments of a DOP model with their counts, from the most frequent."""
    from pyprob.cli import training

    training.fragments(model, label, top, discard, json)


@app.command()
def diagnose(
    model: Annotated[str, typer.Argument(metavar="MODEL")],
    corpora: options.Corpora,
    top: Annotated[int, typer.Option(metavar="N", min=0, help="Show N features by weight.")] = 20,
    format: options.From = None,
    skip_damaged: options.SkipDamaged = False,
    json: options.Json = False,
    trust: options.Trust = False,
    encoding: options.Encoding = None,
    timeout: options.Timeout = None,
    max_edges: options.MaxEdges = None,
    max_depth: options.MaxDepth = None,
) -> None:
    """Show what a log-linear model's features can tell apart, and the heaviest."""
    from pyprob.cli import training

    inputs = _inputs(corpora, format, encoding, skip_damaged, timeout, max_edges, max_depth)
    training.diagnose(model, inputs, top, trust, json)


@app.command("classes")
def latent_classes(
    data: Annotated[
        list[str],
        typer.Argument(metavar="DATA...", help="Tuple files, corpora, or one class model."),
    ],
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="PATH", help="Where to save it.")
    ] = None,
    classes: Annotated[int, typer.Option(metavar="K", min=1, help="How many classes.")] = 25,
    iterations: Annotated[int, typer.Option(metavar="N", min=1, help="The steps of EM.")] = 50,
    seed: options.Seed = None,
    top: Annotated[int, typer.Option(metavar="N", min=0, help="Show N words of each.")] = 8,
    grammar: options.GrammarFile = None,
    format: options.From = None,
    skip_damaged: options.SkipDamaged = False,
    encoding: options.Encoding = None,
    json: options.Json = False,
) -> None:
    """Train and show a latent-class model of selectional preferences."""
    from pyprob.cli.classes import run
    from pyprob.models.loglinear.classes import LatentClasses

    model = LatentClasses(classes, iterations=iterations, seed=seed or 0)
    run(model, _inputs(data, format, encoding, skip_damaged), output, grammar, top, json)


@app.command()
def convert(
    corpora: options.Corpora,
    output: options.Output,
    to: Annotated[
        str | None,
        typer.Option(metavar="FORMAT", help="trees, conllu, xle, tsdb, jsonl or sentences."),
    ] = None,
    gold_only: Annotated[bool, typer.Option("--gold-only", help="Leave out the rivals.")] = False,
    grammar: options.GrammarFile = None,
    format: options.From = None,
    skip_damaged: options.SkipDamaged = False,
    encoding: options.Encoding = None,
    json: options.Json = False,
) -> None:
    """Write corpora in another format, by default the one that the output's suffix shows."""
    from pyprob.cli import data

    inputs = _inputs(corpora, format, encoding, skip_damaged)
    data.convert(inputs, output, to, grammar, gold_only, json)


@app.command()
def induce(
    corpora: options.Corpora,
    output: options.Output,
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
    encoding: options.Encoding = None,
    format: options.From = None,
    skip_damaged: options.SkipDamaged = False,
    json: options.Json = False,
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
