"""How the columns of a history are understood. The user sees this, and may correct it on a page or in a CSV file."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import KW_ONLY, astuple, dataclass, fields, replace
from typing import TYPE_CHECKING, Any

from ccuc_core.errors import InputError
from ccuc_core.formats.files import Source, as_upload
from ccuc_core.formats.history.zones import zone_name
from ccuc_core.formats.sheets.delimited import csv_from_rows
from ccuc_core.formats.sheets.files import read_sheets, sheet_from_frame
from ccuc_core.formats.sheets.sheet import TITLE_ROWS, as_text, key
from ccuc_core.formats.sheets.table import Table, table_below
from ccuc_core.text import listed, quoted
from ccuc_core.uncertainty.history import SITE_KINDS

if TYPE_CHECKING:
    from pandas import DataFrame

CLOCK_ROLES = ("time", "date", "year", "month", "day", "hour", "minute", "period")
VALUE_ROLES = ("forecast", "actual")
# `site` and `label` columns say what each row is about, and for a `value` column whether it is a forecast.
ROW_ROLES = ("site", "label")
NUMBER_ROLES = (*VALUE_ROLES, "value")
# `utc` is a second clock, `issued` the time of a forecast's issue. `unknown` numbers may be forecasts or actuals.
ROLES = (*CLOCK_ROLES, "utc", "issued", *ROW_ROLES, *NUMBER_ROLES, "ignore", "unknown")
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


@dataclass(frozen=True)
class ColumnUse:
    """A forecast and an actual belong together when their site and kind are the same.

    In a file with a `site` column the rows name the sites, and an empty kind is read from those names.
    """

    file: str
    column: str
    role: str
    site: str = ""
    kind: str = ""

    def __post_init__(self) -> None:
        if self.role not in ROLES:
            raise InputError(f"{quoted(self.role)} is not one of {', '.join(ROLES)}", column="role")
        if self.kind and self.kind not in SITE_KINDS:
            raise InputError(f"{quoted(self.kind)} is not one of {', '.join(SITE_KINDS)}", column="kind")


FIELDS = tuple(field.name for field in fields(ColumnUse))


@dataclass(frozen=True)
class HistoryLayout:
    """The use of every column, and options. An option left at None is read off each file.

    `stamp_zone` is the time zone of stamps that state no offset. `sites` keeps only the sites that it names, with
    commas between them.
    """

    columns: tuple[ColumnUse, ...]
    _: KW_ONLY
    day_first: bool | None = None
    hour_ending: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    stamp_zone: str | None = None
    sites: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is '.' or ',', not {quoted(self.decimal)}")
        if self.stamp_zone:
            zone_name(self.stamp_zone)

    def to_frame(self) -> DataFrame:
        """A row for each column of each file: file, column, role, site and kind."""
        from pandas import DataFrame

        return DataFrame([astuple(use) for use in self.columns], columns=list(FIELDS), dtype="string")

    def with_frame(self, edited: DataFrame) -> HistoryLayout:
        """The layout with the roles, sites and kinds of an edited `to_frame()`."""
        sheet = sheet_from_frame("layout", edited)
        if not sheet.rows:
            raise InputError("is empty", table="layout")
        table = table_below(sheet, 0, "layout")
        return self.corrected(table, enumerate(layout_rows(table)))

    def corrected(self, table: Table, rows: Iterable[tuple[int, dict[str, str]]]) -> HistoryLayout:
        """The layout with these rows of a table of corrections. A row without a file applies to all."""
        columns = list(self.columns)
        for row, given in rows:
            file, column = given.get("file"), given["column"]
            matches = [at for at, use in enumerate(columns) if use.column == column and file in ("", None, use.file)]
            if not matches:
                raise table.error(f"{file or 'the history'} has no column {quoted(column)}", row)
            changes: dict[str, str] = {name: given[name].lower() for name in ("role", "kind") if name in given}
            changes |= {"site": given["site"]} if "site" in given else {}
            try:
                for at in matches:
                    columns[at] = replace(columns[at], **changes)
            except InputError as error:
                raise table.error(error.cause, row).located(column=error.column) from None
        return replace(self, columns=tuple(columns))


def condensed(layout: HistoryLayout) -> HistoryLayout:
    """The layout for display: files that are read alike stand once, under a list of their names."""
    labels = _group_labels(layout)
    return replace(layout, columns=tuple(dict.fromkeys(replace(use, file=labels[use.file]) for use in layout.columns)))


def with_condensed_frame(layout: HistoryLayout, edited: DataFrame) -> HistoryLayout:
    """The layout with each row of an edited `condensed(layout).to_frame()` applied to all the files it stands for."""
    labels = _group_labels(layout)
    uses = {(use.file, use.column): use for use in condensed(layout).with_frame(edited).columns}
    columns = (replace(uses[labels[use.file], use.column], file=use.file) for use in layout.columns)
    return replace(layout, columns=tuple(columns))


def _group_labels(layout: HistoryLayout) -> dict[str, str]:
    """For each file, a name for all the files that have the same columns in the same uses."""
    uses: dict[str, list[ColumnUse]] = defaultdict(list)
    for use in layout.columns:
        uses[use.file].append(replace(use, file=""))
    groups: dict[frozenset[ColumnUse], list[str]] = defaultdict(list)
    for file, own in uses.items():
        groups[frozenset(own)].append(file)
    return {file: listed(files, most=1) for files in groups.values() for file in files}


def layout_rows(table: Table) -> list[dict[str, str]]:
    """The rows of a table of corrections, by the fields that it has."""
    positions = {key(title): at for at, title in enumerate(table.header) if key(title) in FIELDS}
    if not {"column", "role"} <= positions.keys():
        raise table.error(f"a layout has the columns {', '.join(FIELDS)}")
    return [{name: as_text(row[at]) for name, at in positions.items()} for row in table.rows]


def layout_bytes(layout: HistoryLayout) -> bytes:
    """A layout as a CSV file, to be corrected and read with `read_layout`.

    Parameters
    ----------
    layout : HistoryLayout

    Returns
    -------
    bytes
        With the columns file, column, role, site and kind, and a row for each option and each column of the history.

    Examples
    --------
    >>> from ccuc_core.formats import HistoryLayout, layout_bytes
    >>> layout_bytes(HistoryLayout(())).splitlines()[0]
    b'file,column,role,site,kind'
    """
    options = {"format_version": str(LAYOUT_VERSION)} | {name: getattr(layout, name) or "auto" for name in _TEXTS}
    for name, choices in _CHOICES.items():
        options[name] = next(word for word, value in choices.items() if value == getattr(layout, name))
    option_rows = [(_OPTION, name, value, "", "") for name, value in options.items()]
    return csv_from_rows([FIELDS, *option_rows, *map(astuple, layout.columns)])


def read_layout(source: Source, base: HistoryLayout) -> HistoryLayout:
    """Apply the corrections in a file to a layout.

    Parameters
    ----------
    source : str or Path
        A table as `layout_bytes` writes it. It need not list every column.
    base : HistoryLayout
        Usually from `guess_layout`.

    Returns
    -------
    HistoryLayout

    Examples
    --------
    >>> import pandas as pd
    >>> from ccuc_core.formats import guess_layout, read_layout
    >>> frame = pd.DataFrame({"day": 1, "hour": range(24), "P1": 900.5, "P2": 910.5})
    >>> pd.DataFrame({"column": ["P1", "P2"], "role": ["forecast", "actual"]}).to_csv("layout.csv", index=False)
    >>> [use.role for use in read_layout("layout.csv", guess_layout(frame)).columns]
    ['day', 'hour', 'forecast', 'actual']
    """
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
