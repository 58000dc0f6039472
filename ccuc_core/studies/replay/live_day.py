"""Commit on the forecast, then dispatch on what happened."""

from __future__ import annotations

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.checks.real_time import Operation, validate_operation
from ccuc_core.errors import TimeLimitError
from ccuc_core.model.size import check_size
from ccuc_core.planning.request import ShouldStop
from ccuc_core.planning.run import ONE_AT_A_TIME
from ccuc_core.planning.settings import Settings
from ccuc_core.solver.control import SolveClock, StoppedError
from ccuc_core.studies.replay.commitment import plan
from ccuc_core.studies.replay.dispatch import Dispatcher, total_mw
from ccuc_core.studies.replay.outcome import DayOutcome
from ccuc_core.studies.replay.state import State, by_store, by_unit
from ccuc_core.uncertainty.history import HOURS_PER_DAY, History
from ccuc_core.uncertainty.past_day import case_on, past_midnight

_TODAY = np.s_[:, :HOURS_PER_DAY]


def live_day(
    base: Case,
    day: History,
    margin_mw: Floats,
    start: State,
    settings: Settings,
    look_ahead_h: int,
    should_stop: ShouldStop,
) -> DayOutcome:
    case = start.start_of(case_on(base, day, 0, HOURS_PER_DAY + look_ahead_h))
    options = settings.model_options(case)
    check_size(case, options)
    with ONE_AT_A_TIME:
        clock = SolveClock(settings.time_limit, should_stop)
        planned = plan(case, options, past_midnight(margin_mw, case.n_hours), settings.gap, clock)

    load, *followed = day.actual[0]
    actual = dict(zip(day.sites[1:], followed, strict=True))
    available = np.array([actual.get(s.name, s.forecast_mw[:HOURS_PER_DAY]) for s in case.renewables])
    available = available.reshape(-1, HOURS_PER_DAY)
    dispatcher = Dispatcher(case, options, planned, by_store(base, "initial_mwh"), SolveClock(None, should_stop))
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
