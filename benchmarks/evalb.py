"""Compare `scoring="evalb"` with the EVALB program, which must be on the PATH as `evalb`.

    python benchmarks/evalb.py COLLINS.prm TEST [--model MODEL] [--max-words 20]

TEST is a folder of Penn Treebank files. Both scorers get ten randomly damaged copies of each of its
trees, and with --model also that model's parses of the short sentences. EVALB reads the gold trees
as the files have them, with traces and function tags, and with TOP in the empty outer bracket.
"""

import argparse
import random
import re
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from pyprob import Analysis, Corpus, Tree, load_model
from pyprob.corpus.evaluation import Evaluation
from pyprob.corpus.scoring import parsing_outcome
from pyprob.forest.listed import ListedForest
from pyprob.forest.select import without_traces
from pyprob.formats.item import Item
from pyprob.structures.tree import grow, node

COPIES = 10
LABELS = ["NP", "VP", "PP", "S", "ADVP", "PRT", "NP-SBJ", "S=2", "TOP"]
TAGS = ["NN", "VB", "RP", "IN"]
PUNCTUATION = {",", ":", "``", "''", "."}
SUMMARY = {
    "Bracketing Recall": "recall",
    "Bracketing Precision": "precision",
    "Bracketing FMeasure": "f1",
    "Complete match": "exact_match",
    "Tagging accuracy": "tag_accuracy",
}


def gold_lines(files: Sequence[Path]) -> Iterator[str]:
    """Each tree's text on one line, made without pyprob's reader."""
    for file in files:
        for text in re.split(r"^\(", file.read_text(), flags=re.MULTILINE)[1:]:
            yield f"(TOP {' '.join(text.split())}"


def damaged(tree: Tree, chance: random.Random) -> Tree:
    """A copy of `tree` in which some nodes are dropped, added or renamed."""
    rate = chance.choice([0.0, 0.02, 0.1, 0.3])

    def events(part: Tree) -> list[Tree | str | None]:
        if not part.daughters():
            renamed = chance.random() < rate and part.label not in PUNCTUATION
            return [node(chance.choice(TAGS) if renamed else part.label), *part.words(), None]
        children = [events(child) for child in part.daughters()]
        if chance.random() < rate:
            start = chance.randrange(len(children))
            end = chance.randint(start + 1, len(children))
            inner = [event for child in children[start:end] for event in child]
            children[start:end] = [[node(chance.choice(LABELS)), *inner, None]]
        below = [event for child in children for event in child]
        if chance.random() < rate:
            return below
        return [node(chance.choice(LABELS) if chance.random() < rate else part.label), *below, None]

    return grow([node("TOP"), *events(without_traces(tree, keep_empty=False)), None])


def scored(items: Sequence[Item], parses: Sequence[Tree]) -> Evaluation:
    outcomes = []
    for item, parse in zip(items, map(Analysis, parses), strict=True):
        chart = ListedForest.of(item.tokens, [parse])
        outcomes.append(
            parsing_outcome(item, chart, parse, "evalb", with_units=False, all_tagged=True)
        )
    return Evaluation.of(outcomes)


def compare(ours: Evaluation, golds: Sequence[str], parses: Sequence[str], settings: str) -> None:
    """Print how many sentences get the same counts from EVALB, and the figures of both."""
    with tempfile.TemporaryDirectory() as folder:
        files = Path(folder, "gold"), Path(folder, "parses")
        for file, lines in zip(files, (golds, parses), strict=True):
            file.write_text("".join(f"{line}\n" for line in lines))
        command = ["evalb", "-p", settings, "-e", str(len(golds)), *map(str, files)]
        report = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    rows = [row for row in map(str.split, report.splitlines()) if len(row) == 12]
    same = skipped = 0
    for outcome, row in zip(ours.outcomes, (row for row in rows if row[0].isdigit()), strict=True):
        _, length, status, _, _, matched, gold, found, _, words, tags, _ = map(float, row)
        theirs = length, (matched, found, gold), (tags, words, words)
        skipped += status != 0
        same += status == 0 and theirs == (len(outcome.tokens), outcome.brackets, outcome.tags)
    print(f"  {len(golds)} sentences: {same} with the same counts, {skipped} that EVALB skips")
    for text, name in SUMMARY.items():
        of_all, of_short = re.findall(rf"{text} *= *([\d.]+)", report)
        print(f"  {name}: {100 * ours[name]:.2f}, EVALB {of_all}", end="")
        short = ours.get(f"{name}_40")
        print("" if short is None else f"; up to 40 words: {100 * short:.2f}, EVALB {of_short}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("settings")
    parser.add_argument("test", type=Path)
    parser.add_argument("--model")
    parser.add_argument("--max-words", type=int, default=20)
    arguments = parser.parse_args()
    files = sorted(arguments.test.glob("*.mrg"))
    items, golds = list(Corpus.load(files)), list(gold_lines(files))

    print("Damaged trees")
    chance = random.Random(0)
    parses = [damaged(item.tree, chance) for item in items * COPIES]
    lines = [parse.brackets() for parse in parses]
    compare(scored(items * COPIES, parses), golds * COPIES, lines, arguments.settings)

    if arguments.model:
        print("The model's parses", flush=True)
        model = load_model(arguments.model)
        short = [n for n, item in enumerate(items) if len(item.tokens) <= arguments.max_words]
        best = (model.best(model.parse(items[n].tokens)) for n in short)
        lines = [f"(TOP {ranked.brackets()})" if ranked else "" for ranked in best]
        ours = model.evaluate(Corpus(items[n] for n in short), scoring="evalb")
        compare(ours, [golds[n] for n in short], lines, arguments.settings)


if __name__ == "__main__":
    main()
