"""Notes and warnings as data. Code picks them by `code` and `level`, and never by their wording."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from ccuc_core.errors import Interface
from ccuc_core.settings import SETTINGS
from ccuc_core.text import listed

Level = Literal["note", "warning"]

_WARNING = "Warning: "


class Note(str):
    """A sentence about a result or its input. As a string it is worded for a Python user.

    Attributes
    ----------
    code : str
        What it is about, such as "perfect_forecast". Codes stay the same when the wording changes.
    level : {"note", "warning"}
        A warning says that the result may mislead.
    text : str
        The sentence without its level and its remedy.
    remedy : dict
        The settings that would help, with their values.
    """

    code: str
    level: Level
    text: str
    remedy: dict[str, Any]

    def __new__(cls, code: str, text: str, level: Level = "note", remedy: Mapping[str, Any] | None = None) -> Note:
        sentence = _with_remedy(text, remedy or {}, "python")
        self = super().__new__(cls, _WARNING + sentence if level == "warning" else sentence)
        self.code, self.level, self.text, self.remedy = code, level, text, dict(remedy or {})
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Note, (self.code, self.text, self.level, self.remedy)

    @classmethod
    def of(cls, text: str) -> Note:
        """From a plain string, as users give notes and as case tables and earlier releases store them."""
        if isinstance(text, Note):
            return text
        text = str(text)
        return cls("given", text.removeprefix(_WARNING), "warning" if text.startswith(_WARNING) else "note")

    def sentence(self, interface: Interface) -> str:
        """The text, with the remedy in the terms of that interface."""
        return _with_remedy(self.text, self.remedy, interface)

    def worded_for(self, interface: Interface) -> str:
        """The same, and marked if it is a warning."""
        return _WARNING + self.sentence(interface) if self.level == "warning" else self.sentence(interface)


def note(code: str, text: str, **remedy: Any) -> Note:
    """Something to know. The keywords are settings, and are named at the end of `text`."""
    return Note(code, text, "note", remedy)


def warning(code: str, text: str, **remedy: Any) -> Note:
    """A note that the result may mislead."""
    return Note(code, text, "warning", remedy)


def as_notes(texts: Iterable[str]) -> tuple[Note, ...]:
    """Each as in `Note.of`. A lone string is one note."""
    return tuple(map(Note.of, [texts] if isinstance(texts, str) else texts))


def worded(notes: Iterable[Note], interface: Interface) -> list[str]:
    """Each as in `Note.worded_for`."""
    return [each.worded_for(interface) for each in notes]


def warnings_among(notes: Iterable[Note]) -> tuple[Note, ...]:
    """Those that say that a result may mislead."""
    return tuple(each for each in notes if each.level == "warning")


def _with_remedy(text: str, remedy: Mapping[str, Any], interface: Interface) -> str:
    phrases = [phrase for name, value in remedy.items() if (phrase := _phrase(name, value, interface))]
    return f"{text.removesuffix('.')} ({(' ' if interface == 'command' else ', ').join(phrases)})." if phrases else text


def _phrase(name: str, value: Any, interface: Interface) -> str:
    setting = SETTINGS[name]
    # A setting with no control is a step that only the command needs.
    if interface == "report" or (interface != "command" and not setting.control):
        return ""
    if interface == "page":
        return setting.control.format(value)
    if interface == "python":
        literal = json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)
        return (setting.in_python or f"{name}={{}}").format(literal)
    if value is True:
        return setting.flag
    texts = map(str, value if isinstance(value, tuple | list) else [value])
    return " ".join(f'{setting.flag} "{text}"' if " " in text else f"{setting.flag} {text}" for text in texts)


class Notes:
    """Collects a reader's notes in the order of first mention. One that concerns many names is said once."""

    def __init__(self) -> None:
        self._names: dict[Note, dict[str, None]] = {}

    def note(self, code: str, text: str, name: str | None = None, **remedy: Any) -> None:
        """`text` has no full stop, since a list of the names may follow."""
        self._add(note(code, text, **remedy), name)

    def warn(self, code: str, text: str, name: str | None = None, **remedy: Any) -> None:
        """The same for a warning."""
        self._add(warning(code, text, **remedy), name)

    def _add(self, found: Note, name: str | None) -> None:
        names = self._names.setdefault(found, {})
        if name is not None:
            names[name] = None

    def collected(self, most: int = 5) -> tuple[Note, ...]:
        """Each with at `most` so many of its names."""
        return tuple(
            Note(own.code, f"{own.text}: {listed(names, most)}." if names else f"{own.text}.", own.level, own.remedy)
            for own, names in self._names.items()
        )
