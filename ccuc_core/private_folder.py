"""A bounded folder of files that only this user can read.

Plain files, each replaced in one step: there is no index to damage and no lock to wait for, and several
servers can share the folder.
"""

from __future__ import annotations

import contextlib
import hashlib
import math
import os
import sys
import tempfile
import threading
import time
from pathlib import Path

# What a sweep of a full folder leaves, so that the next write needs none.
_AFTER_SWEEP = 0.9


class PrivateFolder:
    """Files go once they are unused for `max_age_s`. Names come from the program, never from a visitor."""

    def __init__(self, path: Path, max_bytes: int, max_age_s: float) -> None:
        self.path, self.max_bytes, self._max_age_s = path, max_bytes, max_age_s
        self._bytes = math.inf
        self._lock = threading.RLock()

    def read(self, name: str) -> bytes | None:
        """None unless the file is there, in date, and could have been written by no one else."""
        try:
            with (self.path / name).open("rb") as file:
                status = os.fstat(file.fileno())
                data = file.read() if _is_ours(status) and not self._expired(status) else None
        except OSError:
            return None
        if data is not None:
            self.touch(name)
        return data

    def read_checked(self, name: str) -> bytes | None:
        """What `write_checked` wrote under this name, or None if it is missing or damaged."""
        stored = self.read(name) or b""
        return stored[32:] if stored[:32] == _checksum(name, stored[32:]) else None

    def write_checked(self, name: str, data: bytes) -> None:
        """Nothing is written that would take more than a tenth of the folder."""
        if len(data) < self.max_bytes / 10:
            self.write(name, _checksum(name, data) + data)

    def touch(self, name: str) -> None:
        with contextlib.suppress(OSError):
            os.utime(self.path / name)

    def write(self, name: str, data: bytes) -> None:
        """Raises OSError if it cannot. The least recently used files make room."""
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.path.chmod(0o700)
        descriptor, partial = tempfile.mkstemp(dir=self.path)
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.write(data)
            Path(partial).replace(self.path / name)
        finally:
            Path(partial).unlink(missing_ok=True)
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
                if self._bytes > room or self._expired(status):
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
