"""Sites that hold others, so that adding them all would count the same power twice."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.formats.history.sites.pairing import Site
from ccuc_core.formats.history.vocabulary import WORDS, place, says, tokens
from ccuc_core.formats.notes import Remarks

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


def without_nested(sites: Sequence[Site], remarks: Remarks) -> list[Site]:
    """Without those that their names show to overlap with another."""
    kinds = {site.kind for site in sites}
    kept = []
    for site in sites:
        if "net" in kinds and (site.kind == "net") == ("load" in kinds):
            what = "net and residual loads" if site.kind == "net" else "renewables, which the net load holds,"
            remarks.warn(f"{what} {_TWICE}", site.name)
        elif len(sites) < 10 * _MOST_SITES and any(other.kind == site.kind and _holds(other, site) for other in sites):
            remarks.warn(f"areas that overlap with a country or zone {_TWICE}", site.name)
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


def without_totals(mw: Mapping[Site, Floats], remarks: Remarks) -> list[Site]:
    """Without sums of other sites. A total that holds more than its parts stays in their place."""
    mw = _without_rival_forecasts(mw, remarks)
    kept: list[Site] = []
    for kind in dict.fromkeys(site.kind for site in mw):
        kept += _parts({site: own for site, own in mw.items() if site.kind == kind}, remarks)
    # A sum of wind and solar has a kind of its own.
    supply = [site for site in kept if site.kind not in ("load", "net")]
    if len(supply) > 2 and len({site.kind for site in supply}) > 1:
        *parts, largest = sorted(supply, key=lambda site: np.nanmean(mw[site]))
        if _is_sum(mw[largest], [mw[site] for site in parts]):
            remarks.warn(f"totals of other columns {_TWICE}", largest.name)
            kept.remove(largest)
    loads = sorted((site for site in kept if site.kind == "load"), key=lambda site: np.nanmean(mw[site]))
    if len(loads) == 2 and _is_sum_of_some(mw[loads[1]] - mw[loads[0]], [mw[site] for site in supply], fewest=1):
        remarks.warn(f"net and residual loads {_TWICE}", loads[0].name)
        kept.remove(loads[0])
    return [site for site in mw if site in kept]


def _without_rival_forecasts(mw: Mapping[Site, Floats], remarks: Remarks) -> dict[Site, Floats]:
    """Rows with the same actuals but other forecasts, as of two weather models, are about one site."""
    firsts: dict[tuple[str, bytes], Site] = {}
    kept = {}
    for site, own in mw.items():
        first = firsts.setdefault((site.kind, own[1].tobytes()), site)
        if np.nanstd(own[1]) and not np.array_equal(own[0], mw[first][0], equal_nan=True):
            remarks.warn(f"other forecasts for the same actuals as those of {first.name} {_TWICE}", site.name)
        else:
            kept[site] = own
    return kept


def _parts(mw: Mapping[Site, Floats], remarks: Remarks) -> list[Site]:
    """Of the sites of one kind, those that do not overlap."""
    totals = {site for site in mw if _is_called_total(site, mw)}
    *smaller, largest = sorted(mw, key=lambda site: (round(np.nanmean(mw[site]), 3), site in totals))
    if smaller and largest in totals and not _is_sum(mw[largest], [mw[site] for site in smaller]):
        for site in smaller:
            remarks.warn(f"{largest.name} is the total, and other sites {_TWICE}", site.name)
        return [largest]
    kept: list[Site] = []
    for site in (*smaller, largest):
        parts = [mw[other] for other in kept] if site is largest or len(mw) <= _MOST_SITES else []
        # Two like sites are twins, not a part and its total, unless the name says so.
        is_candidate = site is largest and len(parts) > (site not in totals)
        if (is_candidate and _is_sum(mw[site], parts)) or _is_sum_of_some(mw[site], parts):
            remarks.warn(f"totals of other columns {_TWICE}", site.name)
            continue
        kept.append(site)
        if (
            smaller
            and says(site.name, "total")
            and (site in totals or not all(says(other.name, "total") for other in mw))
        ):
            remarks.warn("this is added to the other sites; ignore it if it holds them", site.name)
    return kept


def _is_sum(total: Floats, parts: Sequence[Floats]) -> bool:
    mismatch = np.abs(total - sum(parts))
    known = ~np.isnan(mismatch)
    # The worst hours are passed over, so that a wrong reading does not hide a total.
    return bool(
        known.any()
        and np.sort(mismatch[known])[: known.sum() * 99 // 100].mean() < _SUM_ROUNDING * np.abs(total[known]).mean()
    )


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
