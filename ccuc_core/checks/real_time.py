"""Validates a day's real-time dispatch, with no code from the dispatch."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ccuc_core.arrays import Bools, Floats
from ccuc_core.case import Case, Renewable, Storage, Unit
from ccuc_core.checks.validator import TOLERANCE_MW, PowerFlow, UnitRules, breach, runs
from ccuc_core.errors import SolverError

# The dispatch follows a plan that may itself be off by the validator's tolerance.
_TOLERANCE_MW = 10 * TOLERANCE_MW


@dataclass(frozen=True, eq=False)
class Operation:
    """What was done in real time. Each array is by hour, after the unit, store, renewable or bus that it is of.

    `surplus_mw` has a row for each unit, then store, then renewable. `shed_mw` has one for each of `shed_buses`, or a
    single row without line limits. `stored_mwh` is the state of charge after each hour. `out` marks the units
    on forced outage.
    """

    on: Bools
    output_mw: Floats
    storage_mw: Floats
    stored_mwh: Floats
    renewable_mw: Floats
    surplus_mw: Floats
    shed_mw: Floats
    out: Bools
    shed_buses: tuple[str, ...] = ()


class _RealTimeUnitRules(UnitRules):
    """A forced outage stops a unit whatever its output and its minimum up time. It lifts no other limit."""

    def __init__(self, case: Case, done: Operation) -> None:
        super().__init__(case, done.on.astype(int), _TOLERANCE_MW)
        self._on, self._out = done.on, done.out
        self._fall = np.where(done.out, np.inf, self._fall)

    def follows(self, planned_on: Bools) -> Iterator[str]:
        """The plan's commitment and the minimum times. A unit is excused from its failure until it runs again."""
        for unit, on, out, planned in zip(self._case.units, self._on, self._out, planned_on, strict=True):
            last_out, last_on = (np.maximum.accumulate(np.where(was, np.arange(len(on)), -1)) for was in (out, on))
            is_missing = (planned | unit.must_run) & ~on & (last_out <= last_on)
            if is_missing.any() or (not unit.fast_start and (on & ~planned).any()):
                yield f"commitment: {unit.name} departs from the plan"
            if (on & out).any():
                yield f"forced outage: {unit.name} runs in hour {(on & out).argmax() + 1}"
            for was_on, hour, length in runs(unit, on.astype(int)):
                if length < (unit.min_up_h if was_on else unit.min_down_h) and not out[hour]:
                    rule = "minimum up time" if was_on else "minimum down time"
                    yield f"{rule}: {unit.name} switches in hour {hour + 1} after {length:g} h"


def validate_operation(
    case: Case, planned_on: Bools, load_mw: Floats, available_mw: Floats, done: Operation, with_lines: bool
) -> None:
    """Raises SolverError unless every limit holds, from the case's initial state and for the actual load and output."""
    if problems := list(_violations(case, planned_on, load_mw, available_mw, done, with_lines)):
        raise SolverError(f"the validator refused the dispatch: {'; '.join(problems[:3])}")


def _violations(
    case: Case, planned_on: Bools, load_mw: Floats, available_mw: Floats, done: Operation, with_lines: bool
) -> Iterator[str]:
    check = partial(breach, tolerance=_TOLERANCE_MW)
    units = _RealTimeUnitRules(case, done)
    yield from units.follows(planned_on)
    yield from units.trajectory("real time", done.output_mw)

    for store, mw, stored in zip(case.storage, done.storage_mw, done.stored_mwh, strict=True):
        gained = np.maximum(-mw, 0) * store.efficiency**0.5 - np.maximum(mw, 0) / store.efficiency**0.5
        yield from check("storage power", np.abs(mw) - store.power_mw, [store.name])
        yield from check("storage energy", np.maximum(-stored, stored - store.energy_mwh), [store.name])
        yield from check("state of charge", np.abs(np.diff(stored, prepend=store.initial_mwh) - gained), [store.name])

    must_take = case.must_take_mw[:, : len(load_mw)]
    for source, mw, most, least in zip(case.renewables, done.renewable_mw, available_mw, must_take, strict=True):
        lowest = np.minimum(least, most) if source.curtailable else most
        yield from check("curtailment", np.maximum(mw - most, lowest - mw), [source.name])

    sources: tuple[Unit | Storage | Renewable, ...] = (*case.units, *case.storage, *case.renewables)
    given = np.vstack([done.output_mw, done.storage_mw, done.renewable_mw])
    too_much = np.maximum(-done.surplus_mw, done.surplus_mw - np.maximum(given, 0))
    yield from check("surplus", too_much, [source.name for source in sources])
    yield from check("load shed", -done.shed_mw.min(axis=0))
    injected = np.vstack([given - done.surplus_mw, done.shed_mw])
    yield from check("balance", np.abs(injected.sum(axis=0) - load_mw))
    if with_lines:
        flow = PowerFlow(case).of_injections([*(source.bus for source in sources), *done.shed_buses], injected)
        limit = np.array([[line.limit_mw or np.inf] for line in case.lines])
        yield from check("line limit", np.abs(flow) - limit, [f"line {line.name}" for line in case.lines])
