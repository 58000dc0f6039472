"""The sites of a history: which forecast belongs with which actual, and which sites hold others."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.errors import InputError
from ccuc_core.formats.history import vocabulary
from ccuc_core.formats.history.layout import VALUE_ROLES
from ccuc_core.formats.history.series import Series
from ccuc_core.formats.history.vocabulary import WORDS, identity, place, says, shore, tokens
from ccuc_core.formats.sheets.sheet import key
from ccuc_core.notes import Notes
from ccuc_core.text import listed, quoted

_MOST_COMPARED = 300
_SUM_ROUNDING = 2e-3
_MOST_SITES = 150
_SAMPLE_HOURS = 1500
# ENTSO-E's countries, bidding zones and control areas.
_AREA_TYPES = ("cty", "bzn", "cta")
_COUNTRIES = "AL AT BA BE BG CH CY CZ DE DK EE ES FI FR GB GR HR HU IE IT LT LU LV ME MK NL NO PL PT RO RS SE SI SK UA"
_COUNTRY = re.compile(f"(?:{_COUNTRIES.replace(' ', '|')})(?=[_ ]|$)")
# Names that are those of a total only beside such parts.
_WHOLES = {
    "miso": "lrz|north|central|south",
    "ca iso tac": "tac",
    "nyiso": "capitl|longil|n y c",
    "belgi(um|que|e)": "flandre|flanders|vlaanderen|walloni|bru[sx]|antwerp|anvers",
}
_TWICE = "were left out, so as not to count twice"


@dataclass(eq=False)
class Site:
    """A load or a source, with the series of its forecasts and actuals."""

    name: str
    kind: str
    is_assumed: bool
    series: list[Series]

    def of(self, role: str) -> list[Series]:
        return [one for one in self.series if one.role == role]

    @property
    def roles(self) -> set[str]:
        return {one.role for one in self.series}

    def absorb(self, other: Site) -> None:
        if self.is_assumed and not other.is_assumed:
            self.name, self.kind, self.is_assumed = other.name, other.kind, False
        self.series += other.series


def paired_sites(series: Sequence[Series], wanted: str | None, notes: Notes) -> list[Site]:
    """The sites that have both roles, and only the best forecast and actual of each."""
    by_name: dict[tuple[str, str], Site] = {}
    for one in series:
        site = by_name.setdefault((key(one.site) or one.site, one.kind), Site(one.site, one.kind, True, []))
        site.series.append(one)
        site.is_assumed &= one.is_assumed
    sites = _merged_by_name(list(by_name.values()))
    for fits in (_is_same_but_for_kind, _is_day_ahead, _is_shortened, _is_only_other):
        sites = _with_partners(sites, fits, notes)
    sites = _chosen(sites, wanted, notes) if wanted else sites
    lone = [site for site in sites if len(site.roles) == 1]
    if len(lone) == len(sites):
        one = lone[0].series[0]
        role = next(role for role in VALUE_ROLES if role != one.role)
        raise InputError(
            f"the {one.kind} site {quoted(one.site)} has no {role}: add its file, give another column "
            f"the role {role} with the same site and kind, or ignore this one",
            file=one.use.file,
            column=one.use.column,
        )
    for site in lone:
        notes.warn("unpaired", f"left out, for want of {'a forecast' if site.of('actual') else 'an actual'}", site.name)
    sites = [site for site in sites if len(site.roles) == 2]
    for site in sites:
        site.series = [one for role in VALUE_ROLES for one in _first_choice(site.of(role), notes)]
    return sites


def _merged_by_name(sites: list[Site]) -> list[Site]:
    """`Total load` and `Demand` are one site, unless each has its own readings for the same times."""

    def conflict(one: Site, other: Site) -> bool:
        if len(one.roles) == len(other.roles) == 2:
            return any(a.overlaps(b) for a in one.series for b in other.series)
        return any((a.role, a.rank) == (b.role, b.rank) and a.overlaps(b) for a in one.series for b in other.series)

    alike: dict[tuple[object, str], list[Site]] = defaultdict(list)
    for site in sorted(sites, key=lambda site: (site.is_assumed, -len(site.roles))):
        others = alike[identity(site.name), site.kind]
        if same := next((other for other in others if not conflict(other, site)), None):
            same.absorb(site)
        else:
            others.append(site)
    kept = {site for others in alike.values() for site in others}
    return [site for site in sites if site in kept]


def _with_partners(sites: list[Site], fits: Callable[[Site, Site, list[Site]], bool], notes: Notes) -> list[Site]:
    """Join each lone forecast to the lone actual that fits it, where neither has another that does."""
    forecasts, actuals = ([site for site in sites if site.roles == {role}][:_MOST_COMPARED] for role in VALUE_ROLES)
    pairs = [(forecast, actual) for forecast in forecasts for actual in actuals if fits(forecast, actual, sites)]
    pairs = [pair for pair in pairs if sum(pair[0] in other or pair[1] in other for other in pairs) == 1]
    for forecast, actual in pairs:
        if forecast.name != actual.name:
            text = "Forecasts were paired with actuals of another name"
            notes.note("paired_by_name", text, f"{forecast.name} with {actual.name}")
        forecast.absorb(actual)
    joined = {actual for _, actual in pairs}
    return [site for site in sites if site not in joined]


def _is_same_but_for_kind(one: Site, other: Site, _: list[Site]) -> bool:
    is_open = any(site.is_assumed and not site.series[0].use.kind for site in (one, other))
    return is_open and "other" not in (one.kind, other.kind) and identity(one.name) == identity(other.name)


def _is_day_ahead(forecast: Site, actual: Site, _: list[Site]) -> bool:
    """As `load D-1` is of `load`. Without such a partner, D-1 may well be the name of a site."""
    rest, found = vocabulary.WORDS["day ahead"].subn("", " ".join(place(forecast.name)))
    is_alike = forecast.kind == actual.kind and shore(forecast.name) == shore(actual.name)
    return bool(found) and is_alike and tuple(rest.split()) == place(actual.name)


def _is_shortened(one: Site, other: Site, _: list[Site]) -> bool:
    """As `NORTH_C` is of `NorthCentral`, and a name with no area of one with its area, or of a total such as `RTO`."""
    if one.kind != other.kind or one.kind == "other" or shore(one.name) != shore(other.name):
        return False
    short, long = sorted((place(one.name), place(other.name)), key=lambda words: len("".join(words)))
    if one.series[0].use is other.series[0].use and short == long[:-1] and long[-1].isalpha():
        return True  # Rows such as `planned` beside `actual`.
    if not short:
        return bool(shore(one.name) or vocabulary.WORDS["total"].fullmatch(" ".join(long)))
    is_prefix = short[:-1] == long[:-1] and long[-1].startswith(short[-1])
    return len(short) == len(long) > 1 and is_prefix and short[-1].isalpha()


def _is_only_other(one: Site, other: Site, sites: list[Site]) -> bool:
    shores = {shore(one.name), shore(other.name)}
    if one.kind != other.kind or one.kind == "other" or shores == {"onshore", "offshore"}:
        return False
    if place(one.name) and place(other.name) and one.series[0].label and other.series[0].label:
        return False  # Rows of two different areas.
    return sum(site.kind == one.kind and (len(shores) > 1 or shore(site.name) in shores) for site in sites) == 2


def _chosen(sites: list[Site], wanted: str, notes: Notes) -> list[Site]:
    """A name stands for the sites called so, or else for those that have its words in their names."""
    kept: set[Site] = set()
    for name in filter(None, map(str.strip, re.split("[,;]", wanted))):
        words = f" {' '.join(vocabulary.tokens(name))} "
        found = [site for site in sites if key(name) in (key(site.name), identity(site.name)[0])]
        found = found or [site for site in sites if words in f" {' '.join(vocabulary.tokens(site.name))} "]
        if not found:
            names = listed(dict.fromkeys(site.name for site in sites if len(site.roles) == 2), most=80)
            raise InputError(f"the layout's option sites names {quoted(name)}, but the sites are {names}")
        kept.update(found)
    for site in sites if kept else ():
        if site not in kept:
            notes.note("sites_not_chosen", "Not among the chosen sites", site.name)
    return [site for site in sites if site in kept or not kept]


def _first_choice(series: list[Series], notes: Notes) -> list[Series]:
    kept = [one for one in series if not any(other.rank < one.rank and one.overlaps(other) for other in series)]
    for one in series:
        if one not in kept:
            notes.warn("not_taken", f"left out, as another {one.role} of the same site was taken", _source(one, series))
        elif one.role == "forecast" and one.rank == 3:
            text = "this is not a day-ahead forecast, so its errors are not those of one"
            notes.warn("not_day_ahead", text, one.title)
        elif len(kept) < len(series):
            which = "the day-ahead one" if one.role == "forecast" else "this one"
            notes.warn("series_chosen", f"of several {one.role}s, {which} was taken", _source(one, series))
    return kept


def _source(one: Series, others: list[Series]) -> str:
    has_same_title = any(other.title == one.title and other.rank != one.rank for other in others)
    return f"{one.title} in {one.use.file}" if has_same_title else one.title


def without_nested(sites: Sequence[Site], notes: Notes) -> list[Site]:
    """Without those that their names show to overlap with another."""
    kinds = {site.kind for site in sites}
    kept = []
    for site in sites:
        if "net" in kinds and (site.kind == "net") == ("load" in kinds):
            what = "net and residual loads" if site.kind == "net" else "renewables, which the net load holds,"
            notes.warn("double_count", f"{what} {_TWICE}", site.name)
        elif len(sites) < 10 * _MOST_SITES and any(other.kind == site.kind and _holds(other, site) for other in sites):
            notes.warn("double_count", f"areas that overlap with a country or zone {_TWICE}", site.name)
        else:
            kept.append(site)
    return kept


def country(site: Site) -> str:
    """The code at the start of a name such as `DE_tennet_load`."""
    return match[0] if (match := _COUNTRY.match(site.name)) else ""


def _holds(whole: Site, part: Site) -> bool:
    if country(whole) and part.name.startswith(f"{country(whole)}_"):
        is_country = [place(site.name)[1:] in ((), ("ukm",)) for site in (whole, part)]
        # The parts of one country have names, or the numbers of the Nordic zones. Other numbers are those of farms.
        is_area = not "".join(place(part.name)[-1:]).isdigit() or country(part) in ("DK", "NO", "SE")
        return is_country == [True, False] and is_area
    levels = [
        next((at for at, word in enumerate(_AREA_TYPES) if word in tokens(site.name)), None) for site in (whole, part)
    ]
    return levels[0] is not None and levels[1] is not None and levels[0] < levels[1]


def without_totals(mw: Mapping[Site, Floats], notes: Notes) -> list[Site]:
    """Without sums of other sites. A total that holds more than its parts stays in their place."""
    mw = _with_one_forecast(mw, notes)
    kept: list[Site] = []
    for kind in dict.fromkeys(site.kind for site in mw):
        kept += _parts({site: own for site, own in mw.items() if site.kind == kind}, notes)
    # A sum of wind and solar has a kind of its own.
    supply = [site for site in kept if site.kind not in ("load", "net")]
    if len(supply) > 2 and len({site.kind for site in supply}) > 1:
        *parts, largest = sorted(supply, key=lambda site: np.nanmean(mw[site]))
        if _is_sum(mw[largest], [mw[site] for site in parts]):
            notes.warn("double_count", f"totals of other columns {_TWICE}", largest.name)
            kept.remove(largest)
    loads = sorted((site for site in kept if site.kind == "load"), key=lambda site: np.nanmean(mw[site]))
    if len(loads) == 2 and _is_sum_of_some(mw[loads[1]] - mw[loads[0]], [mw[site] for site in supply], fewest=1):
        notes.warn("double_count", f"net and residual loads {_TWICE}", loads[0].name)
        kept.remove(loads[0])
    return [site for site in mw if site in kept]


def _with_one_forecast(mw: Mapping[Site, Floats], notes: Notes) -> dict[Site, Floats]:
    """Rows with the same actuals but other forecasts, as of two weather models, are about one site."""
    firsts: dict[tuple[str, bytes], Site] = {}
    kept = {}
    for site, own in mw.items():
        first = firsts.setdefault((site.kind, own[1].tobytes()), site)
        if np.nanstd(own[1]) and not np.array_equal(own[0], mw[first][0], equal_nan=True):
            notes.warn("double_count", f"other forecasts for the same actuals as {first.name} {_TWICE}", site.name)
        else:
            kept[site] = own
    return kept


def _parts(mw: Mapping[Site, Floats], notes: Notes) -> list[Site]:
    """Of the sites of one kind, those that do not overlap."""
    totals = {site for site in mw if _is_called_total(site, mw)}
    *smaller, largest = sorted(mw, key=lambda site: (round(np.nanmean(mw[site]), 3), site in totals))
    if smaller and largest in totals and not _is_sum(mw[largest], [mw[site] for site in smaller]):
        for site in smaller:
            notes.warn("double_count", f"{largest.name} is the total, and other sites {_TWICE}", site.name)
        return [largest]
    kept: list[Site] = []
    for site in (*smaller, largest):
        parts = [mw[other] for other in kept] if site is largest or len(mw) <= _MOST_SITES else []
        # Two equal sites are duplicates, not a part and its total, unless the name says so.
        is_candidate = site is largest and len(parts) > (site not in totals)
        if (is_candidate and _is_sum(mw[site], parts)) or _is_sum_of_some(mw[site], parts):
            notes.warn("double_count", f"totals of other columns {_TWICE}", site.name)
            continue
        kept.append(site)
        is_unique = site in totals or not all(says(other.name, "total") for other in mw)
        if smaller and says(site.name, "total") and is_unique:
            notes.warn("possible_total", "this is added to the other sites; ignore it if it holds them", site.name)
    return kept


def _is_sum(total: Floats, parts: Sequence[Floats]) -> bool:
    mismatch = np.abs(total - sum(parts))
    known = ~np.isnan(mismatch)
    # The worst hours are passed over, so that a wrong reading does not hide a total.
    typical = np.sort(mismatch[known])[: known.sum() * 99 // 100]
    return bool(known.any() and typical.mean() < _SUM_ROUNDING * np.abs(total[known]).mean())


def _is_sum_of_some(total: Floats, others: Sequence[Floats], fewest: int = 2) -> bool:
    """Least squares finds the parts of a sum, as those with a weight of 1."""
    if not fewest <= len(others) <= _MOST_SITES:
        return False
    step = total.size // _SAMPLE_HOURS | 1
    table = np.array([mw.ravel()[::step] for mw in (total, *others)]).T
    table = table[~np.isnan(table).any(axis=1)]
    if len(table) < 2 * len(others) or not np.ptp(table[: len(table) // 2, 0]):
        return False
    weights = np.linalg.lstsq(table[:, 1:], table[:, 0])[0]
    parts = [mw for mw, weight in zip(others, weights, strict=True) if abs(weight - 1) < 0.1]
    return len(parts) >= fewest and _is_sum(total, parts)


def _is_called_total(site: Site, alike: Iterable[Site]) -> bool:
    """`Total load` is, but not `Total load of France`, nor `MISO` beside other operators."""
    name = " ".join(place(site.name))
    for whole, parts in _WHOLES.items():
        if re.fullmatch(whole, name):
            return any(re.search(parts, " ".join(place(other.name))) for other in alike if other is not site)
    return says(site.name, "total") and not WORDS["total"].sub("", name).strip()
