"""Argument checks and root finding shared by the certificates."""

from __future__ import annotations

from collections.abc import Callable
from numbers import Integral, Real

from ccuc_core.errors import InputError


def require_probability(name: str, value: object) -> None:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"{name} must lie strictly between 0 and 1, not {value}")


def require_count(name: str, value: object, least: int = 0, most: int = 10**15) -> None:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least:,} to {most:,}, not {value}")


def smallest_probability(holds: Callable[[float], bool]) -> float:
    """Where a monotone statement starts to hold in (0, 1], rounded to the side on which it does."""
    low, high = 0.0, 1.0
    while high - low > 1e-13 * high:
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
