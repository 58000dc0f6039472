"""The readings of one table of a history, by site and role."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.errors import InputError
from ccuc_core.formats.history import vocabulary
from ccuc_core.formats.history.clock import Clock
from ccuc_core.formats.history.guess import default_kind
from ccuc_core.formats.history.layout import NUMBER_ROLES, ROW_ROLES, ColumnUse
from ccuc_core.formats.history.stamps import MINUTES_PER_DAY
from ccuc_core.formats.history.units import StatedUnit, is_unit, stated_unit
from ccuc_core.formats.history.vocabulary import site_kind
from ccuc_core.formats.sheets.numbers import decimal_mark
from ccuc_core.formats.sheets.sheet import as_text, key
from ccuc_core.formats.sheets.table import Table
from ccuc_core.limits import MAX_RENEWABLES
from ccuc_core.notes import Notes

_THOUSANDS = re.compile(r"\d,\d{3}")


@dataclass(frozen=True, eq=False)
class Series:
    """The forecast or the actual of one site in one column: MW at each time of the clock, or NaN.

    `label` is what its rows are called, in a table that names them. Of two series the lower `rank` is preferred.
    """

    use: ColumnUse
    label: str
    role: str
    site: str
    kind: str
    is_assumed: bool
    rank: int
    clock: Clock
    mw: Floats

    @property
    def title(self) -> str:
        return f"{self.use.column} of {self.label}" if self.label else self.use.column

    def overlaps(self, other: Series) -> bool:
        """Whether the two share more than the day by which their clocks might differ, or most of the shorter."""
        starts, ends = zip(*((one.clock.times.min(), one.clock.times.max()) for one in (self, other)), strict=True)
        return bool(min(ends) - max(starts) >= min(MINUTES_PER_DAY, min(np.subtract(ends, starts)) / 2))


def table_series(
    table: Table,
    uses: Sequence[ColumnUse],
    clock: Clock,
    decimal: str | None,
    unnamed: Collection[ColumnUse],
    notes: Notes,
) -> list[Series]:
    """`uses` has an entry for each column of the table. The kinds of those in `unnamed` are guesses."""
    positions = [at for at, use in enumerate(uses) if use.role in NUMBER_ROLES]
    numbered = [uses[at] for at in positions]
    values = table.numbers(positions, gaps=True, decimal=decimal or _grouping_comma(table, positions, notes))
    groups = _rows_by_names(table, uses)
    labelled = {vocabulary.value_role(label) for _, label in groups} - {""}
    series = []
    for (row_site, label), rows in groups.items():
        own = clock.of_rows(rows)
        # A long table may give the unit in a label, or in a column of its own.
        stated = [] if vocabulary.is_not_power(label) else [label, *_units_in_row(table, rows[0])]
        units = [_unit(table, at, stated, notes) for at in positions]
        mw = values[rows] * np.array([_mw_per_unit(*pair, own, notes) for pair in zip(numbered, units, strict=True)]).T
        kept = _measured_rows(own, mw[:, [use.role == "actual" for use in numbered]])
        named = _row_name(row_site, vocabulary.site_name(label))
        for use, column in zip(numbered, mw[kept].T, strict=True):
            site = _site(named, use, numbered)
            role = use.role
            if role == "value":
                role = vocabulary.value_role(label) or ("forecast" if labelled == {"actual"} else "actual")
            kind = use.kind or site_kind(label) or site_kind(site if site != "load" or named else "")
            if not kind and (vocabulary.says(label, "generation") or vocabulary.names_plant(label)):
                kind = "other"
            # To give a column its role says nothing of its kind.
            is_assumed = use in unnamed or replace(use, role="unknown") in unnamed or not kind
            rank = vocabulary.rank(role, f"{label} {vocabulary.spelt_out(use.column, table.header)}", use.file)
            title = f"{row_site} {label}".strip()
            if np.isnan(column).all() or vocabulary.is_not_power(label):
                notes.note("no_readings", "These have no readings of load or generation", title or use.column)
                continue
            kind = kind or default_kind(use)
            series.append(Series(use, title, role, site, kind, is_assumed, rank, own.of_rows(kept), column))
    return series


def _grouping_comma(table: Table, positions: Sequence[int], notes: Notes) -> str | None:
    """A point, where a comma-separated file has numbers such as 1,200 and none that settles their meaning."""
    cells = [row[at] for row in table.rows for at in positions]
    mark = decimal_mark(cells, table.decimal)
    commas = [cell for cell in cells if isinstance(cell, str) and "," in cell] if not mark and table.decimal else []
    if commas and all(map(_THOUSANDS.search, commas)) and not any(len(cell.rpartition(",")[2]) < 3 for cell in commas):
        notes.warn("decimal_mark", "a comma as in 1,200 was taken to group thousands (if not, set decimal)", table.file)
        return "."
    return mark or vocabulary.decimal_mark(table)


def _measured_rows(clock: Clock, actuals: Floats) -> Ints:
    """Where actuals are half-hourly beside quarter-hourly forecasts, only the times with both are compared."""
    minutes = clock.times % 60
    measured = np.unique(minutes[~np.isnan(actuals).all(axis=1)])
    return np.flatnonzero(np.isin(minutes, measured)) if len(measured) else np.arange(len(minutes))


def _row_name(site: str, label: str) -> str:
    """A label such as `Demand` adds nothing to the name of an area."""
    is_plain = site and not vocabulary.place(label) and site_kind(label) in ("", "load")
    return site if is_plain else f"{site} {label}".strip()


def _site(row_site: str, use: ColumnUse, uses: Sequence[ColumnUse]) -> str:
    """In a long table the row names the site, and the header adds to it only where it must."""
    if not row_site:
        return use.site or use.kind or "load"
    has_other_site = any(other.role == use.role and other.site != use.site for other in uses)
    return f"{use.site} {row_site}".strip() if has_other_site or vocabulary.shore(use.site) else row_site


def _units_in_row(table: Table, row: int) -> list[str]:
    cells = zip(table.header, table.rows[row], strict=True)
    return [f"({cell})" for title, cell in cells if is_unit(cell) or key(title).endswith(("units", "uom"))]


def _unit(table: Table, column: int, of_rows: Sequence[str], notes: Notes) -> StatedUnit:
    """That of the header, or else that of the rows, or else MW."""
    title = table.header[column]
    if "(W)" in title and any(title.replace("(W)", f"({side})") in table.header for side in "NES"):
        title = title.replace("(W)", "")  # West, not watts.
    try:
        unit = next(filter(None, map(stated_unit, (title, *of_rows))), StatedUnit())
    except InputError as error:
        raise table.error(error.cause, column=column) from None
    if unit.unclear:
        notes.warn("unit_prefix", "what stands before these units was taken not to scale them", unit.unclear)
    return unit


def _mw_per_unit(use: ColumnUse, unit: StatedUnit, clock: Clock, notes: Notes) -> Floats:
    factors = np.full(len(clock.times), unit.factor)
    if unit.is_energy:
        times, row = np.unique(clock.times, return_inverse=True)
        _, hour, steps = np.unique(times // 60, return_inverse=True, return_counts=True)
        factors *= steps[hour][row]
    if (usual := np.median(factors)) != 1:
        notes.note("converted_to_mw", f"By their unit, these were multiplied by {usual:g} to give MW", use.column)
    return factors


def _rows_by_names(table: Table, uses: Sequence[ColumnUse]) -> dict[tuple[str, str], Ints]:
    """The rows of each site and label."""
    columns = [at for at, use in enumerate(uses) if use.role in ROW_ROLES]
    if not columns:
        return {("", ""): np.arange(len(table.rows))}
    rows: dict[tuple[object, ...], list[int]] = {}
    for row, cells in enumerate(zip(*map(table.cells, columns), strict=True)):
        rows.setdefault(cells, []).append(row)
    if len(rows) > MAX_RENEWABLES:
        raise table.error(f"names {len(rows):,} sites; the limit is {MAX_RENEWABLES:,}", column=columns[0])
    codes = [set(map(as_text, column)) for column in zip(*rows, strict=True)]
    named: dict[tuple[str, str], list[int]] = {}
    for cells, own in rows.items():
        parts = [(uses[at].role, as_text(cell), among) for at, cell, among in zip(columns, cells, codes, strict=True)]
        sites = [text for role, text, _ in parts if role == "site"]
        if sites and not any(sites):
            raise table.error("the cell is empty", own[0], next(at for at in columns if uses[at].role == "site"))
        site = " ".join(text for text in sites if text and not any(text in other.split()[1:] for other in sites))
        label = " ".join(vocabulary.spelt_out(text, among) for role, text, among in parts if role == "label")
        named.setdefault((site, label), []).extend(own)
    return {names: np.sort(own) for names, own in named.items()}
