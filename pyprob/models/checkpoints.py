"""Keeping the steps of a training run on disk, so that an interrupted run can be resumed.

Training is deterministic. A second run therefore asks for the same steps, finds them done, and ends
with the very model that the first would have made.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from pyprob.hypergraph.hypergraph import Floats
from pyprob.support.cache_files import checked_content, checksum, using_cache, writing_to_cache
from pyprob.support.digests import code_digest, digest
from pyprob.support.saving import save

WORTH_SECONDS = 0.02
"""A step that is quicker than this is done again, and not kept."""

Step = Callable[..., Floats]
"""`step(compute, *inputs)` gives `compute()`, which depends on nothing but `inputs`."""


class Checkpoints:
    """The stored steps of one training run. Without a `folder`, nothing is stored."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder
        self._files: list[Path] = []

    def steps(self, problem: Callable[[], object]) -> Step:
        """Make a `Step` function for one optimisation problem.

        `problem()` returns data that identifies the problem, such as digests of its forests. That
        may be slow, so it is called only if steps are stored.
        """
        if self._folder is None:
            return lambda compute, *_: compute()
        folder, name = self._folder / "training", digest(code_digest(), problem())
        with writing_to_cache(folder):
            folder.mkdir(parents=True, exist_ok=True)
        return lambda compute, *inputs: self._step(folder / digest(name, *inputs), compute)

    def _step(self, file: Path, compute: Callable[[], Floats]) -> Floats:
        """Read a step's result from `file`, or compute and store it.

        Once a step is stored, the steps that ran within it are removed.
        """
        if (values := _read(file)) is None:
            began, inner = time.monotonic(), len(self._files)
            values = compute()
            if time.monotonic() - began < WORTH_SECONDS and len(self._files) == inner:
                return values
            data = values.astype("<f8").tobytes()
            with writing_to_cache(file.parent):
                file.parent.mkdir(parents=True, exist_ok=True)
                save(str(file), data + checksum(data))
                self.drop(inner)
        self._files.append(file)
        return values

    def drop(self, first: int = 0) -> None:
        """Remove the stored steps of this run, from number `first` on."""
        while len(self._files) > first:
            with using_cache(file := self._files.pop()):
                file.unlink(missing_ok=True)


def _read(file: Path) -> Floats | None:
    """The numbers in `file`, or None if it is missing or its checksum is wrong."""
    with using_cache(file):
        try:
            data = checked_content(file.read_bytes())
        except FileNotFoundError:
            return None
    return None if data is None else np.frombuffer(data, "<f8").astype(np.float64)
