"""A case written as a folder, a zip or a workbook."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from ccuc_core.case import Case
from ccuc_core.errors import InputError
from ccuc_core.formats.archive import zip_bytes
from ccuc_core.formats.sheets.delimited import csv_from_rows
from ccuc_core.formats.sheets.files import read_sheets
from ccuc_core.formats.sheets.sheet import Rows
from ccuc_core.formats.sheets.workbook import workbook_from_rows
from ccuc_core.formats.tables.schema import SCHEMA
from ccuc_core.formats.tables.template import column_guide, example_case
from ccuc_core.formats.tables.versions import LATER_TABLES, is_namesake
from ccuc_core.formats.tables.writing import case_rows
from ccuc_core.formats.upload import as_upload

Kind = Literal["zip", "xlsx"]
_NOT_WRITTEN = (".csv", ".json", ".gz", ".m", ".xls", ".ods")


def case_bytes(case: Case, kind: Kind) -> bytes:
    return _packed(case_rows(case), kind)


def template_bytes(kind: Kind) -> bytes:
    """A small filled case with every column, and a table `columns` that explains them."""
    return _packed({"columns": column_guide(), **case_rows(example_case(), all_columns=True)}, kind)


def write_case(case: Case, path: str | Path) -> None:
    """Write a zip or a workbook where the suffix is .zip or .xlsx, and otherwise a folder of CSV files."""
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix in _NOT_WRITTEN:
        raise InputError("a case is written as a folder, a .zip or an .xlsx", file=str(path))
    try:
        if suffix in (".zip", ".xlsx"):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(_packed(case_rows(case), suffix[1:]))
        else:
            _write_folder(case_rows(case), path)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", file=str(path)) from None


def _write_folder(tables: Mapping[str, Rows], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    own = [name for name in LATER_TABLES if _is_users_own(folder / f"{name}.csv")]
    for name in tables.keys() & own:
        raise InputError("is not a table of a case, and would be overwritten", file=str(folder / f"{name}.csv"))
    for name in SCHEMA:
        file = folder / f"{name}.csv"
        if name in tables:
            file.write_bytes(csv_from_rows(tables[name]))
        elif name not in own:
            # A table left from an earlier case would be read as part of this one.
            file.unlink(missing_ok=True)


def _is_users_own(file: Path) -> bool:
    return file.is_file() and file.stat().st_size > 0 and is_namesake(file.stem, read_sheets(as_upload(file))[0])


def _packed(tables: Mapping[str, Rows], kind: str) -> bytes:
    if kind == "xlsx":
        return workbook_from_rows(tables)
    if kind == "zip":
        return zip_bytes({f"{name}.csv": csv_from_rows(rows) for name, rows in tables.items()})
    raise InputError(f"a case is packed as 'zip' or 'xlsx', not {kind!r}")
