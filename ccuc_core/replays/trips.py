"""Forced outages in a replay: the random draws of a day, and the fleet that its plan may count on."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ccuc_core.arrays import Bools
from ccuc_core.case import Case
from ccuc_core.digests import digest
from ccuc_core.replays.day import State
from ccuc_core.uncertainty.history import HOURS_PER_DAY


@dataclass(frozen=True, eq=False)
class Draws:
    """By unit and hour: whether it trips if it runs, fails if it starts, and is repaired if it is out."""

    trips: Bools
    fails_to_start: Bools
    repaired: Bools

    @classmethod
    def none(cls, case: Case) -> Draws:
        """Those of a day on which nothing fails."""
        return cls(*np.zeros((3, len(case.units), HOURS_PER_DAY), bool))

    @classmethod
    def of(cls, case: Case, seed: int, day_number: int) -> Draws:
        """Each unit and day has its own stream, so no policy, period, block or other unit changes a draw."""
        happens = np.zeros((3, len(case.units), HOURS_PER_DAY), bool)
        for i, unit in enumerate(case.units):
            if unit.mttf_h and unit.mttr_h:
                rng = np.random.default_rng(int(digest("trips", seed, unit.name, day_number), 16))
                chances = np.array([[1 / unit.mttf_h], [unit.start_failure], [1 / unit.mttr_h]])
                happens[:, i] = rng.random((3, HOURS_PER_DAY)) < chances
        return cls(*happens)


def after_repairs(state: State, case: Case, seed: int, day_numbers: Iterable[int]) -> State:
    """Repairs go on through days that are not replayed."""
    for number in day_numbers:
        if not state.out:
            break
        state = state.with_out(state.is_out & ~Draws.of(case, seed, number).repaired.any(axis=1))
    return state


def held_off(case: Case, is_held: Bools) -> Case:
    """The case to plan. A plan knows no repair time, so these units, which begin off, stay off throughout."""
    units = (
        replace(unit, initial_state_h=-1, min_down_h=case.n_hours + 1) if held else unit
        for unit, held in zip(case.units, is_held, strict=True)
    )
    return replace(case, units=tuple(units))
