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


class UnusableWorkError(InputError):
    """A file of work is there, but is unreadable, damaged, open to other users or of a later version."""


def valid_token(offered: object) -> str:
    """The browser's own if it has the form of a token, and else a new one."""
    return offered if isinstance(offered, str) and re.fullmatch(TOKEN_PATTERN, offered) else secrets.token_hex(32)


class BrowserStore:
    """The folder that holds all browsers' work, with its cap and expiry."""

    def __init__(self, folder: Path, mb_each: float = MOST_MB_EACH, mb_in_all: float = MOST_MB_IN_ALL) -> None:
        self.work = PrivateFolder(folder / "work", int(mb_in_all * 2**20), KEPT_DAYS * 86_400, evicts=False)
        self.choices = PrivateFolder(folder / "choices", _CHOICES_BYTES, KEPT_DAYS * 86_400)
        self.mb_each = mb_each
        self.lock = threading.RLock()


class BrowserFolder:
    """One tab's hold on its browser's place in the store. It never replaces work that it has not loaded."""

    def __init__(self, store: BrowserStore, token: str) -> None:
        # A listing of the folder gives no token away, and no token becomes a path.
        self.owner = hashlib.sha256(token.encode()).hexdigest()[:32]
        self._store = store
        # The revision last loaded or saved, or None after a file that could not be used.
        self._seen: bytes | None = _revision(None)
        self._unchanged_at: tuple[int, ...] | None = None

    def load(self) -> Work:
        """Raises UnusableWorkError, and so does `save` for as long as that file is there."""
        try:
            data = self._read()
            work = _parsed(data)
        except UnusableWorkError:
            self._seen, self._unchanged_at = None, self._stamp()
            raise
        self._seen, self._unchanged_at = _revision(data), None
        return work

    def changed_elsewhere(self) -> bool:
        """Cheap enough for every run of a page: the file is read only if it was touched."""
        with self._store.lock:
            if self._stamp() == self._unchanged_at:
                return False
            try:
                changed = _revision(self._read()) != self._seen
            except UnusableWorkError:
                changed = True
            self._unchanged_at = None if changed else self._stamp()
        return changed

    def holds_work(self) -> bool:
        """Whether there is work on disk, and it is what this tab last loaded or saved."""
        return bool(self._seen) and not self.changed_elsewhere() and bool(self._stamp())

    def save(self, work: Work) -> None:
        """Raises CcucError with the cause if it cannot. What was kept before then stays."""
        store, data = self._store, work_bytes(work) if work else None
        if data and len(data) > store.mb_each * 2**20:
            raise InputError(f"it is too large: {len(data) / 2**20:,.1f} MB, and the limit is {store.mb_each:g} MB")
        with store.lock:
            kept = self._read()
            if _revision(kept) != self._seen and not (kept is None and self._seen is None):
                _parsed(kept)
                raise ChangedElsewhereError
            try:
                self._write(data)
            except OSError as error:
                raise InputError(f"the server cannot write it ({error.strerror})") from None
            self._seen, self._unchanged_at = _revision(data), None

    def load_choices(self) -> dict[str, str]:
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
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
        try:
            with self._store.lock:  # Windows cannot replace a file that is open.
                return self._store.work.read(self.owner)
        except OSError as error:
            raise UnusableWorkError(f"its file cannot be used ({error.strerror})") from None

    def _write(self, data: bytes | None) -> None:
        folder = self._store.work
        if data is None:
            return folder.remove(self.owner)
        # Others were promised their days, so a full store refuses, where a cache would make room.
        folder.sweep()
        sizes = {name: status.st_size for name, status in folder.files().items()}
        growth = len(data) - sizes.get(self.owner, 0)
        if growth > 0 and sum(sizes.values()) + growth > folder.max_bytes:
            raise InputError("the server's room for kept work is full")
        return folder.write(self.owner, data)

    def _stamp(self) -> tuple[int, ...]:
        try:
            status = (self._store.work.path / self.owner).stat()
        except OSError:
            return ()
        return status.st_ino, status.st_size, status.st_mtime_ns, status.st_mode, status.st_uid


def _revision(data: bytes | None) -> bytes:
    return b"" if data is None else hashlib.sha256(data).digest()


def _parsed(data: bytes | None) -> Work:
    try:
        return Work() if data is None else read_work(data)
    except InputError as error:
        raise UnusableWorkError(error.cause) from None
