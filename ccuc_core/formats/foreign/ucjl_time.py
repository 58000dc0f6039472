"""The time steps of a UnitCommitment.jl instance, and their reduction to hours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.formats.foreign.json_file import Entry
from ccuc_core.formats.notes import Remarks
from ccuc_core.limits import MAX_HOURS


@dataclass(frozen=True)
class Horizon:
    hours: int
    steps_per_hour: int

    @property
    def steps(self) -> int:
        return self.hours * self.steps_per_hour

    def averaged(self, by_step: list[float] | Floats) -> Floats:
        if len(by_step) == 1:
            return np.full(self.hours, by_step[0])
        return np.reshape(by_step, (self.hours, self.steps_per_hour)).mean(axis=1)

    def hourly(self, entry: Entry, key: str, default: float | None = None) -> Floats:
        return self.averaged(entry.steps(key, self.steps, default))


def read_horizon(parameters: Entry, remarks: Remarks) -> Horizon:
    spellings = {"Time horizon (h)": 1, "Time (h)": 1, "Time horizon (min)": 60}
    key = next((key for key in spellings if key in parameters), "Time horizon (h)")
    hours = parameters.number(key) / spellings[key]
    if not hours.is_integer() or not 1 <= hours <= MAX_HOURS:
        raise parameters.error(key, f"is {hours:g} h; a case takes 1 to {MAX_HOURS:,} whole hours")
    step = parameters.number("Time step (min)", 60)
    if step < 1 or not (60 / step).is_integer():
        raise parameters.error("Time step (min)", f"{step:g} does not divide 60")
    per_hour = int(60 / step)
    if per_hour > 1:
        remarks.warn(
            f"sub-hourly steps are not modelled: the {step:g}-minute series were averaged to hours, and "
            f"ramp limits and production costs, which are given per step, were multiplied by {per_hour}"
        )
    return Horizon(int(hours), per_hour)
