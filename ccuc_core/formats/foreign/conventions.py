"""Conversions that the readers of other programs' formats share."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Renewable, Storage
from ccuc_core.errors import InputError
from ccuc_core.formats.naming import fuel_from_name, kind_from_name
from ccuc_core.notes import Notes

Point = tuple[float, float]
RESERVE_COST_SHARE = 0.1
# Published curves are rounded, which bends linear segments by about this share of the cost.
_COST_ROUNDING = 1e-4
_MW_ROUNDING = 1e-6
_SHARE_ROUNDING = 1e-3


@contextmanager
def within(table: str, row: int | str) -> Iterator[None]:
    """Locate input errors at this table and row of the file."""
    try:
        yield
    except InputError as error:
        raise error.located(table=table, row=row) from None


def reserve_cost(marginal_cost: float, notes: Notes) -> float:
    """The cost in $ per MW and hour that is assumed where a format has none."""
    text = f"The format has no reserve cost: {RESERVE_COST_SHARE:.0%} of each unit's average marginal cost is assumed"
    notes.note("reserve_cost_assumed", text)
    return round(RESERVE_COST_SHARE * max(marginal_cost, 0.0), 6)


def fuel_of(name: str, notes: Notes) -> str:
    """The fuel that a unit's name suggests, or an empty text."""
    fuel = fuel_from_name(name)
    if fuel:
        notes.note("fuels_guessed", "Fuels are guessed from the units' names, and serve as labels only")
    return fuel


def curve_fields(name: str, points: Sequence[Point], notes: Notes) -> dict[str, Any]:
    """The limits and costs of a unit whose (MW, $/h) points include its no-load cost."""
    if not points:
        raise InputError("the cost curve has no points")
    if any(right[0] < left[0] - _MW_ROUNDING for left, right in pairwise(points)):
        raise InputError("the points of the cost curve must be in rising order of MW")
    hull = _convex_hull(points)
    mw, cost = np.array(points).T
    if (cost - np.interp(mw, *np.array(hull).T)).max() > _COST_ROUNDING * np.abs(cost).max():
        notes.warn("nonconvex_cost", "cost curves that are not convex were lowered to their convex hulls", name)
    (pmin, first_cost), (pmax, _) = hull[0], hull[-1]
    no_load = round(max(0.0, first_cost - _slope(*hull[:2]) * pmin), 6) if len(hull) > 1 else 0.0
    return {
        "pmin_mw": pmin,
        "pmax_mw": pmax,
        "no_load_cost": no_load,
        # The subtraction can itself make a linear segment nonconvex.
        "cost_curve": _convex_hull([(mw, round(cost - no_load, 9)) for mw, cost in hull]),
        "reserve_cost": reserve_cost(_slope(hull[0], hull[-1]) if len(hull) > 1 else 0.0, notes),
    }


def _slope(left: Point, right: Point) -> float:
    return (right[1] - left[1]) / (right[0] - left[0])


def _convex_hull(points: Sequence[Point]) -> tuple[Point, ...]:
    """The lower hull, by Andrew's monotone chain (1979)."""
    hull = [points[0]]
    for point in points[1:]:
        if point[0] - hull[-1][0] < _MW_ROUNDING:
            continue
        while len(hull) > 1 and _slope(hull[-1], point) < _slope(hull[-2], hull[-1]):
            hull.pop()
        hull.append(point)
    return tuple(hull)


def startup_fields(name: str, categories: Sequence[Point], notes: Notes) -> dict[str, Any]:
    """The start-up costs of a unit from (hours off, $) pairs, the first of which is its hot start."""
    hours, stated = zip(*sorted(categories or [(1, 0.0)]), strict=True)
    costs = tuple(accumulate(stated, max))
    if costs != stated:
        notes.warn("start_costs", "start-up costs that fall with time off were raised to the warmer start's cost", name)
    return {"startup_cost": costs[0], "startup_tiers": tuple(zip(hours[1:], costs[1:], strict=True))}


