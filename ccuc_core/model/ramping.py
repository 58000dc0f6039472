"""Output and ramp limits of one dispatch: equations (9c) and (9f), in tight three-binary form.

No row has a constant term, so a unit whose variables are all 0 drops out. An outage relies on that.
"""

from __future__ import annotations

import pyomo.environ as pyo

from ccuc_core.case import Unit
from ccuc_core.model.blocks import Fleet, Rows, Table, Term, add_rows, span
from ccuc_core.model.capability import deratings


def add_trajectory_limits(block: pyo.Block, fleet: Fleet, above: Table) -> None:
    add_rows(block, "capacity", capacity_rows(fleet, above))
    add_ramp_limits(block, fleet, above)


def add_ramp_limits(block: pyo.Block, fleet: Fleet, above: Table) -> None:
    add_rows(block, "ramp_up", ramp_up_rows(fleet, above, above))
    add_rows(block, "ramp_down", ramp_down_rows(fleet, above, above))


def capacity_rows(fleet: Fleet, above: Table, *, ramps_down: bool = True) -> Rows:
    """Output stays within pmax, and within what the ramps allow just after a start or before a stop."""
    for i, unit, row in fleet.each(above):
        if not span(unit):
            continue
        on, start, stop = fleet.on[i], fleet.start[i], fleet.stop[i]
        for variant, (after_start, before_stop) in enumerate(deratings(unit, 2 * len(row), ramps_down)):
            for t in fleet.hours:
                excess = row[t] - span(unit) * on[t]
                for age, lost in enumerate(after_start[: t + 1]):
                    excess += lost * start[t - age]
                for lost, stops in zip(before_stop, stop[t + 1 : t + 1 + len(before_stop)], strict=False):
                    excess += lost * stops
                yield (i, t, variant), excess <= 0


def ramp_up_rows(fleet: Fleet, reached: Table, above: Table) -> Rows:
    """`reached` lies at most one ramp over the hour before in `above`. Just before a stop it cannot rise that far."""
    for i, unit, row in fleet.each(above):
        if unit.ramp_up >= span(unit):
            continue
        on, start, stops_next = fleet.on[i], fleet.start[i], [*fleet.stop[i][1:], 0]
        last = unit.shutdown_limit - unit.pmin_mw
        if (initial := _initial_above(unit)) is not None:
            most = initial + unit.ramp_up
            yield (i, 0), reached[i][0] - most * on[0] + max(0.0, most - last) * stops_next[0] <= 0
        on_start = unit.startup_limit - unit.pmin_mw - unit.ramp_up
        on_stop = max(0.0, unit.ramp_up - last) * (unit.min_up_h > 1)
        for t in fleet.hours[1:]:
            rise = reached[i][t] - row[t - 1]
            yield (i, t), rise - unit.ramp_up * on[t] - on_start * start[t] + on_stop * stops_next[t] <= 0


def ramp_down_rows(fleet: Fleet, left: Table, above: Table) -> Rows:
    """`above` lies at most one ramp under the hour before in `left`. Just after a start it cannot fall that far."""
    for i, unit, row in fleet.each(above):
        if unit.ramp_down >= span(unit):
            continue
        on, start, stop = fleet.on[i], fleet.start[i], fleet.stop[i]
        if (initial := _initial_above(unit)) is not None and initial > unit.ramp_down:
            yield (i, 0), (initial - unit.ramp_down) * on[0] - row[0] <= 0
        on_stop = unit.shutdown_limit - unit.pmin_mw - unit.ramp_down
        on_start = max(0.0, unit.ramp_down - unit.startup_limit + unit.pmin_mw) * (unit.min_up_h > 1)
        for t in fleet.hours[1:]:
            fall = left[i][t - 1] - row[t]
            yield (i, t), fall - unit.ramp_down * on[t - 1] - on_stop * stop[t] + on_start * start[t - 1] <= 0


def _initial_above(unit: Unit) -> Term:
    if (unit.initial_state_h or 0) <= 0 or unit.initial_output_mw is None:
        return None
    return min(max(unit.initial_output_mw - unit.pmin_mw, 0.0), span(unit))
