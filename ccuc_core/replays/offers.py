"""What units and stores can give in an hour, from the state they are in, and at what price.

Each has a safe range, from which every later reserve band of the plan is ramp-feasible. It holds the hour's own band.
Output outside it costs `unsafe_price` more, and with `keep_cover` none is offered that later hours would lack.
"""

from __future__ import annotations

import numpy as np

from ccuc_core.arrays import Bools, Floats
from ccuc_core.case import Case
from ccuc_core.checks.validator import TOLERANCE_MW, stored_mwh
from ccuc_core.replays.clearing import Offers
from ccuc_core.replays.day import State, by_store, by_unit
from ccuc_core.replays.day_ahead import Plan
from ccuc_core.uncertainty.history import HOURS_PER_DAY

# Just above the price of curtailed output, which is 0.
_TIE_PRICE = 1e-3


def _steps(low: Floats, high: Floats, *inner: Floats) -> tuple[Floats, Floats]:
    """By source, the rising points from `low` to `high` at which its price may change, and each step's middle."""
    points = np.sort(np.clip(np.column_stack([low, high, *inner]), low[:, None], high[:, None]), axis=1)
    return points, (points[:, 1:] + points[:, :-1]) / 2


def _outside(mw: Floats, floor: Floats, ceiling: Floats) -> tuple[Floats, Floats]:
    return (mw < floor[:, None]).astype(float), (mw > ceiling[:, None]).astype(float)


class UnitOffers:
    """Units follow the plan's commitment, except that a fast start may also run while the plan has it off.

    One that was out rejoins the plan once it is repaired, if it can keep its minimum times.
    """

    def __init__(self, case: Case, plan: Plan, carbon_price: float, unsafe_price: float) -> None:
        self._units, self._on, self._unsafe_price = case.units, plan.on, unsafe_price
        self._pmin, self._pmax, self._up, self._down, self._first, self._last = (
            by_unit(case, name)
            for name in ("pmin_mw", "pmax_mw", "ramp_up", "ramp_down", "startup_limit", "shutdown_limit")
        )
        self._min_up, self._min_down, self._no_load, self._stop_cost = (
            by_unit(case, name) for name in ("min_up_h", "min_down_h", "no_load_cost", "shutdown_cost")
        )
        self._is_fast = by_unit(case, "fast_start") > 0
        self._carbon = carbon_price * by_unit(case, "co2_t_per_mwh")
        width = max(len(unit.cost_points) for unit in case.units)
        padded = [
            [*unit.cost_points, *[unit.cost_points[-1]] * (1 + width - len(unit.cost_points))] for unit in case.units
        ]
        self._knots, costs = np.array(padded).transpose(2, 0, 1)
        widths = np.diff(self._knots)
        self._at_minimum = self._no_load + costs[:, 0] + self._carbon * self._pmin
        self._slopes = np.diff(costs) / np.where(widths > 0, widths, 1.0) + self._carbon[:, None]
        self._is_counted_on = plan.on | (plan.top_mw > TOLERANCE_MW)
        self._floor, self._ceiling, self._reach = self._limits(plan)

    def _limits(self, plan: Plan) -> Floats:
        """By unit and hour: the safe range, and the most from which a slow unit can make today's planned stop."""
        floor, ceiling, reach = limits = np.full((3, *plan.on.shape), np.inf)
        floor[:] = 0.0
        for t in reversed(range(plan.on.shape[1] - 1)):
            stays = plan.on[:, t + 1]
            floor[:, t] = np.maximum(plan.top_mw[:, t + 1], floor[:, t + 1]) - self._up
            ceiling[:, t] = np.where(stays, plan.bottom_mw[:, t + 1] + self._down, self._last)
            if t + 1 < HOURS_PER_DAY:
                reach[:, t] = np.where(stays, reach[:, t + 1] + self._down, self._last)
        floor[:] = np.where(plan.on, np.minimum(floor, plan.bottom_mw), floor)
        reach[self._is_fast] = np.inf
        return limits

    def may_run(self, t: int, state: State) -> Bools:
        within_min_up = np.arange(HOURS_PER_DAY - t) < self._min_up[:, None]
        stops_too_soon = (~self._on[:, t:HOURS_PER_DAY] & within_min_up).any(axis=1)
        may_start = (-state.hours >= self._min_down) & (self._is_fast | ~stops_too_soon)
        return np.where(state.hours > 0, self._on[:, t] | self._is_fast, may_start) & ~state.is_out

    def _must_run(self, t: int, state: State) -> Bools:
        """A fast start also stays on if its minimum down time would outlast the plan's next need of it."""
        ahead = np.arange(1, HOURS_PER_DAY - t) < self._min_down[:, None]
        is_needed = (self._is_counted_on[:, t + 1 : HOURS_PER_DAY] & ahead).any(axis=1)
        cannot_stop = (state.hours < self._min_up) | (state.output_mw > self._last + TOLERANCE_MW)
        return self._on[:, t] | (self._is_fast & (state.hours > 0) & (cannot_stop | is_needed))

    def offers(self, t: int, state: State, keep_cover: bool) -> Offers:
        was_on, may_run = state.hours > 0, self.may_run(t, state)
        floor, ceiling = self._floor[:, t], self._ceiling[:, t]
        low = np.where(was_on, np.fmax(self._pmin, state.output_mw - self._down), self._pmin)
        high = np.where(was_on, np.fmin(self._pmax, state.output_mw + self._up), self._first)
        high = np.maximum(np.minimum(high, self._reach[:, t]), low)
        if keep_cover:
            low = np.clip(floor, low, high)
        points, middles = _steps(low * may_run, high * may_run, self._knots, floor, ceiling)
        segment = np.minimum((middles[:, :, None] > self._knots[:, None, 1:]).sum(axis=2), self._slopes.shape[1] - 1)
        # A fast start that cannot stop in the next hour costs no cover, but another hour's running.
        extra_hour_price = np.maximum(self._no_load, 0.0) / np.maximum(self._pmax - self._last, 1.0)
        under, over = _outside(middles, floor, ceiling)
        prices = np.take_along_axis(self._slopes, segment, axis=1) - self._unsafe_price * under
        prices += np.where(self._on[:, t], self._unsafe_price, extra_hour_price)[:, None] * over
        is_optional = may_run & ~self._must_run(t, state)
        later_hours = (self._min_up - 1) * np.maximum(self._at_minimum, 0.0)
        switching = np.where(was_on, -self._stop_cost, self._start_costs(state, is_optional) + later_hours)
        return Offers.of(points, prices, np.where(is_optional, self._running_costs(low) + switching, np.nan))

    def highest_planned_cost(self, t: int) -> float:
        return float(self._slopes[self._on[:, t]].max(initial=0.0))

    def _running_costs(self, mw: Floats) -> Floats:
        by_segment = np.clip(mw[:, None] - self._knots[:, :-1], 0.0, np.diff(self._knots))
        return self._at_minimum + (self._slopes * by_segment).sum(axis=1)

    def _start_costs(self, state: State, wanted: Bools) -> Floats:
        costs = np.zeros(len(wanted))
        for i in np.flatnonzero(wanted & (state.hours < 0)):
            unit = self._units[i]
            costs[i] = max([unit.startup_cost, *(c for after, c in unit.startup_tiers if -state.hours[i] >= after)])
        return costs

    def cost(self, before: State, on: Bools, output_mw: Floats) -> float:
        stops = self._stop_cost[(before.hours > 0) & ~on & ~before.is_out]
        return float(self._running_costs(output_mw)[on].sum() + self._start_costs(before, on).sum() + stops.sum())


