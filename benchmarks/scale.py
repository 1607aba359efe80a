"""Time and memory of whole commands, on sentences that a model of grammars/english.pl generates.

    python benchmarks/scale.py [size] [jobs] [cache] [stream] [--sentences 100000] [--folder DIR]

size    training on all the sentences against a tenth of them
jobs    each command with --jobs 2 against --jobs 1, and whether the results are the same
cache   a second run of training with --cache, under another setting, against the first
stream  the memory of `pyprob parse` on all the sentences against a tenth of them

Times are by the clock, start-up included. --folder keeps the generated files for another run.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import NamedTuple

from pyprob import Corpus, Generative, Grammar

GRAMMARS = Path(__file__).resolve().parent.parent / "grammars"
GRAMMAR = GRAMMARS / "english.pl"
MAX_WORDS = 40
IN_PYTHON = """
import sys, pyprob
corpus = pyprob.Corpus.load(sys.argv[1], grammar=pyprob.Grammar.load(sys.argv[2]))
getattr(pyprob, sys.argv[3])().fit(corpus)
"""


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: bytes

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:,.0f} MB"


def generate(folder: Path, count: int) -> None:
    """Write the sentences, and for each a tree that is drawn from its forest."""
    model = Generative(smoothing=None).fit(
        Corpus.load(GRAMMARS / "english.mrg"), grammar=Grammar.load(GRAMMAR)
    )
    with warnings.catch_warnings(action="ignore"):
        drawn = model.generate(count + count // 20, seed=0)
    sentences = [sentence for sentence in drawn if len(sentence.split()) <= MAX_WORDS][:count]
    trees = [
        model.sample(model.parse(sentence), 1, seed)[0].brackets()
        for seed, sentence in enumerate(sentences)
    ]
    for size in count // 40, count // 10, count // 4, count:
        (folder / f"{size}.txt").write_text("\n".join(sentences[:size]))
        (folder / f"{size}.mrg").write_text("\n".join(trees[:size]))


def python(*arguments: object) -> Run:
    """The memory is the peak of the largest process."""
    began = time.monotonic()
    with tempfile.TemporaryFile() as output:
        child = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=output)
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            sys.exit(f"this failed: {arguments}")
        output.seek(0)
        return Run(time.monotonic() - began, usage.ru_maxrss / 1024, output.read())


def command(*arguments: object) -> Run:
    return python("-m", "pyprob", *arguments)


def train(folder: Path, method: str, size: int, *more: object) -> Run:
    """`Generative` gets plain sentences, so that it runs inside-outside."""
    corpus = folder / f"{size}.{'mrg' if method == 'loglinear' else 'txt'}"
    model = folder / f"{method}.model"
    run = command("train", corpus, "--grammar", GRAMMAR, "--method", method, "-o", model, *more)
    return run._replace(output=model.read_bytes())


def size(folder: Path, count: int) -> None:
    """By default `LogLinear` also tries the wide feature sets, but only on the smaller corpus."""
    for method, *more in ["loglinear"], ["loglinear", "--features", "rules,labels"], ["generative"]:
        small, large = (train(folder, method, size, *more) for size in (count // 10, count))
        ratio = large.seconds / small.seconds
        print(method, *more, f": {small}; ten times as many: {large}; {ratio:.1f}")
    print(
        "LogLinear in Python:",
        python("-c", IN_PYTHON, folder / f"{count}.mrg", GRAMMAR, "LogLinear"),
    )


def jobs(folder: Path, count: int) -> None:
    part, model = count // 4, folder / "loglinear.model"
    works = {
        "train loglinear": lambda *more: train(folder, "loglinear", part, *more),
        "train generative": lambda *more: train(folder, "generative", part, *more),
        "parse": lambda *more: command("parse", model, folder / f"{part}.txt", *more),
        "eval": lambda *more: command("eval", model, folder / f"{part}.mrg", "--json", *more),
        "crossval": lambda *more: command(
            "crossval", folder / f"{count // 40}.mrg", "--grammar", GRAMMAR, "--json", *more
        ),
    }
    for name, work in works.items():
        one, two = work("--jobs", 1), work("--jobs", 2)
        same = "the same" if one.output == two.output else "DIFFERENT"
        print(f"{name}: {one}; two jobs: {two}; {one.seconds / two.seconds:.2f}; {same}")


def cache(folder: Path, count: int) -> None:
    with tempfile.TemporaryDirectory() as kept:
        first, second = (
            train(folder, "loglinear", count // 10, "--cache", kept, "--sigma", sigma)
            for sigma in (1, 2)
        )
    print(f"cache: {first}; again: {second}; {first.seconds / second.seconds:.1f}")


def stream(folder: Path, count: int) -> None:
    small, large = (command("parse", GRAMMAR, folder / f"{n}.txt") for n in (count // 10, count))
    print(f"parse: {small}; ten times as many: {large}")


def main() -> None:
    parts = {part.__name__: part for part in (size, jobs, cache, stream)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--sentences", type=int, default=100_000)
    parser.add_argument("--folder", type=Path)
    arguments = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)
    with tempfile.TemporaryDirectory() as temporary:
        folder, count = arguments.folder or Path(temporary), arguments.sentences
        if not (folder / f"{count}.mrg").exists():
            generate(folder, count)
        for name in arguments.parts or parts:
            parts[name](folder, count)


if __name__ == "__main__":
    main()
