"""An errors file: a row for each scenario and a column for each hour, in MW of net load."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

from ccuc_core.errors import InputError
from ccuc_core.formats.history.vocabulary import clock_role
from ccuc_core.formats.notes import WARNING, listed
from ccuc_core.formats.sheets.files import read_sheets
from ccuc_core.formats.sheets.numbers import is_gap, is_number, readings
from ccuc_core.formats.sheets.sheet import TITLE_ROWS, Cell, Sheet, as_text, key
from ccuc_core.formats.sheets.table import Table, table_below
from ccuc_core.formats.upload import Source, as_upload
from ccuc_core.limits import MAX_HOURS
from ccuc_core.uncertainty.recorded import RecordedErrors

_HOUR_TITLE = re.compile(r"(?:h|he|hr|hour|t|x|v|period|error)?[ _]*(\d{1,4})(?:[.,]0+|:00(?::00)?|h)?")
_SUMMARIES = ("total", "sum", "mean", "average", "max", "maximum", "min", "minimum", "std")
_LABEL_TITLES = ("scenario", "day", "date", "sample", "label", "id")
_ENOUGH_ROWS = 20


def read_errors(source: Source) -> RecordedErrors:
    """The errors in a CSV file or a workbook. The header and the column of labels are both optional."""
    upload = as_upload(source)
    sheets = read_sheets(upload)
    sheet = _errors_sheet(sheets)
    table = _without_summaries(_table(sheet))
    hours = _hour_columns(table)
    if not table.rows:
        raise table.error("has no rows under its header")
    if len(hours) > MAX_HOURS:
        raise table.error(f"has {len(hours):,} hours; the limit is {MAX_HOURS:,}")
    others = [c for c in range(len(table.header)) if c not in hours and any(map(as_text, table.cells(c)))]
    label = next((column for column in others if table.header[column]), others[0] if others else None)
    notes = list(table.notes)
    if unused := [table.label(column) for column in others if column != label and table.header[column]]:
        notes.append(f"{WARNING}columns that are not hours were left out: {listed(unused)}.")
    if len(sheets) > 1:
        notes.append(f"{WARNING}of the workbook's {len(sheets)} sheets, only {sheet.name} was read.")
    net = table.full_numbers(hours)
    if len(net) >= _ENOUGH_ROWS and net.min() > 0:
        notes.append(f"{WARNING}every value is above 0. Are these loads, and not actual less forecast?")
    return RecordedErrors(
        net,
        labels=() if label is None else tuple(map(as_text, table.cells(label))),
        name=upload.name,
        notes=tuple(notes),
    )


def looks_like_errors_file(source: Source) -> bool:
    """Whether a file has a column for each hour, where a history has a row for each."""
    try:
        sheets = read_sheets(as_upload(source))
        table = _table(_errors_sheet(sheets))
    except InputError:
        return False
    others = [title for title in table.header if _hour(title) is None]
    has_clock = any(clock_role(title) in ("time", "hour", "period") for title in others)
    return not has_clock and len(others) < len(table.header)


def _errors_sheet(sheets: list[Sheet]) -> Sheet:
    return max(sheets, key=lambda sheet: (key(sheet.name).startswith("error"), sum(map(len, sheet.rows))))


def _hour(cell: Cell) -> int | None:
    text = as_text(cell).lower()
    if match := _HOUR_TITLE.fullmatch(text):
        return int(match[1])
    value = min(readings(text).values(), default=-1.0)
    return int(value) if value >= 0 and value.is_integer() else None


def _table(sheet: Sheet) -> Table:
    """The table under any title rows. Bare numbers get the header that they lack."""
    top = sheet.rows[: 2 * TITLE_ROWS]
    width = Counter(len(row) for row in reversed(top)).most_common(1)[0][0]
    named = (at for at, row in enumerate(top) if _names_hours(row) and len(row) >= width - 1)
    full = next(at for at, row in enumerate(top) if len(row) >= width)
    numeric = next((at for at, row in enumerate(top) if len(row) >= width and is_number(row[-1])), full)
    header = next(named, None)
    if header is not None and header <= numeric:
        return table_below(sheet, header)
    is_data = all(is_number(cell) or is_gap(cell) for cell in top[full][1:] or top[full])
    if not is_data or key(top[full][0]) in _LABEL_TITLES:
        return table_below(sheet, full)
    firsts = [as_text(row[0]) for row in top[full:]]
    is_counted = width > 1 and len(firsts) > 2 and firsts == [str(n) for n in range(1, len(firsts) + 1)]
    labelled = is_counted or not is_number(top[full][0])
    titles: list[Cell] = ["scenario"] * labelled + list(range(1, width + 1 - labelled))
    note = "The file has no header, so each column of numbers was read as an hour."
    rows, numbers = [titles, *sheet.rows[full:]], [0, *sheet.row_numbers[full:]]
    return table_below(replace(sheet, rows=rows, row_numbers=numbers, notes=(*sheet.notes, note)), 0)


def _without_summaries(table: Table) -> Table:
    """A row of totals under the scenarios would be the worst scenario of all."""
    end = len(table.rows)
    while end > 1 and key(table.rows[end - 1][0]) in _SUMMARIES:
        end -= 1
    if end == len(table.rows):
        return table
    note = f"{WARNING}summary rows were skipped: {listed(row[0] for row in table.rows[end:])}."
    return table.of_rows(range(end), note)


def _names_hours(row: list[Cell]) -> bool:
    """Whether a row's cells are hours that count from 0 or 1, apart from some words."""
    hours = sorted(hour for hour in map(_hour, row) if hour is not None)
    if not hours or any(is_number(cell) and _hour(cell) is None for cell in row):
        return False
    return hours[0] in (0, 1) and hours == list(range(hours[0], hours[0] + len(hours)))


def _hour_columns(table: Table) -> list[int]:
    """The columns of the hours, in the order of the hours."""
    found = [(hour, at) for at, hour in enumerate(map(_hour, table.header)) if hour is not None]
    if not found:
        raise table.error(
            "an errors file needs a column for each hour, headed 1, 2, 3 and so on; "
            f"the header has {listed(table.header)}"
        )
    if len(found) == 24 and found[-1][0] == 0 and found[0][0] == 1:
        found[-1] = (24, found[-1][1])  # Hour-ending stamps end the day at 0:00.
    found.sort()
    for expected, (hour, column) in enumerate(found, min(found[0][0], 1)):
        if hour != expected:
            cause = f"hour {hour} is given twice" if hour < expected else f"hour {expected} is missing"
            raise table.error(cause, column=column)
    return [column for _, column in found]
