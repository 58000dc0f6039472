"""On, start and stop: equations (9h) to (9k), in the tight form of Rajan and Takriti."""

from __future__ import annotations

import pyomo.environ as pyo

from ccuc_core.case import Case, Unit
from ccuc_core.model.blocks import Fleet, Rows, add_rows, add_table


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
