"""Results as data for `json.dumps`."""

from __future__ import annotations

import math
from typing import Any


def finite(data: Any) -> Any:
    """`data` with a string such as "-inf" for each number that JSON lacks."""
    if isinstance(data, dict):
        return {key: finite(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [finite(member) for member in data]
    return str(data) if isinstance(data, float) and not math.isfinite(data) else data
