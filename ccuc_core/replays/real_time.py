"""The real-time simulation: a day is committed on its forecast, then dispatched hour by hour on what happened.

docs/replay.md has the rules, and why a covered day sheds nothing.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ccuc_core.arrays import Bools, Floats
from ccuc_core.case import Case
from ccuc_core.case.ptdf import ptdf
from ccuc_core.checks.real_time import Operation, validate_operation
from ccuc_core.checks.validator import TOLERANCE_MW
from ccuc_core.errors import SolverError, TimeLimitError
from ccuc_core.model.options import ModelOptions, highest_cost_per_mwh
from ccuc_core.model.size import check_size
from ccuc_core.planning.request import ShouldStop
from ccuc_core.planning.run import ONE_AT_A_TIME
from ccuc_core.planning.settings import Settings
from ccuc_core.replays.clearing import Cleared, Clearing, Offers
from ccuc_core.replays.day import DayOutcome, State, by_store, by_unit
from ccuc_core.replays.day_ahead import Plan, plan
from ccuc_core.replays.offers import StoreOffers, UnitOffers
from ccuc_core.replays.trips import Draws, held_off
from ccuc_core.solver.control import SolveClock, StoppedError
from ccuc_core.uncertainty.history import HOURS_PER_DAY, History
from ccuc_core.uncertainty.past_day import case_on, past_midnight

# Multiples of the highest cost of a MWh. They put the fallbacks in order, and are no part of the cost.
_UNSAFE_PRICE, _SURPLUS_PRICE, _SHED_PRICE = 5.0, 25.0, 1e5
# A plan may be off by the validator's tolerance, and a covered error past its margin by as much.
_ROUNDING_MW = 5 * TOLERANCE_MW
_TODAY = np.s_[:, :HOURS_PER_DAY]


class _Fallback(Enum):
    KEEP_COVER = auto()
    SPEND_COVER = auto()
    SHED = auto()


@dataclass(frozen=True, eq=False)
class Hour:
    """`state` is what the hour leaves. `renewable_mw` is what was not curtailed, and `cost` that of the units.

    `shed_mw` is by bus of `Dispatcher.buses`, and `surplus_mw` by unit, store and renewable.
    """

    state: State
    storage_mw: Floats
    renewable_mw: Floats
    shed_mw: Floats
    surplus_mw: Floats
    cost: float
    tripped: Bools
    failed_start: Bools


def total_mw(mw: Floats) -> Floats:
    """By hour, the sum of the rows of load shed or of surplus, with what is mere rounding as 0."""
    total = mw.sum(axis=0)
    return np.where(total > 2 * _ROUNDING_MW, total, 0.0)


class Dispatcher:
    """Economic dispatch of one hour at a time. `normal_mwh` is the state of charge that each store returns to."""

    def __init__(
        self,
        case: Case,
        options: ModelOptions,
        plan: Plan,
        start: State,
        draws: Draws,
        normal_mwh: Floats,
        clock: SolveClock,
    ) -> None:
        self._plan, self._draws, self._must_take_mw = plan, draws, case.must_take_mw
        self._is_curtailable = np.array([source.curtailable for source in case.renewables], bool)
        self._highest_cost = highest_cost = highest_cost_per_mwh(case, options.carbon_price)
        self._units = UnitOffers(case, plan, options.carbon_price, _UNSAFE_PRICE * highest_cost)
        self._stores = StoreOffers(case, plan, normal_mwh, _UNSAFE_PRICE * highest_cost)
        self._state, self._hour, self._is_covered = start.knowing(plan.on[:, 0]), 0, True
        # A unit that has failed today may be below its band even after its repair.
        self._has_failed = np.zeros(len(case.units), bool)
        self._ends = np.cumsum([len(case.units), len(case.storage), len(case.renewables)])
        factors, limit_mw, self._load_shares = np.empty((0, self._ends[-1] + 1)), np.empty(0), np.ones(1)
        self.buses: tuple[str, ...] = ()
        if options.network != "off":
            grid, weights = ptdf(case), dict(case.bus_load)
            factors = np.hstack([grid.of_unit, grid.of_storage, grid.of_renewable, grid.of_bus])
            limit_mw, self.buses = grid.limit_mw, grid.buses
            self._load_shares = np.array([max(weights.get(bus, 0.0), 0.0) for bus in grid.buses])
            self._load_shares /= sum(weights.values())
        self._clearing = Clearing(factors, limit_mw, _SURPLUS_PRICE * highest_cost, highest_cost, clock)

    def next_hour(self, load_mw: float, available_mw: Floats) -> Hour:
        """A failure shows only once the unit is asked to run. The hour is then dispatched again without it."""
        t, draws = self._hour, self._draws
        self._state = before = self._state.with_out(self._state.is_out & ~draws.repaired[:, t])
        would_not_start = draws.fails_to_start[:, t] & (before.hours < 0)
        while True:
            found = self._dispatch(load_mw, available_mw)
            on = found.runs[: self._ends[0]] & self._units.may_run(t, self._state)
            if not (fails := on & (would_not_start | draws.trips[:, t])).any():
                break
            self._state = self._state.with_out(self._state.is_out | fails)
            self._has_failed |= fails
        output, storage, taken, shed = np.split(found.output_mw, self._ends)
        failed, cost = self._state.is_out & ~before.is_out, self._units.cost(self._state, on, output)
        self._state = self._state.after_hour(on, output, self._stores.after(before.stored_mwh, storage))
        self._hour += 1
        surplus = found.surplus_mw[: self._ends[-1]]
        return Hour(
            self._state, storage, taken, shed, surplus, cost, failed & ~would_not_start, failed & would_not_start
        )

    def _dispatch(self, load_mw: float, available_mw: Floats) -> Cleared:
        t, plan = self._hour, self._plan
        must_take = np.where(self._is_curtailable, np.minimum(self._must_take_mw[:, t], available_mw), available_mw)
        top = plan.top_mw[~self._has_failed, t].sum() + plan.storage_top_mw[:, t].sum() + available_mw.sum()
        bottom = plan.bottom_mw[:, t].sum() + plan.storage_bottom_mw[:, t].sum() + must_take.sum()
        self._is_covered &= bool(bottom - _ROUNDING_MW <= load_mw <= top + _ROUNDING_MW)
        renewables = Offers.of(np.column_stack([must_take, available_mw]), 0.0)
        for fallback in _Fallback:
            if fallback is _Fallback.KEEP_COVER and not self._is_covered:
                continue
            if found := self._clearing.clear(self._offers(fallback, renewables, load_mw), load_mw):
                return found
        raise SolverError(f"hour {t + 1} has no dispatch within the line limits, even with load shed")

    def _offers(self, fallback: _Fallback, renewables: Offers, load_mw: float) -> Offers:
        t, state, keep_cover = self._hour, self._state, fallback is _Fallback.KEEP_COVER
        sheddable = self._load_shares * (max(load_mw, _ROUNDING_MW) if fallback is _Fallback.SHED else _ROUNDING_MW)
        return Offers.joined(
            [
                self._units.offers(t, state, keep_cover),
                self._stores.offers(t, state, keep_cover, self._units.highest_planned_cost(t)),
                renewables,
                Offers.of(np.column_stack([0 * sheddable, sheddable]), _SHED_PRICE * self._highest_cost),
            ]
        )


def simulate_day(
    base: Case,
    day: History,
    margin_mw: Floats,
    start: State,
    settings: Settings,
    look_ahead_h: int,
    draws: Draws,
    should_stop: ShouldStop,
) -> DayOutcome:
    """Plan the day from `start`, dispatch each hour, and validate the dispatch. The plan never sees the `draws`."""
    case = start.start_of(case_on(base, day, 0, HOURS_PER_DAY + look_ahead_h))
    options = settings.model_options(case)
    check_size(case, options)
    with ONE_AT_A_TIME:
        clock = SolveClock(settings.time_limit, should_stop)
        available_fleet = held_off(case, start.unavailable(base))
        planned = plan(available_fleet, options, past_midnight(margin_mw, case.n_hours), settings.gap, clock)

    load, *followed = day.actual[0]
    actual = dict(zip(day.sites[1:], followed, strict=True))
    available = np.array([actual.get(s.name, s.forecast_mw[:HOURS_PER_DAY]) for s in case.renewables])
    available = available.reshape(-1, HOURS_PER_DAY)
    normal_mwh = by_store(base, "initial_mwh")
    dispatcher = Dispatcher(case, options, planned, start, draws, normal_mwh, SolveClock(None, should_stop))
    try:
        hours = [dispatcher.next_hour(load[t], available[:, t]) for t in range(HOURS_PER_DAY)]
    except StoppedError:
        raise TimeLimitError("the dispatch was stopped") from None

    done = Operation(
        on=np.column_stack([hour.state.hours > 0 for hour in hours]),
        output_mw=np.column_stack([hour.state.output_mw for hour in hours]),
        storage_mw=np.column_stack([hour.storage_mw for hour in hours]),
        stored_mwh=np.column_stack([hour.state.stored_mwh for hour in hours]),
        renewable_mw=np.column_stack([hour.renewable_mw for hour in hours]),
        surplus_mw=np.column_stack([hour.surplus_mw for hour in hours]),
        shed_mw=np.column_stack([hour.shed_mw for hour in hours]),
        out=np.column_stack([hour.state.is_out for hour in hours]),
        shed_buses=dispatcher.buses,
    )
    validate_operation(case, planned.on[_TODAY], load, available, done, with_lines=options.network != "off")
    return DayOutcome(
        planned_on=planned.on[_TODAY],
        planned_mw=planned.output_mw[_TODAY],
        planned_renewable_mw=(case.renewable_mw - planned.curtailed_mw)[_TODAY],
        planned_storage_mw=planned.storage_mw[_TODAY],
        cover_mw=planned.cover_mw(case)[_TODAY],
        unheld_mw=planned.unheld_mw[_TODAY],
        on=done.on,
        output_mw=done.output_mw,
        out=done.out,
        tripped=np.column_stack([hour.tripped for hour in hours]),
        failed_start=np.column_stack([hour.failed_start for hour in hours]),
        renewable_mw=done.renewable_mw,
        storage_mw=done.storage_mw,
        stored_mwh=done.stored_mwh,
        curtailed_mw=np.maximum((available - done.renewable_mw).sum(axis=0), 0.0).round(6),
        shed_mw=total_mw(done.shed_mw),
        surplus_mw=total_mw(done.surplus_mw),
        production_cost=np.array([hour.cost for hour in hours]),
        reserve_cost=by_unit(case, "reserve_cost") @ (planned.top_mw - planned.bottom_mw)[_TODAY],
        co2_t=by_unit(case, "co2_t_per_mwh") @ done.output_mw,
        gap=planned.gap,
        ignores_lines=planned.ignores_lines,
        end=hours[-1].state,
    )
