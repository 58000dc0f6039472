"""JSON objects whose values are checked as they are read, and which remember what was never read."""

from __future__ import annotations

import json
import re
from collections import Counter
from typing import Any

import numpy as np

from ccuc_core.case.rules import Place
from ccuc_core.errors import InputError
from ccuc_core.limits import MAX_NESTING
from ccuc_core.notes import Notes
from ccuc_core.text import quoted

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


class Entry:
    """One JSON object. Errors give its section as the table, its name as the row and a key as the column."""

    def __init__(self, content: Any, section: str | None = None, name: str | None = None) -> None:
        self._section, self._name = section, name
        if not isinstance(content, dict):
            raise self.error(None, f"must be an object in braces, not {quoted(content)}")
        self._content = {key: value for key, value in content.items() if value is not None}
        self._unread = dict.fromkeys(self._content)

    @property
    def name(self) -> str:
        return self._name or ""

    def __contains__(self, key: str) -> bool:
        return key in self._content

    def error(self, key: str | None, cause: str) -> InputError:
        return InputError(cause, table=self._section, row=self._name, column=key)

    def get(self, key: str, default: Any = None) -> Any:
        """The value of a key, which is required unless there is a default."""
        self._unread.pop(key, None)
        if default is None and key not in self._content:
            raise self.error(key, "is missing")
        return self._content.get(key, default)

    def skip(self, *keys: str) -> None:
        """Mark keys that do not bear on the model, so that no warning names them."""
        for key in keys:
            self._unread.pop(key, None)

    def warn_of_unread(self, notes: Notes, code: str = "unread_fields", lead: str = "") -> None:
        for key in self._unread:
            notes.warn(code, f"{lead}{quoted(key)} is not modelled and was left out", self._name)

    def section(self, key: str, required: bool = False) -> Entry:
        return Entry(self.get(key, None if required else {}), key)

    def members(self, most: int | None = None) -> list[Entry]:
        if most is not None and len(self._content) > most:
            raise self.error(None, f"has {len(self._content):,} entries; the limit is {most:,}")
        return [Entry(content, self._section, name) for name, content in self._content.items()]

    def items(self, key: str, default: list[Any] | None = None) -> list[Any]:
        value = self.get(key, default)
        if not isinstance(value, list):
            raise self.error(key, f"must be a list, not {quoted(value)}")
        return value

    def entries(self, key: str, default: list[Any] | None = None) -> list[Entry]:
        return [Entry(item, self._section, self._name) for item in self.items(key, default)]

    def text(self, key: str, default: str | None = None) -> str:
        value = self.get(key, default)
        if isinstance(value, list | dict):
            raise self.error(key, f"must be a name, not {quoted(value)}")
        return str(value)

    def number(self, key: str, default: float | None = None) -> float:
        return self.as_number(key, self.get(key, default))

    def numbers(self, key: str, default: list[float] | None = None) -> list[float]:
        return [self.as_number(key, item) for item in self.items(key, default)]

    def series(self, key: str, length: int, default: float | None = None) -> list[float]:
        return self.as_series(key, self.get(key, default), length)

    def steps(self, key: str, length: int, default: float | None = None) -> list[float]:
        return self.as_steps(key, self.get(key, default), length)

    def as_number(self, key: str, value: Any) -> float:
        return Place(self._section, self._name).number(key, value, -np.inf)

    def as_series(self, key: str, value: Any, length: int) -> list[float]:
        """A number for each time step. A single number holds for all of them."""
        steps = self.as_steps(key, value, length)
        return steps if isinstance(value, list) else steps * length

    def as_steps(self, key: str, value: Any, length: int) -> list[float]:
        """The same with a single number left single, so that a long horizon costs no more than its file."""
        if not isinstance(value, list):
            return [self.as_number(key, value)]
        if len(value) != length:
            raise self.error(key, f"has {len(value):,} values for {length:,} time steps")
        return [self.as_number(key, item) for item in value]


def parse_json(text: str) -> Entry:
    """The root object. Repeated keys and deep nesting are refused."""
    _check_nesting(text)
    try:
        return Entry(json.loads(text, object_pairs_hook=_without_repeats))
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"is not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}") from None
    except ValueError:
        raise InputError("is not valid JSON: a number has too many digits") from None


def _check_nesting(text: str) -> None:
    brackets = _STRING.sub(b"", text.encode(errors="replace")).translate(None, _NOT_BRACKETS)
    codes = np.frombuffer(brackets, dtype=np.uint8)
    steps = np.where((codes == ord("[")) | (codes == ord("{")), np.int8(1), np.int8(-1))
    if steps.cumsum(dtype=np.int32).max(initial=0) > MAX_NESTING:
        raise InputError(f"nests lists and objects more than {MAX_NESTING} deep")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = dict(pairs)
    if len(content) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {quoted(repeated)} is given twice in one object")
    return content
