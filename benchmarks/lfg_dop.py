"""Redo tables 1 to 8 of Bod 2000 on a treebank with f-structures.

    python benchmarks/lfg_dop.py CORPUS [--splits 10] [--search-splits 2] [--jobs 2]

Each figure is the mean over random 90/10 splits in which every test word is seen in training.
The tables are printed as Markdown.
"""

import argparse
import multiprocessing
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import islice
from statistics import fmean

from pyprob import DOP, Corpus, PyprobWarning, paired_t_test, random_splits
from pyprob.evaluation import Evaluation

DERIVATIONS = 100
BASE = "discounted, with Discard"
OF_ESTIMATORS = {
    BASE: {},
    "simple, with Discard": {"estimator": "simple"},
    "without Discard": {"discard": False},
}
OF_FRAGMENTS = {
    **{f"depth {depth}": {"max_depth": depth} for depth in (1, 2, 3)},
    "Tree-DOP": {"f_structures": False},
}
OF_SEARCHES = {
    f"{search}, {count:,}": {"search": search, "derivations": count}
    for search in ("viterbi", "monte-carlo")
    for count in (1, 10, 100, 1000, 10_000)[: 4 + (search != "viterbi")]
}
FIGURES = ["exact_match", "unit_precision", "unit_recall", "triple_f1", "tree_match", "f1"]

Results = dict[str, tuple[Evaluation, float]]


def one_split(path: str, search_splits: int, number: int) -> Results:
    warnings.simplefilter("ignore", PyprobWarning)
    training, test = next(islice(random_splits(Corpus.load(path), number + 1), number, None))
    usual = vars(DOP(4, derivations=DERIVATIONS)).copy()
    del usual["_parser"]
    model = DOP(**usual).fit(training)
    model.evaluate(test[:1])
    results = {}
    for name, settings in (OF_ESTIMATORS | (OF_SEARCHES if number < search_splits else {})).items():
        vars(model).update(usual | settings)
        results[name] = timed(model, test)
    for name, settings in OF_FRAGMENTS.items():
        results[name] = timed(DOP(**usual | settings).fit(training), test)
    return results


def timed(model: DOP, test: Corpus) -> tuple[Evaluation, float]:
    began = time.process_time()
    return model.evaluate(test), (time.process_time() - began) / len(test)


def table(splits: list[Results], names: list[str]) -> None:
    columns = ["", *FIGURES, "fallbacks", "seconds", "p"]
    print("\n| " + " | ".join(columns) + " |\n" + "|---" * len(columns) + "|")
    for name in names:
        own, seconds = zip(*(split[name] for split in splits), strict=True)
        cells = [f"{fmean(e[key] for e in own):.1%}" if key in own[0] else "" for key in FIGURES]
        if "unit_recall" not in own[0]:
            cells[0] = ""
        cells += [f"{fmean(e['fallbacks'] / e.sentences for e in own):.0%}"]
        cells += [f"{fmean(seconds):.2f}", ""]
        if name != names[0] and len(splits) > 2:
            figure = "unit_precision" if "unit_recall" in own[0] else "f1"
            base = [split[names[0]][0] for split in splits]
            cells[-1] = f"{paired_t_test(own, base, figure):.3f}"
        print("| " + " | ".join([name, *cells]) + " |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("corpus")
    parser.add_argument("--splits", type=int, default=10)
    parser.add_argument("--search-splits", type=int, default=2)
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    work = partial(one_split, arguments.corpus, arguments.search_splits)
    with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")) as pool:
        splits = list(pool.map(work, range(arguments.splits)))
    print(f"{fmean(split[BASE][0].sentences for split in splits):.0f} test sentences in a split")
    table(splits, [*OF_ESTIMATORS, *OF_FRAGMENTS])
    if arguments.search_splits:
        table(splits[: arguments.search_splits], list(OF_SEARCHES))


if __name__ == "__main__":
    main()
