"""The columns of one table of a history, averaged to the hours of whole days."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.formats.history import vocabulary
from ccuc_core.formats.history.clock import Clock
from ccuc_core.formats.history.layout import VALUE_ROLES, ColumnUse
from ccuc_core.formats.history.stamps import MINUTES_PER_DAY
from ccuc_core.formats.notes import Remarks
from ccuc_core.formats.sheets.sheet import as_text
from ccuc_core.formats.sheets.table import Table
from ccuc_core.limits import MAX_RENEWABLES, MAX_TABLE_CELLS

_HOURS = 24


@dataclass(frozen=True)
class Series:
    """The forecast or the actual of one site: MW by hour for each whole day, and the days that are not."""

    use: ColumnUse
    site: str
    kind: str
    whole_days: dict[int, Floats]
    gap_days: frozenset[int]
    clock_change_days: frozenset[int]


def table_series(
    table: Table, uses: Sequence[ColumnUse], clock: Clock, decimal: str | None, remarks: Remarks
) -> list[Series]:
    """`uses` has an entry for each column of the table."""
    positions = [at for at, use in enumerate(uses) if use.role in VALUE_ROLES]
    values = table.numbers(positions, gaps=True, decimal=decimal)
    series = []
    for row_site, rows in _rows_by_site(table, uses).items():
        grid = _Grid(table, clock, rows)
        for position, column in zip(positions, values[rows].T, strict=True):
            use = uses[position]
            site = _site(row_site, use, uses)
            kind = use.kind or vocabulary.site_kind(site) or "load"
            whole = grid.whole_days(column * _mw_per_unit(use, grid.steps_per_hour, remarks))
            gaps = frozenset(grid.days.tolist()) - whole.keys() - grid.clock_changes
            series.append(Series(use, site, kind, whole, frozenset(gaps), grid.clock_changes))
        if grid.steps_per_hour > 1:
            remarks.note(f"{grid.steps_per_hour} values an hour were averaged", uses[0].file)
    return series


def _site(row_site: str, use: ColumnUse, uses: Sequence[ColumnUse]) -> str:
    """In a long table the row names the site, and the header adds to it only where it must."""
    if not row_site:
        return use.site or use.kind or "load"
    has_rival = any(other.role == use.role and other is not use for other in uses)
    return f"{use.site} {row_site}".strip() if has_rival else row_site


def _mw_per_unit(use: ColumnUse, steps_per_hour: int, remarks: Remarks) -> float:
    unit = vocabulary.unit_of(use.column)
    factor = vocabulary.MW_PER_UNIT[unit] * (steps_per_hour if unit.endswith("h") else 1)
    if factor != 1:
        remarks.note(f"By the unit in their header, these were multiplied by {factor:g} to give MW", use.column)
    return factor


def _rows_by_site(table: Table, uses: Sequence[ColumnUse]) -> dict[str, Ints]:
    column = next((at for at, use in enumerate(uses) if use.role == "site"), None)
    if column is None:
        return {"": np.arange(len(table.rows))}
    rows: dict[str, list[int]] = {}
    for row, cell in enumerate(table.cells(column)):
        if cell is None:
            raise table.error("the cell is empty", row, column)
        rows.setdefault(as_text(cell), []).append(row)
    if len(rows) > MAX_RENEWABLES:
        raise table.error(f"names {len(rows):,} sites; the limit is {MAX_RENEWABLES:,}", column=column)
    return {site: np.array(own) for site, own in rows.items()}


class _Grid:
    """Where some rows fall among days and hours. A day is whole if its hours all have as many rows."""

    def __init__(self, table: Table, clock: Clock, rows: Ints) -> None:
        minutes = clock.minutes[rows]
        self.days, day = np.unique(clock.days[rows], return_inverse=True)
        if len(self.days) * _HOURS * len(table.header) > 2 * MAX_TABLE_CELLS:
            raise table.error(f"spreads {len(rows):,} rows over {len(self.days):,} days, so few can be whole")
        overruns = minutes >= MINUTES_PER_DAY
        self._slots = day * _HOURS + np.minimum(minutes // 60, _HOURS - 1)
        self._counts = self._by_slot(np.ones(len(rows)))
        repeats = np.ones(len(rows), dtype=bool)
        repeats[np.unique(day * 2 * MINUTES_PER_DAY + minutes, return_index=True)[1]] = False
        if repeats.mean() > 1 / 3:
            raise table.error(
                "this time was given before, as many are: is the role site, or a part of the time, "
                "missing from the layout?",
                rows[repeats.argmax()],
            )
        is_regular = self._by_slot((repeats | overruns).astype(float)).sum(axis=1) == 0
        self._is_whole = is_regular & (self._counts == self._counts[:, :1]).all(axis=1)
        usual = np.median(self._counts, axis=1, keepdims=True)
        self.steps_per_hour = max(1, int(np.median(usual)))
        is_hour_off = (np.abs(self._counts.sum(axis=1) - _HOURS * usual[:, 0]) == usual[:, 0]) & (usual[:, 0] > 0)
        # Clocks change in the small hours. Where the hours are just numbered, the last one shows it.
        is_day_steady = (self._counts[:, 4:-1] == usual).all(axis=1)
        self.clock_changes = frozenset(self.days[is_hour_off & is_day_steady].tolist())

    def whole_days(self, values: Floats) -> dict[int, Floats]:
        means = self._by_slot(values) / np.maximum(self._counts, 1)
        keep = self._is_whole & ~np.isnan(means).any(axis=1)
        return dict(zip(self.days[keep].tolist(), means[keep], strict=True))

    def _by_slot(self, values: Floats) -> Floats:
        sums = np.bincount(self._slots, values, len(self.days) * _HOURS)
        return sums.astype(float).reshape(-1, _HOURS)
