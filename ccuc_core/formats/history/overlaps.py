"""Sites that hold others, so that adding them all would count the same power twice."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.formats.history.pairing import Site
from ccuc_core.formats.history.vocabulary import WORDS, place, says, tokens
from ccuc_core.formats.notes import Remarks

_SUM_ROUNDING = 2e-3
_MOST_SITES = 150
_SAMPLE_HOURS = 1500
# ENTSO-E's countries, bidding zones and control areas.
_AREA_TYPES = ("cty", "bzn", "cta")
_COUNTRY = re.compile(r"[A-Z]{2}(?=_)")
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
    if country(whole) and country(whole) == country(part):
        is_country = [place(site.name)[1:] in ((), ("ukm",)) for site in (whole, part)]
        # The parts of one country have names, or the numbers of the Nordic zones. Other numbers are those of farms.
        is_area = not place(part.name)[-1].isdigit() or country(part) in ("DK", "NO", "SE")
        return is_country == [True, False] and is_area
    levels = [
        next((at for at, word in enumerate(_AREA_TYPES) if word in tokens(site.name)), None) for site in (whole, part)
    ]
    return levels[0] is not None and levels[1] is not None and levels[0] < levels[1]


def without_totals(mw: Mapping[Site, Floats], remarks: Remarks) -> list[Site]:
    """Without sums of other sites. A total that holds more than its parts stays in their place."""
    kept = set(mw)
    for kind in dict.fromkeys(site.kind for site in mw):
        alike = sorted(
            (site for site in mw if site.kind == kind),
            key=lambda site: (round(np.nanmean(mw[site]), 3), _is_called_total(site)),
        )
        *parts, largest = alike
        if parts and _is_called_total(largest) and not _is_sum(mw[largest], [mw[site] for site in parts]):
            for site in parts:
                remarks.warn(f"{largest.name} is the total, and other sites {_TWICE}", site.name)
            kept.difference_update(parts)
            continue
        for at, site in enumerate(alike):
            if site is not largest and len(alike) > _MOST_SITES:
                continue
            smaller = [mw[other] for other in alike[:at] if other in kept]
            # Two like sites are twins, not a part and its total, unless the name says so.
            is_candidate = site is largest and len(smaller) > (not _is_called_total(site))
            if (is_candidate and _is_sum(mw[site], smaller)) or _is_sum_of_some(mw[site], smaller):
                remarks.warn(f"totals of other columns {_TWICE}", site.name)
                kept.remove(site)
            elif _is_called_total(site) and parts:
                remarks.warn("this is added to the other sites; ignore it if it holds them", site.name)
    supply = [site for site in mw if site in kept and site.kind not in ("load", "net")]
    for site in supply if len({site.kind for site in supply}) > 1 and len(supply) <= _MOST_SITES else ():
        others = [mw[other] for other in supply if other is not site and other in kept]
        if len(others) > 1 and _is_sum(mw[site], others):
            remarks.warn(f"totals of other columns {_TWICE}", site.name)
            kept.remove(site)
    return [site for site in mw if site in kept]


def _is_sum(total: Floats, parts: Sequence[Floats]) -> bool:
    mismatch = np.abs(total - sum(parts))
    known = ~np.isnan(mismatch)
    # The worst hours are passed over, so that a wrong reading does not hide a total.
    return bool(
        known.any()
        and np.sort(mismatch[known])[: known.sum() * 99 // 100].mean() < _SUM_ROUNDING * np.abs(total[known]).mean()
    )


def _is_sum_of_some(total: Floats, others: Sequence[Floats]) -> bool:
    """Least squares finds the parts of a sum, as those with a weight of 1."""
    if not 2 <= len(others) <= _MOST_SITES:
        return False
    step = total.size // _SAMPLE_HOURS | 1
    table = np.array([mw.ravel()[::step] for mw in (total, *others)]).T
    table = table[~np.isnan(table).any(axis=1)]
    if len(table) < 2 * len(others) or not np.ptp(table[: len(table) // 2, 0]):
        return False
    weights = np.linalg.lstsq(table[:, 1:], table[:, 0])[0]
    parts = [mw for mw, weight in zip(others, weights, strict=True) if abs(weight - 1) < 0.1]
    return len(parts) > 1 and _is_sum(total, parts)


def _is_called_total(site: Site) -> bool:
    """`Total load` and `CA ISO-TAC` are, but not `Total load of France` or `PJM West`."""
    rest = WORDS["total"].sub("", " ".join(place(site.name))).split()
    return says(site.name, "total") and set(rest) <= {"tac", "ca", "all"}
