"""Numbers as people write them: decimal commas, grouped thousands, currency signs."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.errors import InputError
from ccuc_core.formats.sheets.sheet import Cell
from ccuc_core.text import quoted

_SPREADSHEET_ERRORS = ("#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NV")
_GAP_WORDS = frozenset({"na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "–", "—", "n/e", "missing"})
_SIGNS = str.maketrans({"−": "-", "–": "-", "$": None, "€": None, "£": None})
_ALIKE_DIGITS = str.maketrans("23456789", "1" * 8)
_DIGIT = re.compile(r"\d")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_SPELLINGS = {
    ".": re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?|,\d+)(?:[eE][+-]?\d+)?"),
}


def readings(text: str) -> dict[str, float]:
    """The value of a text under each decimal mark that makes it a number."""
    text = _SPACED_THOUSANDS.sub("", unicodedata.normalize("NFKC", text).translate(_SIGNS)).strip()
    if text.endswith("-"):
        text = "-" + text[:-1]
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    return {
        mark: float(text.replace("," if mark == "." else ".", "").replace(",", "."))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number under either decimal mark."""
    if isinstance(cell, str):
        return bool(readings(cell))
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def is_gap(cell: Cell) -> bool:
    """Whether a cell is empty or marks a missing value, as `n/a` does."""
    return cell is None or (isinstance(cell, str) and (cell.lower() in _GAP_WORDS or cell in _SPREADSHEET_ERRORS))


def is_word(cell: Cell) -> bool:
    """Whether a cell holds words or signs, and so no reading, not even a misspelt one."""
    if isinstance(cell, bool):
        return True
    return isinstance(cell, str) and not is_number(cell) and (cell[:1].isalpha() or not _DIGIT.search(cell))


def decimal_mark(cells: Iterable[Cell], usual: str | None) -> str | None:
    """The decimal mark that the cells show, `usual` where they show none, and None where they disagree."""
    joined = "\0".join([cell for cell in cells if isinstance(cell, str)])
    if usual == "." and "," not in joined:
        return usual
    # Only the shape of a number matters, and there are few shapes.
    texts = set(joined.translate(_ALIKE_DIGITS).split("\0"))
    shown = {mark for mark in _SPELLINGS if any(_shows(text, mark) for text in texts if mark in text)}
    if not shown:
        # A comma-separated file makes 1.234 a fraction, but leaves a quoted 1,234 open.
        return usual if any("." in text for text in texts) else None
    return shown.pop() if len(shown) == 1 else None


def _shows(text: str, mark: str) -> bool:
    return list(readings(text)) == [mark]


def plain_numbers(cells: Sequence[Cell], mark: str | None) -> Floats:
    """The values of all cells at once, and NaN for those that `number` must look at."""
    if mark is None or not cells:
        return np.array([cell if isinstance(cell, float) else np.nan for cell in cells])
    fits = _SPELLINGS[mark].fullmatch
    texts = " ".join([cell if isinstance(cell, str) and fits(cell) else "nan" for cell in cells])
    return np.array(texts.replace("," if mark == "." else ".", "").replace(",", ".").split(), dtype=float)


def number(cell: Cell, mark: str | None) -> float:
    """The value of a cell, or NaN for an empty one."""
    if cell is None:
        return math.nan
    if isinstance(cell, str):
        return _from_text(cell, mark)
    if isinstance(cell, float) and math.isfinite(cell):
        return cell
    if not is_number(cell):
        raise InputError(f"{quoted(cell)} is not a number")
    return _from_text(str(cell), ".")


def _from_text(text: str, mark: str | None) -> float:
    if mark and "_" not in text and (mark == "." or "." not in text):
        try:
            value = float(text if mark == "." else text.replace(",", "."))
        except ValueError:
            value = math.nan
        if math.isfinite(value):
            return value
    found = readings(text)
    if not found or not all(map(math.isfinite, found.values())):
        raise InputError(f"{quoted(text)} is not a number")
    if mark in found:
        return found[mark]
    if len(set(found.values())) > 1:
        low, high = sorted(found.values(), key=abs)
        raise InputError(
            f"{quoted(text)} could be {low:g} or {high:g}, and no other number shows which is the decimal "
            "mark: save the file with commas between columns, decimal points and no thousands separators"
        )
    return next(iter(found.values()))
