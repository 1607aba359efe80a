"""How parse time grows with the length of the sentence, from 10 to 100 words.

    python benchmarks/growth.py [--rounds 5]

The time is the CPU time of `Grammar.parse`, which imports the forest into Python. Each round
parses every length, and each length keeps its best time. An exponent is the slope of a least
squares line through the logarithms. Fixed costs flatter it over the whole range, so it is also
given for the upper half, and beside that of the forest's edges, which no noise affects. The
ambiguous grammars have a cubic number of edges, so their time tends to an exponent of just 3.
"""

import argparse
import json
import time
from collections.abc import Callable, Sequence

import numpy as np

from pyprob import Grammar
from pyprob.support.files import bundled

LENGTHS = (10, 19, 31, 40, 55, 64, 73, 82, 91, 100)  # 4 words, and phrases of 3
UPPER_HALF = slice(4, None)


def letters(length: int) -> list[str]:
    return ["a"] * length


def attachments(length: int) -> list[str]:
    return ("kim saw a man" + " with a telescope" * ((length - 4) // 3)).split()


def cases() -> dict[str, tuple[Grammar, Callable[[int], list[str]]]]:
    """Packing makes the second context-free. The last two need the general chart."""
    agreeing = "s(N, L+R) --> s(N, L), s(N, R). s(sg, a) --> [a]. top --> s(sg, _)."
    return {
        "ambiguous": (Grammar.from_string("s --> s, s. s --> [a]."), letters),
        "tree argument": (Grammar.from_string("s(L+R) --> s(L), s(R). s(a) --> [a]."), letters),
        "tree argument and agreement": (Grammar.from_string(agreeing, start="top"), letters),
        "english.pl": (Grammar.load(bundled("grammars") / "english.pl"), attachments),
    }


def seconds(grammar: Grammar, tokens: list[str]) -> float:
    began = time.process_time()
    grammar.parse(tokens)
    return time.process_time() - began


def exponents(values: Sequence[float]) -> dict[str, float]:
    lengths, logs = np.log(LENGTHS), np.log(values)
    parts = {"whole": slice(None), "upper_half": UPPER_HALF}
    return {
        name: round(float(np.polyfit(lengths[part], logs[part], 1)[0]), 2)
        for name, part in parts.items()
    }


def measure(grammar: Grammar, sentences: list[list[str]], rounds: int) -> dict[str, object]:
    edges = [len(grammar.parse(tokens).packed.edge_step) for tokens in sentences]
    times = np.min([[seconds(grammar, s) for s in sentences] for _ in range(rounds)], axis=0)
    return {
        "time_exponent": exponents(times),
        "edges_exponent": exponents(edges),
        "seconds_at_10": round(times[0], 4),
        "seconds_at_100": round(times[-1], 3),
        "edges_at_100": edges[-1],
        "upper_half_microseconds_an_edge": np.round(1e6 * times / edges, 2)[UPPER_HALF].tolist(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    for name, (grammar, sentence) in cases().items():
        result = measure(grammar, [sentence(length) for length in LENGTHS], arguments.rounds)
        print(json.dumps({"grammar": name, **result}), flush=True)


if __name__ == "__main__":
    main()
