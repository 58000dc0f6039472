"""Wording shared by the notes and messages of all readers."""

from __future__ import annotations

from collections.abc import Iterable

WARNING = "Warning: "


def listed(names: Iterable[object], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    texts = [str(name) for name in names]
    shown = ", ".join(texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def quoted(value: object) -> str:
    """A value from a file, short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


class Remarks:
    """Notes in the order of first mention. One that concerns many names is said once, with a list."""

    def __init__(self) -> None:
        self._names: dict[str, dict[str, None]] = {}

    def note(self, text: str, name: str | None = None) -> None:
        names = self._names.setdefault(text, {})
        if name is not None:
            names[name] = None

    def warn(self, text: str, name: str | None = None) -> None:
        self.note(WARNING + text, name)

    def as_notes(self, most: int = 5) -> tuple[str, ...]:
        return tuple(f"{text}: {listed(names, most)}." if names else f"{text}." for text, names in self._names.items())
