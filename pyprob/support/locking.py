"""A lock that lets one process at a time read and change a file."""

from __future__ import annotations

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

from pyprob.errors import Place, warn

_RETRY_SECONDS = 0.02
_UNSUPPORTED = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


@contextmanager
def locked(name: str) -> Iterator[None]:
    """Wait until no other process is in such a block for the file `name`.

    Saving replaces the file itself, so the lock is on an empty file beside it, which is removed
    afterwards. The system releases the lock of a process that dies. Raises `OSError`.
    """
    target = Path(os.path.realpath(name))
    lock_file = target.with_name(f".{target.name[:50]}.lock")
    holding = _holding_on_windows if sys.platform == "win32" else _holding_on_posix
    with holding(lock_file):
        yield


@contextmanager
def _holding_on_posix(lock_file: Path) -> Iterator[None]:
    import fcntl

    while True:
        with _opened(lock_file) as descriptor:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX)
            except OSError as error:
                if error.errno not in _UNSUPPORTED:
                    raise
                warn(
                    "this file system has no locks, so only one run at a time may change a file",
                    Place(str(lock_file.parent)),
                )
            # The last holder may have removed the file while this process waited for it.
            if _is_named(descriptor, lock_file):
                try:
                    yield
                finally:
                    _remove(lock_file)
                return


@contextmanager
def _holding_on_windows(lock_file: Path) -> Iterator[None]:
    """Hold the lock. Removing an open file fails here, so the last process removes it."""
    msvcrt = import_module("msvcrt")
    try:
        with _opened(lock_file) as descriptor:
            while True:
                try:
                    msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
                    break
                except PermissionError:
                    time.sleep(_RETRY_SECONDS)
            try:
                yield
            finally:
                msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)
    finally:
        _remove(lock_file)


@contextmanager
def _opened(lock_file: Path) -> Iterator[int]:
    descriptor = _open(lock_file)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def _open(lock_file: Path) -> int:
    """Open the lock file for writing, which NFS needs, or for reading if it is another user's."""
    for _ in range(50):
        with suppress(PermissionError):
            return os.open(lock_file, os.O_RDWR | os.O_CREAT, 0o666)
        with suppress(PermissionError, FileNotFoundError):
            return os.open(lock_file, os.O_RDONLY)
        time.sleep(_RETRY_SECONDS)  # On Windows, a file that is being removed cannot be opened.
    raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))


def _is_named(descriptor: int, lock_file: Path) -> bool:
    """Whether the open file `descriptor` is still the one at the path `lock_file`."""
    try:
        return os.path.samestat(os.fstat(descriptor), lock_file.stat())
    except FileNotFoundError:
        return False


def _remove(lock_file: Path) -> None:
    with suppress(OSError):
        lock_file.unlink()
