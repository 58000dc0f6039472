"""The state that one hour or day leaves to the next, and the outcome of a replayed day."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ccuc_core.arrays import Bools, Floats
from ccuc_core.case import Case

# Longer than any minimum time, and any wait for a cold start.
UNLIMITED_H = 10**8


@dataclass(frozen=True, eq=False)
class State:
    """By unit, the hours on (+) or off (-) and the last output, each NaN where unknown. By store, the energy held.

    `out` has the positions of the units on forced outage. While it is empty, it is no part of a stored key.
    """

    hours: Floats
    output_mw: Floats
    stored_mwh: Floats
    out: tuple[int, ...] = ()

    @classmethod
    def of(cls, case: Case) -> State:
        hours, output = (by_unit(case, name) for name in ("initial_state_h", "initial_output_mw"))
        return cls(hours, np.where(hours < 0, 0.0, output), by_store(case, "initial_mwh"))

    @property
    def is_out(self) -> Bools:
        return np.isin(np.arange(len(self.hours)), self.out)

    def with_out(self, is_out: Bools) -> State:
        return replace(self, out=tuple(np.flatnonzero(is_out).tolist()))

    def unavailable(self, case: Case) -> Bools:
        """The units that the next plan leaves out: those on outage, and must-run units that cannot restart at once."""
        is_resting = (self.hours < 0) & (-self.hours < by_unit(case, "min_down_h"))
        return self.is_out | (is_resting & (by_unit(case, "must_run") > 0))

    def start_of(self, case: Case) -> Case:
        """The case with this state before its first hour."""
        by_position = zip(case.units, self.hours.tolist(), self.output_mw.tolist(), self.unavailable(case), strict=True)
        units = tuple(
            replace(
                unit,
                initial_state_h=None if np.isnan(hours) else int(hours),
                initial_output_mw=None if np.isnan(mw) else mw,
                must_run=unit.must_run and not is_unavailable,
            )
            for unit, hours, mw, is_unavailable in by_position
        )
        held = zip(case.storage, self.stored_mwh.tolist(), strict=True)
        return replace(case, units=units, storage=tuple(replace(store, initial_mwh=mwh) for store, mwh in held))

    def knowing(self, on: Bools) -> State:
        """A unit with a free first hour has always been as that hour's plan has it."""
        hours = np.where(np.isnan(self.hours), np.where(on, UNLIMITED_H, -UNLIMITED_H), self.hours)
        return replace(self, hours=hours, output_mw=np.where(hours < 0, 0.0, self.output_mw))

    def after_hour(self, on: Bools, output_mw: Floats, stored_mwh: Floats) -> State:
        hours = np.where(on, np.maximum(self.hours, 0) + 1, np.minimum(self.hours, 0) - 1)
        return State(hours, output_mw, stored_mwh, self.out)

    def after_idle(self, hours: int) -> State:
        """Through hours that are not replayed, everything stays as it was."""
        return replace(self, hours=np.clip(self.hours + np.sign(self.hours) * hours, -UNLIMITED_H, UNLIMITED_H))


def by_unit(case: Case, name: str) -> Floats:
    """That attribute of each unit. None becomes NaN."""
    return np.array([getattr(unit, name) for unit in case.units], dtype=float)


def by_store(case: Case, name: str) -> Floats:
    """That attribute of each store."""
    return np.array([getattr(store, name) for store in case.storage], dtype=float)


@dataclass(frozen=True, eq=False)
class DayOutcome:
    """A day's plan beside what happened. Each array is by hour, after the unit, renewable, store or side it is of.

    Sides are upward, then downward. `cover_mw` is the largest error that the plan answers, and `unheld_mw` what
    it lacks of the margin, the cover of a trip and the spinning reserve together. `renewable_mw` is what was not
    curtailed. A store that charges is below 0. `surplus_mw` is output that could neither be avoided nor used.
    A unit is `out` from the hour in which it `tripped` or had a `failed_start` until it is repaired.
    """

    planned_on: Bools
    planned_mw: Floats
    planned_renewable_mw: Floats
    planned_storage_mw: Floats
    cover_mw: Floats
    unheld_mw: Floats
    on: Bools
    output_mw: Floats
    out: Bools
    tripped: Bools
    failed_start: Bools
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
