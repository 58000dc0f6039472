"""Files of forecasts and actuals to a history."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from ccuc_core.errors import InputError
from ccuc_core.formats.history.assemble import assemble
from ccuc_core.formats.history.clock import Clock, read_clock
from ccuc_core.formats.history.guess import layout_of
from ccuc_core.formats.history.layout import CLOCK_ROLES, VALUE_ROLES, ColumnUse, HistoryLayout
from ccuc_core.formats.history.series import Series, table_series
from ccuc_core.formats.history.sources import Sources, read_tables
from ccuc_core.formats.history.time_columns import TimeColumns
from ccuc_core.formats.notes import Remarks, listed
from ccuc_core.formats.sheets.table import Table
from ccuc_core.uncertainty.history import History


def read_history(sources: Sources, layout: HistoryLayout | None = None) -> History:
    """The history in one or more files, read by `layout` or else as `guess_layout` would."""
    tables = read_tables(sources, layout.encoding if layout else None)
    layout = layout or layout_of(tables)
    name = listed(dict.fromkeys(table.file for table in tables.values()), most=3)
    remarks = Remarks()
    series: list[Series] = []
    clocks = {}
    for file, table in tables.items():
        uses = _uses(file, table, layout)
        for note in table.notes:
            remarks.note(note.removesuffix("."))
        for use in uses:
            if use.role == "ignore":
                remarks.note(f"Columns of {file} that were ignored", use.column)
        if any(use.role in VALUE_ROLES for use in uses):
            positions = {use.role: at for at, use in enumerate(uses) if use.role in CLOCK_ROLES}
            clocks[file] = read_clock(TimeColumns(table, positions), layout)
            remarks.note(f"In {file}, {clocks[file].reading}")
            series += table_series(table, uses, clocks[file], layout.decimal, remarks)
    if not series:
        raise InputError("no column has the role forecast or actual", file=name)
    _check_clocks_agree(clocks)
    return assemble(series, all(clock.is_dated for clock in clocks.values()), name, remarks)


def _uses(file: str, table: Table, layout: HistoryLayout) -> list[ColumnUse]:
    """The use of each column of a table, in order."""
    given = {use.column: use for use in layout.columns if use.file == file}
    uses: list[ColumnUse] = []
    for position, title in enumerate(table.header):
        if title not in given:
            raise table.error("the layout does not have this column: it was made for other files", column=position)
        use = given[title]
        if use.role == "unknown":
            raise table.error(
                "neither its header nor the file's name says whether this is a forecast or an actual: "
                "put that word in one of them, or set its role in the layout",
                column=position,
            )
        if use.role in (*CLOCK_ROLES, "site") and any(other.role == use.role for other in uses):
            raise table.error(f"is a second column with the role {use.role}", column=position)
        uses.append(use)
    return uses


def _check_clocks_agree(clocks: Mapping[str, Clock]) -> None:
    """Files are matched by the time as it is written, which must then mean the same in each."""
    if len({clock.is_dated for clock in clocks.values()}) > 1:
        dated = listed(file for file, clock in clocks.items() if clock.is_dated)
        raise InputError("has dates, but another file only counts its days: they cannot be matched", file=dated)
    offsets = {
        file: stated
        for file, clock in clocks.items()
        if clock.utc_offsets is not None and (stated := set(clock.utc_offsets[~np.isnan(clock.utc_offsets)]))
    }
    for (file, own), (other, others) in combinations(offsets.items(), 2):
        if own != others:
            raise InputError(f"its offsets from UTC differ from those of {other}: use one time zone", file=file)
