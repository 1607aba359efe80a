"""The user's cache folder, which keeps compiled grammars between runs.

An entry is a file with its content and then a checksum. It may vanish at any time, and a damaged
one is ignored, so a failure here costs only time.
"""

from __future__ import annotations

import os
import re
import secrets
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pyprob.support.cache_files import checked_content, checksum
from pyprob.support.digests import code_digest, digest

VARIABLE = "PYPROB_CACHE"
MAX_BYTES = 512 << 20
SLOW_SECONDS = 0.1
"""Work that takes less CPU time than this is not kept."""

_FORMAT = 1
_ENTRY_NAME = re.compile(r"[0-9a-f]{32}\.pyprob\.\w+")
# Prolog writes the quick-load file NAME as .NAME.PID first, and leaves that behind if it fails.
_DRAFT_NAME = re.compile(r"\.?([0-9a-f]{32}\.pyprob-[0-9a-f]{8}\.\w+)(\.\w+)?")
_ABANDONED_SECONDS = 3600


def folder() -> Path | None:
    """The cache folder, or None if the cache is turned off."""
    chosen = os.environ.get(VARIABLE)
    if chosen:
        return (
            None if chosen.lower() == "off" else Path(os.path.abspath(os.path.expanduser(chosen)))
        )
    usual = {
        "darwin": os.path.expanduser("~/Library/Caches"),
        "win32": os.environ.get("LOCALAPPDATA", ""),
    }.get(sys.platform, os.path.expanduser("~/.cache"))
    bases = filter(os.path.isabs, [os.environ.get("XDG_CACHE_HOME", ""), usual])
    return next((Path(base, "pyprob") for base in bases), None)


class Entry:
    """The cache file for what this version of pyprob makes from `key`. `kind` is its suffix."""

    def __init__(self, kind: str, *key: object) -> None:
        home, self.path = folder(), None
        # Prolog cannot be given a name that is not Unicode.
        if home is not None and str(home).isprintable():
            self.path = home / f"{digest(_FORMAT, code_digest(), *key)}.pyprob.{kind}"

    def read(self) -> bytes | None:
        """The content, or None if it is missing or damaged.

        An entry can hold code, so one that belongs to another user is ignored too.
        """
        if self.path is None:
            return None
        try:
            with self.path.open("rb") as stream:
                if hasattr(os, "geteuid") and os.fstat(stream.fileno()).st_uid != os.geteuid():
                    return None
                data = stream.read()
        except OSError:
            return None
        if (content := checked_content(data)) is None:
            return None
        with suppress(OSError):
            os.utime(self.path)
        return content

    @contextmanager
    def draft(self) -> Iterator[Path | None]:
        """Give a temporary path to write to and pass to `keep`, or None without a cache.

        The file is removed after the block unless it was kept.
        """
        draft = None
        if self.path is not None:
            with suppress(OSError):
                self.path.parent.mkdir(0o700, parents=True, exist_ok=True)
                draft = self.path.with_stem(f"{self.path.stem}-{secrets.token_hex(4)}")
        try:
            yield draft
        finally:
            if draft is not None:
                with suppress(OSError):
                    _remove_drafts(draft)

    def keep(self, draft: Path) -> None:
        """Make the complete file `draft` the entry, in one step."""
        with suppress(OSError):
            with draft.open("r+b") as stream:
                stream.write(checksum(stream.read()))
            draft.chmod(0o600)
            draft.replace(draft.with_stem(draft.stem.rpartition("-")[0]))
            _prune(draft.parent)

    def text(self, compute: Callable[[], str]) -> str:
        """The entry's text, or else that of `compute()`, which is cached if it was slow."""
        if (content := self.read()) is not None:
            return content.decode(errors="surrogatepass")
        began = time.process_time()
        text = compute()
        if time.process_time() - began >= SLOW_SECONDS:
            with self.draft() as draft, suppress(OSError):
                if draft is not None:
                    draft.write_bytes(text.encode(errors="surrogatepass"))
                    self.keep(draft)
        return text


def _remove_drafts(finished: Path) -> None:
    """Remove what is left of the draft `finished`, and the old drafts of runs that were killed."""
    for name in os.listdir(finished.parent):
        if draft := _DRAFT_NAME.fullmatch(name):
            file = finished.with_name(name)
            with suppress(OSError):
                age = time.time() - file.stat().st_mtime
                if draft[1] == finished.name or age > _ABANDONED_SECONDS:
                    file.unlink()


def _prune(home: Path) -> None:
    """Remove the entries that have gone unused for longest, and never another file."""
    files = []
    for file in home.iterdir():
        if _ENTRY_NAME.fullmatch(file.name):
            with suppress(OSError):
                status = file.stat()
                files.append((status.st_mtime_ns, status.st_size, file))
    total = 0
    for _, size, file in sorted(files, reverse=True):
        total += size
        if total > MAX_BYTES:
            with suppress(OSError):
                file.unlink()