class StoreOffers:
    """A store aims at the plan's energy. It takes more only instead of curtailment, and gives more after the units."""

    def __init__(self, case: Case, plan: Plan, normal_mwh: Floats, unsafe_price: float) -> None:
        self._unsafe_price = unsafe_price
        self._power, self._size = by_store(case, "power_mw"), by_store(case, "energy_mwh")
        self._one_way = np.sqrt(by_store(case, "efficiency"))
        least, planned, most = (
            stored_mwh(case, mw) for mw in (plan.storage_top_mw, plan.storage_mw, plan.storage_bottom_mw)
        )
        self._floor = least - np.minimum.accumulate(least[:, ::-1], axis=1)[:, ::-1]
        self._ceiling = most + self._size[:, None] - np.maximum.accumulate(most[:, ::-1], axis=1)[:, ::-1]
        # A plan's final state of charge is at least its initial one, so a gain or loss would otherwise be permanent.
        elapsed = np.arange(1, case.n_hours + 1) / HOURS_PER_DAY
        self._target_mwh = planned + np.outer(normal_mwh - by_store(case, "initial_mwh"), elapsed)

    def after(self, held_mwh: Floats, output_mw: Floats) -> Floats:
        drawn = np.where(output_mw > 0, output_mw / self._one_way, output_mw * self._one_way)
        return np.clip(held_mwh - drawn, 0.0, self._size)

    def _output_to(self, level_mwh: Floats, state: State) -> Floats:
        drawn = state.stored_mwh - level_mwh
        return np.clip(np.where(drawn > 0, drawn * self._one_way, drawn / self._one_way), -self._power, self._power)

    def offers(self, t: int, state: State, keep_cover: bool, highest_unit_cost: float) -> Offers:
        levels = (self._size, self._ceiling[:, t], self._target_mwh[:, t], self._floor[:, t], 0 * self._size)
        low, floor, target, ceiling, high = (self._output_to(level, state) for level in levels)
        points, middles = _steps(low, np.clip(ceiling, low, high) if keep_cover else high, floor, target, ceiling)
        under, over = _outside(middles, floor, ceiling)
        prices = _TIE_PRICE + highest_unit_cost * (middles > target[:, None]) + self._unsafe_price * (over - under)
        return Offers.of(points, prices)
