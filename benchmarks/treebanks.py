"""Reading public treebanks, inducing a grammar, and packing f-structures.

    python benchmarks/treebanks.py FOLDER

FOLDER is laid out as docs/results.md says. Each line of output is a JSON object.
"""

import argparse
import json
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

from pyprob import Corpus, Grammar, PyprobWarning, induce_grammar

LFG = Path(__file__).resolve().parent.parent / "grammars" / "english_lfg.pl"
FORESTS = ("xle/mrs-nb", "xle/mrs-ka", "xle/large", "tibidabo", "norsource/profile")
DEPENDENCIES = ("atis/train.conllu", "atis/dev.conllu", "polish-lfg/dev.conllu")


def report(name: str, measure: Callable[[], dict[str, int]]) -> None:
    began = time.perf_counter()
    figures = measure()
    print(json.dumps({"name": name, **figures, "seconds": round(time.perf_counter() - began, 2)}))


def counts(corpus: Corpus) -> dict[str, int]:
    ambiguous = [item for item in corpus if item.gold and item.ambiguous]
    return {
        "sentences": len(corpus),
        "blank_files": len(corpus.blank_files),
        "analyses": sum(int(item.forest.count()) for item in corpus if item.forest),
        "gold_found": sum(bool(item.gold) for item in corpus),
        "ambiguous": len(ambiguous),
        "their_analyses": sum(int(item.forest.count()) for item in ambiguous if item.forest),
    }


def forests(path: Path) -> dict[str, int]:
    return counts(Corpus.load(path))


def validity(path: Path) -> dict[str, int]:
    analyses = [item.analysis for item in Corpus.load(path) if item.analysis]
    return {"sentences": len(analyses), "valid": sum(not a.violations() for a in analyses)}


def induction(path: Path, features: list[str]) -> dict[str, int]:
    return counts(Corpus.load(path, grammar=induce_grammar(Corpus.load(path), features)))


def twelve_pps(grammar: Grammar) -> dict[str, int]:
    forest = grammar.parse("kim saw a man" + " with a telescope" * 12)
    units = list(next(iter(forest)).features.units())
    return {"analyses": int(forest.count()), "units_in_the_first": len(units)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    warnings.simplefilter("ignore", PyprobWarning)
    report("LFG, 12 PPs", partial(twelve_pps, Grammar.load(LFG)))
    for name in FORESTS:
        report(name, partial(forests, folder / name))
    for name in DEPENDENCIES:
        report(name, partial(validity, folder / name))
    polish = folder / DEPENDENCIES[-1]
    report("Polish backbone", partial(induction, polish, []))
    report("Polish with agreement", partial(induction, polish, ["Case", "Number", "Gender"]))


if __name__ == "__main__":
    main()
