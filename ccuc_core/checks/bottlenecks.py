"""Events that the network cannot survive, however the units are committed."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ccuc_core.arrays import Bools, Floats
from ccuc_core.case import Case
from ccuc_core.case.shift_factors import shift_factors
from ccuc_core.checks.adequacy import output_range_mw
from ccuc_core.checks.diagnosis import Curtailment, Shortfall
from ccuc_core.checks.hourly_dispatch import HourlyDispatch
from ccuc_core.checks.validator import TOLERANCE_MW
from ccuc_core.model.flow_bounds import sheddable_load_mw, unit_flow_bounds
from ccuc_core.model.options import NO_OUTAGE, ModelOptions
from ccuc_core.model.size import check_size
from ccuc_core.solver.control import Clock
from ccuc_core.uncertainty.requirement import Requirement

# What a MW of each relief counts for, from the first resort to the last.
_CURTAILED, _BELOW_MINIMUM, _SHED, _OVERLOAD = 1.0, 10.0, 1e3, 1e6


def network_shortfalls(case: Case, options: ModelOptions, requirement: Requirement, clock: Clock) -> list[Shortfall]:
    """The load that must be shed and the output that must be curtailed. Any at all proves infeasibility."""
    check_size(case, options)
    grid = _Grid(case, requirement, clock)
    if found := list(grid.shortfalls(NO_OUTAGE)):
        return found
    return [shortfall for k in options.outages if options.limits_lines(k) for shortfall in grid.shortfalls(k)]


def line_names(case: Case, chosen: Bools) -> tuple[str, ...]:
    return tuple(case.lines[line].name for line in np.flatnonzero(chosen))


class _Grid:
    def __init__(self, case: Case, requirement: Requirement, clock: Clock) -> None:
        self._case, self._clock, self._factors = case, clock, shift_factors(case)
        self._bounds = unit_flow_bounds(case, requirement)
        self._level = case.net_load_mw + requirement.margin_mw
        self._range = output_range_mw(case)
        self._loaded, self._sheddable = sheddable_load_mw(case, requirement)
        self._units = HourlyDispatch(self._factors.of_unit, self._bounds, np.zeros(len(case.units)), 1.0, clock)

    @cached_property
    def _relief(self) -> HourlyDispatch:
        """The units, then load shed at each bus, then output taken off each renewable and each unit's minimum."""
        factors = self._factors
        parts = (factors.of_unit, factors.of_bus[:, self._loaded], factors.of_renewable, factors.of_unit)
        cost = np.repeat([0.0, _SHED, -_CURTAILED, -_BELOW_MINIMUM], [part.shape[1] for part in parts])
        return HourlyDispatch(np.hstack(parts), self._bounds, cost, _OVERLOAD, self._clock)

    def shortfalls(self, event: int) -> Iterator[Shortfall]:
        """An hour fails under the model's rules, surplus and all. Its MW are those of an exact balance."""
        case, level = self._case, self._level
        lowest, highest = self._range * (np.arange(len(case.units)) != event)[:, None]
        least = np.minimum(level, highest.sum(axis=0))
        overload = self._units.solve(lowest, highest, least, np.full(case.n_hours, np.inf)).overload_mw
        failing = np.flatnonzero(np.maximum(overload, level - least) > TOLERANCE_MW).tolist()
        if not failing:
            return
        spare = np.vstack([case.renewable_mw, lowest])
        lower = np.vstack([lowest, 0 * self._sheddable, -spare])
        relief = self._relief.solve(lower, np.vstack([highest, self._sheddable, 0 * spare]), level, level)
        _, shed, taken = np.split(relief.mw, np.cumsum([len(lowest), len(self._sheddable)]))
        outage = None if event == NO_OUTAGE else case.units[event].name
        for hour in failing:
            place = ("network", outage, line_names(case, relief.binding[:, hour]))
            if (missing := float(shed[:, hour].sum())) > TOLERANCE_MW:
                yield Shortfall(hour + 1, missing, *place)
            if (excess := -float(taken[:, hour].sum())) > TOLERANCE_MW:
                yield Curtailment(hour + 1, excess, *place, sources=self._sources(-taken[:, hour]))
            if relief.overload_mw[hour] > TOLERANCE_MW:
                yield Curtailment(hour + 1, float(relief.overload_mw[hour]), *place)

    def _sources(self, mw: Floats) -> tuple[str, ...]:
        sources = (*self._case.renewables, *self._case.units)
        largest = [s for s in np.argsort(-mw, kind="stable") if mw[s] > TOLERANCE_MW / len(mw)]
        return tuple(f"{sources[s].name} at bus {sources[s].bus}" for s in largest)
