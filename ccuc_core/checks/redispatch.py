"""What a plan of bands does when an error or a trip calls on its upward reserve."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.checks.validator import TOLERANCE_MW
from ccuc_core.solver.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Supply:
    """MW by unit, renewable or store, and hour."""

    units: Floats
    renewables: Floats
    storage: Floats


def planned_supply(case: Case, schedule: Schedule, output_mw: Floats) -> Supply:
    """The units at `output_mw`, and all else as on the forecast."""
    return Supply(output_mw, case.renewable_mw - schedule.balancing.curtailed_mw, schedule.balancing.storage_mw)


def redispatched(case: Case, schedule: Schedule, error_mw: Floats, event: int) -> Supply:
    """Curtailed output comes first, then spinning reserve and storage pro rata, then fast starts in merit order."""
    plan, alive = schedule.balancing, (np.arange(len(case.units)) != event)[:, None]
    running = schedule.commitment * alive
    planned = planned_supply(case, schedule, schedule.generation_mw * alive)
    mw = np.vstack([planned.units, planned.renewables, planned.storage])
    ends = np.cumsum([len(case.units), len(case.renewables)])
    level = case.load_mw + error_mw

    def move(units: Floats | float, renewables: Floats | float, storage: Floats | float, sign: int) -> None:
        room = np.zeros_like(mw)
        for part, allowed in zip(np.split(room, ends), (units, renewables, storage), strict=True):
            part[:] = allowed
        share = sign * (level - mw.sum(axis=0)) / np.maximum(room.sum(axis=0), 1e-9)
        mw[:] += sign * np.clip(share, 0.0, 1.0) * room

    move(0.0, plan.curtailed_mw, 0.0, 1)
    move(schedule.reserve_mw * running, 0.0, plan.storage_up_mw, 1)
    standby = schedule.reserve_mw * (alive - running)
    for i in sorted(np.flatnonzero(standby.any(axis=1)), key=lambda i: case.units[i].full_load_cost):
        missing = level - mw.sum(axis=0)
        called = (missing > TOLERANCE_MW) & (standby[i] > 0)
        mw[i] += called * np.maximum(np.minimum(missing, standby[i]), case.units[i].pmin_mw)
    # The last unit to start may overshoot with its minimum output.
    units, renewables, storage = np.split(mw, ends)
    lowest = schedule.generation_mw - plan.reserve_down_mw
    move((units - lowest) * running, 0.0, storage - plan.storage_mw + plan.storage_down_mw, -1)
    move(np.maximum(units - [[unit.pmin_mw] for unit in case.units], 0.0) * (alive - running), 0.0, 0.0, -1)
    move(0.0, renewables - case.must_take_mw, 0.0, -1)
    return Supply(units, renewables, storage)
