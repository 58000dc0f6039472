"""A digest of all the code that decides a result."""

from __future__ import annotations

import hashlib
import sys
from functools import lru_cache
from importlib import metadata
from pathlib import Path

from ccuc_core.locations import CORE_FOLDER

_LIBRARIES = ("highspy", "pyomo", "numpy", "scipy", "pandas")


def code_version(folder: Path = CORE_FOLDER) -> str:
    """It follows the sources as they are now, and reads them again only if one was touched."""
    return _digest(folder, tuple((path, path.stat().st_mtime_ns) for path in sorted(folder.rglob("*.py"))))


@lru_cache(maxsize=1)
def _digest(folder: Path, sources: tuple[tuple[Path, int], ...]) -> str:
    digest = hashlib.sha256(" ".join([sys.version, *map(metadata.version, _LIBRARIES)]).encode())
    for path, _ in sources:
        digest.update(path.relative_to(folder).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()
