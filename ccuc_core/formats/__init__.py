"""Readers and writers of cases, errors and histories."""

from ccuc_core.formats.case_input import read_case, read_case_files
from ccuc_core.formats.case_output import case_bytes, template_bytes, write_case
from ccuc_core.formats.errors_file import looks_like_errors_file, read_errors
from ccuc_core.formats.files import Upload
from ccuc_core.formats.history.layout import ROLES, ColumnUse, HistoryLayout, layout_bytes, read_layout
from ccuc_core.formats.history.reading import guess_layout, read_history
from ccuc_core.formats.sheets.files import csv_bytes, workbook_bytes
from ccuc_core.formats.tables.editing import case_from_tables, case_tables

__all__ = [
    "ROLES",
    "ColumnUse",
    "HistoryLayout",
    "Upload",
    "case_bytes",
    "case_from_tables",
    "case_tables",
    "csv_bytes",
    "guess_layout",
    "layout_bytes",
    "looks_like_errors_file",
    "read_case",
    "read_case_files",
    "read_errors",
    "read_history",
    "read_layout",
    "template_bytes",
    "workbook_bytes",
    "write_case",
]
