"""[incr tsdb()] profiles: forests from `edge`, lists from `result`, gold from `preference`."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from pyprob.analysis.analysis import Analysis
from pyprob.errors import DataError, Place, warn
from pyprob.forest.forest import Forest
from pyprob.forest.labels import NO_STEP, Constituent, Head, Step, local_tree
from pyprob.forest.listed import ListedForest
from pyprob.forest.packed import Builder
from pyprob.forest.select import select_equal
from pyprob.formats.item import Item
from pyprob.formats.tsdb_derivation import (
    entity,
    names_root,
    read_derivation,
    without_extensions,
    write_derivation,
)
from pyprob.structures.tree import Tree, grow, node
from pyprob.support.files import read_text

_TOKEN, _LEXEME, _ROOT = 0, 1, 4
_FORM = re.compile(r'\+FORM "((?:[^"\\]|\\.)*)"')
_NUMBER = re.compile(r"\d+")
_PLAIN_QUOTES = str.maketrans("\u2018\u2019\u201c\u201d", "''\"\"")
_LOOKAHEAD = 8  # So many characters of the input, such as markup, may precede the next word.
_FIELDS = {
    "item": ("i-id", "i-input"),
    "parse": ("i-id", "parse-id"),
    "result": ("parse-id", "result-id", "derivation"),
    "edge": (
        "parse-id",
        "e-id",
        "e-label",
        "e-type",
        "e-start",
        "e-end",
        "e-daughters",
        "e-alternates",
    ),
    "preference": ("parse-id", "t-version", "result-id"),
    "tree": ("parse-id", "t-version"),
}
TABLES = frozenset({*_FIELDS, "relations"})
_TEXT_FIELDS = {"i-input", "derivation", "e-label", "e-daughters", "e-alternates"}


class _Row(NamedTuple):
    """A row of a table, by field. `damage` says what is wrong with it, if anything."""

    values: Mapping[str, str]
    place: Place
    damage: str | None

    def number(self, field: str) -> int:
        return int(self.values[field])


class _Sentence(NamedTuple):
    """An item with its forest, its text as it was typed, and its gold derivations as written."""

    item: Item
    text: str
    derivations: list[Tree]


def recognise(folder: Path) -> bool:
    """Whether `folder` is a profile."""
    return (folder / "relations").is_file()


def read(folder: Path, encoding: str | None) -> Iterator[Item | DataError]:
    """The items of the profile. A damaged row spoils only its own item.

    If no gold analysis has a rival, the profile is a bare treebank: its items get no forests,
    for a model that chose among the gold analyses alone would always be right.
    """
    records = list(_sentences(folder, encoding))
    items = [record.item for record in records if isinstance(record, _Sentence)]
    annotated = [item for item in items if item.gold is not None]
    is_bare = bool(annotated) and not any(item.ambiguous or not item.covered for item in annotated)
    if is_bare and (unchosen := sum(item.gold is None and bool(item.forest) for item in items)):
        warn(
            "no gold analysis has a rival, so this is read as a treebank without forests; "
            f"that leaves out the analyses of {unchosen} sentences for which none is preferred",
            Place(str(folder)),
        )
    for record in records:
        if isinstance(record, DataError):
            yield record
        else:
            yield _bare_item(record) if is_bare else record.item


def _sentences(folder: Path, encoding: str | None) -> Iterator[_Sentence | DataError]:
    tables: dict[str, dict[int, list[_Row]]] = {name: defaultdict(list) for name in _FIELDS}
    for name, row in _rows(folder, encoding):
        written = row.values.get(_FIELDS[name][0], "")
        if _is_number(written):
            tables[name][int(written)].append(row)
        else:
            yield DataError(row.damage or "the row has no key", row.place)
    for key, items in tables["item"].items():
        try:
            _require_undamaged([*items, *tables["parse"][key]])
            if len(items) > 1:
                raise DataError(f"item {key} is there twice", items[1].place)
            parse = max((row.number("parse-id") for row in tables["parse"][key]), default=None)
            related = {n: [] if parse is None else tables[n][parse] for n in [*_FIELDS][2:]}
            _require_undamaged([row for rows in related.values() for row in rows])
            yield _sentence(items[0], related)
        except DataError as error:
            yield error


def _is_number(text: str) -> bool:
    return re.fullmatch(r"-?\d{1,18}", text) is not None


def _require_undamaged(rows: Sequence[_Row]) -> None:
    for row in rows:
        if row.damage:
            raise DataError(row.damage, row.place)


def _rows(folder: Path, encoding: str | None) -> Iterator[tuple[str, _Row]]:
    """Yield each row of the tables that are read, with its table's name."""
    from delphin import tsdb

    relations = folder / "relations"
    columns: dict[str, list[str]] = {}
    for block in re.finditer(r"^([\w-]+):.*((?:\n(?:[ \t#].*)?$)*)", read_text(relations), re.M):
        columns[block[1]] = re.findall(r"^[ \t]+([\w-]+)", block[2], re.M)
    if "item" not in columns:
        raise DataError("the schema has no `item` relation", Place(str(relations)))
    for name, needed in _FIELDS.items():
        # A profile may have an empty file beside the compressed one.
        files = [file for file in (folder / name, folder / f"{name}.gz") if file.is_file()]
        files = [file for file in files if file.stat().st_size]
        if not files:
            continue
        file = max(files, key=lambda file: file.stat().st_mtime)
        if missing := [field for field in needed if field not in columns.get(name, ())]:
            raise DataError(f"`{name}` lacks the field {missing[0]}", Place(str(relations)))
        for number, line in enumerate(read_text(file, encoding).split("\n"), 1):
            if not line.strip():
                continue
            damage = None
            try:
                fields = [value or "" for value in tsdb.split(line)]
            except tsdb.TSDBError as error:
                fields, damage = line.split("@"), str(error)
            values = dict(zip(columns[name], map(str, fields), strict=False))
            if len(fields) != len(columns[name]):
                damage = f"the row has {len(fields)} fields, and should have {len(columns[name])}"
            elif bad := [f for f in needed if f not in _TEXT_FIELDS and not _is_number(values[f])]:
                damage = f"{bad[0]} is not a number"
            yield name, _Row(values, Place(str(file), number), damage)


