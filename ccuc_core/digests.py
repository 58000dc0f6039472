"""Digests of content, and of the code that decides a result."""

from __future__ import annotations

import hashlib
import json
import sys
from dataclasses import fields, is_dataclass
from functools import lru_cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from ccuc_core.locations import CORE_FOLDER

_LIBRARIES = ("highspy", "pyomo", "numpy", "scipy", "pandas")


def digest(*parts: object) -> str:
    """SHA-256 of the parts as JSON with sorted names."""
    return hashlib.sha256(json.dumps(parts, default=_form, sort_keys=True).encode()).hexdigest()


def _form(value: Any) -> Any:
    """A dataclass is its compared fields by name, less those at their default. An array is its shape and bytes."""
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        return [value.shape, hashlib.sha256(value.astype("<f8").tobytes()).hexdigest()]
    if not is_dataclass(value):
        raise TypeError(f"a {type(value).__name__} has no digest")
    given = ((field, getattr(value, field.name)) for field in fields(value) if field.compare)
    return {field.name: held for field, held in given if isinstance(held, np.ndarray) or held != field.default}


def code_version(folder: Path = CORE_FOLDER) -> str:
    """It follows the sources as they are now, and reads them again only if one was touched."""
    return _digest(folder, tuple((path, path.stat().st_mtime_ns) for path in sorted(folder.rglob("*.py"))))


@lru_cache(maxsize=1)
def _digest(folder: Path, sources: tuple[tuple[Path, int], ...]) -> str:
    digest = hashlib.sha256(" ".join([sys.version, *map(metadata.version, _LIBRARIES)]).encode())
    for path, _ in sources:
        digest.update(path.relative_to(folder).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()
