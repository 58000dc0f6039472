"""A case from a built-in name, a path or uploaded files: this module only tells the formats apart."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ccuc_core.case import BUILTIN_CASES, Case
from ccuc_core.case.builtin import builtin_folder
from ccuc_core.errors import InputError
from ccuc_core.formats.archive import is_workbook, is_zip, unzipped
from ccuc_core.formats.foreign.detect import read_foreign
from ccuc_core.formats.sheets.files import SHEET_SUFFIXES, read_sheets
from ccuc_core.formats.tables.reading import case_from_sheets, is_companion, table_name
from ccuc_core.formats.upload import Upload, as_upload, files_in, in_file
from ccuc_core.limits import MAX_FILES

_WHOLE_CASE_SUFFIXES = (".json", ".gz", ".m", ".xlsx", ".xlsm", ".xls", ".ods")


def read_case(source: str | Path) -> Case:
    """A built-in case by its name, or the case in a folder or file. Write ./name for a namesake folder."""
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
    """The case in one zip, workbook, JSON or MATPOWER file, or in several CSV files."""
    if not 1 <= len(uploads) <= MAX_FILES:
        raise InputError(f"a case takes 1 to {MAX_FILES:,} files, not {len(uploads):,}")
    uploads = [as_upload(upload) for upload in uploads]
    if len(uploads) > 1:
        return _read_tables(uploads, "Uploaded case")
    upload = uploads[0]
    with in_file(upload.name):
        if is_zip(upload) and not is_workbook(upload):
            return _read_zip(upload)
        return _read_file(upload)


def _read_folder(folder: Path) -> Case:
    paths = files_in(folder)
    # Only the names of the other files matter, however large they are.
    named = [Upload(path.name, b"") for path in paths]
    files = [as_upload(path) if _is_table(file) else file for path, file in zip(paths, named, strict=True)]
    with in_file(str(folder)):
        return _read_tables(files, folder.resolve().name)


def _read_zip(upload: Upload) -> Case:
    files = unzipped(upload)
    whole = [file for file in files if file.suffix in _WHOLE_CASE_SUFFIXES and not is_companion(file.stem)]
    if len(whole) == 1 and not any(map(_is_table, files)):
        with in_file(whole[0].name):
            return _read_file(whole[0])
    return _read_tables(files, upload.stem)


def _is_table(file: Upload) -> bool:
    return file.suffix in SHEET_SUFFIXES and table_name(file.stem) is not None


def _read_tables(files: Sequence[Upload], name: str) -> Case:
    sheets, unknown = [], []
    for file in files:
        if _is_table(file):
            first, *others = read_sheets(file)
            sheets.append(replace(first, name=file.stem))
            unknown += [f"{file.name}: {sheet.name}" for sheet in others]
        elif file.suffix in (*SHEET_SUFFIXES, *_WHOLE_CASE_SUFFIXES, ".zip") and not is_companion(file.stem):
            unknown.append(file.name)
    return case_from_sheets(sheets, name, unknown)


def _read_file(upload: Upload) -> Case:
    if is_zip(upload) or is_workbook(upload):
        return case_from_sheets(read_sheets(upload), upload.stem)
    if upload.suffix in (".zip", ".xlsx", ".xlsm", ".ods"):
        raise InputError(f"is damaged, or is not really a {upload.suffix} file")
    return read_foreign(upload) or _read_tables([upload], upload.stem)
