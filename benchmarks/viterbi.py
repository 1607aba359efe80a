"""The best parse under a treebank's PCFG, against NLTK's ViterbiParser.

    python benchmarks/viterbi.py TRAIN.mrg TEST.mrg [--sample 40]

All parsers get the same evenly spaced sample of the test sentences whose words are all known, each
sentence once, in CPU time and without training. Both sides start from the words and end in a tree.
The plain PCFG is the same model as NLTK's, and must give each best parse the same probability. The
default one is smoothed, and has rules for unknown words.
"""

import argparse
import json
import math
import time
from collections.abc import Callable
from pathlib import Path

import nltk

from pyprob import PCFG, Corpus, induce_grammar

Parser = Callable[[list[str]], float]
"""It finds the best tree, and gives its log probability."""


def nltk_parser(trees: list[nltk.Tree]) -> Parser:
    rules = [rule for tree in trees for rule in tree.productions()]
    grammar = nltk.induce_pcfg(nltk.Nonterminal(trees[0].label()), rules)
    try:
        parser = nltk.ViterbiParser(grammar, max_time=None)
    except TypeError:  # Older versions have no time limit to lift.
        parser = nltk.ViterbiParser(grammar)
    return lambda words: next((math.log(tree.prob()) for tree in parser.parse(words)), -math.inf)


def own_parser(model: PCFG) -> Parser:
    def parse(words: list[str]) -> float:
        best = model.best(model.parse(words))
        return best.score if best and best.brackets() else -math.inf

    return parse


def timed(parse: Parser, sentences: list[list[str]]) -> tuple[float, list[float]]:
    """The seconds for each sentence on average, and the results."""
    began = time.process_time()
    scores = list(map(parse, sentences))
    return (time.process_time() - began) / len(sentences), scores


def read_trees(path: Path) -> list[nltk.Tree]:
    return [nltk.Tree.fromstring(line) for line in path.read_text("utf-8").splitlines() if line]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("train", type=Path)
    parser.add_argument("test", type=Path)
    parser.add_argument("--sample", type=int, default=40, help="how many sentences")
    arguments = parser.parse_args()
    trees = read_trees(arguments.train)
    words = {word for tree in trees for word in tree.leaves()}
    known = [t.leaves() for t in read_trees(arguments.test) if words.issuperset(t.leaves())]
    size = min(arguments.sample, len(known))
    sample = [known[(2 * index + 1) * len(known) // (2 * size)] for index in range(size)]
    theirs, expected = timed(nltk_parser(trees), sample)
    print(json.dumps({"parser": "ViterbiParser", "sample": size, "seconds": round(theirs, 3)}))

    def plain() -> PCFG:
        grammar = induce_grammar(Corpus.load(arguments.train), rare=0)
        return PCFG(smoothing=None).fit(Corpus.load(arguments.train, grammar=grammar))

    def default() -> PCFG:
        return PCFG().fit(Corpus.load(arguments.train))

    for train in plain, default:
        began = time.process_time()
        model = train()
        training = time.process_time() - began
        our_seconds, scores = timed(own_parser(model), sample)
        result = {
            "parser": f"{train.__name__} PCFG",
            "training_seconds": round(training),
            "seconds": round(our_seconds, 4),
            "ratio": round(theirs / our_seconds, 1),
        }
        if train is plain:
            result["same_probability"] = sum(map(math.isclose, scores, expected))
        print(json.dumps(result), flush=True)


if __name__ == "__main__":
    main()
