"""One inside-outside pass over a corpus, against numpy.exp over one number for each edge.

    python benchmarks/inside_outside.py FOLDER [--corpus tibidabo]

FOLDER is laid out as docs/results.md says. Each line of output is a JSON object, whose ratios are
to the time of numpy.exp. `training` is the pass that training makes, which is compiled if numba is
installed, and `numpy` the same without. `rescaled` has scores so extreme that it needs log space
and rescaling. `set_up` joins and orders the forests, which is done once for all passes.
Each time is the least CPU time in several rounds, and the rounds take turns.
"""

import argparse
import json
import random
import time
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from pyprob import Corpus, Forest, Grammar, PyprobWarning, induce_grammar
from pyprob.formats.suite import read_suite
from pyprob.hypergraph.hypergraph import Hypergraph
from pyprob.hypergraph.sweep import Sweeper
from pyprob.support.files import read_text

GRAMMARS = Path(__file__).resolve().parent.parent / "grammars"


def tibidabo(folder: Path) -> Iterable[Forest | None]:
    return (item.forest for item in Corpus.load(folder / "tibidabo"))


def alvey(folder: Path) -> Iterable[Forest]:
    grammar = Grammar.load(folder / "grammars" / "alvey.fcfg")
    suite = folder / "grammars" / "alvey_sentences.txt"
    return (grammar.parse(case.tokens) for case in read_suite(read_text(suite), str(suite)))


def atis(folder: Path) -> Iterable[Forest]:
    """Every 30th sentence of the treebank, under the grammar that is induced from all."""
    treebank = Corpus.load(folder / "atis" / "train.mrg")
    grammar = induce_grammar(treebank)
    return (grammar.parse(item.tokens) for item in list(treebank)[::30])


def english(_: Path) -> Iterable[Forest]:
    """Short sentences, drawn with replacement from those of the small English treebank."""
    grammar = Grammar.load(GRAMMARS / "english.pl")
    forests = [grammar.parse(item.tokens) for item in Corpus.load(GRAMMARS / "english.mrg")]
    return random.Random(0).choices(forests, k=5000)


CORPORA = {corpus.__name__: corpus for corpus in (tibidabo, alvey, atis, english)}


def least_seconds(works: dict[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    least = dict.fromkeys(works, np.inf)
    for _ in range(rounds):
        for name, work in works.items():
            for _ in range(3):
                began = time.thread_time()
                work()
                least[name] = min(least[name], time.thread_time() - began)
    return least


def compare(forests: Iterable[Forest | None]) -> dict[str, float]:
    graphs = [forest.packed.graph for forest in forests if forest]

    scores = np.random.default_rng(0).normal(-1.0, 1.0, sum(len(graph.head) for graph in graphs))

    def set_up() -> Sweeper:
        fresh = [Hypergraph(graph.head, graph.left, graph.right, graph.roots) for graph in graphs]
        sweeper = Sweeper(Hypergraph.join(fresh), training=True)
        sweeper.inside_outside(scores)
        return sweeper

    sweeper, extreme = set_up(), 100 * scores
    plain = Sweeper(sweeper.graph)
    works = {
        "exp": lambda: np.exp(scores),
        "training": lambda: sweeper.inside_outside(scores),
        "numpy": lambda: plain.inside_outside(scores),
        "rescaled": lambda: sweeper.inside_outside(extreme),
    }
    seconds = least_seconds(works, 20) | least_seconds({"set_up": set_up}, 1)
    baseline = seconds.pop("exp")
    return {
        "sentences": len(graphs),
        "edges": len(scores),
        "numba": sweeper._loop is not None,
        "levels": int(sweeper.graph.ordering.level.max()),
        "exp_ns_per_edge": round(1e9 * baseline / len(scores), 2),
        **{name: round(taken / baseline, 1) for name, taken in seconds.items()},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--corpus", choices=CORPORA, action="append")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", PyprobWarning)
    for name in arguments.corpus or CORPORA:
        print(json.dumps({"corpus": name, **compare(CORPORA[name](arguments.folder))}), flush=True)


if __name__ == "__main__":
    main()
