"""Whether the fragments in a model file fit together as training leaves them.

Parsing relies on all of this, and would otherwise fail far from the cause. Each check raises
`ValueError`.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyprob.models import fields
from pyprob.models.dop.bank import MAX_STATES, Bank, Entry
from pyprob.models.dop.c_structures import HIDDEN, MARK, Shape, Shapes
from pyprob.models.dop.fstructures import ATOM, FORM, MEMBER, WORD, Part, flattened
from pyprob.models.fields import COUNT, FLAG, NULL, POSITIVE, TEXT, is_count, require


def load_bank(data: Mapping[str, Any]) -> Bank:
    """Read what `Bank.to_json` wrote.

    Raises ValueError, TypeError or LookupError if `data` is malformed.
    """
    _check_json(data)
    shapes = Shapes(Shape(label, _frozen(body)) for label, body in data["shapes"])
    parts = [Part(*_frozen(part)) for part in data["parts"]]
    entries = [
        Entry(shape, None if part is None else parts[part], count)
        for shape, part, count in data["entries"]
    ]
    others = (data[name] for name in ("seen", "roots", "complete", "governable", "waived"))
    bank = Bank(shapes, entries, *others)
    bank.states = data.get("states", 1)
    if bank.states > MAX_STATES:
        raise ValueError(f"it has more than {MAX_STATES} states")
    _check_bank(bank)
    return bank


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _check_json(data: Mapping[str, Any]) -> None:
    """Check the type of each field of `Bank.to_json`, and the numbers that refer to others."""
    fields.check_fields(
        data,
        shapes=fields.list_of(fields.Kind("a label with its daughters or word", _is_shape)),
        parts=fields.list_of(fields.Kind("the f-structure of a fragment", _is_part)),
        entries=fields.list_of(fields.row_of(COUNT, fields.either(NULL, COUNT), POSITIVE)),
        seen=POSITIVE,
        roots=fields.table_of(POSITIVE),
        complete=FLAG,
        governable=fields.distinct(TEXT),
        waived=fields.distinct(TEXT),
        states=POSITIVE,
    )
    shapes, parts = data["shapes"], data["parts"]
    for number, (_, body) in enumerate(shapes):
        if isinstance(body, list) and max(body, default=-1) >= number:
            raise ValueError(f"shape {number} has a daughter that does not come before it")
    for number, (shape, part, _) in enumerate(data["entries"]):
        if shape >= len(shapes) or shapes[shape][1] is None:
            raise ValueError(f"entry {number} has no shape of a fragment")
        if bool(parts) if part is None else part >= len(parts):
            raise ValueError(f"entry {number} has none of the model's f-structures")
    require(data["seen"] <= len(data["entries"]), "'seen' is more than the number of entries")
    require(data["roots"], "there is no root category")


def _is_shape(value: Any) -> bool:
    match value:
        case [str(), None | str()]:
            return True
        case [str(), list(daughters)]:
            return all(map(is_count, daughters))
    return False


def _is_part(value: Any) -> bool:
    match value:
        case [list(phi), list(kept), list(optional)]:
            return all(map(is_count, phi)) and all(map(_is_pair, kept)) and _are_optional(optional)
    return False


def _are_optional(pairs: Any) -> bool:
    return isinstance(pairs, list) and all(
        isinstance(pair, list) and _is_pair(pair[:-1]) and pair[1] and _are_optional(pair[-1])
        for pair in pairs
    )


def _is_pair(pair: Any) -> bool:
    match pair:
        case [unit, str(), [kind, str() | int()]]:
            return is_count(unit) and kind in (ATOM, WORD)
        case [unit, str(), [kind, str(), list(thematic), list(others)]]:
            return is_count(unit) and kind == FORM and all(map(TEXT.accepts, thematic + others))
        case [unit, str(), inner]:
            return is_count(unit) and is_count(inner)
    return False


def _check_bank(bank: Bank) -> None:
    """Check how the fields of a bank relate, once `check_json` has passed them."""
    shapes, entries = bank.shapes, bank.entries
    require(len(set(shapes)) == len(shapes), "a shape is repeated")
    require(len({entry[:2] for entry in entries}) == len(entries), "an entry is repeated")
    _check_labels(bank)
    _check_rules(bank)
    for number, entry in enumerate(entries[bank.seen :], bank.seen):
        word = shapes[entry.shape].body
        if not (isinstance(word, str) and word.startswith(HIDDEN)):
            raise ValueError(f"entry {number} comes after those 'seen', but is for no unknown word")
    if bank.is_lfg:
        _check_parts(bank)
    unknown = set(bank.governable) - set(bank.attributes)
    require(not unknown, f"no fragment has the governable functions {sorted(unknown)}")


def _check_labels(bank: Bank) -> None:
    """Each label is the root of a fragment that was seen, and has a frontier node."""
    seen = {bank.shapes[entry.shape].label for entry in bank.entries[: bank.seen]}
    states = [str(state) for state in range(bank.states)]
    for label in dict.fromkeys([*bank.roots, *(shape.label for shape in bank.shapes)]):
        require(label in seen, f"no fragment has the root {label!r}")
        require(bank.shapes.find(label, None) is not None, f"{label!r} has no frontier shape")
        require(
            bank.states == 1 or label.rpartition(MARK)[2] in states,
            f"{label!r} does not end in one of the {bank.states} states",
        )
    require(not any(root.startswith(HIDDEN) for root in bank.roots), "a root category is hidden")


def _check_rules(bank: Bank) -> None:
    """The top level of each shape is a fragment too, for the chart is made of those."""
    shapes, fragments = bank.shapes, {entry.shape for entry in bank.entries}
    frontiers = [shapes.find(shape.label, None) for shape in shapes]
    for number, (label, body) in enumerate(shapes):
        top: Any = tuple(frontiers[own] for own in body) if isinstance(body, tuple) else body
        if body is not None and shapes.find(label, top) not in fragments:
            raise ValueError(f"shape {number} has a rule for {label!r} that is in no entry")


def _check_parts(bank: Bank) -> None:
    sizes: list[int] = []
    for shape in bank.shapes:
        sizes.append(1 + sum(sizes[daughter] for daughter in shape.daughters))
    checked: set[int] = set()
    for number, (shape_number, part, _) in enumerate(bank.entries):
        if part is None or len(part.phi) != sizes[shape_number]:
            raise ValueError(f"entry {number} does not have a unit for each of its nodes")
        if id(part) not in checked and not _has_sound_units(part):
            raise ValueError(f"the units of entry {number} do not fit together")
        checked.add(id(part))


def _has_sound_units(part: Part) -> bool:
    """Units are numbered from the root's 0 without gaps, and an attribute has one value."""
    pairs = flattened(part)
    units = {*part.phi, *(value for _, _, value in pairs if isinstance(value, int))}
    attributes = [(unit, name) for unit, name, _ in pairs if name != MEMBER]
    return (
        part.phi[0] == 0
        and max(units) == len(units) - 1
        and all(unit in units for unit, _, _ in pairs)
        and len(set(attributes)) == len(attributes)
    )
