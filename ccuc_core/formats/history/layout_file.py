"""A layout as a CSV file, so that it can be corrected on the command line too."""

from __future__ import annotations

from dataclasses import astuple, replace
from typing import Any

from ccuc_core.errors import InputError
from ccuc_core.formats.history.layout import FIELDS, HistoryLayout, layout_rows
from ccuc_core.formats.notes import quoted
from ccuc_core.formats.sheets.delimited import csv_from_rows
from ccuc_core.formats.sheets.files import read_sheets
from ccuc_core.formats.sheets.sheet import TITLE_ROWS, key
from ccuc_core.formats.sheets.table import table_below
from ccuc_core.formats.upload import Source, as_upload

LAYOUT_VERSION = 2
# An option is a row with this in place of a file, its name as the column and its value as the role.
_OPTION = "(option)"
_TEXTS = ("encoding", "stamp_zone", "sites")
_TRUTH = {"auto": None, "true": True, "false": False}
_CHOICES: dict[str, dict[str, Any]] = {
    "day_first": _TRUTH,
    "hour_ending": _TRUTH,
    "decimal": {"auto": None, "point": ".", "comma": ","},
}


def layout_bytes(layout: HistoryLayout) -> bytes:
    options = {"format_version": str(LAYOUT_VERSION)} | {name: getattr(layout, name) or "auto" for name in _TEXTS}
    for name, choices in _CHOICES.items():
        options[name] = next(word for word, value in choices.items() if value == getattr(layout, name))
    option_rows = [(_OPTION, name, value, "", "") for name, value in options.items()]
    return csv_from_rows([FIELDS, *option_rows, *map(astuple, layout.columns)])


def read_layout(source: Source, base: HistoryLayout) -> HistoryLayout:
    """`base` with the corrections in a file, which need not list every column."""
    sheet = read_sheets(as_upload(source))[0]
    header = next((at for at, row in enumerate(sheet.rows[:TITLE_ROWS]) if "role" in map(key, row)), 0)
    table = table_below(sheet, header)
    corrections = []
    for row, given in enumerate(layout_rows(table)):
        if given.get("file") != _OPTION:
            corrections.append((row, given))
            continue
        try:
            base = replace(base, **_option(given["column"], given["role"] or "auto"))
        except InputError as error:
            raise table.error(error.cause, row) from None
    return base.corrected(table, corrections)


def _option(name: str, text: str) -> dict[str, Any]:
    word = text.lower()
    if name == "format_version":
        if word not in map(str, range(1, LAYOUT_VERSION + 1)):
            raise InputError(
                f"the layout is in format version {word}, and this ccuc reads up to {LAYOUT_VERSION}: upgrade ccuc"
            )
        return {}
    if name in _TEXTS:
        return {name: None if word == "auto" else word if name == "encoding" else text}
    if name not in _CHOICES:
        raise InputError(f"{quoted(name)} is not an option; they are {', '.join([*_CHOICES, *_TEXTS])}")
    if word not in _CHOICES[name]:
        raise InputError(f"{name} is one of {', '.join(_CHOICES[name])}, not {quoted(word)}")
    return {name: _CHOICES[name][word]}
