"""JSON Lines on standard output."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping


def write_json(record: Mapping[str, object]) -> None:
    """Write one line. JSON has no infinity, so that becomes the string "inf" or "-inf"."""
    finite = {key: _finite(value) for key, value in record.items()}
    print(json.dumps(finite, ensure_ascii=False, allow_nan=False))


def _finite(value: object) -> object:
    if isinstance(value, list) and all(isinstance(member, float) for member in value):
        return list(map(_finite, value))
    return str(value) if value in (math.inf, -math.inf) else value
