"""CSV files, whatever their separator and line ends."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from ccuc_core.errors import InputError
from ccuc_core.formats.files import Upload, decode, in_file
from ccuc_core.formats.sheets.numbers import is_number
from ccuc_core.formats.sheets.sheet import BLANKS, Cell, Rows, Sheet, check_size, escaped, filled_rows, unescaped

_SEPARATORS = ",;\t|"
_DECLARED_SEPARATOR = re.compile(r'"?sep=([,;\t|])"?[,;\t]*(?:\r\n|\r|\n)', re.IGNORECASE)
_QUOTED = re.compile(r'"([^"]*)"')
_RARE_IN_TEXT = re.compile(r"[;\t|]")
_NEEDS_QUOTES = re.compile(r'[,;\t|"\r\n]')
_SAMPLE_ROWS = 80
_SAMPLE_CHARACTERS = 2**18
_SAMPLE_COLUMNS = 30


def read_csv(upload: Upload, encoding: str | None = None) -> Sheet:
    """The cells of a text file, with its separator detected."""
    text, notes = decode(upload, encoding)
    declared = _DECLARED_SEPARATOR.match(text)
    if declared:
        text, separator = text[declared.end() :], declared[1]
    else:
        sample = _QUOTED.sub(lambda cell: "0" if is_number(cell[1]) else "x", text[:_SAMPLE_CHARACTERS])
        separator = max(_SEPARATORS, key=lambda candidate: _fit(sample, candidate))
    # Some programs add a CR to a line that already ends in CR LF.
    if text.count("\r\r\n") == text.count("\n"):
        text = text.replace("\r\r\n", "\n")
    with in_file(upload.name):
        check_size(max(text.count("\n"), text.count("\r")), 0, text.count(separator))
        rows, numbers = filled_rows(_records(text, separator), 2 if declared else 1)
        # A spreadsheet that took each line for one cell saves it in quotes.
        if len(rows) > 1 and all(len(row) == 1 for row in rows) and ',"' in rows[0][0]:
            separator, lines = ",", "\n".join(row[0] for row in rows)
            rows, numbers = filled_rows(_records(lines, separator))
    return Sheet(upload.stem, upload.name, rows, numbers, "." if separator == "," else None, notes)


def _reader(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _records(text: str, separator: str) -> Iterator[list[Cell]]:
    # An unclosed quote would take in the rest of the file, and this end mark with it.
    records = _reader(text + "\n\x1a", separator)
    number, has_escapes = 0, "'" in text
    try:
        for number, record in enumerate(records, 1):
            if record == ["\x1a"]:
                return
            if record and record[-1].endswith("\n\x1a"):
                raise InputError("a quotation mark is never closed", row=number)
            yield list(map(unescaped, record)) if has_escapes else [cell.strip(BLANKS) or None for cell in record]
    except csv.Error:
        raise InputError("a cell is far too long: is a quotation mark not closed?", row=number + 1) from None


def _fit(sample: str, separator: str) -> tuple[int, int, int]:
    """How well a separator splits the text: by the cells that are then numbers, and next by the rows it splits."""
    if separator not in sample:
        return 0, 0, 0
    try:
        rows = [row[:_SAMPLE_COLUMNS] for row in islice(_reader(sample, separator), _SAMPLE_ROWS)]
    except csv.Error:
        return 0, 0, 0
    counts = [(row, sum(map(is_number, row))) for row in rows if len(row) > 1]
    # Decimal commas split a semicolon file into numbers too, but leave semicolons in the cells.
    clean = sum(count for row, count in counts if not _RARE_IN_TEXT.search("".join(map(str.strip, row))))
    return clean, sum(count for _, count in counts), len(counts)


def csv_from_rows(rows: Rows) -> bytes:
    """UTF-8 with exact floats. Text beyond ASCII gets a byte-order mark, without which Excel garbles it."""
    text = "".join(",".join(map(_field, row)) + "\n" for row in rows)
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def _field(cell: Cell) -> str:
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, int | float):
        return repr(cell).removesuffix(".0")
    text = escaped(str(cell))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
