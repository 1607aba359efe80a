"""What all caches on disk share: a checksum on their content, and the report of a failure.

There are three. `user_cache` has compiled grammars, `record_log` has the forests of a corpus,
and `pyprob.models.checkpoints` has the steps of a training run.
"""

from __future__ import annotations

import errno
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pyprob.errors import DataError, Place, os_problem, warn

_CHECKSUM_BYTES = 4
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def checksum(content: bytes) -> bytes:
    """The bytes to store after `content`, so that `checked_content` can detect damage."""
    return zlib.crc32(content).to_bytes(_CHECKSUM_BYTES, "little")


def checked_content(stored: bytes) -> bytes | None:
    """`stored` without the checksum at its end, or None if it is damaged.

    Empty content counts as damaged, for its checksum is the zeros that a crash can leave.
    """
    content = stored[:-_CHECKSUM_BYTES]
    return content if content and stored[-_CHECKSUM_BYTES:] == checksum(content) else None


@contextmanager
def using_cache(path: Path) -> Iterator[None]:
    """Turn an `OSError` in this block into a `DataError` that names `path`."""
    try:
        yield
    except OSError as error:
        raise DataError(f"cannot use the cache: {os_problem(error)}", Place(str(path))) from None


@contextmanager
def writing_to_cache(folder: Path) -> Iterator[None]:
    """Like `using_cache`, but a full disk only draws a warning: the work needs no cache."""
    with using_cache(folder):
        try:
            yield
        except OSError as error:
            if error.errno not in _DISK_FULL:
                raise
            warn(f"some work is not kept in the cache: {os_problem(error)}", Place(str(folder)))
