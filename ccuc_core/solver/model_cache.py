"""Compiled models on disk. A later run on the same case then needs neither the build nor Pyomo."""

from __future__ import annotations

import contextlib
import pickle
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import TypeVar

from ccuc_core.code_version import code_version
from ccuc_core.digests import digest
from ccuc_core.locations import cache_folder
from ccuc_core.private_folder import PrivateFolder

T = TypeVar("T")
_MAX_BYTES, _MAX_AGE_S = 512 * 2**20, 30 * 86_400
_folder: ContextVar[PrivateFolder | None] = ContextVar("folder", default=None)


@contextlib.contextmanager
def keeping_models() -> Iterator[None]:
    """Off otherwise: a library writes nothing unasked, and a visitor's case must be gone once they forget it."""
    token = _folder.set(PrivateFolder(cache_folder() / "models", _MAX_BYTES, _MAX_AGE_S))
    try:
        yield
    finally:
        _folder.reset(token)


def kept(make: Callable[[], T], *key: object) -> T:
    """What `make` returned for this key and this code, or returns now. Whatever goes wrong with a file is a miss."""
    if (folder := _folder.get()) is None:
        return make()
    name = digest(code_version(), *key)
    if data := folder.read_checked(name):
        with contextlib.suppress(Exception):
            return pickle.loads(data)
    made = make()
    with contextlib.suppress(OSError):
        folder.write_checked(name, pickle.dumps(made))
    return made
