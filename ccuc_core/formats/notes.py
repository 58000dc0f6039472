"""Wording shared by the notes and messages of all readers."""

from __future__ import annotations

from ccuc_core.text import listed

WARNING = "Warning: "


class Notes:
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