def switch_limit(name: str, limit: float, fields: dict[str, Any], notes: Notes) -> float:
    """A start-up or shut-down limit within the range of the unit."""
    if limit < fields["pmin_mw"] - _MW_ROUNDING:
        notes.warn("switch_limits", "start-up or shut-down limits below the minimum output were raised to it", name)
    return min(max(limit, fields["pmin_mw"]), fields["pmax_mw"])


def initial_output(name: str, mw: float, is_on: bool, fields: dict[str, Any], notes: Notes) -> float:
    """The output before hour 1, moved into the unit's range."""
    possible = min(max(mw, fields["pmin_mw"]), fields["pmax_mw"]) if is_on else 0.0
    if abs(possible - mw) > _MW_ROUNDING:
        notes.warn("initial_output_moved", "initial outputs that the unit cannot give were moved into its range", name)
    return possible


def profiled_source(
    name: str, most: Sequence[float], least: Sequence[float], bus: str | None, notes: Notes
) -> Renewable:
    """A renewable from its hourly limits, with its kind and capacity inferred."""
    notes.note("capacity", "The format has no renewable capacity: the largest forecast of each source stands in for it")
    if any(least):
        text = "Minimum outputs of profiles bind only under the operator's rules, which can curtail"
        notes.note("profile_minimums", text, name)
    kind = kind_from_name(name)
    if not kind:
        notes.note("kind_unknown", "Profiles whose names do not say wind, solar or hydro are of the kind other", name)
    return profile(name, most, least, notes, capacity_mw=max(most), kind=kind or "other", bus=bus)


def profile(name: str, most: Sequence[float], least: Sequence[float], notes: Notes, **fields: Any) -> Renewable:
    """A renewable from its hourly limits, with the minimums clipped to between 0 and the maximum."""
    possible = np.clip(least, 0, most)
    if not np.allclose(possible, least, rtol=0, atol=_MW_ROUNDING):
        notes.warn("minimums_moved", "minimum outputs of profiles were moved to between 0 and the maximum", name)
    return Renewable(name, forecast_mw=tuple(most), minimum_mw=tuple(possible.tolist()), **fields)


def store(
    name: str, bus: str, mw: Point, efficiency: Point, full_mwh: float, initial_mwh: float, notes: Notes
) -> Storage:
    """`mw` and `efficiency` are each for charging and for discharging."""
    if mw[0] != mw[1]:
        text = "for storage, the lower of the charging and discharging limits holds both ways"
        notes.warn("storage_simplified", text, name)
    if not 0 <= initial_mwh <= full_mwh:
        notes.warn("storage_simplified", "for storage, initial levels were moved into the range of the store", name)
    if min(efficiency) <= 0:
        raise InputError(f"an efficiency must be above 0, not {min(efficiency):g}")
    # The model splits the loss evenly. Scaling the levels lets the store draw and deliver what it did.
    scale = math.sqrt(efficiency[1] / efficiency[0])
    return Storage(
        name,
        power_mw=min(mw),
        energy_mwh=scale * full_mwh,
        efficiency=round(efficiency[0] * efficiency[1], 12),
        initial_mwh=scale * min(max(initial_mwh, 0), full_mwh),
        bus=bus,
    )


def load_fields(buses: Sequence[str], loads: Floats, notes: Notes) -> dict[str, Any]:
    """The load of a case and its shares, from loads by bus and hour."""
    total, weights = loads.sum(axis=0), loads.mean(axis=1)
    spread = np.abs(loads * total.mean() - np.outer(weights, total)).sum(axis=0)
    if spread.max() > _SHARE_ROUNDING * total.mean() ** 2:
        notes.warn("load_shares", "the buses' shares of the load vary by hour; line flows use their average shares")
    shares = tuple((bus, round(mw, 9)) for bus, mw in zip(buses, weights.tolist(), strict=True) if mw)
    return {"load_mw": tuple(total.round(9).tolist()), "bus_load": shares}
