"""Checks shared by the parts of a case. Each returns the value in its canonical type."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ccuc_core.errors import InputError
from ccuc_core.limits import MAX_MAGNITUDE


@dataclass(frozen=True)
class Place:
    """The table and row that a value belongs to, for error messages."""

    table: str | None = None
    row: int | str | None = None

    def error(self, column: str | None, cause: str) -> InputError:
        return InputError(cause, table=self.table, row=self.row, column=column)

    def number(self, column: str, value: Any, lowest: float = 0.0) -> float:
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            raise self.error(column, f"{value!r} is not a number") from None
        if not math.isfinite(number) or abs(number) > MAX_MAGNITUDE:
            raise self.error(column, f"{number:g} is not a finite number within ±{MAX_MAGNITUDE:g}")
        if number < lowest:
            raise self.error(column, f"must be at least {lowest:g}, not {number:g}")
        return number

    def whole(self, column: str, value: Any, lowest: float = 0.0) -> int:
        number = self.number(column, value, lowest)
        if not number.is_integer():
            raise self.error(column, f"must be a whole number, not {number:g}")
        return int(number)

    def name(self, column: str, value: Any) -> str:
        if not str(value).strip():
            raise self.error(column, "the name is empty")
        return str(value)


def hourly(table: str, column: str, values: Iterable[Any], lowest: float = 0.0) -> tuple[float, ...]:
    values = tuple(values)
    if set(map(type, values)) == {float}:
        # The usual series passes at once. Any other is gone through, to name the hour at fault.
        numbers = np.array(values)
        if ((numbers >= lowest) & (np.abs(numbers) <= MAX_MAGNITUDE)).all():
            return values
    return tuple(Place(table, f"hour {t}").number(column, v, lowest) for t, v in enumerate(values, 1))


def require_unique(table: str, column: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise Place(table, name).error(column, f"the name {name!r} is used {count} times")


def assign(frozen: object, **values: Any) -> None:
    """Store canonical values on a frozen dataclass while it validates itself."""
    for field, value in values.items():
        object.__setattr__(frozen, field, value)
