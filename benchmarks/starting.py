"""Time `pyprob parse MODEL` on one short sentence, from its start to its end.

    python benchmarks/starting.py [CHECKOUT ...]

The models are trained on the bundled English treebank. Each further checkout of pyprob trains its
own, and takes turns with this one. The figures are the medians of wall-clock times.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MODELS = {
    "loglinear": ["--grammar", "grammars/english.pl"],
    "pcfg": ["--method", "pcfg"],
    "dop": ["--method", "dop"],
}


def seconds(checkout: Path, *arguments: str) -> float:
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "pyprob", *arguments],
        input=b"kim saw the dog with a telescope\n",
        cwd=checkout,
        env={**os.environ, "PYTHONPATH": str(checkout)},
        check=True,
        capture_output=True,
    )
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("others", nargs="*", type=Path, metavar="CHECKOUT")
    parser.add_argument("--runs", type=int, default=9)
    arguments = parser.parse_args()
    checkouts = [ROOT, *(other.resolve() for other in arguments.others)]
    for name, options in MODELS.items():
        with tempfile.TemporaryDirectory() as folder:
            files = {checkout: f"{folder}/{n}.model" for n, checkout in enumerate(checkouts)}
            for checkout, file in files.items():
                seconds(checkout, "train", "grammars/english.mrg", *options, "-o", file)
            runs = [
                [seconds(checkout, "parse", file) for checkout, file in files.items()]
                for _ in range(arguments.runs)
            ]
        ours, *others = map(statistics.median, zip(*runs, strict=True))
        ratios = "".join(f"; {other:.2f} s, {other / ours:.2f} times as long" for other in others)
        print(f"{name}: {ours:.2f} s{ratios}", flush=True)


if __name__ == "__main__":
    main()
