"""Train Tree-DOP with its default settings, and parse a test set from its words alone.

    python benchmarks/tree_dop.py TRAIN.mrg TEST.mrg

If `discodop` is on the PATH, its Double-DOP parser gets the same files in the same run.
"""

import argparse
import re
import resource
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from pyprob import DOP, Corpus

PARAMETERS = """
stages=[
  dict(name='pcfg', mode='pcfg'),
  dict(name='dop', mode='pcfg', prune='pcfg', k=1e-5, dop='doubledop', m=1000,
       estimator='rfe', objective='mpp'),
],
corpusfmt='bracket',
traincorpus=dict(path={train!r}, maxwords=1000, numsents=1000000),
testcorpus=dict(path={test!r}, maxwords=1000, numsents=1000000, skiptrain=False),
postagging=dict(method='unknownword', model='4', unknownthreshold=1, openclassthreshold=50),
binarization=dict(method='default', factor='right', h=1, v=1),
evalparam='eval.prm',
"""
EVALUATION = "LABELED 1\nCUTOFF_LEN 1000\nDELETE_LABEL ROOT\n"


def ours(train: str, test: str) -> float:
    began = time.process_time()
    model, corpus = DOP().fit(Corpus.load(train)), Corpus.load(test)
    model.evaluate(corpus[:1])
    trained = time.process_time()
    result = model.evaluate(corpus)
    each = (time.process_time() - trained) / len(corpus)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"pyprob: {model}, trained in {trained - began:.0f} s, at most {peak:.0f} MB")
    print(f"  F1 {result.f1:.2%}, exact match {result.exact_match:.2%}, {each:.3f} s a sentence")
    print(f"  with tags {result.tree_match:.2%}, fallbacks {result.fallbacks}", flush=True)
    return each


def peer(train: str, test: str) -> float:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        paths = {"train": str(Path(train).resolve()), "test": str(Path(test).resolve())}
        (folder / "run.prm").write_text(PARAMETERS.format(**paths))
        (folder / "eval.prm").write_text(EVALUATION)
        subprocess.run(
            ["discodop", "runexp", "run.prm"], cwd=folder, check=True, capture_output=True
        )
        log = (folder / "run" / "output.log").read_text()
        rows = [
            line.split("\t") for line in (folder / "run" / "stats.tsv").read_text().splitlines()
        ]
    column = rows[0].index("elapsedtime")
    each = sum(float(row[column]) for row in rows[1:]) / len({row[0] for row in rows[1:]})
    f1, exact = (
        re.findall(rf"{name}:\s+([\d.]+)", log)[-1] for name in ("f-measure", "exact match")
    )
    print(f"disco-dop:\n  F1 {f1}%, exact match {exact}%, {each:.3f} s a sentence")
    return each


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("train")
    parser.add_argument("test")
    arguments = parser.parse_args()
    seconds = ours(arguments.train, arguments.test)
    if shutil.which("discodop"):
        print(f"ratio of times: {seconds / peer(arguments.train, arguments.test):.1f}")


if __name__ == "__main__":
    main()
