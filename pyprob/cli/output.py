"""JSON Lines on standard output."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping


def write_json(record: Mapping[str, object]) -> None:
    """Write one line. JSON has no infinity, so that becomes the string "inf"."""
    finite = {key: "inf" if value == math.inf else value for key, value in record.items()}
    print(json.dumps(finite, ensure_ascii=False, allow_nan=False))
