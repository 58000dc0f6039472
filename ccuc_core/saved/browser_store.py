"""Each browser's work and choices on disk, under a name that only its token leads to."""

from __future__ import annotations

import contextlib
import hashlib
import json
import re
import secrets
import threading
from collections.abc import Mapping
from pathlib import Path

from ccuc_core.errors import CcucError, InputError
from ccuc_core.private_folder import PrivateFolder
from ccuc_core.saved.work_file import FORMAT_VERSION, Work, read_work, work_bytes

KEPT_DAYS = 30
MOST_MB_EACH = 50
MOST_MB_IN_ALL = 1024
TOKEN_PATTERN = "[0-9a-f]{64}"
_CHOICES_BYTES = 4 * 2**20


class ChangedElsewhereError(CcucError):
    """What is kept is no longer what this tab last saw."""


def valid_token(offered: object) -> str:
    """The browser's own if it has the form of a token, and else a new one."""
    return offered if isinstance(offered, str) and re.fullmatch(TOKEN_PATTERN, offered) else secrets.token_hex(32)


class BrowserStore:
    def __init__(self, folder: Path, mb_each: float = MOST_MB_EACH, mb_in_all: float = MOST_MB_IN_ALL) -> None:
        self.work = PrivateFolder(folder / "work", int(mb_in_all * 2**20), KEPT_DAYS * 86_400)
        self.choices = PrivateFolder(folder / "choices", _CHOICES_BYTES, KEPT_DAYS * 86_400)
        self.mb_each = mb_each
        self.lock = threading.RLock()


class Shelf:
    """One tab's hold on its browser's place in the store. It never replaces work that it has not seen."""

    def __init__(self, store: BrowserStore, token: str) -> None:
        # A listing of the folder gives no token away, and no token becomes a path.
        self.owner = hashlib.sha256(token.encode()).hexdigest()[:32]
        self._store, self._seen = store, _revision(None)
        self._unchanged_at: tuple[int, ...] | None = None

    def load(self) -> Work:
        """Raises InputError if the file cannot be read. It counts as seen all the same."""
        data = self._read()
        self._seen = _revision(data)
        return Work() if data is None else read_work(data)

    def changed_elsewhere(self) -> bool:
        """Cheap enough for every run of a page: the file is read only if it was touched."""
        if self._stamp() == self._unchanged_at:
            return False
        changed = _revision(self._read()) != self._seen
        self._unchanged_at = None if changed else self._stamp()
        return changed

    def save(self, work: Work) -> None:
        """Raises CcucError with the cause if it cannot. What was kept before then stays."""
        store, data = self._store, work_bytes(work) if work else None
        if data and len(data) > store.mb_each * 2**20:
            raise InputError(f"it is too large: {len(data) / 2**20:,.1f} MB, and the limit is {store.mb_each:g} MB")
        with store.lock:
            if _revision(self._read()) != self._seen:
                raise ChangedElsewhereError
            try:
                self._write(data)
            except OSError as error:
                raise InputError(f"the server cannot write it ({error.strerror})") from None
            self._seen = _revision(data)

    def load_choices(self) -> dict[str, str]:
        with contextlib.suppress(ValueError, LookupError, TypeError, AttributeError):
            stored = json.loads(self._store.choices.read(self.owner) or b"")
            return {name: str(value) for name, value in stored["controls"].items()}
        return {}

    def save_choices(self, controls: Mapping[str, str]) -> None:
        """The last tab wins, and a failure loses nothing: each tab's address holds its own."""
        stored = {"format_version": FORMAT_VERSION, "controls": dict(controls)}
        with contextlib.suppress(OSError):
            self._store.choices.write(self.owner, json.dumps(stored).encode())

    def forget(self) -> None:
        """Raises OSError if a file stays."""
        with self._store.lock:
            self._store.work.remove(self.owner)
            self._store.choices.remove(self.owner)
            self._seen = _revision(None)

    def _read(self) -> bytes | None:
        with self._store.lock:  # Windows cannot replace a file that is open.
            return self._store.work.read(self.owner)

    def _write(self, data: bytes | None) -> None:
        folder = self._store.work
        if data is None:
            return folder.remove(self.owner)
        # Others were promised their days, so a full store refuses, where a cache would make room.
        folder.sweep()
        others = sum(status.st_size for name, status in folder.files().items() if name != self.owner)
        if others + len(data) > folder.max_bytes:
            raise InputError("the server's room for kept work is full")
        return folder.write(self.owner, data)

    def _stamp(self) -> tuple[int, ...]:
        try:
            status = (self._store.work.path / self.owner).stat()
        except OSError:
            return ()
        return status.st_ino, status.st_size, status.st_mtime_ns


def _revision(data: bytes | None) -> bytes:
    return hashlib.sha256(data or b"").digest()
