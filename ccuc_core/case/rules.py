"""Checks shared by the parts of a case. Each returns the value in its canonical type."""

from __future__ import annotations

import reprlib
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ccuc_core.errors import InputError
from ccuc_core.limits import MAX_MAGNITUDE
from ccuc_core.text import quoted

Part = TypeVar("Part")
_FLAGS = dict.fromkeys(("true", "yes", "y", "1"), True) | dict.fromkeys(("false", "no", "n", "0", ""), False)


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
            raise self.error(column, f"{quoted(value)} is not a number") from None
        if not abs(number) <= MAX_MAGNITUDE:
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

    def flag(self, column: str, value: Any) -> bool:
        """A truth value. Python alone would take the text "false", and an empty cell's NaN, for true."""
        if isinstance(value, str):
            flag = _FLAGS.get(value.strip().lower())
        else:
            flag = bool(value) if value is None or (np.isscalar(value) and value == value) else None
        if flag is None:
            raise self.error(column, f"{value!r} is neither true nor false")
        return flag

    def sequence(self, column: str | None, values: Any, what: str) -> tuple[Any, ...]:
        """The items of a list or the like. A text, mapping or data frame would give its letters, keys or headers."""
        if not isinstance(values, str | bytes | Mapping) and not hasattr(values, "columns"):
            with suppress(TypeError):
                return tuple(values)
        raise self.error(column, f"needs {what}, not {reprlib.repr(values) if np.isscalar(values) else _kind(values)}")

    def texts(self, field: str, values: Any) -> tuple[Any, ...]:
        """Names or notes, given singly or in a sequence."""
        if isinstance(values, str):
            return (values,) if values else ()
        return self.sequence(field, values, "a list of texts")

    def parts(self, field: str, values: Any, kind: type[Part]) -> tuple[Part, ...]:
        """Objects of one class, given singly, in a sequence, or as the values of a mapping."""
        if isinstance(values, Mapping):
            values = values.values()
        what = f"a list of {kind.__name__} objects"
        parts = (values,) if isinstance(values, kind) else self.sequence(field, values, what)
        for part in parts:
            if not isinstance(part, kind):
                raise self.error(field, f"needs {what}, but holds {_kind(part)}")
        return parts

    def rows(self, field: str, values: Any, *columns: str) -> list[tuple[Any, ...]]:
        """Tuples of these columns. A mapping or a pandas Series is keyed by the first, and a data frame names them."""
        what = f"({', '.join(columns)})"
        if hasattr(values, "reset_index") and hasattr(values, "columns"):
            # Its index serves as the first column, unless that only numbers the rows.
            is_keyed = columns[0] not in values.columns and type(values.index).__name__ != "RangeIndex"
            frame = values.rename_axis(columns[0]).reset_index() if is_keyed else values
            values = frame.to_dict("records")
        elif hasattr(values, "items"):
            values = [self._keyed_row(key, rest, columns) for key, rest in values.items()]
        rows = []
        for given in self.sequence(field, values, f"a list of {what}"):
            if isinstance(given, Mapping) and given.keys() >= set(columns):
                given = [given[column] for column in columns]
            rows.append(self.sequence(field, given, f"{what} in each entry"))
            if len(rows[-1]) != len(columns):
                raise self.error(field, f"needs {what} in each entry, not {reprlib.repr(rows[-1])}")
        return rows

    @staticmethod
    def _keyed_row(key: Any, rest: Any, columns: tuple[str, ...]) -> Any:
        if isinstance(rest, Mapping):
            return {columns[0]: key, **rest}
        if not isinstance(rest, tuple | list | np.ndarray):
            return key, rest
        return rest if len(rest) == len(columns) else (key, *rest)


def _kind(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"a mapping with the keys {reprlib.repr(list(value))}"
    return "None" if value is None else f"a value of type {type(value).__name__}"


def hourly(table: str, column: str, values: Iterable[Any], lowest: float = 0.0) -> tuple[float, ...]:
    """A number for each hour, from a sequence or from a mapping whose keys count the hours."""
    at, what = Place(table), "a number for each hour, in order"
    if isinstance(values, set | frozenset):
        raise at.error(column, f"needs {what}, and a set has no order")
    if isinstance(values, Mapping):
        first = 0 if 0 in values else 1
        hours = range(first, first + len(values))
        values = [values[hour] for hour in hours] if values.keys() == set(hours) else values
    values = at.sequence(column, values, what)
    if set(map(type, values)) == {float}:
        # A valid series of floats is checked at once, and any other by hour, to name the one at fault.
        numbers = np.array(values)
        if ((numbers >= lowest) & (np.abs(numbers) <= MAX_MAGNITUDE)).all():
            return values
    return tuple(Place(table, f"hour {t}").number(column, v, lowest) for t, v in enumerate(values, 1))


def require_unique(table: str, column: str, names: Iterable[str]) -> None:
    """Raises InputError for a name that is used twice."""
    for name, count in Counter(names).items():
        if count > 1:
            raise Place(table, name).error(column, f"the name {name!r} is used {count} times")


def assign(frozen: object, **values: Any) -> None:
    """Store canonical values on a frozen dataclass while it validates itself."""
    for field, value in values.items():
        object.__setattr__(frozen, field, value)