def _sentence(item: _Row, rows: Mapping[str, list[_Row]]) -> _Sentence:
    """The sentence of the row `item`, from the `rows` of its parse in each other table."""
    written = {
        row.number("result-id"): read_derivation(row.values["derivation"], row.place)
        for row in rows["result"]
    }
    results = {key: Analysis(without_extensions(tree)) for key, tree in written.items()}
    latest = max((row.number("t-version") for row in rows["tree"] + rows["preference"]), default=0)
    chosen = {}
    for row in rows["preference"]:
        if row.number("t-version") == latest:
            if row.number("result-id") not in results:
                raise DataError("the preferred result is not in `result`", row.place)
            chosen[row.number("result-id")] = results[row.number("result-id")]
    golds = list(chosen.values())
    first = next(iter(results.values()), None)
    text = item.values["i-input"]
    tokens = text.split() if first is None else first.tree.words()
    forest: Forest = ListedForest.of(tokens, list(results.values()))
    gold: Forest = ListedForest.of(tokens, golds)
    if roots := [row.values["e-label"] for row in rows["edge"] if row.number("e-type") == _ROOT]:
        forest = _forest(rows["edge"])
        texts = {row.number("result-id"): row.values["derivation"] for row in rows["result"]}
        trees = {key: _respelled(analysis.tree, forest) for key, analysis in chosen.items()}
        found = [
            match
            for key, tree in trees.items()
            for match in _matching(forest, tree, names_root(texts[key]), roots)
        ]
        gold = select_equal(forest, found)
        golds = [Analysis(tree) for tree in found or trees.values()]
    name = item.values["i-id"]
    if not golds:
        return _Sentence(Item(forest.tokens, item.place, None, forest, None, name), text, [])
    annotated = Item(forest.tokens, item.place, golds[0], forest, gold, name)
    return _Sentence(annotated, text, [written[key] for key in chosen])


def _bare_item(sentence: _Sentence) -> Item:
    """The item without its forest, with gold trees that a grammar can be induced from."""
    item = sentence.item
    if not sentence.derivations:
        return Item(sentence.text.split(), item.place, id=item.id)
    golds = []
    for derivation in sentence.derivations:
        tree = without_extensions(derivation, lexical_types=True)
        words = _as_typed(tree.words(), sentence.text)
        golds.append(Analysis(grow(next(words) if isinstance(x, str) else x for x in tree.walk())))
    tokens = golds[0].tree.words()
    several = ListedForest.of(tokens, golds) if len(golds) > 1 else None
    return Item(tokens, item.place, golds[0], None, several, item.id)


def _as_typed(words: Sequence[str], text: str) -> Iterator[str]:
    """Yield each word with the capitals and quotation marks that it has in `text`, if any.

    A derivation has a word in lower case unless the grammar did not know it, which would give away
    a part of the gold analysis.
    """

    def folded(string: str) -> str:
        return "".join(character.lower()[0] for character in string.translate(_PLAIN_QUOTES))

    searched, position, missed = folded(text), 0, 0
    for word in words:
        start = searched.find(folded(word), position, position + missed + _LOOKAHEAD + len(word))
        if start < 0:
            missed += len(word) + 1
            yield word
        else:
            position, missed = start + len(word), 0
            yield text[start:position]


def _respelled(tree: Tree, forest: Forest) -> Tree:
    """`tree` with its labels and words spelled as `forest` has them.

    The tables `result` and `edge` may differ in a label's case and type, and in how they give a
    word.
    """
    words = iter(forest.tokens if len(forest.tokens) == tree.end else tree.words())
    labels = {entity(part.label).lower(): part.label for part in forest.packed.nodes if part}
    return grow(
        node(labels.get(entity(item.label).lower(), item.label))
        if isinstance(item, Tree)
        else None
        if item is None
        else next(words)
        for item in tree.walk()
    )


