"""The words by which headers, labels and file names say what a column holds, in English and four other languages."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

from ccuc_core.formats.files import Upload
from ccuc_core.formats.naming import WORD, fuel_from_name, kind_from_name
from ccuc_core.formats.sheets.sheet import key
from ccuc_core.formats.sheets.table import Table

_UNIT = re.compile(r"[(\[（]?[千万]?(?<![a-z\d])(?:[kmg]wh?|twh)(?![a-z\d])(?:;[^)]*)?[)\]）]?", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"[(\[](?:%|°[CF]?|m/s|W/m[2²]|(?:[€$£]|EUR|USD|GBP)(?:/[kM]Wh)?)[)\]]")
_UNTITLED = re.compile(r"\(column \d+\)$")
# Words that some publishers write with nothing between them.
_UNSPACED = re.compile(
    r"forecast(?:s|ed)?|(?:day|week)ahead|mostrecent|confidence|capacity|prognose|factor$|total(?=load)|(?<=sys)load"
    r"|actual(?=sys|load)|(?:on|off)shore|(?<=interval)(?:start|end)",
    re.IGNORECASE,
)
# The codes of EIA-930, and of CAISO's market runs.
_CODES = {"D": "Demand", "DF": "Day-ahead demand forecast", "NG": "Net generation", "TI": "Total interchange"}
_CODES |= {"DAM": "Day-ahead", "2DA": "2 day-ahead", "7DA": "7 day-ahead", "ACTUAL": "Actual", "RTM": "RTD forecast"}
_CODES |= {run: f"{run} forecast" for run in ("RTD", "RTPD", "HASP")}
_AMERICAN = re.compile(r"balancingauthority|hourending|dstflag|ptid|nyiso|mtlf|ept$|gmtinterval|bpa")
_EUROPEAN = re.compile(r"^mtu|cest|bzn|perimetre|périmètre")
_SMARD = re.compile(r"(?:Total|load\)?|Photovoltaics) ?\[MWh\]")
_DATE_IN_NAME = re.compile(r"(?<!\d)(?:19|20)\d\d(?:-?\d\d){0,5}(?!\d|pal)")


def _any_of(*lines: str) -> re.Pattern[str]:
    """Whole words. Spaces separate the patterns, and _ stands for any break between words."""
    return re.compile(rf"(?<![a-z])(?:{'|'.join(' '.join(lines).split()).replace('_', ' *')})(?![a-z])")


_OTHER_HORIZONS = (
    r"(?:^[2-7]|two|seven)_day_ahead \d_days_ahead (?:week|hour|month|year)_ahead intra_day most_recente? basepoint",
    "meest_recente (?:la_)?plus_recente st[lws]f rtd rtpd hasp",
)
_DAY_AHEAD = r"day_ahead da [jd]_1(?!\d) vortag (?<!\d)24_h(?:ours?)?"
_FORECAST = (
    "forecast(?:s|ed)? fcst fc frcstd pred predicted prediction prognose prognostizierte?r? vorhersage previsions?",
    "prevue?s? previst[ao] voorspelling mt[lws]f stwpf stppf isolf lf(?:mod|c)[a-z]*",
)
_ACTUAL = (
    "actuals? act measured observed obs metered reali[sz]ed outturn ist realisierte?r? gemessen realisee? mesuree?",
    "gemeten pal_integrated (?<=\\d)pal generation_per_(?:production_)?type measurements? hochrechnung",
    r"current(?=\s(?:demand|load)$)",
    r"(?:^|(?<=demanda\s)|(?<=eolica\s)|(?<=solar\s)|(?<=generacion\s))real(?=_$)",
)
_TOTAL = "total totale totaal gesamt sum system"
_LOAD = "load demand consumption last netzlast (?:strom)?verbrauch consommation charge belasting verbruik demanda"
_KINDS = {
    "wind": "wind windfarm windpark windenergie windkraft eolien(?:ne)? eolica stwpf [ms]twf ods0(?:31|86)",
    "solar": "solar pv photovoltai(?:cs?|k|que) solaire zon zonne_energie stppf [ms]tsf ods0(?:32|87)",
    "hydro": "hydro hydropower wasserkraft hydraulique",
}
_GENERATION = "generation gen erzeugung production productie generacion"
WORDS = {
    "forecast": _any_of(*_FORECAST, "day_ahead da", *_OTHER_HORIZONS),
    "actual": _any_of(*_ACTUAL),
    "real time": _any_of("rt real_time"),
    "day ahead": _any_of(_DAY_AHEAD),
    "morning": _any_of("11_(?:am|h|u)"),
    "other horizon": _any_of(*_OTHER_HORIZONS, r"current real_time rt (?<=prevision\s)j(?!_1)"),
    "second choice": _any_of("adjusted power_statistics tso real_time"),
    "net": _any_of("net_load residual residuallast residuelle net (?:load|demand)_(?:minus|less)"),
    "load": _any_of(_LOAD, "mtlf stlf isolf lf(?:mod|c)[a-z]* ods00[12]"),
    **{kind: _any_of(words) for kind, words in _KINDS.items()},
    "other": _any_of("others? sonstige waste marine biomasse kernenergie (?:braun|stein)kohle erdgas"),
    "generation": _any_of(_GENERATION),
    "renewable": _any_of("renewables? vre erneuerbare renouvelables?"),
    "trade": _any_of("exports? imports? exchanges? flows?"),
    "total": _any_of(_TOTAL, "rto iso_ne_ca us_48"),
    "not power": _any_of(
        "errors? prices? temperature temp capacity flag weekday unnamed speed factor imputed interchange lmp ptid",
        "capacite(?:it)? facteur profile irradiance radiation direction humidity cloud_cover",
        r"p_(?:05|10|90|95)(?!\d) confidence pumped_storage pumpspeicher indicator wgrpp pvgrpp hsl co2 btm",
        "^(?:da|rt)_(?:ec|cc|mlc)$ ^(?:group|pos|id|index)$ (?<=\\w\\s)(?:id|pos)$ ^load_type$",
    ),
    "site": _any_of(
        "site farm plant unit name zone regio(?:n)? area location node bus country balancing_authority baa? respondent",
        "subba hub perimetre gebiet",
    ),
    "no site": _any_of("time_zone flag indicator resolution resolutiecode units verified status"),
    "issued": _any_of("issued? evaluated publish(?:ed)? publication posted creat(?:ed|ion) run as_of vintage made"),
    "updated": _any_of("updated? modified"),
    "end": _any_of("end ending he ende bis fin"),
    "start": _any_of("start beginning begin anfang von debut"),
}
# What a name says of a column's role, horizon and source, and not of its site.
_NOT_SITE = _any_of(
    r"(?<=prevision\s)j(?:_1)? (?:6_pm|11_am|1[18]_[hu])(?:_00)? p_50",
    *_OTHER_HORIZONS,
    *_FORECAST,
    *_ACTUAL,
    "day_ahead da rt real_time (?:calculated|original)_resolutions? (?:berechnete_|original)auflosung(?:en)?",
    "aggregated averaged adjusted cleared integrated",
    "(?:and_|et_|en_|corrected_)?(?:upscaled|opgeschaald|extrapolee?)",
    "entsoe_(?:transparency|power_statistics) tso$",
)
_FILLERS = "values? power output generation data history csv tsv xlsx gz"
_ONLY_FILLERS = _any_of(_FILLERS)
_NOT_PLACE = _any_of(_FILLERS, _TOTAL, _LOAD, _GENERATION, *_KINDS.values(), "grid wide hourly (?:on|off)_shore")
_SHORE = _any_of("(?:on|off)_shore")
_CLOCK: dict[str, tuple[str, ...]] = {
    "time": ("time", "datetime", "timestamp", "stamp", "mtu", "zeit", "uhrzeit", "zeitstempel", "tijd"),
    "hour": ("hour", "hr", "he", "hourending", "hourbeginning", "stunde", "heure", "heures", "uur", "hora"),
    "minute": ("minute",),
    "period": ("period", "interval"),
    "date": ("date", "datum", "dt", "fecha"),
    "day": ("day", "doy", "tag"),
    "month": ("month", "monat"),
    "year": ("year", "jahr"),
}
_CLOCK_QUALIFIERS = _any_of(
    "of the no number index local utc gmt start end ending beginning delivery operating settlement trading market",
    "oper opr h von bis cet cest [ecmp][sdp]t",
)


@lru_cache(maxsize=2**14)
def _split_words(name: str) -> tuple[str, str]:
    """A name with a NUL between words that touch, and letter for letter the same in plain lower case."""
    name = _UNIT.sub("", _UNTITLED.sub("", unicodedata.normalize("NFC", name[:300]))).strip()
    plain = "".join(unicodedata.normalize("NFD", letter)[0] if letter < "ɐ" else letter for letter in name)
    cuts = {word.end() for word in WORD.finditer(plain)}
    cuts |= {at for word in _UNSPACED.finditer(plain) for at in word.span()}
    for at in sorted(cuts, reverse=True):
        if 0 < at < len(plain) and plain[at - 1 : at + 1].isalnum():
            name, plain = f"{name[:at]}\0{name[at:]}", f"{plain[:at]} {plain[at:]}"
    return name, "".join(letter.lower()[0] if letter.isalnum() else " " for letter in plain)


def tokens(name: str) -> list[str]:
    """The words of a name, in lower case and without accents or units."""
    return _split_words(name)[1].split()


def says(name: str, what: str) -> bool:
    """Whether a name has a word of the group `what` in `WORDS`."""
    return bool(WORDS[what].search(_split_words(name)[1]))


def is_not_power(name: str) -> bool:
    """Whether a header names a price, the weather or another quantity that is no load or output."""
    return says(name, "not power") or bool(_OTHER_UNIT.search(name))


def clock_role(title: str) -> str:
    """The part of the clock that a header names, or an empty text."""
    found = [word.rstrip("0123456789") or word for word in _CLOCK_QUALIFIERS.sub("", _split_words(title)[1]).split()]
    roles = [role for role, signs in _CLOCK.items() if set(signs).intersection(found)]
    is_all_clock = all(any(word in signs for signs in _CLOCK.values()) for word in found)
    return roles[0] if roles and is_all_clock else ""


def marks_end(title: str) -> bool | None:
    """Whether a header says that its times end their intervals, or None where it does not say."""
    return None if says(title, "end") == says(title, "start") else says(title, "end")


def value_role(name: str) -> str:
    """`forecast`, `actual`, or an empty text where the name says neither or both."""
    is_forecast, is_actual = says(name, "forecast"), says(name, "actual")
    if is_forecast and says(name, "real time") and says(name, "day ahead"):
        return ""
    if is_forecast:
        return "" if is_actual else "forecast"
    return "actual" if is_actual or says(name, "real time") else ""


def rank(role: str, *names: str) -> int:
    """How far from the first choice a column is, by the first name that tells. 3 is not a day-ahead forecast."""
    if role == "actual":
        return int(says(names[0], "second choice"))
    for name in names:
        if says(name, "other horizon"):
            return 3
        if says(name, "day ahead"):
            return int(says(name, "morning"))
    return 2


def site_name(name: str) -> str:
    """What is left of a header or file name without its role and unit, or an empty text."""
    name, plain = _split_words(name)
    for word in reversed(list(_NOT_SITE.finditer(plain))):
        name = f"{name[: word.start()]}\1{name[word.end() :]}"
    name = re.sub(r"[\s\0_.:&-]*[(\[]?\x01[)\]]?(?:\s*/)?", "", name).replace("\0", "")
    name = " ".join(name.split()).strip(" _-.:&/")
    return name if _ONLY_FILLERS.sub("", _split_words(name)[1]).strip() else ""


def place(site: str) -> tuple[str, ...]:
    """The words of a site's name that say where it is, and not what: none for `Total load`."""
    return tuple(_NOT_PLACE.sub(" ", _split_words(site)[1]).split())


def shore(site: str) -> str:
    """`onshore`, `offshore`, or an empty text where the name says neither or both."""
    found = {word.replace(" ", "") for word in _SHORE.findall(_split_words(site)[1])}
    return found.pop() if len(found) == 1 else ""


def identity(site: str) -> tuple[str, str]:
    """What two publishers' names for the same site have in common."""
    return "".join(place(site)), shore(site)


def site_kind(name: str) -> str:
    """The kind of site that a name gives, or an empty text."""
    renewable = next((kind for kind in _KINDS if says(name, kind)), "wind" if shore(name) else kind_from_name(name))
    if says(name, "net") and not says(name, "generation") and (not renewable or says(name, "load")):
        return "net"
    return renewable or ("load" if says(name, "load") else "")


def names_plant(name: str) -> bool:
    """Whether a name is that of a type of plant, as in a table of generation by fuel."""
    return says(name, "other") or (bool(fuel_from_name(name)) and max(map(len, tokens(name)), default=0) > 2)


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
    """Whether a known publisher's headers imply day/month dates, or None."""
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
