"""Redo tables 1 to 3 of Johnson et al. 1999 on TIBIDABO and on the XLE files.

    python benchmarks/parse_selection.py DATA

The tables are printed as Markdown. Table 3 is by ten-fold cross-validation.
"""

import argparse
import time
import warnings
from pathlib import Path

from pyprob import Corpus, LogLinear, MaxCorrect, PyprobWarning, Uniform, cross_validate

OF_TREES = ["rules", "branching", "attachment"]
OF_F_STRUCTURES = [*OF_TREES, "coordination", "functions", "values"]


def figures(corpus: Corpus, features: list[str]) -> dict[str, str]:
    chosen = Corpus(item for item in corpus if item.gold)
    ambiguous = Corpus(item for item in chosen if item.ambiguous)
    found = LogLinear(features).fit(ambiguous).diagnose(ambiguous)
    rows = {
        "sentences with a chosen analysis": len(chosen),
        "ambiguous sentences": len(ambiguous),
        "their analyses": sum(item.forest.count() for item in ambiguous),
        "features": found.features,
        "rule features": found.rule_features,
        "pseudo-constant": len(found.pseudo_constant),
        "pseudo-maximal": len(found.pseudo_maximal),
        "pseudo-minimal": len(found.pseudo_minimal),
        "indistinguishable sentences": len(found.indistinguishable),
    }
    table = {name: f"{count:,}" for name, count in rows.items()}
    models = {
        "baseline": Uniform([]),
        "pseudo-likelihood, the paper's prior": LogLinear(features, sigma="paper"),
        "pseudo-likelihood, tuned sigma": LogLinear(features),
        "maximum correct": MaxCorrect(features),
    }
    results = {}
    for name, model in models.items():
        result = results[name] = cross_validate(model, ambiguous)
        table[name] = f"{result.exact_match:.1%}; {result.neg_log_pl:,.1f}"
    p = results["pseudo-likelihood, tuned sigma"].p_value(results["maximum correct"])
    return table | {"p, of tuned sigma against maximum correct": f"{p:.3f}"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    began = time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=PyprobWarning):
        spanish = Corpus.load(data / "tibidabo")
        lfg = [Corpus.load(data / "xle" / name) for name in ("mrs-nb", "mrs-ka")]
    columns = {
        "TIBIDABO": figures(spanish, OF_TREES),
        "XLE, Norwegian": figures(lfg[0], OF_F_STRUCTURES),
        "XLE, Georgian": figures(lfg[1], OF_F_STRUCTURES),
    }
    print("| | " + " | ".join(columns) + " |\n|---|" + "---|" * len(columns))
    for row in columns["TIBIDABO"]:
        print(f"| {row} | " + " | ".join(column[row] for column in columns.values()) + " |")
    print(f"\n{time.perf_counter() - began:.0f} seconds")


if __name__ == "__main__":
    main()
