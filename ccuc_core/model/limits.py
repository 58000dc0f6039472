"""The limits of units and lines as plain numbers, so that the solver needs no Pyomo to read them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.case import Case, Unit
from ccuc_core.case.ptdf import ptdf
from ccuc_core.uncertainty.requirement import Requirement


def deratings(unit: Unit, longest_run_h: int, ramps_down: bool) -> list[tuple[list[float], list[float]]]:
    """For each row, the MW out of reach 0, 1, ... hours after a start, and before a stop.

    A row may hold both only as far as the minimum up time keeps them from happening in one short run.
    A minimum up time beyond `longest_run_h` counts as that long, which only loosens the rows.
    """

    def out_of_reach(limit: float, ramp: float, hours: int) -> list[float]:
        return [lost for age in range(hours) if (lost := unit.pmax_mw - limit - age * ramp) > 0]

    min_up = min(unit.min_up_h, longest_run_h)
    up = out_of_reach(unit.startup_limit, unit.ramp_up, min_up)
    down = out_of_reach(unit.shutdown_limit, unit.ramp_down, min_up if ramps_down else 1)
    if len(up) + len(down) <= min_up:
        return [(up, down)]
    if min_up == 1:
        return [(up, [down[0] - up[0]] if down > up else []), ([up[0] - down[0]] if up > down else [], down)]
    return [(up, down[: min_up - len(up)]), (up[: min_up - len(down)], down)]


def standby_limit(unit: Unit) -> float:
    """The start-up limit, as far as the next hour can stop the unit or move it to any other such output."""
    if not unit.fast_start or unit.must_run:
        return 0.0
    return min(unit.startup_limit, unit.shutdown_limit, unit.pmin_mw + min(unit.ramp_up, unit.ramp_down))


def possible_largest_losses(case: Case, outages: Sequence[int]) -> list[int]:
    """The outages, less those that are always smaller than that of a must-run unit."""
    floor = max((case.units[k].pmin_mw for k in outages if case.units[k].must_run), default=0.0)
    return [k for k in outages if case.units[k].pmax_mw >= floor]


def unit_flow_bounds(case: Case, requirement: Requirement) -> tuple[Floats, Floats]:
    """The flow that the units may cause, by line and hour, once renewables and errors have taken theirs."""
    factors = ptdf(case)
    taken = factors.of_renewable @ case.renewable_mw
    forward, backward = (0.0, 0.0) if requirement.line_margin_mw is None else requirement.line_margin_mw
    limit = factors.limit_mw[:, None]
    return -limit - taken + backward, limit - taken - forward


def sheddable_load_mw(case: Case, requirement: Requirement) -> tuple[Ints, Floats]:
    """The positions of the buses with load, and the most that each could shed by hour."""
    weight_of = dict(case.bus_load)
    weights = np.array([weight_of.get(bus, 0.0) for bus in ptdf(case).buses])
    loaded = np.flatnonzero(weights > 0)
    return loaded, np.outer(weights[loaded] / weights.sum(), case.load_mw + requirement.margin_mw)