def _matching(forest: Forest, tree: Tree, has_root: bool, roots: Sequence[str]) -> list[Tree]:
    """The trees of `forest` that are the derivation `tree`, under whichever of its `roots`.

    The forest names the first root condition that a packed edge meets, which need not be the one
    that is recorded for a single tree, and some profiles record none.
    """
    if select_equal(forest, [tree]):
        return [tree]
    below = list(tree.walk())[1:-1] if has_root else list(tree.walk())
    rooted = (grow([node(root), *below, None]) for root in dict.fromkeys(roots))
    return [candidate for candidate in rooted if select_equal(forest, [candidate])]


def _forest(rows: Sequence[_Row]) -> Forest:
    """Build the forest from the `rows` of the table `edge`.

    An edge and its alternates become one node for each of their labels. Keeping the labels apart
    lets each rule application be a local tree.
    """
    edges = {row.number("e-id"): row for row in rows}
    words = [row for row in rows if row.number("e-type") == _TOKEN]
    vertices = sorted({row.number(end) for row in words for end in ("e-start", "e-end")})
    position = {vertex: index for index, vertex in enumerate(vertices)}
    tokens = ["_"] * (len(vertices) - 1)
    for row in reversed(words):
        if row.number("e-start") >= row.number("e-end"):
            raise DataError("the token does not end after its start", row.place)
        form = _FORM.search(row.values["e-label"])
        text = re.sub(r"\\(.)", r"\1", form[1]) if form else row.values["e-label"]
        tokens[position[row.number("e-start")]] = text
    builder = Builder()
    made: dict[int, dict[str, int]] = {}
    agenda: list[tuple[int, _Row]] = []

    def linked(row: _Row, field: str) -> list[_Row]:
        numbers = [int(text[:18]) for text in _NUMBER.findall(row.values[field])]
        if unknown := [number for number in numbers if number not in edges]:
            raise DataError(f"there is no edge {unknown[0]}", row.place)
        return [edges[number] for number in numbers]

    def span(row: _Row) -> tuple[int, int]:
        if not {row.number("e-start"), row.number("e-end")} <= position.keys():
            raise DataError("the edge does not begin and end with a token", row.place)
        return position[row.number("e-start")], position[row.number("e-end")]

    def or_nodes(host: _Row) -> dict[str, int]:
        if host.number("e-id") not in made:
            by_label = made[host.number("e-id")] = {}
            for row in [host, *linked(host, "e-alternates")]:
                label = row.values["e-label"]
                if label not in by_label:
                    by_label[label] = builder.node(Constituent(label, label, *span(host)))
                agenda.append((by_label[label], row))
        return made[host.number("e-id")]

    root = builder.node(None)
    for row in rows:
        if row.number("e-type") == _ROOT:
            for top in or_nodes(row).values():
                builder.edge(root, NO_STEP, [top])
    while agenda:
        head, row = agenda.pop()
        options: list[list[tuple[str | list[str], int]]] = [
            [([tokens[span(daughter)[0]]], 0)]
            if daughter.number("e-type") == _TOKEN
            else list(or_nodes(daughter).items())
            for daughter in linked(row, "e-daughters")
        ]
        for choice in itertools.product(*options):
            rule = local_tree(row.values["e-label"], [label for label, _ in choice])
            builder.edge(head, Step(rule, head=_head(row)), [tail for _, tail in choice])
    return Forest(tokens, builder.finish(root))


def _head(row: _Row) -> Head:
    """The head by DELPH-IN's names: second in `sb-hd_c`, and a word of type `n` in `dog_n`."""
    stem, _, kind = entity(row.values["e-label"]).partition("_")
    if row.number("e-type") == _LEXEME:
        return Head(0, 0, kind)
    return Head(int(stem.endswith("-hd") and not stem.startswith("hd-")))


def write(sentences: Sequence[tuple[Item, list[Analysis], list[Analysis]]]) -> dict[str, str]:
    """The files of a profile for items with their gold and their other analyses."""
    from delphin import tsdb

    rows: dict[str, list[tuple[int | str, ...]]] = {
        name: [] for name in ("item", "parse", "result", "preference")
    }
    for key, (item, gold, others) in enumerate(sentences, 1):
        rows["item"].append((key, " ".join(item.tokens)))
        rows["parse"].append((key, key))
        for number, analysis in enumerate([*gold, *others]):
            rows["result"].append((key, number, write_derivation(analysis.tree)))
        rows["preference"] += [(key, 1, number) for number in range(len(gold))]
    files = {name: "".join(f"{tsdb.join(row)}\n" for row in table) for name, table in rows.items()}
    files["relations"] = "".join(
        f"{name}:\n{''.join(map(_field, _FIELDS[name]))}\n" for name in rows
    )
    return files


def _field(name: str) -> str:
    kind = ":string" if name in _TEXT_FIELDS else ":integer"
    return f"  {name} {kind}{' :key' * (name in ('i-id', 'parse-id'))}\n"
