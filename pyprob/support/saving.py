"""Saving bytes under a path, in the way that suits whatever is there.

A regular file is replaced whole or not at all. A stream, such as a FIFO, a device or
/dev/stdout, stays what it is and receives the bytes. These functions raise `OSError`;
`pyprob.support.files` has the versions that report it to the user.
"""

from __future__ import annotations

import errno
import os
import secrets
import shutil
import stat
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

_MAX_LINKS = 40
_CANNOT_REPLACE = (errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY)


def is_stream(name: str) -> bool:
    """Whether `name` is a FIFO, a device or an open descriptor, and not a place for a file."""
    if _descriptor(name) is not None:
        return True
    return os.path.exists(name) and not (os.path.isfile(name) or os.path.isdir(name))


def is_standard_output(name: str) -> bool:
    """Whether bytes that are saved as `name` go where this process's standard output goes."""
    try:
        return os.path.samestat(os.stat(name), os.fstat(1))
    except (OSError, ValueError):
        return False


def check_writable(name: str) -> None:
    """Raise the error that saving as `name` would meet, as far as it can be foreseen."""
    if _descriptor(name) is not None:
        os.stat(name)
        return
    try:
        os.stat(name)
    except FileNotFoundError:
        name = os.path.dirname(os.path.realpath(name))
        os.stat(name)
    if not os.access(name, os.W_OK):
        raise _error(errno.EACCES)


def save(name: str, data: bytes) -> None:
    """Make `data` the content of the file `name`, or send it to the stream of that name.

    A symbolic link is followed. An existing file keeps its permissions and, if the system allows
    that, its owner. A file that is write-protected is refused.
    """
    check_writable(name)
    if (descriptor := _descriptor(name)) is not None:
        # Opening the name again would empty a file that the shell has opened with >>.
        for printed in filter(None, (sys.stdout, sys.stderr)):
            printed.flush()
        with open(descriptor, "wb", closefd=False) as stream:
            stream.write(data)
    elif is_stream(name):
        with open(name, "wb") as stream:
            stream.write(data)
    else:
        _save_file(Path(os.path.realpath(name)), data)


def save_folder(name: str, files: Mapping[str, bytes]) -> None:
    """Make the folder `name` with `files`, whole or not at all. It may exist only if empty."""
    if is_stream(name):
        raise OSError("this format is a folder of files, which cannot go to a stream")
    check_writable(name)
    target = Path(os.path.realpath(name))
    draft = _draft(target)
    try:
        draft.mkdir()
        if target.is_dir():
            _copy_access(target, draft)
        for file, data in files.items():
            (draft / file).write_bytes(data)
        if target.exists():
            target.rmdir()  # Windows does not rename a folder over an empty one.
        draft.replace(target)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _descriptor(name: str) -> int | None:
    """The number of the open file that `name` stands for, as /dev/stdout stands for 1."""
    for _ in range(_MAX_LINKS):
        folder, last = os.path.split(name)
        if last.isdecimal() and os.path.realpath(folder) in ("/dev/fd", f"/proc/{os.getpid()}/fd"):
            return int(last)
        if not os.path.islink(name):
            break
        name = os.path.join(folder, os.readlink(name))
    return None


def _save_file(target: Path, data: bytes) -> None:
    if target.is_dir():
        raise _error(errno.EISDIR)
    try:
        _replace(target, data)
    except OSError as error:
        # A writable file may be in a protected folder, or be mounted by itself in a container.
        if error.errno not in _CANNOT_REPLACE or not target.is_file():
            raise
        _overwrite(target, data)


def _replace(target: Path, data: bytes) -> None:
    """Write a draft beside `target`, and rename it once it is complete and on the disk."""
    draft, exists = _draft(target), target.exists()
    mode = 0o600 if exists else 0o666
    try:
        with open(draft, "xb", opener=lambda path, flags: os.open(path, flags, mode)) as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if exists:
            _copy_access(target, draft)
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def _overwrite(target: Path, data: bytes) -> None:
    """Write over `target` itself. It grows first, so that a full disk leaves the old content."""
    size = target.stat().st_size
    try:
        with target.open("ab") as stream:
            stream.write(data[size:])
    except OSError:
        os.truncate(target, size)
        raise
    with target.open("r+b") as stream:
        stream.write(data[:size])
        stream.truncate(len(data))


def _copy_access(original: Path, draft: Path) -> None:
    """Give `draft` the group, owner and permissions of `original`, as far as is allowed."""
    status = original.stat()
    if sys.platform != "win32":
        with suppress(OSError):
            os.chown(draft, -1, status.st_gid)
            os.chown(draft, status.st_uid, -1)
    with suppress(PermissionError):  # Some file systems, such as FAT, have no permissions.
        draft.chmod(stat.S_IMODE(status.st_mode))


def _draft(target: Path) -> Path:
    """A new, hidden name beside `target`, to write to before renaming."""
    # 50 characters take at most 200 of the 255 bytes that a name may have.
    return target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.tmp")


def _error(number: int) -> OSError:
    return OSError(number, os.strerror(number))
