"""Made-up readings for files in the shapes that operators publish."""

import io

import numpy as np
import pandas as pd
import pytest

from ccuc_core.formats import Upload

HOUR = pd.Timedelta(hours=1)
DAYS = ("2024-01-15", "2024-01-16")
# Each site's actual exceeds its forecast by the number of the local hour, so that any shift in time shows.
ERROR = np.arange(1.0, 25)


def times(zone=None, step="h", start=DAYS[0], days=2):
    end = pd.Timestamp(start) + pd.Timedelta(days=days)
    return pd.date_range(start, end, freq=step, tz=zone, inclusive="left")


def forecast(at, level=2000):
    """Lowest at 4:00 local time, and different for each level in more than its size."""
    hours = at.hour.to_numpy()
    wobble = np.random.default_rng(level).integers(0, 2 + level // 100, (367, 24))[at.dayofyear, hours]
    return np.round(level * (1 - 0.2 * np.cos((hours - 4) * np.pi / 12))) + wobble


def actual(at, level=2000):
    return forecast(at, level) + ERROR[at.hour]


def utc(at):
    return at.tz_convert("UTC")


def spans(at, form):
    return at.strftime(form) + " - " + (at + (at[1] - at[0])).strftime(form)


def table(*blocks):
    return pd.concat(map(pd.DataFrame, blocks), ignore_index=True)


def csv(name, *blocks, above="", below="", encoding="utf-8", **options):
    return Upload(name, (above + table(*blocks).to_csv(index=False, **options) + below).encode(encoding))


def rows_of(*blocks):
    frame = table(*blocks).astype(object)
    return [list(frame.columns), *frame.where(frame.notna(), None).to_numpy().tolist()]


def workbook(name, **sheets):
    """An .xlsx, .ods or .xls file with these rows in its sheets."""
    buffer = io.BytesIO()
    if not name.endswith(".xls"):
        with pd.ExcelWriter(buffer, engine="odf" if name.endswith(".ods") else "openpyxl") as book:
            for title, rows in sheets.items():
                pd.DataFrame(rows, dtype=object).to_excel(book, sheet_name=title, header=False, index=False)
        return Upload(name, buffer.getvalue())
    import xlwt

    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm")
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell, *[dated] * isinstance(cell, pd.Timestamp))
    book.save(buffer)
    return Upload(name, buffer.getvalue())


def assert_read(history, kinds, days=DAYS, parts=1):
    """`parts` is the number of sites whose errors add up to that of each one that was read."""
    assert (sorted(history.kinds), history.labels) == (sorted(kinds), tuple(days)), history.notes
    assert history.actual - history.forecast == pytest.approx(np.broadcast_to(parts * ERROR, history.actual.shape))
    assert (history.assumed, history.suspects) == ((), ())


def warnings(history):
    return " ".join(note for note in history.notes if note.startswith("Warning: "))
