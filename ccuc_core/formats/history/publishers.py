"""The habits of some publishers, which their files do not spell out."""

from __future__ import annotations

import json
import re
from collections.abc import Collection
from dataclasses import replace

from ccuc_core.errors import InputError
from ccuc_core.formats.decoding import decode
from ccuc_core.formats.notes import counted
from ccuc_core.formats.sheets.sheet import TITLE_ROWS, Cell, Sheet, as_text, check_size, filled_rows, key
from ccuc_core.formats.sheets.table import Table
from ccuc_core.formats.upload import Upload, in_file

# The codes of EIA-930, and of CAISO's market runs.
_CODES = {"D": "Demand", "DF": "Day-ahead demand forecast", "NG": "Net generation", "TI": "Total interchange"}
_CODES |= {"DAM": "Day-ahead", "2DA": "2 day-ahead", "7DA": "7 day-ahead", "ACTUAL": "Actual", "RTM": "RTD forecast"}
_CODES |= {run: f"{run} forecast" for run in ("RTD", "RTPD", "HASP")}
_AMERICAN = re.compile(r"balancingauthority|hourending|dstflag|ptid|nyiso|mtlf|ept$|gmtinterval|bpa")
_EUROPEAN = re.compile(r"^mtu|cest|bzn|perimetre|périmètre")
_DAY_BLOCK = re.compile(r"Journ.e du (\d\d)/(\d\d)/(\d{4})")
_DATE_IN_NAME = re.compile(r"(?<!\d)(?:19|20)\d\d(?:-?\d\d){0,5}(?!\d|pal)")
_LEVELS = ("region", "variable", "attribute")


def spelt_out(code: str, among: Collection[str]) -> str:
    """The words for a code. A lone letter is one only beside other codes."""
    return _CODES.get(code, code) if "DF" in among or _CODES.keys() >= set(among) else code


def zone_of(table: Table) -> str | None:
    """ENTSO-E's bulk files and EIA's API are in UTC."""
    titles = set(map(key, table.header))
    return "UTC" if {"resolutioncode", "areatypecode"} <= titles or {"period", "respondent"} <= titles else None


def puts_day_first(table: Table) -> bool | None:
    titles = list(map(key, table.header))
    if any(map(_EUROPEAN.search, titles)):
        return True
    return False if any(map(_AMERICAN.search, titles)) else None


def decimal_mark(table: Table) -> str | None:
    """In a German file 1.234 is above a thousand."""
    return "," if table.decimal is None and key(table.header[0]) in ("datum", "datumvon") else None


def plain_name(table: Table) -> str:
    """The name of a table's file without its dates. ENTSO-E names both wind and solar in that of each."""
    stem = Upload(table.file or "", b"").stem
    stem = re.sub(r"(?i)(?:GUI_)?WIND_SOLAR_GENERATION_|(?:for)?[ _]?wind[ _]?and[ _]?solar", " ", stem)
    # A number that only looks like a year, and is none of the table's, may be that of a bus.
    ends = str([table.rows[0], table.rows[-1]])
    return _DATE_IN_NAME.sub(lambda date: "" if len(date[0]) > 4 or date[0] in ends else date[0], stem)


def json_sheet(upload: Upload) -> Sheet:
    """The records that an API returns: a list, perhaps under `response` and `data` or `results`."""
    with in_file(upload.name):
        try:
            records = json.loads(decode(upload)[0], parse_int=float)
        except (ValueError, RecursionError) as error:
            raise InputError(f"is not valid JSON: {error}") from None
        for name in ("response", "data", "results", "items"):
            records = records.get(name, records) if isinstance(records, dict) else records
        if not (isinstance(records, list) and records and all(isinstance(record, dict) for record in records)):
            raise InputError("holds no list of records, as a history in JSON must")
        header: list[Cell] = list(dict.fromkeys(name for record in records for name in record))
        check_size(len(records), len(header), len(records) * len(header))
        cells = ([record.get(name) for name in header] for record in records)
        rows = (
            [(cell or None) if isinstance(cell, str) else cell if isinstance(cell, float) else None for cell in row]
            for row in cells
        )
        if not header:
            raise InputError("is empty")
        return Sheet(upload.stem, upload.name, *filled_rows([header, *rows], first_number=0), decimal=".")


def hourly_sheets(sheets: list[Sheet]) -> list[Sheet]:
    """EIA's workbooks repeat their hours in the sheets behind their charts."""
    return [sheet for sheet in sheets if key(sheet.name) == "publishedhourlydata"] or sheets


def with_one_header(sheet: Sheet) -> Sheet:
    """The sheet as a plain table, where its publisher has a frame of its own around the rows."""
    firsts = [as_text(row[0]) for row in sheet.rows[:TITLE_ROWS]]
    if {"H", "D"} <= set(firsts) <= {"C", "H", "D", "T"}:
        # ISO New England tags its rows as comments, headers, data and trailers.
        kept = [firsts.index("H"), *(at for at, row in enumerate(sheet.rows) if row[0] == "D")]
        return replace(sheet, rows=[sheet.rows[at] for at in kept], row_numbers=[sheet.row_numbers[at] for at in kept])
    if _DAY_BLOCK.fullmatch(firsts[0]):
        return _with_dates(sheet)
    return _with_levels_joined(sheet, firsts) if tuple(firsts[:3]) == _LEVELS else sheet


def _with_dates(sheet: Sheet) -> Sheet:
    """RTE's files of consumption have a block for each day, under its date."""
    rows: list[list[Cell]] = []
    numbers, date = [], ""
    for number, row in zip(sheet.row_numbers, sheet.rows, strict=True):
        if block := _DAY_BLOCK.fullmatch(as_text(row[0])):
            date = "-".join(reversed(block.groups()))
        elif len(row) > 1:
            rows.append([date if as_text(row[0])[:1].isdigit() else "Date", *row])
            numbers.append(number)
    return replace(sheet, rows=rows, row_numbers=numbers) if rows else sheet


def _with_levels_joined(sheet: Sheet, firsts: list[str]) -> Sheet:
    """Open Power System Data spreads a header over several rows."""
    start = next((at for at, first in enumerate(firsts) if first[:1].isdigit()), len(_LEVELS))
    width = max(map(len, sheet.rows[: start + 1]))
    levels = [[*row, *[None] * (width - len(row))] for row in sheet.rows[:3]]
    for level in levels[:2]:  # A merged cell of a workbook stands for those to its right.
        for at in range(2, width):
            level[at] = level[at] or level[at - 1]
    header: list[Cell] = ["_".join(as_text(cell) for cell in column if cell) for column in zip(*levels, strict=True)]
    header[0] = "utc_timestamp"
    return replace(sheet, rows=[header, *sheet.rows[start:]], row_numbers=[1, *sheet.row_numbers[start:]])


def in_use(table: Table) -> Table:
    """ERCOT lists the forecasts of all its models, and flags the one that it used."""
    flag = next((at for at, title in enumerate(table.header) if key(title) == "inuseflag"), None)
    if flag is None:
        return table
    kept = [at for at, row in enumerate(table.rows) if key(row[flag]) not in ("n", "false")]
    note = f"Left out {counted(len(table.rows) - len(kept), 'row')} of forecasts that were not in use."
    return table.of_rows(kept, note)
