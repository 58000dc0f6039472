"""The constraints of one unit, in tight three-binary form.

Commitment is equations (9h) to (9k), with the minimum times of Rajan and Takriti (2005). Output and ramp limits are
(9c) and (9f), tightened as surveyed by Knueven, Ostrowski and Watson (2020). None of those limits has a constant term,
so a unit whose variables are all 0 drops out. An outage relies on that.
"""

from __future__ import annotations

import pyomo.environ as pyo

from ccuc_core.case import Case, Unit
from ccuc_core.model.blocks import Fleet, Rows, Table, Term, add_rows, add_table, span
from ccuc_core.model.limits import deratings


def add_commitment_variables(model: pyo.Block, case: Case) -> Fleet:
    """Only `on` is integer: the rows below then leave `start` and `stop` no choice."""
    unit_interval: dict[int, float | None] = dict.fromkeys(range(len(case.units)), 1.0)
    return Fleet(
        case,
        on=add_table(model, "on", unit_interval, case.n_hours, pyo.Binary),
        start=add_table(model, "start", unit_interval, case.n_hours),
        stop=add_table(model, "stop", unit_interval, case.n_hours),
    )


def add_commitment(model: pyo.Block, case: Case) -> Fleet:
    """The commitment variables, with their logic, minimum times and initial conditions."""
    fleet = add_commitment_variables(model, case)
    _hold_forced_states(fleet)
    add_rows(model, "switching", _switching(fleet))
    add_rows(model, "min_up", _min_up(fleet))
    add_rows(model, "min_down", _min_down(fleet))
    return fleet


def first_linked_hour(unit: Unit) -> int:
    """The first hour that has an hour before it. Without initial conditions, hour 0 is free."""
    return 1 if unit.initial_state_h is None else 0


def _hold_forced_states(fleet: Fleet) -> None:
    for i, unit, on in fleet.each(fleet.on):
        state = unit.initial_state_h
        held_on = held_off = 0
        if state is None:
            fleet.start[i][0].setub(0)
            fleet.stop[i][0].setub(0)
        elif state < 0:
            held_off = max(0, unit.min_down_h + state)
        else:
            too_high_to_stop = (unit.initial_output_mw or 0) > unit.shutdown_limit + 1e-6
            held_on = max(unit.min_up_h - state, int(too_high_to_stop))
        for t in fleet.hours:
            if unit.must_run or t < held_on:
                on[t].setlb(1)
                fleet.stop[i][t].setub(0)
            elif t < held_off:
                on[t].setub(0)


def _switching(fleet: Fleet) -> Rows:
    for i, unit, on in fleet.each(fleet.on):
        for t in fleet.hours[first_linked_hour(unit) :]:
            before = on[t - 1] if t else int((unit.initial_state_h or 0) > 0)
            yield (i, t), on[t] - before - fleet.start[i][t] + fleet.stop[i][t] == 0


def _min_up(fleet: Fleet) -> Rows:
    for i, unit, on in fleet.each(fleet.on):
        for t in () if unit.must_run else fleet.hours[first_linked_hour(unit) :]:
            yield (i, t), sum(fleet.start[i][max(0, t + 1 - unit.min_up_h) : t + 1]) - on[t] <= 0


def _min_down(fleet: Fleet) -> Rows:
    for i, unit, on in fleet.each(fleet.on):
        for t in () if unit.must_run else fleet.hours[first_linked_hour(unit) :]:
            yield (i, t), sum(fleet.stop[i][max(0, t + 1 - unit.min_down_h) : t + 1]) + on[t] <= 1


def add_trajectory_limits(block: pyo.Block, fleet: Fleet, above: Table) -> None:
    """The capacity and ramp limits of a dispatch."""
    add_rows(block, "capacity", capacity_rows(fleet, above))
    add_ramp_limits(block, fleet, above)


def add_ramp_limits(block: pyo.Block, fleet: Fleet, above: Table) -> None:
    """The ramp limits of a dispatch, up and down."""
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


def flexible_cells(fleet: Fleet, table: Table) -> list[tuple[int, int]]:
    """Each unit and hour of a table, for the units that can vary their output."""
    return [(i, t) for i, unit, _ in fleet.each(table) if span(unit) for t in fleet.hours]


def add_reserve_floor(model: pyo.Block, fleet: Fleet, base: Table, reserve: Table) -> None:
    """The reserve fits below the base dispatch, equation (9g)."""
    rows = (((i, t), reserve[i][t] - base[i][t] <= 0) for i, t in flexible_cells(fleet, base))
    add_rows(model, "reserve_floor", rows)
