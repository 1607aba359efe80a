"""Train and test a log-linear model of PP attachment on Ratnaparkhi's quadruples.

    python benchmarks/pp_attachment.py TRAIN TEST

Each line of the files reads `ID VERB NOUN PREPOSITION NOUN V|N`. The prior's sigma is chosen
on the last tenth of TRAIN. The last line of output is a JSON object.
"""

import argparse
import json
import sys
import time
from pathlib import Path

from pyprob import Corpus, DataError, Grammar, LogLinear, PyprobError, Tree
from pyprob.errors import Place
from pyprob.support.files import read_text

GRAMMAR = Path(__file__).resolve().parent.parent / "grammars" / "pp_attachment.pl"
SIGMAS = (0.5, 0.7, 1.0)


def gold_tree(words: list[str], site: str) -> Tree:
    def phrase(label: str, *daughters: Tree) -> Tree:
        return Tree(label, list(daughters), daughters[0].start, daughters[-1].end, label)

    verb, noun, preposition, inner = (
        Tree(label, [word], index, index + 1, label)
        for index, (label, word) in enumerate(zip("vnpn", words, strict=True))
    )
    pp = phrase("pp", preposition, inner)
    if site == "V":
        return phrase("vp", verb, phrase("np", noun), pp)
    return phrase("vp", verb, phrase("np", noun, pp))


def read_corpus(path: str, grammar: Grammar) -> Corpus:
    trees = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        fields = line.split()
        if len(fields) == 6 and fields[5] in ("V", "N"):
            trees.append(gold_tree(fields[1:5], fields[5]))
        elif fields:
            raise DataError("expected `ID VERB NOUN PREPOSITION NOUN V|N`", Place(path, number))
    corpus = Corpus.from_trees(trees, grammar=grammar)
    for item in corpus.uncovered:
        raise DataError(f"{' '.join(item.tokens)!r}: {item.problem}", Place(path))
    return corpus


def choose_sigma(train: Corpus) -> float:
    split = len(train) - max(len(train) // 10, 1)
    losses = {}
    for sigma in SIGMAS:
        losses[sigma] = (
            LogLinear("rules", sigma=sigma).fit(train[:split]).evaluate(train[split:])["neg_log_pl"]
        )
        print(f"sigma {sigma}: held-out -log PL {losses[sigma]:.1f}", flush=True)
    return min(losses, key=losses.__getitem__)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("train")
    parser.add_argument("test")
    arguments = parser.parse_args()

    began = time.perf_counter()
    grammar = Grammar.load(GRAMMAR)
    train, test = read_corpus(arguments.train, grammar), read_corpus(arguments.test, grammar)
    parsed = time.perf_counter()
    print(f"parsed {len(train)} + {len(test)} quadruples in {parsed - began:.1f} s", flush=True)
    sigma = choose_sigma(train)
    model = LogLinear("rules", sigma=sigma).fit(train)
    result = {
        "accuracy": model.evaluate(test).exact_match,
        "train": len(train),
        "test": len(test),
        "sigma": sigma,
        "features": len(model.weights),
        "seconds": round(time.perf_counter() - began, 1),
    }
    print(json.dumps(result))


if __name__ == "__main__":
    try:
        main()
    except PyprobError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
