"""Parsing speed against NLTK, side by side, on the large grammars of nltk_data.

    python benchmarks/parsing.py FOLDER [--grammar alvey] [--sample 12] [--first 140]

FOLDER holds alvey.fcfg, atis.cfg and commandtalk.cfg, with their *_sentences.txt. Both parsers
get the same evenly spaced sample, each sentence once, in CPU time and without loading. NLTK only
builds its chart. pyprob also imports the forest, builds its networkx graph and counts it.
"""

import argparse
import gc
import json
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import networkx  # noqa: F401  (loaded here, so that importing it is not timed)
import nltk

from pyprob import Grammar
from pyprob.errors import GrammarWarning
from pyprob.formats.suite import read_suite
from pyprob.support.files import read_text

FILES = {"alvey": "alvey.fcfg", "atis": "atis.cfg", "commandtalk": "commandtalk.cfg"}


def seconds(work: Callable[[list[str]], object], sentences: list[list[str]]) -> float:
    gc.collect()  # Neither parser should pay for collecting what came before it.
    began = time.process_time()
    for tokens in sentences:
        work(tokens)
    return time.process_time() - began


def nltk_parser(path: Path) -> nltk.ChartParser:
    if path.suffix == ".fcfg":
        kind, grammar = nltk.FeatureChartParser, nltk.grammar.FeatureGrammar
    else:
        kind, grammar = nltk.LeftCornerChartParser, nltk.CFG
    rules = grammar.fromstring(read_text(path))
    try:
        return kind(rules, max_time=None)
    except TypeError:  # Older versions have no time limit to lift.
        return kind(rules)


def compare(folder: Path, name: str, sample_size: int, first: int | None) -> dict[str, object]:
    suite = folder / f"{name}_sentences.txt"
    everything = [case.tokens for case in read_suite(read_text(suite), str(suite))][:first]
    grammar, rival = Grammar.load(folder / FILES[name]), nltk_parser(folder / FILES[name])
    # NLTK refuses a sentence with an unknown word.
    words = {word for rule in rival.grammar().productions() for word in rule.rhs()}
    known = [tokens for tokens in everything if words.issuperset(tokens)]
    size = min(sample_size, len(known)) if name == "alvey" else len(known)
    sample = [known[(2 * index + 1) * len(known) // (2 * size)] for index in range(size)]

    def ours(tokens: list[str]) -> object:
        forest = grammar.parse(tokens)
        return forest.graph, forest.count()

    our_seconds = seconds(ours, sample)
    theirs = seconds(rival.chart_parse, sample)
    return {
        "grammar": name,
        "against": type(rival).__name__,
        "sample": size,
        "nltk_seconds": round(theirs, 2),
        "pyprob_seconds": round(our_seconds, 3),
        "ratio": round(theirs / our_seconds, 1),
        "pyprob_seconds_for_all": round(seconds(ours, everything), 2),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--grammar", choices=FILES, action="append")
    parser.add_argument("--sample", type=int, default=12, help="how many Alvey sentences")
    parser.add_argument("--first", type=int, help="use only so many sentences of each suite")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", GrammarWarning)
    for name in arguments.grammar or FILES:
        print(
            json.dumps(compare(arguments.folder, name, arguments.sample, arguments.first)),
            flush=True,
        )


if __name__ == "__main__":
    main()
