"""Time a DOP model on the first few sentences of each of several lengths.

python benchmarks/dop_length.py MODEL CORPUS
"""

import argparse
import resource
import time

from pyprob import Corpus, LimitError, load_model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("model")
    parser.add_argument("corpus")
    parser.add_argument("--lengths", type=int, nargs="+", default=[10, 20, 30, 40])
    parser.add_argument("--each", type=int, default=2, help="sentences of each length")
    arguments = parser.parse_args()
    model, corpus = load_model(arguments.model), Corpus.load(arguments.corpus)
    model.best(model.parse(corpus[0].tokens[:3]))  # The first parse compiles the grammar.
    for length in arguments.lengths:
        sentences = [item.tokens for item in corpus if len(item.tokens) == length][: arguments.each]
        if not sentences:
            print(f"{length} words: no such sentence")
            continue
        began = time.process_time()
        try:
            for sentence in sentences:
                model.best(model.parse(sentence))
        except LimitError as error:
            print(f"{length} words: {error}")
            continue
        seconds = (time.process_time() - began) / len(sentences)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024**2
        print(f"{length} words: {seconds:.2f} s a sentence, at most {peak:.1f} GB", flush=True)


if __name__ == "__main__":
    main()
