"""A case written as a folder, a zip or a workbook."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from ccuc_core.case import Case
from ccuc_core.errors import InputError
from ccuc_core.formats.case_input import read_case
from ccuc_core.formats.files import as_upload, zip_bytes
from ccuc_core.formats.outputs import Output, check_outputs, starts_like
from ccuc_core.formats.sheets.delimited import csv_from_rows
from ccuc_core.formats.sheets.files import read_sheets
from ccuc_core.formats.sheets.sheet import Rows
from ccuc_core.formats.sheets.workbook import workbook_from_rows
from ccuc_core.formats.tables.reading import LATER_TABLES, is_unrelated_table
from ccuc_core.formats.tables.schema import REQUIRED_TABLES, SCHEMA
from ccuc_core.formats.tables.writing import case_rows, column_guide, example_case
from ccuc_core.private_folder import write_atomically

Kind = Literal["zip", "xlsx"]
_NOT_WRITTEN = (".csv", ".json", ".gz", ".m", ".xls", ".ods")
_IS_ABOUT = starts_like(rb"key,value\r?\nformat_version,")


def case_bytes(case: Case, kind: Kind) -> bytes:
    """The case's tables as a zip of CSV files or as a workbook."""
    return _packed(case_rows(case), kind)


def template_bytes(kind: Kind) -> bytes:
    """A small filled case with every column, and a table `columns` that explains them."""
    return _packed({"columns": column_guide(), **case_rows(example_case(), all_columns=True)}, kind)


def write_case(case: Case, path: str | Path) -> None:
    """Write a case as tables, from which `read_case` gives exactly the same case.

    Parameters
    ----------
    case : Case
    path : str or Path
        A ".zip", an ".xlsx" workbook, or else a folder of CSV files. A case that is there is replaced.

    Raises
    ------
    InputError
        If any other file would be overwritten.

    Examples
    --------
    >>> case = ccuc.read_case("toy2")
    >>> ccuc.write_case(case, "toy.xlsx")
    >>> ccuc.read_case("toy.xlsx") == case
    True
    """
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix in _NOT_WRITTEN:
        raise InputError("a case is written as a folder, a .zip or an .xlsx", file=str(path))
    try:
        if suffix in (".zip", ".xlsx"):
            check_outputs([Output(path, _is_case)])
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, _packed(case_rows(case), suffix[1:]))
        else:
            _write_folder(case_rows(case), path)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", file=str(path)) from None


def _write_folder(tables: Mapping[str, Rows], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    own = [name for name in LATER_TABLES if _is_users_own(folder / f"{name}.csv")]
    files = {name: folder / f"{name}.csv" for name in SCHEMA if name in tables or name not in own}
    # PyPSA's folder reads as a case too, and shares the names of some tables. A damaged case still has its `about`.
    holds_case = all((folder / f"{name}.csv").is_file() for name in REQUIRED_TABLES) and _is_case(folder)
    holds_case = holds_case or (files["about"].is_file() and _IS_ABOUT(files["about"]))
    check_outputs([Output(file, lambda file: holds_case and file.stem not in own) for file in files.values()])
    for name, file in files.items():
        if name in tables:
            write_atomically(file, csv_from_rows(tables[name]))
        else:
            # A table left from an earlier case would be read as part of this one.
            file.unlink(missing_ok=True)


def _is_case(path: Path) -> bool:
    try:
        read_case(path)
    except InputError:
        return False
    return True


def _is_users_own(file: Path) -> bool:
    return file.is_file() and file.stat().st_size > 0 and is_unrelated_table(file.stem, read_sheets(as_upload(file))[0])


def _packed(tables: Mapping[str, Rows], kind: str) -> bytes:
    if kind == "xlsx":
        return workbook_from_rows(tables)
    if kind == "zip":
        return zip_bytes({f"{name}.csv": csv_from_rows(rows) for name, rows in tables.items()})
    raise InputError(f"a case is packed as 'zip' or 'xlsx', not {kind!r}")
