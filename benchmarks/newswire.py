"""Guided parsing on a treebank with long sentences.

    python benchmarks/newswire.py TRAIN TEST [guide] [lengths] [counting] [loglinear]

guide      Tree-DOP with and without its guide, and the gold brackets that guides keep
lengths    Tree-DOP's time against sentence length, up to the longest sentence in TRAIN
counting   training PCFG and Generative, against `pyprob convert`
loglinear  training LogLinear, and its F1 against PCFG's

Times are CPU seconds. Each command starts with an empty grammar cache.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter

from pyprob import DOP, PCFG, Corpus, Model, load_model
from pyprob.corpus.parseval import constituents
from pyprob.forest.select import without_traces

SHORT = 20
LENGTHS, TIMED_OF_EACH = range(10, 101, 10), 3


def share_kept(model: Model, corpus: Corpus) -> float:
    """The share of the gold brackets that are in the model's forests."""
    counts = Counter[bool]()
    for item in corpus:
        nodes = {(n.label, n.start, n.end) for n in model.parse(item.tokens).packed.nodes if n}
        gold = constituents(without_traces(item.tree, keep_empty=False))
        counts.update((node.label, node.start, node.end) in nodes for node in gold)
    return counts[True] / counts.total()


def guide(train: str, test: str) -> None:
    trees, corpus = Corpus.load(train), Corpus.load(test)
    model, short = DOP().fit(trees), Corpus(item for item in corpus if len(item.tokens) <= SHORT)
    print(f"Tree-DOP's guide keeps {share_kept(model, corpus):.1%} of the gold brackets")
    print(f"PCFG's guide keeps {share_kept(PCFG().fit(trees), corpus):.1%}", flush=True)
    for model._is_guided in True, False:
        began = time.process_time()
        f1 = model.evaluate(short).f1
        each = (time.process_time() - began) / len(short)
        name = "guided" if model._is_guided else "unguided"
        print(f"{name}, the {len(short)} of up to {SHORT} words: F1 {f1:.2%}, {each:.3f} s each")


def lengths(train: str, _: str) -> None:
    """Few test sentences are long, so training sentences are timed, and left out of training."""
    corpus = Corpus.load(train)
    groups = [
        [item for item in corpus if abs(len(item.tokens) - length) <= length // 12][:TIMED_OF_EACH]
        for length in LENGTHS
    ]
    groups.append([max(corpus, key=lambda item: len(item.tokens))])
    timed = {id(item) for group in groups for item in group}
    model = DOP().fit(Corpus(item for item in corpus if id(item) not in timed))
    model.evaluate(corpus[:1])  # The first parse compiles the grammar.
    for group in filter(None, groups):
        began = time.process_time()
        fallbacks = sum(model.best(model.parse(item.tokens)).fallback for item in group)
        each = (time.process_time() - began) / len(group)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024**2
        words = ", ".join(str(len(item.tokens)) for item in group)
        print(f"{words} words: {each:.2f} s each, {fallbacks} fallbacks, at most {peak:.2f} GB")


def command(*arguments: str) -> tuple[float, float]:
    """The seconds and the gigabytes that a command of pyprob's takes."""
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "PYPROB_CACHE": cache}
        child = subprocess.Popen(
            [sys.executable, "-m", "pyprob", *arguments], env=environment, stdout=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"pyprob {' '.join(arguments)} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024**2


def counting(train: str, _: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        commands = {"convert": ["convert", train, "-o", f"{folder}/trees.mrg"]}
        for method in "pcfg", "generative":
            commands[method] = ["train", train, "--method", method, "-o", f"{folder}/model"]
        runs = [[command(*arguments)[0] for arguments in commands.values()] for _ in range(3)]
    medians = [sorted(seconds)[1] for seconds in zip(*runs, strict=True)]
    for name, seconds in zip(commands, medians, strict=True):
        print(f"{name}: {seconds:.1f} s, {seconds / medians[0]:.1f} times convert", flush=True)


def loglinear(train: str, test: str) -> None:
    corpus = Corpus.load(test)
    for method in "pcfg", "generative", "loglinear":
        with tempfile.TemporaryDirectory() as folder:
            seconds, peak = command("train", train, "--method", method, "-o", f"{folder}/model")
            model = load_model(f"{folder}/model")
        model.best(model.parse(corpus[0].tokens))  # The first parse sets the guide up.
        began = time.process_time()
        result = model.evaluate(corpus)
        each = (time.process_time() - began) / len(corpus)
        print(
            f"{method}: trained in {seconds:.0f} s and {peak:.1f} GB; F1 {result.f1:.2%}, exact "
            f"match {result.exact_match:.1%}, {each:.2f} s a sentence",
            flush=True,
        )


def main() -> None:
    parts = {part.__name__: part for part in (lengths, guide, counting, loglinear)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("train")
    parser.add_argument("test")
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {min(unknown)}")
    for name in arguments.parts or parts:
        parts[name](arguments.train, arguments.test)


if __name__ == "__main__":
    main()
