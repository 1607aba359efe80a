"""Train Tree-DOP with its default settings, and parse a test set from its words alone.

    python benchmarks/tree_dop.py TRAIN TEST [--beside COMMAND]

If `discodop` is on the PATH, its Double-DOP parser gets the same trees in the same run, without
traces and function tags, and pyprob scores its parses. COMMAND is another parser to time. It must
print its seconds a sentence last.
"""

import argparse
import re
import resource
import shlex
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from pyprob import DOP, Corpus
from pyprob.corpus.induction import complete_analyses
from pyprob.corpus.parseval import GoldBrackets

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


def write_plain(corpus: Corpus, file: Path) -> str:
    trees = (analysis.brackets() for analysis in complete_analyses(corpus))
    lines = (tree if tree.startswith("(ROOT ") else f"(ROOT {tree})" for tree in trees)
    file.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return str(file)


def peer(train: str, test: str) -> float:
    gold = Corpus.load(test)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        paths = {
            "train": write_plain(Corpus.load(train), folder / "train.mrg"),
            "test": write_plain(gold, folder / "test.mrg"),
        }
        (folder / "run.prm").write_text(PARAMETERS.format(**paths))
        (folder / "eval.prm").write_text(EVALUATION)
        subprocess.run(
            ["discodop", "runexp", "run.prm"], cwd=folder, check=True, capture_output=True
        )
        log = (folder / "run" / "output.log").read_text()
        parses = Corpus.load(folder / "run" / "dop.mrg")
        rows = [
            line.split("\t") for line in (folder / "run" / "stats.tsv").read_text().splitlines()
        ]
    column = rows[0].index("elapsedtime")
    each = sum(float(row[column]) for row in rows[1:]) / len({row[0] for row in rows[1:]})
    counts = [
        GoldBrackets([item.tree], "brackets", partial=False).bracket_counts(parse.tree)
        for item, parse in zip(gold, parses, strict=True)
    ]
    matched, found, wanted = map(sum, zip(*counts, strict=True))
    exact = sum(min(each) == max(each) for each in counts) / len(counts)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(f"disco-dop: at most {peak:.0f} MB")
    f1 = 2 * matched / (found + wanted)
    print(f"  F1 {f1:.2%}, exact match {exact:.2%}, {each:.3f} s a sentence")
    print(f"  F1 by its own scorer {re.findall('f-measure: +([0-9.]+)', log)[-1]}%")
    return each


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("train")
    parser.add_argument("test")
    parser.add_argument("--beside", metavar="COMMAND")
    arguments = parser.parse_args()
    seconds = ours(arguments.train, arguments.test)
    if arguments.beside:
        output = subprocess.check_output(shlex.split(arguments.beside), text=True)
        other = float(output.split()[-1])
        print(
            f"the command: {other:.3f} s a sentence; pyprob takes {seconds / other:.1f} times that"
        )
    if shutil.which("discodop"):
        print(f"pyprob is {peer(arguments.train, arguments.test) / seconds:.1f} times faster")


if __name__ == "__main__":
    main()
