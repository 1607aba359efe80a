"""Loading the large grammars of nltk_data for the first and the second time, against NLTK.

    python benchmarks/loading.py FOLDER [--grammar alvey] [--rounds 3]

FOLDER is as for parsing.py. Every load is in a new process, with a cache folder of this run's own.
Times are CPU seconds, and those of NLTK and of the second load are the least in several rounds.

    nltk          reading the file and `fromstring`, without importing NLTK
    imports       Python's imports for Grammar
    start         starting Prolog, with pyprob's library
    load          Grammar.load, after these two
    first_parse   the suite's first sentence, which builds Prolog's indexes
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

FILES = {"alvey": "alvey.fcfg", "atis": "atis.cfg", "commandtalk": "commandtalk.cfg"}


def stopwatch(seconds: dict[str, float]) -> Callable[[str], None]:
    began = time.process_time()

    def lap(name: str) -> None:
        seconds[name] = time.process_time() - began - sum(seconds.values())

    return lap


def with_nltk(path: Path, lap: Callable[[str], None]) -> None:
    import nltk

    lap("imports")
    kind = nltk.grammar.FeatureGrammar if path.suffix == ".fcfg" else nltk.CFG
    kind.fromstring(path.read_text(encoding="latin-1"))
    lap("load")


def with_pyprob(path: Path, lap: Callable[[str], None]) -> None:
    from pyprob import Grammar, PyprobWarning
    from pyprob.formats.suite import read_suite
    from pyprob.grammar import engine
    from pyprob.support.files import read_text

    lap("imports")
    warnings.simplefilter("ignore", PyprobWarning)
    engine.request("version")
    lap("start")
    grammar = Grammar.load(path)
    lap("load")
    suite = path.with_name(f"{path.stem}_sentences.txt")
    grammar.parse(read_suite(read_text(suite), str(suite))[0].tokens).count()
    lap("first_parse")


LOADERS = {"nltk": with_nltk, "pyprob": with_pyprob}


def in_new_process(loader: str, path: Path, cache: str) -> dict[str, float]:
    command = [sys.executable, __file__, str(path), "--only", loader]
    return json.loads(subprocess.check_output(command, env={**os.environ, "PYPROB_CACHE": cache}))


def least(rounds: tuple[dict[str, float], ...]) -> dict[str, float]:
    return {name: min(seconds[name] for seconds in rounds) for name in rounds[0]}


def compare(path: Path, rounds: int) -> dict[str, object]:
    with tempfile.TemporaryDirectory() as cache:
        first = in_new_process("pyprob", path, cache)
        turns = [[in_new_process(name, path, cache) for name in LOADERS] for _ in range(rounds)]
        size = sum(file.stat().st_size for file in Path(cache).iterdir())
    nltk, second = map(least, zip(*turns, strict=True))
    started = second["start"] + second["load"]
    ratios = {
        "load": nltk["load"] / second["load"],
        "start_and_load": nltk["load"] / started,
        "with_the_imports_of_both": sum(nltk.values()) / (second["imports"] + started),
    }
    tables = {"nltk": nltk, "first": first, "second": second, "times_faster": ratios}
    rounded = {key: {n: round(x, 3) for n, x in table.items()} for key, table in tables.items()}
    return {"grammar": path.stem, **rounded, "cache_megabytes": round(size / 1e6, 1)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--grammar", choices=FILES, action="append")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", choices=LOADERS, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.only:
        seconds: dict[str, float] = {}
        LOADERS[arguments.only](arguments.folder, stopwatch(seconds))
        print(json.dumps(seconds))
        return
    for name in arguments.grammar or FILES:
        print(json.dumps(compare(arguments.folder / FILES[name], arguments.rounds)), flush=True)


if __name__ == "__main__":
    main()
