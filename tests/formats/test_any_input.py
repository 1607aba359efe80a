"""Any input gives a result or a PyprobError. PYPROB_ROUNDS sets how many are tried."""

import contextlib
import io
import json
import os
import random
import re
import zipfile

import numpy as np
import pytest

from pyprob import PyprobError, load_model
from pyprob.structures.category import category_features

pytestmark = pytest.mark.filterwarnings("ignore::pyprob.PyprobWarning")

ROUNDS = int(os.environ.get("PYPROB_ROUNDS", "60"))
PIECES = [
    *"()[]{}<>,:;.|/\\'\"@#%=-_?*+ \t\n01",
    *["", "-1", "9" * 30, "9" * 5000, "1e999", "²", "٣", "\u0301", "\u2028", "😀", "\\ud800", "null", "[]", "A1"],
]  # fmt: skip
VALUES = [None, True, 0, -1, 10**30, 0.5, float("nan"), "", "x", [], [[]], [0], ["x"], {}, {"x": 1}]


def mutated(text, chance):
    """A few tokens or lines are dropped, repeated or replaced; now and then all are random."""
    parts = re.findall(chance.choice([r"(?s)\w+|.", r"(?s)\w+|.", r".*\n?"]), text)
    if chance.random() < 0.1:
        return "".join(chance.choices(parts + PIECES, k=chance.randrange(30)))
    for _ in range(chance.choice([1, 1, 1, 2, 4])):
        index = chance.randrange(len(parts))
        alike = [part for part in parts if part.isalnum() == parts[index].isalnum()]
        new = chance.choice(chance.choice([PIECES, alike, alike]))
        parts[index] = chance.choice(["", new, new, new + parts[index]])
    return "".join(parts)


def mutated_json(data, chance):
    """`data` with one part dropped or replaced."""
    if not (isinstance(data, dict | list) and data) or chance.random() < 0.1:
        return chance.choice(VALUES)
    copy = data.copy()
    key = chance.choice(list(data) if isinstance(data, dict) else range(len(data)))
    if chance.random() < 0.1:
        del copy[key]
    else:
        copy[key] = mutated_json(data[key], chance)
    return copy


def mutated_file(name, text, chance):
    if name.endswith(".jsonl") and chance.random() < 0.7:
        return json.dumps(
            mutated_json(json.loads(chance.choice(text.splitlines())), chance)
        ).encode()
    if chance.random() < 0.9:
        return mutated(text, chance).encode()
    data = bytearray(text.encode(chance.choice(["utf-8", "utf-16", "utf-32"])))
    data[chance.randrange(len(data))] = chance.randrange(256)
    return bytes(data)


@contextlib.contextmanager
def result_or_refusal(given):
    try:
        yield
    except PyprobError:
        pass
    except Exception as error:
        error.add_note(f"The input was {given!r:.3000}")
        raise


def test_text_formats(reader, tmp_path):
    for seed in range(ROUNDS):
        chance = random.Random(seed)
        contents = {name: text.encode() for name, text in reader.files.items()}
        name = chance.choice(list(contents))
        contents[name] = mutated_file(name, reader.files[name], chance)
        with result_or_refusal(contents[name]):
            reader.result(tmp_path, contents)


def test_category_features():
    for seed in range(10 * ROUNDS):
        text = mutated("np{agr:a{num:sg, 2:f([X|_], 'a,b')}, 'c d':_}", random.Random(seed))
        with result_or_refusal(text):
            assert isinstance(category_features(text), dict)


def mutated_array(data, chance):
    array, buffer = np.load(io.BytesIO(data)), io.BytesIO()
    changed = [array[:-1], array[:0], array[None], array.astype(str), array.astype(float), array + 99, array - 99]  # fmt: skip
    np.save(buffer, chance.choice(changed))
    return buffer.getvalue()


@pytest.mark.parametrize("kind", ["", "-dop", "-generative", "-parts", "-states"])
def test_model_files(root, tmp_path, kind):
    """The archive stays sound, for its checksums would catch any other damage."""
    with zipfile.ZipFile(root / "tests" / "fixtures" / f"version-1{kind}.model") as archive:
        sound = {name: archive.read(name) for name in archive.namelist()}
    for seed in range(ROUNDS // 3):
        chance = random.Random(seed)
        name = chance.choice(["model.json", chance.choice(list(sound))])
        if name == "model.json":
            data = json.dumps(mutated_json(json.loads(sound[name]), chance)).encode()
        else:
            data = mutated_array(sound[name], chance)
        with zipfile.ZipFile(tmp_path / "m", "w") as archive:
            for member, content in (sound | {name: data}).items():
                archive.writestr(member, content)
        with result_or_refusal((seed, name, data)):
            load_model(tmp_path / "m")
