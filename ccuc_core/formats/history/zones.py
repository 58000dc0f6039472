"""Time zones by name, and their offsets from UTC. Times are minutes since the start of the calendar."""

from __future__ import annotations

import datetime as dt
import re
import zoneinfo
from functools import cache, lru_cache

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.errors import InputError
from ccuc_core.formats.naming import words
from ccuc_core.text import quoted

_DAY = 1440
_UNIX_EPOCH = dt.date(1970, 1, 1).toordinal() * _DAY
_ABBREVIATIONS = {
    "Europe/London": "bst",
    "Europe/Lisbon": "wet",
    "Europe/Brussels": "cet cest mez mesz",
    "Europe/Athens": "eet eest",
    "America/New_York": "ept edt",
    "America/Chicago": "cpt cdt",
    "America/Denver": "mpt mdt",
    "America/Los_Angeles": "ppt pdt",
    "UTC": "utc gmt",
    # Standard time all year. The sign in these names is the reverse of the usual one.
    "Etc/GMT+5": "est",
    "Etc/GMT+6": "cst",
    "Etc/GMT+7": "mst",
    "Etc/GMT-10": "aest",
    "Etc/GMT+8": "pst",
}
_WHOLE_HOURS = re.compile(r"(?:UTC|GMT) ?([+-])0?(1[0-2]|[1-9])(?::?00)?(?![\d:])", re.IGNORECASE)
_IANA = re.compile(r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific|US)/[A-Za-z_/-]+")


@cache
def _names() -> dict[str, str]:
    return {name.lower(): name for name in zoneinfo.available_timezones()}


def zone_name(name: str) -> str:
    """The name as the time-zone database spells it."""
    if known := _names().get(name.strip().lower().replace(" ", "_")):
        return known
    raise InputError(f"{quoted(name)} is not a time zone: give an IANA name such as Europe/Berlin or America/Chicago")


@lru_cache(maxsize=256)
def zone_named_in(text: str) -> str | None:
    """The zone that a header such as `Time (CET/CEST)` names."""
    if (name := _IANA.search(text)) and name[0].lower() in _names():
        return zone_name(name[0])
    found = set(words(text))
    zone = next((zone for zone, short in _ABBREVIATIONS.items() if found.intersection(short.split())), None)
    if zone == "UTC" and (ahead := _WHOLE_HOURS.search(text)):
        return f"Etc/GMT{'-' if ahead[1] == '+' else '+'}{ahead[2]}"
    return zone


@lru_cache(maxsize=2**16)
def _offset(zone: str, instant: int) -> int:
    seconds = min(max(60 * (instant - _UNIX_EPOCH), 0), 2**32)  # The years that every system can convert.
    offset = dt.datetime.fromtimestamp(seconds, zoneinfo.ZoneInfo(zone)).utcoffset()
    return (offset or dt.timedelta()) // dt.timedelta(minutes=1)


def offsets_at(zone: str, instants: Ints) -> Ints:
    """The minutes that a zone is ahead of UTC. Only on the days when that changes is each instant looked up."""
    days, day = np.unique(instants // _DAY, return_inverse=True)
    offsets, later = (np.array([_offset(zone, _DAY * one) for one in at.tolist()], int)[day] for at in (days, days + 1))
    changing = offsets != later
    offsets[changing] = [_offset(zone, instant) for instant in instants[changing].tolist()]
    return offsets


def offsets_of_local(zone: str, times: Ints) -> Floats:
    """The offsets of times on a zone's clock: NaN for those that it skips, and in turn for those that it repeats."""
    before, after = offsets_at(zone, times - _DAY), offsets_at(zone, times + _DAY)
    fits_before, fits_after = (offsets_at(zone, times - offsets) == offsets for offsets in (before, after))
    order = np.arange(len(times))[:: 1 if times[0] <= times[-1] else -1]
    is_first = np.zeros(len(times), dtype=bool)
    is_first[order[np.unique(times[order], return_index=True)[1]]] = True
    return np.where(fits_before & (is_first | ~fits_after), before, np.where(fits_after, after, np.nan))


def clock_changes(zone: str, days: Ints) -> dict[int, int]:
    """Those of some local days on which the clocks change, and by how many minutes."""
    changes = {}
    for day in days[offsets_at(zone, (days - 1) * _DAY) != offsets_at(zone, (days + 2) * _DAY)].tolist():
        quarters = np.arange((day - 1) * _DAY, (day + 2) * _DAY, 15)
        if lost := _DAY - 15 * int(((quarters + offsets_at(zone, quarters)) // _DAY == day).sum()):
            changes[day] = lost
    return changes
