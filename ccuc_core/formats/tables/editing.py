"""A case as data frames, to be looked at and edited."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from ccuc_core.case import Case
from ccuc_core.formats.sheets.files import sheet_from_frame
from ccuc_core.formats.sheets.sheet import Cell
from ccuc_core.formats.tables.reading import case_from_sheets
from ccuc_core.formats.tables.schema import SCHEMA
from ccuc_core.formats.tables.writing import case_rows

if TYPE_CHECKING:
    from pandas import DataFrame

_DTYPES = {"text": "string", "number": "float64", "flag": "boolean"}
_WHOLE_NUMBERS = ("hour", "hours_off", "min_up_h", "min_down_h", "initial_state_h")


def case_tables(case: Case, all_columns: bool = False) -> dict[str, DataFrame]:
    """The tables of a case. With `all_columns`, the optional tables and columns that it does not use too."""
    return {name: _frame(name, rows) for name, rows in case_rows(case, all_columns).items()}


def case_from_tables(tables: Mapping[str, DataFrame], name: str) -> Case:
    """The case in these tables. Errors count the rows from 1, and rows left blank are skipped."""
    sheets = [sheet_from_frame(table, frame) for table, frame in tables.items()]
    return replace(case_from_sheets(sheets, name), name=name)


def _frame(table: str, rows: list[list[Cell]]) -> DataFrame:
    from pandas import DataFrame

    header, *body = rows
    # Stated types let an editor offer the right input in a column that is still empty.
    dtypes = {c.name: "Int64" if c.name in _WHOLE_NUMBERS else _DTYPES[c.kind] for c in SCHEMA[table]}
    by_position = {position: dtypes.pop(title, "float64") for position, title in enumerate(header)}
    frame = DataFrame(body, columns=range(len(header)), dtype=object).astype(by_position)
    return frame.set_axis(header, axis="columns")
