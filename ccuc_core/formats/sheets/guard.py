"""The apostrophe that keeps a text from becoming a formula in a spreadsheet, or from being trimmed."""

from __future__ import annotations

from ccuc_core.formats.sheets.sheet import BLANKS

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def needs_guard(text: str) -> bool:
    bare = text.lstrip("'")
    return bare.startswith(_FORMULA_STARTS) or bare != bare.strip(BLANKS)


def guarded(text: str) -> str:
    return "'" + text if needs_guard(text) else text


def unguarded(text: str) -> str | None:
    """A guarded text exactly as it was, any other text trimmed, and None for a blank."""
    if text.startswith("'") and needs_guard(text):
        return text[1:]
    return text.strip(BLANKS) or None
