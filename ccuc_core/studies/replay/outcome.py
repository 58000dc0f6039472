"""What came of one day of a replay."""

from __future__ import annotations

from dataclasses import dataclass

from ccuc_core.arrays import Bools, Floats
from ccuc_core.studies.replay.state import State


@dataclass(frozen=True, eq=False)
class DayOutcome:
    """A day's plan beside what happened. Each array is by hour, after the unit, renewable, store or side it is of.

    Sides are upward, then downward. `cover_mw` is the largest error that the plan answers, and `unheld_mw` what
    it lacks of the margin, the cover of a trip and the spinning reserve together. `renewable_mw` is what was not
    curtailed. A store that charges is below 0. `surplus_mw` is output that could neither be avoided nor used.
    """

    planned_on: Bools
    planned_mw: Floats
    planned_renewable_mw: Floats
    planned_storage_mw: Floats
    cover_mw: Floats
    unheld_mw: Floats
    on: Bools
    output_mw: Floats
    renewable_mw: Floats
    storage_mw: Floats
    stored_mwh: Floats
    curtailed_mw: Floats
    shed_mw: Floats
    surplus_mw: Floats
    production_cost: Floats
    reserve_cost: Floats
    co2_t: Floats
    gap: float
    ignores_lines: bool
    end: State
