"""A case from a built-in name, a path or uploaded files: this module only tells the formats apart."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ccuc_core.case import BUILTIN_CASES, Case
from ccuc_core.case.builtin import builtin_folder
from ccuc_core.errors import InputError
from ccuc_core.formats.files import Upload, as_upload, files_in, in_file, is_workbook, is_zip, unzipped
from ccuc_core.formats.foreign.detect import read_foreign, read_foreign_files, read_foreign_folder, refuse_known_format
from ccuc_core.formats.foreign.pypsa_files import is_netcdf, read_pypsa
from ccuc_core.formats.foreign.pypsa_network import is_network, read_network
from ccuc_core.formats.sheets.files import SHEET_SUFFIXES, read_sheets
from ccuc_core.formats.tables.reading import LATER_TABLES, case_from_sheets, is_companion, table_names
from ccuc_core.formats.tables.schema import REQUIRED_TABLES
from ccuc_core.limits import MAX_FILES

if TYPE_CHECKING:
    from pypsa import Network

_WHOLE_CASE_SUFFIXES = (".json", ".gz", ".m", ".xlsx", ".xlsm", ".xls", ".ods")


def read_case(source: str | Path | Network) -> Case:
    """Read a power system.

    Parameters
    ----------
    source : str, Path or pypsa.Network
        A built-in name: "ieee118", "classroom10", "toy2", "rts_gmlc" or "rts_year". Or a folder, zip or workbook of
        ccuc's tables, in MW, $ and hours. Or a case of MATPOWER, pglib-uc, UnitCommitment.jl, RTS-GMLC or PyPSA.
        Write "./toy2" for a folder that has a built-in name.

    Returns
    -------
    Case
        Its `notes` say what was assumed or left out.

    Raises
    ------
    InputError
        It names the file, table, row, column and cause.

    Examples
    --------
    >>> case = ccuc.read_case("classroom10")
    >>> len(case.units), case.n_hours
    (10, 24)
    """
    if not isinstance(source, str | os.PathLike):
        if is_network(source):
            return read_network(source)
        raise InputError(f"a case is read from a name, a path or a PyPSA network, not a {type(source).__name__}")
    if isinstance(source, str) and source in BUILTIN_CASES:
        return _read_folder(builtin_folder(source))
    # os.path answers False where pathlib would raise, as for a name that is too long.
    if os.path.isdir(source):  # noqa: PTH112
        return _read_folder(Path(source))
    if not os.path.exists(source):  # noqa: PTH110
        cause = f"is neither a file, a folder nor a built-in case ({', '.join(BUILTIN_CASES)})"
        raise InputError(cause, file=str(source))
    return read_case_files([as_upload(source)])


def read_case_files(uploads: Sequence[Upload]) -> Case:
    """The case in one zip, workbook, JSON, netCDF or MATPOWER file, or in several CSV files."""
    if not 1 <= len(uploads) <= MAX_FILES:
        raise InputError(f"a case takes 1 to {MAX_FILES:,} files, not {len(uploads):,}")
    uploads = [as_upload(upload) for upload in uploads]
    if len(uploads) > 1:
        return _read_files(uploads, "Uploaded case")
    upload = uploads[0]
    with in_file(upload.name):
        if is_zip(upload) and not is_workbook(upload):
            return _read_zip(upload)
        return _read_file(upload)


def _read_folder(folder: Path) -> Case:
    paths = files_in(folder)
    # Only the names of the other files matter, however large they are.
    named = [Upload(path.name, b"") for path in paths]
    with in_file(str(folder)):
        if not _are_ours(named) and (case := read_foreign_folder(folder)):
            return case
        tables = _tables_in(named)
        if not tables and (whole := _whole_cases(named)) and len(whole) == 1:
            return read_case_files([as_upload(folder / whole[0].name)])
        files = [as_upload(path) if file.name in tables else file for path, file in zip(paths, named, strict=True)]
        return _read_tables(files, folder.resolve().name)


def _read_zip(upload: Upload) -> Case:
    files = unzipped(upload)
    whole = _whole_cases(files) or [file for file in files if is_netcdf(file)]
    if len(whole) == 1 and not _has_tables(files):
        with in_file(whole[0].name):
            return _read_file(whole[0])
    return _read_files(files, upload.stem)


def _whole_cases(files: Sequence[Upload]) -> list[Upload]:
    return [file for file in files if file.suffix in _WHOLE_CASE_SUFFIXES and not is_companion(file.stem)]


def _read_files(files: Sequence[Upload], name: str) -> Case:
    foreign = None if _are_ours(files) else read_foreign_files(files, name)
    return foreign or _read_tables(files, name)


def _are_ours(files: Sequence[Upload]) -> bool:
    return set(_tables_in(files, ours_only=True).values()) >= set(REQUIRED_TABLES)


def _has_tables(files: Sequence[Upload]) -> bool:
    ours = set(_tables_in(files, ours_only=True).values())
    return bool(ours - LATER_TABLES.keys()) or set(_tables_in(files).values()) >= set(REQUIRED_TABLES)


def _tables_in(files: Sequence[Upload], *, ours_only: bool = False) -> dict[str, str]:
    """The table that each file holds, by the file's name."""
    sheets = [file for file in files if file.suffix in SHEET_SUFFIXES]
    tables = table_names((file.stem for file in sheets), ours_only=ours_only)
    return {file.name: tables[file.stem] for file in sheets if file.stem in tables}


def _read_tables(files: Sequence[Upload], name: str) -> Case:
    sheets, unknown = [], []
    tables = _tables_in(files)
    for file in files:
        if "generators" not in tables.values():
            refuse_known_format(file)
        if file.name in tables and (file.data.strip() or tables[file.name] not in LATER_TABLES):
            first, *others = read_sheets(file)
            sheets.append(replace(first, name=file.stem))
            unknown += [f"{file.name}: {sheet.name}" for sheet in others]
        elif file.suffix in (*SHEET_SUFFIXES, *_WHOLE_CASE_SUFFIXES, ".zip") and not is_companion(file.stem):
            unknown.append(file.name)
    return case_from_sheets(sheets, name, unknown)


def _read_file(upload: Upload) -> Case:
    if is_zip(upload) or is_workbook(upload):
        sheets = read_sheets(upload)
        titles = [sheet.name for sheet in sheets]
        if not set(table_names(titles, ours_only=True).values()) >= set(REQUIRED_TABLES):
            refuse_known_format(upload, titles)
        return case_from_sheets(sheets, upload.stem)
    if is_netcdf(upload):
        return read_pypsa([upload], upload.stem)
    if upload.suffix in (".zip", ".xlsx", ".xlsm", ".ods", ".nc"):
        raise InputError(f"is damaged, or is not really a {upload.suffix} file")
    return read_foreign(upload) or _read_tables([upload], upload.stem)
