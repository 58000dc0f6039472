"""A history from files or DataFrames of forecasts and actuals."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ccuc_core.case import BUILTIN_HISTORIES
from ccuc_core.errors import InputError
from ccuc_core.formats.files import Upload, in_file
from ccuc_core.formats.history import vocabulary
from ccuc_core.formats.history.alignment import align
from ccuc_core.formats.history.builtin import builtin_history
from ccuc_core.formats.history.clock import read_clock
from ccuc_core.formats.history.days import asked_for, assemble
from ccuc_core.formats.history.guess import layout_of
from ccuc_core.formats.history.layout import CLOCK_ROLES, NUMBER_ROLES, ColumnUse, HistoryLayout
from ccuc_core.formats.history.series import Series, table_series
from ccuc_core.formats.history.sites import Site, paired_sites, without_nested
from ccuc_core.formats.history.stamps import TimeColumns, shown_order, split_stamp
from ccuc_core.formats.history.tables import Sources, read_tables, uploads_of
from ccuc_core.formats.history.vocabulary import says, site_kind
from ccuc_core.formats.history.zones import zone_name
from ccuc_core.formats.sheets.sheet import Sheet, key
from ccuc_core.formats.sheets.table import Table
from ccuc_core.notes import Note, Notes, note
from ccuc_core.text import listed, quoted
from ccuc_core.uncertainty.history import SITE_KINDS, History

_TIME_ROLES = (*CLOCK_ROLES, "utc", "issued")
_Parsed = tuple[dict[str, Table], HistoryLayout, frozenset[ColumnUse]]
# The last guess's parsed tables, since `read_history` usually follows on the same files.
_last_guess: dict[tuple[tuple[Upload | Sheet, ...], str | None], _Parsed] = {}


def guess_layout(sources: Sources, encoding: str | None = None) -> HistoryLayout:
    """How `read_history` would understand each column.

    Parameters
    ----------
    sources : str, Path, DataFrame or a list of them
        As for `read_history`.
    encoding : str, optional
        That of text files, such as "cp1250". By default it is detected.

    Returns
    -------
    HistoryLayout
        ``to_frame()`` shows it, and ``with_frame(edited)`` corrects it. An unclear column has the role "unknown".

    Examples
    --------
    >>> import pandas as pd
    >>> from ccuc_core.formats import guess_layout
    >>> frame = pd.DataFrame({"day": 1, "hour": range(24), "load_forecast": 900, "load": 910})
    >>> guess_layout(frame).to_frame()["role"].tolist()
    ['day', 'hour', 'forecast', 'actual']
    """
    uploads = uploads_of(sources)
    parsed = _parsed(uploads, encoding)
    _last_guess.clear()
    _last_guess[uploads, encoding] = parsed
    return replace(parsed[1], encoding=encoding)


def read_history(
    sources: Sources,
    layout: HistoryLayout | None = None,
    *,
    timezone: str | None = None,
    kind: str | Mapping[str, str] | None = None,
    leave_out: Sequence[str] | str = (),
) -> History:
    """Read forecasts and actuals, as operators publish them or as a DataFrame holds them.

    Parameters
    ----------
    sources : str, Path, DataFrame or a list of them
        Files, a folder or tables with a row for each hour or shorter step, or "rts_year" for the built-in year.
        Readings are in MW unless a header states another unit. A DataFrame has its times in its index or in columns.
    layout : HistoryLayout, optional
        What each column holds. By default, as `ccuc_core.formats.guess_layout` finds it.
    timezone : str, optional
        The IANA zone in which days are cut, such as "America/Chicago". By default, the local time of the data.
    kind : str or mapping, optional
        "load", "wind", "solar", "hydro", "other" or "net": for all sites whose kind was assumed, or by site.
    leave_out : str or sequence of str, optional
        Days, ranges such as "2024-01-01..2024-01-31", or "suspect" for days with plainly wrong readings.

    Returns
    -------
    History
        The whole days. One with a gap, NaN or a clock change is left out, and named in `left_out` and `notes`.

    Examples
    --------
    >>> import pandas as pd
    >>> hours = pd.date_range("2024-01-15", periods=48, freq="h", tz="Europe/Berlin")
    >>> ccuc.read_history(pd.DataFrame({"load_forecast": 900, "load_actual": 910}, index=hours))
    <History 'DataFrame': 2 days from 2024-01-15 to 2024-01-16, 1 site>
    """
    if isinstance(sources, str) and sources in BUILTIN_HISTORIES:
        if layout or timezone or kind:
            raise InputError("is built in, so it takes no layout, time zone or kind", file=sources)
        return _without(builtin_history(sources), leave_out)
    timezone = zone_name(timezone) if timezone else None
    tables, guessed, unnamed = _parsed(uploads_of(sources), layout.encoding if layout else None)
    layout = layout or guessed
    name = listed(dict.fromkeys(table.file for table in tables.values()), most=3)
    notes = Notes()
    with in_file(name):
        sites = paired_sites(_series(tables, layout, unnamed, notes), layout.sites, notes)
        _name_apart(sites)
        _set_kinds(sites, kind)
        sites = without_nested(sites, notes)
        return assemble(sites, align(sites, timezone, notes), leave_out, name, notes)


def _without(history: History, leave_out: Sequence[str] | str) -> History:
    notes = Notes()
    with in_file(history.name):
        asked = np.isin(history.day_numbers, list(asked_for(leave_out, history.day_numbers, (), True, notes)))
        if asked.all():
            raise InputError("every day would be left out")
    if not leave_out:
        return history
    left_out = tuple((history.labels[at], "left out on request") for at in np.flatnonzero(asked))
    kept = history.take(np.flatnonzero(~asked))
    return replace(kept, left_out=left_out, notes=(*history.notes, *notes.collected()))


def _parsed(uploads: tuple[Upload | Sheet, ...], encoding: str | None) -> _Parsed:
    if parsed := _last_guess.pop((uploads, encoding), None):
        return parsed
    tables = read_tables(uploads, encoding)
    return tables, *layout_of(tables)


def _series(
    tables: Mapping[str, Table], layout: HistoryLayout, unnamed: Collection[ColumnUse], notes: Notes
) -> list[Series]:
    given: dict[str, dict[str, ColumnUse]] = defaultdict(dict)
    for use in layout.columns:
        given[use.file][use.column] = use
    _note_tables(tables.values(), notes)
    uses = {file: _uses(table, given[file], notes) for file, table in tables.items()}
    _refuse_unknown(tables, [use for own in uses.values() for use in own if use.role == "unknown"])
    columns = {
        file: TimeColumns(tables[file], {use.role: at for at, use in enumerate(own) if use.role in _TIME_ROLES})
        for file, own in uses.items()
        if any(use.role in NUMBER_ROLES for use in own)
    }
    # A file of one day may not show the order of its dates, but others with its header do.
    dates: dict[tuple[str, ...], set[str]] = defaultdict(set)
    for own in columns.values():
        cells = (row[at] for at in own.positions.values() for row in (own.table.rows[0], own.table.rows[-1]))
        dates[tuple(own.table.header)].update(split_stamp(cell).date for cell in cells)
    orders = {header: shown_order(texts) for header, texts in dates.items()}
    series: list[Series] = []
    for file, own in columns.items():
        order = orders[tuple(own.table.header)]
        clock = read_clock(own, layout, vocabulary.puts_day_first(own.table) if order is None else order)
        notes.note("time_convention", clock.reading, file)
        if vocabulary.is_eia_api(own.table) and layout.hour_ending is None and not clock.times[0] % 60:
            notes.warn(
                "times_assumed",
                "EIA's API stamps the end of each hour, but these files look edited and run from 0:00 to 23:00, so "
                "their times were taken as starts (if not, set hour_ending)",
                file,
            )
        series += table_series(own.table, uses[file], clock, layout.decimal, unnamed, notes)
    if not series:
        raise InputError("no column has the role forecast or actual" + (" and any readings" if columns else ""))
    if len({one.clock.is_dated for one in series}) > 1:
        dated = listed(dict.fromkeys(one.use.file for one in series if one.clock.is_dated))
        raise InputError("has dates, but another file only counts its days: they cannot be matched", file=dated)
    return series


def _note_tables(tables: Iterable[Table], notes: Notes) -> None:
    """A note that several tables have is given once, with the names of the others."""
    by_code: dict[str, dict[str, Note]] = defaultdict(dict)
    for table in tables:
        for own in table.notes:
            by_code[own.code].setdefault(table.name or table.file or "", own)
    for code, by_table in by_code.items():
        first, *others = by_table
        add, text = notes.warn if by_table[first].level == "warning" else notes.note, by_table[first].text
        add(code, f"{text} Likewise in {listed(others, most=3)}" if others else text.removesuffix("."))


def _refuse_unknown(tables: Mapping[str, Table], unknown: Sequence[ColumnUse]) -> None:
    """One error names all the columns that may be forecasts or actuals."""
    if not unknown:
        return
    table, (first, *others) = tables[unknown[0].file], dict.fromkeys(use.column for use in unknown)
    sentences = ["neither its header nor the file's name says whether this is a forecast or an actual."]
    if others:
        sentences.append(f"The same goes for {listed(map(quoted, others), most=40)}.")
    if files := dict.fromkeys(use.file for use in unknown if use.file != unknown[0].file):
        sentences.append(f"Such columns are also in {listed(files)}.")
    advice = "Put the word forecast or actual in the headers, or give each column the role forecast, actual or ignore"
    cause = note("role_unknown", f"{' '.join(sentences)} {advice} in the layout.", write_layout="FILE", layout="FILE")
    raise table.error(cause, column=table.header.index(first))


def _uses(table: Table, given: Mapping[str, ColumnUse], notes: Notes) -> list[ColumnUse]:
    """The use of each column of a table, in order."""
    uses: list[ColumnUse] = []
    for position, title in enumerate(table.header):
        if title not in given:
            raise table.error("the layout does not have this column: it was made for other files", column=position)
        use = given[title]
        if use.role in _TIME_ROLES and any(other.role == use.role for other in uses):
            raise table.error(f"is a second column with the role {use.role}", column=position)
        if use.role == "ignore" and (site_kind(title) or says(title, "total") or says(title, "trade")):
            notes.warn("columns_left_out", "left out, as they have no partner or are derived from other columns", title)
        elif use.role == "ignore":
            notes.note("columns_ignored", "Columns that were ignored", title)
        uses.append(use)
    return uses


def _name_apart(sites: Sequence[Site]) -> None:
    """An area may have both a load and a renewable."""
    counts = Counter(site.name for site in sites)
    for site in sites:
        site.name += f" {site.kind}" if counts[site.name] > 1 else ""


def _set_kinds(sites: Sequence[Site], kind: str | Mapping[str, str] | None) -> None:
    names = listed((site.name for site in sites), most=30)
    if isinstance(kind, str) and kind:
        open_sites = [site for site in sites if site.is_assumed or len(sites) == 1]
        if not open_sites:
            raise InputError(f"no site's kind was assumed, so say which is {quoted(kind)}, as SITE=KIND: {names}")
        kind = {site.name: kind for site in open_sites}
    unnamed = [site for site in sites if site.is_assumed and site.name == site.kind]
    for name, own in kind.items() if isinstance(kind, Mapping) else ():
        found = [site for site in sites if site.name == name] or [site for site in sites if key(site.name) == key(name)]
        if not found:
            raise InputError(f"there is no site {quoted(name)} to give a kind; the sites are {names}")
        if own.lower() not in SITE_KINDS:
            raise InputError(f"the kind {quoted(own)} is not one of {', '.join(SITE_KINDS)}")
        for site in found:
            site.kind, site.is_assumed = own.lower(), False
            site.series = [replace(one, kind=site.kind, is_assumed=False) for one in site.series]
    # A site that no name gives is called by its kind, unless another already is.
    for site in unnamed:
        if all(key(other.name) != site.kind for other in sites):
            site.name = site.kind
