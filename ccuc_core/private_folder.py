"""Files that are replaced in one step, and a bounded folder of them that only this user can read.

The folder holds plain files: there is no index to damage and no lock to wait for, and several
servers can share the folder.
"""

from __future__ import annotations

import contextlib
import errno
import hashlib
import math
import os
import shutil
import sys
import threading
import time
import uuid
from collections.abc import Iterable
from pathlib import Path

# What a sweep of a full folder leaves, so that the next write needs none.
_AFTER_SWEEP = 0.9


def write_atomically(path: Path, data: bytes | Iterable[bytes], private: bool = False) -> None:
    """In one step, so that a kill or a full disk leaves the old file or the whole new one. Raises OSError.

    A private file is for this user alone. Any other is written through a symbolic link, and keeps its permissions.
    """
    if not private and path.exists() and not path.is_file():  # A pipe or a device must not be replaced.
        path.write_bytes(data if isinstance(data, bytes) else b"".join(data))
        return
    target = path if private else Path(os.path.realpath(path))
    # It starts like the target, so that removing by prefix takes along what a kill has left.
    partial = target.with_name(f"{target.name[:48]}.{uuid.uuid4().hex}.partial")
    try:
        with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, 0o600 if private else 0o666)) as file:
            if not private and target.exists():
                shutil.copymode(target, partial)
            file.writelines([data] if isinstance(data, bytes) else data)
        partial.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


class PrivateFolder:
    """Files go once they are unused for `max_age_s`. Names come from the program, never from a visitor.

    If it `evicts`, the least recently used files go too when it is full. Otherwise the caller holds it to `max_bytes`.
    """

    def __init__(self, path: Path, max_bytes: int, max_age_s: float, evicts: bool = True) -> None:
        self.path, self.max_bytes, self._max_age_s, self._evicts = path, max_bytes, max_age_s, evicts
        self._bytes = math.inf
        self._lock = threading.RLock()

    def read(self, name: str) -> bytes | None:
        """None if it is missing or expired. Raises OSError if it is unreadable, or others could have written it."""
        try:
            if self._expired((self.path / name).stat()):
                return None
            self.touch(name)
            with (self.path / name).open("rb") as file:
                if not _is_ours(os.fstat(file.fileno())):
                    raise PermissionError(errno.EACCES, "other users of the server may write to it")
                return file.read()
        except (FileNotFoundError, NotADirectoryError):
            return None

    def read_checked(self, name: str) -> bytes | None:
        """What `write_checked` wrote under this name, or None if it is missing or cannot be used."""
        try:
            stored = self.read(name) or b""
        except OSError:
            return None
        return stored[32:] if stored[:32] == _checksum(name, stored[32:]) else None

    def write_checked(self, name: str, data: bytes) -> None:
        """Nothing is written that would take more than a tenth of the folder."""
        if len(data) < self.max_bytes / 10:
            self.write(name, _checksum(name, data) + data)

    def touch(self, name: str) -> None:
        with contextlib.suppress(OSError):
            os.utime(self.path / name)

    def write(self, name: str, data: bytes) -> None:
        """Raises OSError if it cannot."""
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.path.chmod(0o700)
        write_atomically(self.path / name, data, private=True)
        with self._lock:
            self._bytes += len(data)
            if self._bytes > self.max_bytes:
                self.sweep()

    def files(self, prefix: str = "") -> dict[str, os.stat_result]:
        """By name, the least recently used first."""
        found = {}
        with contextlib.suppress(OSError), os.scandir(self.path) as entries:
            for entry in entries:
                with contextlib.suppress(OSError):
                    if entry.name.startswith(prefix):
                        found[entry.name] = entry.stat()
        return dict(sorted(found.items(), key=lambda item: item[1].st_mtime_ns))

    def remove(self, prefix: str) -> None:
        """Raises OSError if a file stays."""
        for name in self.files(prefix):
            (self.path / name).unlink(missing_ok=True)

    def sweep(self) -> None:
        with self._lock:
            files = self.files()
            self._bytes = sum(status.st_size for status in files.values())
            room = self.max_bytes * (_AFTER_SWEEP if self._bytes > self.max_bytes else 1)
            for name, status in files.items():
                if (self._evicts and self._bytes > room) or self._expired(status):
                    with contextlib.suppress(OSError):
                        (self.path / name).unlink(missing_ok=True)
                        self._bytes -= status.st_size

    def _expired(self, status: os.stat_result) -> bool:
        return time.time() > status.st_mtime + self._max_age_s


def _checksum(name: str, data: bytes) -> bytes:
    return hashlib.sha256(name.encode() + data).digest()


def _is_ours(status: os.stat_result) -> bool:
    # Windows has no such modes. There, the user's own folders are private by their access lists.
    return sys.platform == "win32" or (status.st_uid == os.getuid() and not status.st_mode & 0o022)
