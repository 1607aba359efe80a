"""A cache of records by their keys, which many processes on many machines may add to at once.

Each process appends to a file of its own, so nothing is locked. A record is its key and length,
then its data, compressed, and then a checksum.
"""

from __future__ import annotations

import os
import secrets
import struct
import zlib
from contextlib import suppress
from pathlib import Path

from pyprob.errors import Place, warn
from pyprob.support.cache_files import checked_content, checksum, using_cache, writing_to_cache

_HEADER = struct.Struct("<16sQ")
_SUFFIX = ".records"


class RecordLog:
    """The records in `folder`. Keys come from `digest`.

    `get` sees only the records that were there when the log was opened.
    """

    def __init__(self, folder: Path) -> None:
        self._file_to_append = folder / f"{secrets.token_hex(8)}{_SUFFIX}"
        self._index: dict[bytes, list[tuple[Path, int]]] = {}
        with writing_to_cache(folder):
            folder.mkdir(parents=True, exist_ok=True)
            for file in folder.glob(f"*{_SUFFIX}"):
                with suppress(FileNotFoundError):  # Its writer may have found the disk full.
                    self._scan(file)

    def _scan(self, file: Path) -> None:
        """Index the records of `file`, except half a record that a killed run has left."""
        with file.open("rb") as stream:
            size, offset = os.fstat(stream.fileno()).st_size, 0
            while offset + _HEADER.size <= size:
                stream.seek(offset)
                key, length = _HEADER.unpack(stream.read(_HEADER.size))
                if offset + _HEADER.size + length <= size:
                    self._index.setdefault(key, []).append((file, offset))
                offset += _HEADER.size + length

    def get(self, key: str) -> bytes | None:
        """The data of `key`, unless there is none, or it is damaged."""
        places = self._index.get(bytes.fromhex(key), [])
        for file, offset in places:
            with using_cache(file), file.open("rb") as stream:
                stream.seek(offset)
                _, length = _HEADER.unpack(stream.read(_HEADER.size))
                data = checked_content(stream.read(length))
            if data is not None:
                return zlib.decompress(data)
        if places:
            warn("the cache is damaged, so some work is done again", Place(str(places[0][0])))
        return None

    def put(self, key: str, data: bytes) -> None:
        """Store `data` under `key`, for logs that are opened later."""
        compressed = zlib.compress(data, 1)
        stored = compressed + checksum(compressed)
        with writing_to_cache(self._file_to_append.parent):
            self._append(_HEADER.pack(bytes.fromhex(key), len(stored)) + stored)

    def _append(self, record: bytes) -> None:
        """Append `record` whole or not at all, for half of one would hide all later ones."""
        self._file_to_append.parent.mkdir(parents=True, exist_ok=True)
        size = self._file_to_append.stat().st_size if self._file_to_append.exists() else 0
        try:
            with self._file_to_append.open("ab") as stream:
                stream.write(record)
        except OSError:
            with suppress(OSError):
                if size:
                    os.truncate(self._file_to_append, size)
                else:
                    self._file_to_append.unlink()
            raise
