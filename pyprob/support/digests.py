"""Hashes of content, under which caches keep what was made from that content."""

from __future__ import annotations

import hashlib
import json
from functools import cache

import numpy as np

from pyprob.support.files import bundled, package_folder


def digest(*parts: object) -> str:
    """A hash of `parts` in 32 hex digits. A part is bytes, an array, or data for `json.dumps`."""
    hashed = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            part = f"{part.dtype}{part.shape}".encode() + part.tobytes()
        data = part if isinstance(part, bytes) else json.dumps(part).encode()
        hashed.update(len(data).to_bytes(8, "little"))
        hashed.update(data)
    return hashed.hexdigest()[:32]


@cache
def code_digest() -> str:
    """A hash of pyprob's own source, so that no version uses what another has cached."""
    files = [*sorted(package_folder().rglob("*.py")), *sorted(bundled("prolog").rglob("*.pl"))]
    return digest(*(file.read_bytes() for file in files))
