"""Redo table 1 of Johnson and Riezler 2000 on PP attachment.

    python benchmarks/auxiliary.py TRAIN TEST

The log-linear model gets the first 500 lines of TRAIN. The class model gets the head-to-head
tuples of the other lines: once with their attachments, as from a parsed corpus, and once without,
when each line gives the tuples of both analyses. The table is printed as Markdown.
"""

import argparse
from collections import Counter

from pp_attachment import GRAMMAR, read_corpus

from pyprob import Corpus, Grammar, LatentClasses, LogLinear

LABELLED = 500


def unattached(corpus: Corpus) -> Counter[tuple[str, str, str]]:
    tuples = Counter[tuple[str, str, str]]()
    for item in corpus:
        verb, noun, preposition, inner = (word.lower() for word in item.tokens)
        tuples.update([(verb, "vp>np", noun), (preposition, "pp>n", inner)])
        tuples.update([(verb, "vp>pp", preposition), (noun, "np>pp", preposition)])
    return tuples


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("train")
    parser.add_argument("test")
    arguments = parser.parse_args()
    grammar = Grammar.load(GRAMMAR)
    lines, test = read_corpus(arguments.train, grammar), read_corpus(arguments.test, grammar)
    train, others = lines[:LABELLED], lines[LABELLED:]

    models = {"none": LogLinear("rules")}
    for source, data in ("attached", others), ("unattached", unattached(others)):
        classes = LatentClasses().fit(data)
        print(f"smoothing power, {source}: {classes.smoothing_power():.1%}", flush=True)
        models[f"f_l, {source}"] = LogLinear("rules", auxiliary=classes)
        models[f"f_l, f_c and f_n, {source}"] = LogLinear("rules", analysis_features=classes)

    print("| auxiliary features | indistinguishable | correct | -log PL | p, against none |")
    print("|---|---|---|---|---|")
    plain = None
    for name, model in models.items():
        result = model.fit(train).evaluate(test)
        plain = plain or result
        same = len(model.diagnose(test).indistinguishable)
        p = "" if result is plain else f"{result.p_value(plain):.4f}"
        print(f"| {name} | {same} | {result.exact_match:.1%} | {result.neg_log_pl:,.0f} | {p} |")


if __name__ == "__main__":
    main()
