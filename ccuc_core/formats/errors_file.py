"""Recorded errors from a file or a DataFrame: a row for each scenario and a column for each hour, in MW."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ccuc_core.errors import InputError
from ccuc_core.formats.files import Source, as_upload
from ccuc_core.formats.history.vocabulary import clock_role
from ccuc_core.formats.sheets.files import is_frame, read_frame, read_sheets
from ccuc_core.formats.sheets.numbers import is_gap, is_number, is_word, readings
from ccuc_core.formats.sheets.sheet import TITLE_ROWS, Cell, Sheet, as_text, key
from ccuc_core.formats.sheets.table import Table, table_below
from ccuc_core.formats.summaries import summary_columns, summary_rows
from ccuc_core.limits import MAX_HOURS
from ccuc_core.notes import note, warning
from ccuc_core.text import listed, quoted
from ccuc_core.uncertainty.recorded import RecordedErrors

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from pandas import DataFrame

_HOUR_TITLE = re.compile(r"(?:h|he|hr|hour|t|x|v|period|error)?[ _]*(\d{1,4})(?:[.,]0+|:00(?::00)?|h)?")
_LABEL_TITLES = ("scenario", "day", "date", "sample", "label", "id")
_ENOUGH_ROWS = 20
# Errors hardly ever rise through this many rows by chance.
_RISING_ROWS = 8


def read_errors(source: Source | DataFrame | ArrayLike) -> RecordedErrors:
    """Read forecast errors of net load: actual less forecast, in MW.

    Parameters
    ----------
    source : str, Path, DataFrame or array_like
        A CSV file, a workbook or a table with a row for each day and a column for each hour. The hours count from 0
        or 1. A file's header and a column or index of labels are optional. A DataFrame may also be in long form,
        with three columns: the day, "hour" and the error.

    Returns
    -------
    RecordedErrors
        Its `notes` name what was left out, such as a row of totals.

    Raises
    ------
    InputError
        For an empty cell, NaN or a missing hour. Rows count from 1.

    Examples
    --------
    >>> import pandas as pd
    >>> frame = pd.DataFrame({1: [12.5, -3.0], 2: [8.0, 4.5]}, index=["Monday", "Tuesday"])
    >>> errors = ccuc.read_errors(frame)
    >>> errors.labels, errors.net.shape
    (('Monday', 'Tuesday'), (2, 2))
    """
    if isinstance(source, list | tuple | np.ndarray):
        return RecordedErrors(source, name="the given errors")  # type: ignore[arg-type]
    if is_frame(source):
        sheet, sheets = read_frame(_by_day_and_hour(source)), []
        table = table_below(sheet, 0)
    elif isinstance(source, Source):
        sheet = _errors_sheet(sheets := read_sheets(as_upload(source)))
        table = _table(sheet)
    else:
        kind = type(source).__name__
        raise InputError(f"errors come from a path, a DataFrame or a list of rows, not from a value of type {kind}")
    hours = _hour_columns(table)
    if not table.rows:
        raise table.error("has no rows under its header")
    if len(hours) > MAX_HOURS:
        raise table.error(f"has {len(hours):,} hours; the limit is {MAX_HOURS:,}")
    hours, summaries = _split_columns(table, hours)
    others = [c for c in range(len(table.header)) if c not in hours + summaries and any(map(as_text, table.cells(c)))]
    label = next((column for column in others if table.header[column]), others[0] if others else None)
    table = _without_summary_rows(table, hours, others)
    notes = list(table.notes)
    if summaries:
        places = (f"column {column + 1}" for column in summaries)
        notes.append(warning("summary_columns", f"sums or statistics of the hours were left out: {listed(places)}."))
    if unused := [table.label(column) for column in others if column != label and table.header[column]]:
        notes.append(warning("unread_columns", f"columns that are not hours were left out: {listed(unused)}."))
    if len(sheets) > 1:
        notes.append(warning("unread_sheets", f"of the workbook's {len(sheets)} sheets, only {sheet.name} was read."))
    net = table.full_numbers(hours)
    if len(net) >= _ENOUGH_ROWS and net.min() > 0:
        notes.append(warning("all_positive", "every value is above 0. Are these loads, and not actual less forecast?"))
    labels = () if label is None else tuple(map(as_text, table.cells(label)))
    if is_frame(source):  # It holds a date as its midnight.
        labels = tuple(re.sub(r" 00:00:00([+-].*)?$", "", own) for own in labels)
    return RecordedErrors(net, labels=labels, name=table.file or sheet.name, notes=tuple(notes))


def _by_day_and_hour(frame: DataFrame) -> DataFrame:
    """With a column for each hour, under a header of one level."""
    if frame.columns.nlevels > 1:
        return frame.set_axis([top if last == "" else last for top, *_, last in frame.columns], axis="columns")
    long = frame.reset_index(drop=not any(frame.index.names), allow_duplicates=True)
    others = [title for title in long.columns if clock_role(as_text(title)) != "hour"]
    if len(others) != 2 or long.shape[1] != 3 or any(_hour(title) is not None for title in long.columns):
        return frame
    day, error = sorted(others, key=lambda title: key(title) not in _LABEL_TITLES)
    hour = next(title for title in long.columns if title not in others)
    for row in np.flatnonzero(long.duplicated([day, hour]))[:1]:
        raise InputError("this hour of the day is given twice", file="DataFrame", row=int(row) + 1)
    return long.pivot(index=day, columns=hour, values=error).reindex(long[day].unique())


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
    """The table under any title rows."""
    top = sheet.rows[: 2 * TITLE_ROWS]
    width = Counter(len(row) for row in reversed(top)).most_common(1)[0][0]
    named = (at for at, row in enumerate(top) if _names_hours(row) and len(row) >= min(width - 1, 0.7 * width))
    full = next(at for at, row in enumerate(top) if len(row) >= width)
    numeric = next((at for at, row in enumerate(top) if len(row) >= width and is_number(row[-1])), full)
    header = next(named, None)
    if header is not None and header <= numeric:
        # Sums beside the hours often have no header.
        titles = top[header] + [None] * (width - len(top[header]))
        return table_below(replace(sheet, rows=[titles if row == top[header] else row for row in sheet.rows]), header)
    if not _is_data(top[full]) or key(top[full][0]) in _LABEL_TITLES:
        return table_below(sheet, full)
    # A first scenario whose last cells are empty is no title.
    while full and _is_data(top[full - 1]) and sum(map(is_number, top[full - 1])) >= max(2, width / 2):
        full -= 1
    return _headed(sheet, full, width)


def _is_data(row: list[Cell]) -> bool:
    """Whether a row holds errors. One bad cell among fractions or negative numbers does not make it a header."""
    cells = row[1:] or row
    numbers = [cell for cell in cells if is_number(cell)]
    if len(numbers) >= len(cells) / 2 and any(_hour(cell) is None for cell in numbers):
        return True
    return all(is_number(cell) or is_gap(cell) for cell in cells)


def _headed(sheet: Sheet, first: int, width: int) -> Table:
    """A table of numbers alone, with a header added."""
    rows = [row for row in sheet.rows[first : first + 2 * TITLE_ROWS] if len(row) >= min(width, 2)]
    notes = [note("no_header", "The file has no header, so each column of numbers was read as an hour.")]
    start = as_text(rows[0][0])
    is_numbered = width > 1 and _is_numbered(rows)
    if is_numbered and start != "1":
        text = f"The first column counts up from {start}, so it was read as the scenarios' labels."
        notes.append(note("label_column", text))
    titles: list[Cell] = ["scenario"] if is_numbered or _are_names([row[0] for row in rows]) else []
    titles += range(1, width + 1 - len(titles))
    body, numbers = [titles, *sheet.rows[first:]], [0, *sheet.row_numbers[first:]]
    return table_below(replace(sheet, rows=body, row_numbers=numbers, notes=(*sheet.notes, *notes)), 0)


def _is_numbered(rows: list[list[Cell]]) -> bool:
    """Whether the first column holds row numbers, years or the like. Summaries may follow them."""
    counts: list[int] = []
    for text in (as_text(row[0]) for row in rows):
        count = min(readings(text).values(), default=-1.0)
        if not count.is_integer() or count <= (counts[-1] if counts else -1):
            break
        counts.append(int(count))
    if len(counts) < 3 or len(counts) <= len(rows) / 2:
        return False
    if counts == list(range(1, len(rows) + 1)):
        return True
    # Scenarios in order of size rise in every column.
    values = [[min(readings(as_text(cell)).values(), default=0) for cell in row] for row in rows[: len(counts)]]
    if all(a < b for above, below in pairwise(values) for a, b in zip(above, below, strict=False)):
        return False
    return len(counts) >= _RISING_ROWS or counts[2] == counts[0] + 2


def _are_names(cells: list[Cell]) -> bool:
    """Whether a first column holds no errors. One empty or misspelt cell among numbers does not make it so."""
    numbers = [cell for cell in cells if is_number(cell)]
    if is_number(cells[0]) or not numbers:
        return not numbers
    if is_word(cells[0]) and not is_gap(cells[0]) and all(as_text(cell).isdecimal() for cell in numbers):
        return True
    return sum(not is_number(cell) and not is_gap(cell) for cell in cells) > len(numbers)


def _split_columns(table: Table, hours: list[int]) -> tuple[list[int], list[int]]:
    """The columns that are hours, and those that are sums or statistics of the hours."""
    after = range(max(hours) + 1, len(table.header))
    untitled = [at for at in after if not any(table.header[at:]) and any(map(is_number, table.cells(at)))]
    columns = hours + untitled
    summaries = [columns[at] for at in summary_columns(table.numbers(columns, gaps=True))]
    for column in (at for at in untitled if at not in summaries):
        row = next(at for at, cell in enumerate(table.cells(column)) if is_number(cell))
        cause = "is in no column: look for a missing header, or a decimal comma in a comma-separated file"
        raise table.error(f"{quoted(table.rows[row][column])} {cause}", row)
    return [at for at in hours if at not in summaries], summaries


def _without_summary_rows(table: Table, hours: list[int], others: list[int]) -> Table:
    """A row of totals under the scenarios would be the worst scenario of all."""
    labels = [next((as_text(row[at]) for at in others if row[at] is not None), "") for row in table.rows]
    found = summary_rows(table.numbers(hours, gaps=True), labels)
    if not found:
        return table
    names = (labels[at] if is_word(labels[at] or None) else f"row {table.row_numbers[at]}" for at in found)
    kept = sorted(set(range(len(labels))) - set(found))
    return table.of_rows(kept, warning("summary_rows", f"summary rows were skipped: {listed(names)}."))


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
        cause = "an errors file needs a column for each hour, headed 1, 2, 3 and so on"
        raise table.error(f"{cause}; the header has {listed(table.header)}")
    if len(found) == 24 and found[-1][0] == 0 and found[0][0] == 1:
        found[-1] = (24, found[-1][1])  # Hour-ending stamps end the day at 0:00.
    found.sort()
    for expected, (hour, column) in enumerate(found, min(found[0][0], 1)):
        if hour != expected:
            cause = f"hour {hour} is given twice" if hour < expected else f"hour {expected} is missing"
            raise table.error(cause, column=column)
    return [column for _, column in found]
