"""The habits of some publishers, which their files do not spell out."""

from __future__ import annotations

import re
from collections.abc import Collection

from ccuc_core.formats.sheets.sheet import key
from ccuc_core.formats.sheets.table import Table
from ccuc_core.formats.upload import Upload

# The codes of EIA-930, and of CAISO's market runs.
_CODES = {"D": "Demand", "DF": "Day-ahead demand forecast", "NG": "Net generation", "TI": "Total interchange"}
_CODES |= {"DAM": "Day-ahead", "2DA": "2 day-ahead", "7DA": "7 day-ahead", "ACTUAL": "Actual", "RTM": "RTD forecast"}
_CODES |= {run: f"{run} forecast" for run in ("RTD", "RTPD", "HASP")}
_AMERICAN = re.compile(r"balancingauthority|hourending|dstflag|ptid|nyiso|mtlf|ept$|gmtinterval|bpa")
_EUROPEAN = re.compile(r"^mtu|cest|bzn|perimetre|périmètre")
_SMARD = re.compile(r"(?:Total|load\)?|Photovoltaics) ?\[MWh\]")
_DATE_IN_NAME = re.compile(r"(?<!\d)(?:19|20)\d\d(?:-?\d\d){0,5}(?!\d|pal)")


def spelt_out(code: str, among: Collection[str]) -> str:
    """The words for a code. A lone letter is one only beside other codes."""
    return _CODES.get(code, code) if "DF" in among or _CODES.keys() >= set(among) else code


def zone_of(table: Table) -> str | None:
    """ENTSO-E's bulk files and EIA's API are in UTC."""
    titles = set(map(key, table.header))
    return "UTC" if {"resolutioncode", "areatypecode"} <= titles or is_eia_api(table) else None


def is_eia_api(table: Table) -> bool:
    """Whether a table is from EIA's API, by region or subregion. Its `period` is the end of the hour."""
    titles = set(map(key, table.header))
    return "period" in titles and not titles.isdisjoint(("respondent", "respondentname", "subba"))


def puts_day_first(table: Table) -> bool | None:
    titles = list(map(key, table.header))
    if any(map(_EUROPEAN.search, titles)):
        return True
    return False if any(map(_AMERICAN.search, titles)) else None


def decimal_mark(table: Table) -> str | None:
    """SMARD groups the thousands of whole numbers: 1.234 in German, and 1,234 in English."""
    if table.decimal is None and key(table.header[0]) in ("datum", "datumvon"):
        return ","
    return "." if key(table.header[0]) in ("date", "startdate") and _SMARD.search(str(table.header)) else None


def plain_name(table: Table) -> str:
    """The name of a table's file without its dates. ENTSO-E names both wind and solar in that of each."""
    stem = Upload(table.file or "", b"").stem
    stem = re.sub(r"(?i)(?:GUI_)?WIND_SOLAR_GENERATION_|(?:for)?[ _]?wind[ _]?and[ _]?solar", " ", stem)
    # A number that only looks like a year, and is none of the table's, may be that of a bus.
    ends = str([table.rows[0], table.rows[-1]])
    return _DATE_IN_NAME.sub(lambda date: "" if len(date[0]) > 4 or date[0] in ends else date[0], stem)
