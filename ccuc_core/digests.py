"""Digests of content, from a form that does not change when a class gains a field."""

from __future__ import annotations

import hashlib
import json
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np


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
