"""The upward reserve of fast-start units that are off."""

from __future__ import annotations

import pyomo.environ as pyo

from ccuc_core.model.blocks import Fleet, Rows, Table, add_rows, add_table
from ccuc_core.model.capability import standby_limit


def add_standby(model: pyo.Block, fleet: Fleet) -> Table:
    limits: dict[int, float | None] = {i: mw for i, unit in enumerate(fleet.case.units) if (mw := standby_limit(unit))}
    standby = add_table(model, "standby", limits, fleet.case.n_hours)

    def rows() -> Rows:
        for i, unit, offered in fleet.each(standby):
            limit, on, state = standby_limit(unit), fleet.on[i], unit.initial_state_h or 0
            # Called on the hour before, it would sit at its minimum, too far below the band of a planned start.
            starts_high = unit.startup_limit > unit.pmin_mw + unit.ramp_up
            for t in fleet.hours:
                if state < 0 and t < unit.min_down_h + state:
                    offered[t].setub(0)
                    continue
                resting = sum(fleet.stop[i][max(0, t + 1 - unit.min_down_h) : t + 1])
                yield (i, t, "rested"), offered[t] + limit * (on[t] + resting) <= limit
                if starts_high and t + 1 < len(on):
                    yield (i, t, "before_start"), offered[t] + limit * (on[t] + fleet.start[i][t + 1]) <= limit

    add_rows(model, "standby_limit", rows())
    return standby
