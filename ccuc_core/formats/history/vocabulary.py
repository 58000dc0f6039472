"""The words by which headers and file names say what a column holds."""

from __future__ import annotations

import re

from ccuc_core.formats.naming import WORD, kind_from_name, words

MW_PER_UNIT = {"kw": 1e-3, "kwh": 1e-3, "mw": 1.0, "mwh": 1.0, "gw": 1e3, "gwh": 1e3}
UNITS = tuple(MW_PER_UNIT)
_FORECAST = ("forecast", "forecasts", "forecasted", "fcst", "fc", "da", "dayahead", "predicted", "prediction")
_ACTUAL = (
    "actual",
    "actuals",
    "act",
    "rt",
    "realtime",
    "measured",
    "observed",
    "metered",
    "realized",
    "realised",
)
_ROLES = {
    **dict.fromkeys((*_FORECAST, "pred", "prognose"), "forecast"),
    **dict.fromkeys((*_ACTUAL, "obs", "outturn", "ist"), "actual"),
}
_TWO_WORD_ROLES = re.compile(r"(?<![a-z])(day|real)[ _-]?(ahead|time)(?![a-z])", re.IGNORECASE)
_UNIT = re.compile(r"[(\[]?(?<![a-z\d])([kmg]wh?)(?![a-z\d])[)\]]?", re.IGNORECASE)
_UNTITLED = re.compile(r"\(column \d+\)$")
_FILLERS = ("value", "values", "power", "output", "generation", "data", "history", "csv", "tsv", "xlsx", "gz")
_CLOCK: dict[str, tuple[str, ...]] = {
    "time": ("time", "datetime", "timestamp", "stamp", "mtu", "zeit", "uhrzeit", "zeitstempel"),
    "hour": ("hour", "hr", "he", "hourending", "hourbeginning", "stunde"),
    "minute": ("minute",),
    "period": ("period", "interval"),
    "date": ("date", "datum"),
    "day": ("day", "doy", "tag"),
    "month": ("month", "monat"),
    "year": ("year", "jahr"),
}
_CLOCK_QUALIFIERS = (
    *("of", "the", "no", "number", "index", "local", "utc", "gmt", "start", "end", "ending", "beginning"),
    *("delivery", "operating", "settlement", "trading", "market", "oper", "opr", "h"),
)
_SITE_TITLES = ("site", "farm", "plant", "unit", "name", "zone", "region", "area", "location", "node", "bus")


def clock_role(title: str) -> str:
    """The part of the clock that a header names, or an empty text."""
    found = [word for word in words(title) if word not in _CLOCK_QUALIFIERS]
    roles = [role for role, signs in _CLOCK.items() if set(signs).intersection(found)]
    is_all_clock = all(any(word in signs for signs in _CLOCK.values()) for word in found)
    return roles[0] if roles and is_all_clock else ""


def names_sites(title: str) -> bool:
    return bool(set(words(title)).intersection(_SITE_TITLES))


def value_role(name: str) -> str:
    """`forecast`, `actual`, or an empty text where the name says neither or both."""
    roles = {_ROLES[word] for word in words(_joined(name)) if word in _ROLES}
    return roles.pop() if len(roles) == 1 else ""


def site_name(name: str) -> str:
    """What is left of a header or file name without its role and unit, or an empty text."""
    name = _UNIT.sub("", _UNTITLED.sub("", _joined(name)))
    name = WORD.sub(lambda word: "\0" if word[0].lower() in _ROLES else word[0], name)
    name = re.sub(r"[\s_.:-]*[(\[]?\0[)\]]?", "", name).replace("  ", " ").strip(" _-.:")
    return "" if all(word in _FILLERS for word in words(name)) else name


def site_kind(name: str) -> str:
    found = set(words(name))
    if found & {"netload", "residual"} or ("net" in found and not kind_from_name(name)):
        return "net"
    return kind_from_name(name) or ("load" if found & {"load", "demand", "consumption", "last"} else "")


def unit_of(title: str) -> str:
    match = _UNIT.search(title)
    return match[1].lower() if match else "mw"


def _joined(name: str) -> str:
    return _TWO_WORD_ROLES.sub(lambda match: (match[1] + match[2]).capitalize(), name)
