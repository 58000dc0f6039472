"""The tables that run by the hour: load, wind, other profiles and their minimums."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ccuc_core.case import Renewable
from ccuc_core.errors import InputError
from ccuc_core.formats.sheets.sheet import key
from ccuc_core.formats.tables.records import Records
from ccuc_core.formats.tables.schema import SCHEMA, SERIES_TABLES
from ccuc_core.notes import Note, note
from ccuc_core.text import listed, quoted


def hour_order(records: Records) -> list[int]:
    """The rows in the order of their hours, which count from 1 or 0 without a gap."""
    hours = [record["hour"] for record in records.rows]
    order = sorted(range(len(hours)), key=hours.__getitem__)
    first = 0 if 0 in hours else 1
    for expected, row in enumerate(order, first):
        if hours[row] == expected - 1:
            raise records.error(f"hour {hours[row]:g} is given twice", row, "hour")
        if hours[row] != expected:
            raise records.error(f"hour {expected} is missing: the next one is {hours[row]:g}", row, "hour")
    return order


def refuse_negative(records: Records, positions: list[int]) -> None:
    """Raises InputError at the first negative number in these columns."""
    values = records.table.numbers(positions)
    for row, column in zip(*(values < 0).nonzero(), strict=True):
        raise records.table.error(f"must be at least 0, not {values[row, column]:g}", row, positions[column])


def read_renewables(tables: Mapping[str, Records], n_hours: int, notes: list[Note]) -> list[Renewable]:
    """The sources of the tables wind and profiles, with their details and minimums."""
    sources: dict[str, Renewable] = {}
    unsized = []
    for name, described_in in SERIES_TABLES.items():
        forecasts = _forecasts(tables[name], n_hours) if name in tables else {}
        details = tables.get(described_in)
        rows = _detail_rows(details, list(forecasts), name) if details else {}
        for title, forecast in forecasts.items():
            record: dict[str, Any] = details.rows[rows[title]] if details and title in rows else {}
            try:
                source = _renewable(title, forecast, record, "wind" if name == "wind" else "other")
            except InputError as error:
                at_fault = details if details and title in rows else tables[name]
                raise at_fault.error(error.cause, rows.get(title), error.column) from None
            if sources.setdefault(source.name, source) is not source:
                raise tables[name].error("the name is also that of a wind farm", column=title)
            if "capacity_mw" not in record:
                unsized.append(source.name)
    if unsized:
        notes.append(note("capacity", f"The largest forecast stands in for the capacity of {listed(unsized)}."))
    if "minimums" in tables:
        sources |= _with_minimums(sources, tables["minimums"], n_hours)
    return list(sources.values())


def _with_minimums(sources: Mapping[str, Renewable], records: Records, n_hours: int) -> dict[str, Renewable]:
    # An editor lists every source with zeros, which must not stand in the way of other changes.
    if not (np.abs(records.table.numbers(records.sources)) > 0).any():
        return {}
    spellings = Counter(map(key, sources))
    loose = {key(name): source for name, source in sources.items() if spellings[key(name)] == 1}
    changed = {}
    for title, minimum in _forecasts(records, n_hours).items():
        source = sources.get(title) or loose.get(key(title))
        if source is None and not any(minimum):
            continue
        if source is None or source.name in changed:
            cause = "is given twice" if source else "names no column of the tables wind and profiles"
            raise records.error(cause, column=title)
        for row, least, mw in zip(hour_order(records), minimum, source.forecast_mw, strict=True):
            if least > mw:
                raise records.error(f"{least:g} MW is above the {mw:g} MW forecast", row, title)
        changed[source.name] = replace(source, minimum_mw=tuple(minimum))
    return changed


def _renewable(title: str, forecast: list[float], record: dict[str, Any], kind: str) -> Renewable:
    return Renewable(
        record.get("farm") or record.get("unit") or title,
        forecast_mw=tuple(forecast),
        capacity_mw=record.get("capacity_mw", max(forecast)),
        kind=record.get("kind", kind).lower(),
        bus=record.get("bus"),
        curtailable=record.get("curtailable", True),
    )


def _forecasts(records: Records, n_hours: int) -> dict[str, list[float]]:
    table = records.table
    if not records.sources:
        return {}
    order = hour_order(records)
    if len(order) != n_hours:
        raise records.error(f"has {len(order)} hours, but the load has {n_hours}")
    refuse_negative(records, records.sources)
    forecasts = {}
    for position, values in zip(records.sources, table.full_numbers(records.sources)[order].T, strict=True):
        title = table.header[position]
        if not title or title in forecasts:
            raise table.error("the column needs a name of its own", column=position)
        forecasts[title] = values.tolist()
    return forecasts


def _detail_rows(details: Records, titles: list[str], series_table: str) -> dict[str, int]:
    """The row that describes each column of forecasts. A header may differ from it in case and spaces."""
    name_column = SCHEMA[details.name][0].name
    named = details.by_name(name_column)
    rows = {title: named[title] for title in titles if title in named}
    loose = {key(title): title for title in titles if title not in named}
    for name, row in named.items():
        if name in rows:
            continue
        if key(name) not in loose:
            raise details.error(f"the table {series_table} has no column {quoted(name)}", row, name_column)
        rows[loose.pop(key(name))] = row
    return rows
