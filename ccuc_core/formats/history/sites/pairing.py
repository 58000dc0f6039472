"""Which forecast belongs with which actual."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ccuc_core.errors import InputError
from ccuc_core.formats.history import vocabulary
from ccuc_core.formats.history.layout import VALUE_ROLES
from ccuc_core.formats.history.sites.series import Series
from ccuc_core.formats.history.vocabulary import identity, place, shore
from ccuc_core.formats.notes import Remarks, listed, quoted
from ccuc_core.formats.sheets.sheet import key

_MOST_COMPARED = 300


@dataclass(eq=False)
class Site:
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


def paired_sites(series: Sequence[Series], wanted: str | None, remarks: Remarks) -> list[Site]:
    """The sites that have both roles, and only the best forecast and actual of each."""
    by_name: dict[tuple[str, str], Site] = {}
    for one in series:
        site = by_name.setdefault((key(one.site) or one.site, one.kind), Site(one.site, one.kind, True, []))
        site.series.append(one)
        site.is_assumed &= one.is_assumed
    sites = _without_namesakes(list(by_name.values()))
    for fits in (_is_same_but_for_kind, _is_day_ahead, _is_shortened, _is_only_other):
        sites = _with_partners(sites, fits, remarks)
    sites = _chosen(sites, wanted, remarks) if wanted else sites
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
        remarks.warn(f"left out, for want of {'a forecast' if site.of('actual') else 'an actual'}", site.name)
    sites = [site for site in sites if len(site.roles) == 2]
    for site in sites:
        site.series = [one for role in VALUE_ROLES for one in _first_choice(site.of(role), remarks)]
    return sites


def _without_namesakes(sites: list[Site]) -> list[Site]:
    """`Total load` and `Demand` are one site, unless each has its own readings for the same times."""

    def clash(one: Site, other: Site) -> bool:
        if len(one.roles) == len(other.roles) == 2:
            return any(a.overlaps(b) for a in one.series for b in other.series)
        return any((a.role, a.rank) == (b.role, b.rank) and a.overlaps(b) for a in one.series for b in other.series)

    alike: dict[tuple[object, str], list[Site]] = defaultdict(list)
    for site in sorted(sites, key=lambda site: (site.is_assumed, -len(site.roles))):
        others = alike[identity(site.name), site.kind]
        if namesake := next((other for other in others if not clash(other, site)), None):
            namesake.absorb(site)
        else:
            others.append(site)
    kept = {site for others in alike.values() for site in others}
    return [site for site in sites if site in kept]


def _with_partners(sites: list[Site], fits: Callable[[Site, Site, list[Site]], bool], remarks: Remarks) -> list[Site]:
    """Join each lone forecast to the lone actual that fits it, where neither has another that does."""
    forecasts, actuals = ([site for site in sites if site.roles == {role}][:_MOST_COMPARED] for role in VALUE_ROLES)
    pairs = [(forecast, actual) for forecast in forecasts for actual in actuals if fits(forecast, actual, sites)]
    pairs = [pair for pair in pairs if sum(pair[0] in other or pair[1] in other for other in pairs) == 1]
    for forecast, actual in pairs:
        if forecast.name != actual.name:
            remarks.note("Forecasts were paired with actuals of another name", f"{forecast.name} with {actual.name}")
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
    return (
        len(short) == len(long) > 1
        and short[:-1] == long[:-1]
        and long[-1].startswith(short[-1])
        and short[-1].isalpha()
    )


def _is_only_other(one: Site, other: Site, sites: list[Site]) -> bool:
    shores = {shore(one.name), shore(other.name)}
    if one.kind != other.kind or one.kind == "other" or shores == {"onshore", "offshore"}:
        return False
    if place(one.name) and place(other.name) and one.series[0].label and other.series[0].label:
        return False  # Rows of two different areas.
    return sum(site.kind == one.kind and (len(shores) > 1 or shore(site.name) in shores) for site in sites) == 2


def _chosen(sites: list[Site], wanted: str, remarks: Remarks) -> list[Site]:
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
            remarks.note("Not among the chosen sites", site.name)
    return [site for site in sites if site in kept or not kept]


def _first_choice(series: list[Series], remarks: Remarks) -> list[Series]:
    kept = [one for one in series if not any(other.rank < one.rank and one.overlaps(other) for other in series)]
    for one in series:
        if one not in kept:
            remarks.warn(f"left out, as another {one.role} of the same site was taken", _source(one, series))
        elif one.role == "forecast" and one.rank == 3:
            remarks.warn("this is not a day-ahead forecast, so its errors are not those of one", one.title)
        elif len(kept) < len(series):
            which = "the day-ahead one" if one.role == "forecast" else "this one"
            remarks.warn(f"of several {one.role}s, {which} was taken", _source(one, series))
    return kept


def _source(one: Series, rivals: list[Series]) -> str:
    has_namesake = any(other.title == one.title and other.rank != one.rank for other in rivals)
    return f"{one.title} in {one.use.file}" if has_namesake else one.title
