"""The limits of each unit, checked on a schedule's own numbers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.case import Case
from ccuc_core.checks.costs import runs
from ccuc_core.model.options import NO_OUTAGE
from ccuc_core.solver.schedule import Schedule

TOLERANCE_MW = 1e-4


def breach(
    rule: str, excess: Floats, names: Sequence[str] = ("the system",), tolerance: float = TOLERANCE_MW
) -> Iterator[str]:
    excess = np.atleast_2d(excess)
    if not excess.max(initial=0.0) <= tolerance:
        row, hour = divmod(int(excess.argmax()), excess.shape[1])
        yield f"{rule}: {names[row]} is off by {excess[row, hour]:.4g} MW in hour {hour + 1}"


class UnitRules:
    def __init__(self, case: Case, commitment: Ints, tolerance: float = TOLERANCE_MW) -> None:
        def column(name: str) -> Floats:
            return np.array([[getattr(unit, name)] for unit in case.units], dtype=float)

        self._case, self._commitment, self._names, self._tolerance = case, commitment, case.unit_names, tolerance
        on = commitment == 1
        state = column("initial_state_h")
        was_on = np.hstack([np.where(np.isnan(state), on[:, :1], state > 0), on[:, :-1]])
        # NaN where nothing is known of the hour before, which then limits nothing.
        self._initial_mw = np.where(state < 0, 0.0, column("initial_output_mw"))
        self._lowest, self._highest = column("pmin_mw") * on, column("pmax_mw") * on
        self._rise = np.where(was_on, column("ramp_up"), column("startup_limit"))
        self._fall = np.where(on, column("ramp_down"), column("shutdown_limit"))
        stops_next = np.hstack([on[:, :-1] & ~on[:, 1:], np.zeros((len(on), 1), bool)])
        self._headroom_cap = np.where(stops_next, column("shutdown_limit"), self._highest)

    def commitment(self) -> Iterator[str]:
        if not np.isin(self._commitment, (0, 1)).all():
            yield "the commitment is not all 0 and 1"
        for unit, on in zip(self._case.units, self._commitment, strict=True):
            if unit.must_run and not on.all():
                yield f"must run: {unit.name} is off"
            for was_on, hour, length in runs(unit, on):
                if length < (unit.min_up_h if was_on else unit.min_down_h):
                    rule = "minimum up time" if was_on else "minimum down time"
                    yield f"{rule}: {unit.name} switches in hour {hour + 1} after {length:g} h"

    def trajectory(self, name: str, output: Floats, failed: int = NO_OUTAGE) -> Iterator[str]:
        """The output and ramp limits of one dispatch."""
        alive = (np.arange(len(output)) != failed)[:, None]
        change = np.nan_to_num(output - self._hour_before(output), nan=0.0) * alive
        for rule, excess in (
            ("minimum output", self._lowest * alive - output),
            ("maximum output", output - self._highest * alive),
            ("ramp up", change - self._rise),
            ("ramp down", -change - self._fall),
        ):
            yield from breach(f"{name}, {rule}", excess, self._names, self._tolerance)

    def _hour_before(self, output: Floats) -> Floats:
        return np.hstack([self._initial_mw, output[:, :-1]])


class ScheduleRules(UnitRules):
    def __init__(self, case: Case, schedule: Schedule) -> None:
        super().__init__(case, schedule.commitment)
        self._schedule = schedule

    def reserve(self) -> Iterator[str]:
        base, reserve = self._schedule.generation_mw, self._schedule.reserve_mw
        yield from breach("reserve sign", -reserve, self._names)
        yield from breach("reserve floor", self._lowest - (base - reserve), self._names)
        yield from breach("reserve ceiling", base + reserve - self._highest, self._names)

    def spinning_reserve(self) -> Iterator[str]:
        if not self._case.spinning_reserve_mw:
            return
        base, spinning = self._schedule.generation_mw, self._schedule.spinning_mw
        rise = np.nan_to_num(base + spinning - self._hour_before(base), nan=0.0)
        yield from breach("spinning sign", -spinning, self._names)
        yield from breach("spinning capacity", base + spinning - self._headroom_cap, self._names)
        yield from breach("spinning ramp", rise - self._rise, self._names)
        yield from breach("spinning reserve", np.array(self._case.spinning_reserve_mw) - spinning.sum(axis=0))

    def dispatch(self, name: str, output: Floats, level: Floats, failed: int = NO_OUTAGE) -> Iterator[str]:
        alive = (np.arange(len(output)) != failed)[:, None]
        moved = np.abs(output - self._schedule.generation_mw) * alive
        yield from breach(f"{name}, balance", level - output.sum(axis=0))
        yield from self.trajectory(name, output, failed)
        yield from breach(f"{name}, reserve band", moved - self._schedule.reserve_mw, self._names)
