"""What a unit can give around a start or a stop. Plain numbers, so that the solver needs no Pyomo to read them."""

from __future__ import annotations

from collections.abc import Sequence

from ccuc_core.case import Case, Unit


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
