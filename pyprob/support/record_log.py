"""Records on disk by their keys, which many processes on many machines may add to at once.

Each process appends to a file of its own, so nothing is locked. A record is its key, the length
and checksum of its data, and then the data, compressed.
"""

from __future__ import annotations

import errno
import os
import secrets
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pyprob.errors import DataError, Place, os_problem, warn

_HEADER = struct.Struct("<16sQI")
_SUFFIX = ".records"
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class RecordLog:
    """The records that were in `folder` when it was opened. A key is a `digest`."""

    def __init__(self, folder: Path) -> None:
        self._own = folder / f"{secrets.token_hex(8)}{_SUFFIX}"
        self._index: dict[bytes, list[tuple[Path, int]]] = {}
        with writing_to_cache(folder):
            folder.mkdir(parents=True, exist_ok=True)
            for file in folder.glob(f"*{_SUFFIX}"):
                with suppress(FileNotFoundError):  # Its writer may have found the disk full.
                    self._scan(file)

    def _scan(self, file: Path) -> None:
        """A run that was killed may have left half a record at the end."""
        with file.open("rb") as stream:
            size, offset = os.fstat(stream.fileno()).st_size, 0
            while offset + _HEADER.size <= size:
                stream.seek(offset)
                key, length, _ = _HEADER.unpack(stream.read(_HEADER.size))
                if offset + _HEADER.size + length <= size:
                    self._index.setdefault(key, []).append((file, offset))
                offset += _HEADER.size + length

    def get(self, key: str) -> bytes | None:
        """The data of `key`, unless there is none, or it is damaged."""
        places = self._index.get(bytes.fromhex(key), [])
        for file, offset in places:
            with cache_trouble(file), file.open("rb") as stream:
                stream.seek(offset)
                _, length, checksum = _HEADER.unpack(stream.read(_HEADER.size))
                data = stream.read(length)
            if zlib.crc32(data) == checksum:
                return zlib.decompress(data)
        if places:
            warn("the cache is damaged, so some work is done again", Place(str(places[0][0])))
        return None

    def put(self, key: str, data: bytes) -> None:
        """Keep `data` for those who open the folder later."""
        data = zlib.compress(data, 1)
        with writing_to_cache(self._own.parent):
            self._append(_HEADER.pack(bytes.fromhex(key), len(data), zlib.crc32(data)) + data)

    def _append(self, record: bytes) -> None:
        """Half a record is taken back, for it would hide all that come after it."""
        self._own.parent.mkdir(parents=True, exist_ok=True)
        size = self._own.stat().st_size if self._own.exists() else 0
        try:
            with self._own.open("ab") as stream:
                stream.write(record)
        except OSError:
            with suppress(OSError):
                if size:
                    os.truncate(self._own, size)
                else:
                    self._own.unlink()
            raise


@contextmanager
def writing_to_cache(folder: Path) -> Iterator[None]:
    """As `cache_trouble`, but a full disk only draws a warning: the work needs no cache."""
    with cache_trouble(folder):
        try:
            yield
        except OSError as error:
            if error.errno not in _NO_ROOM:
                raise
            warn(f"some work is not kept in the cache: {os_problem(error)}", Place(str(folder)))


@contextmanager
def cache_trouble(path: Path) -> Iterator[None]:
    """Report what the system refuses."""
    try:
        yield
    except OSError as error:
        raise DataError(f"cannot use the cache: {os_problem(error)}", Place(str(path))) from None
