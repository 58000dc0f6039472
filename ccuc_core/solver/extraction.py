"""From the solver's columns back to a Schedule."""

from __future__ import annotations

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.model.options import NO_OUTAGE, ModelOptions, response_name
from ccuc_core.solver.program import STORAGE_PATHS, Program
from ccuc_core.solver.relaxation import Incumbent
from ccuc_core.solver.schedule import Balancing, Schedule

_ELASTIC_SLACKS = ("shortfall", "spinning_shortfall", "surplus", "overload")


def schedule_of(case: Case, options: ModelOptions, program: Program, found: Incumbent, bound: float) -> Schedule:
    on = np.round(program.table("on", found.values)).astype(np.int64)
    minimum = np.array([unit.pmin_mw for unit in case.units])[:, None] * on

    def megawatts(name: str) -> Floats:
        # HiGHS leaves crumbs within its tolerance, which would show as -0.0 or 1e-14.
        return np.maximum(program.table(name, found.values), 0.0).round(9) * on

    generation, reserve = minimum + megawatts("above"), megawatts("reserve")
    own, balancing = dict(found.responses_mw), Balancing.by_units_alone(case, reserve)
    if options.cover_rule.exact_balance:
        reserve = reserve + np.maximum(program.table("standby", found.values), 0.0).round(9) * (1 - on)
        balancing = _balancing(case, program, found.values, megawatts("reserve_down"))
    elif options.formulation == "extensive":
        for event in options.responses:
            own[event] = minimum + megawatts(f"{response_name(event)}.above")
            if event != NO_OUTAGE:
                own[event][event] = 0.0
    slacks = (name for name in (*options.slacks, *_ELASTIC_SLACKS) if name in program.columns)
    prices = found.prices.reshape(-1, case.n_hours)
    return Schedule(
        commitment=on,
        generation_mw=generation,
        reserve_mw=reserve,
        spinning_mw=megawatts("spinning"),
        shared_response_mw=(
            minimum + megawatts("shared.above") if "shared.above" in program.columns else generation + reserve
        ),
        balancing=balancing,
        own_responses_mw=own,
        cost=float(found.cost),
        lower_bound=float(min(bound, found.cost)),
        energy_price=prices[0] + 0.0,
        line_price=None if options.network == "off" else prices[1:],
        exact_prices=found.exact,
        slacks_mw={name: found.values[program.columns[name]] for name in slacks},
        penalty=program.penalty(found.values),
    )


def _balancing(case: Case, program: Program, values: Floats, reserve_down_mw: Floats) -> Balancing:
    def of(name: str) -> Floats:
        return values[program.grid(name)]

    def tidy(mw: Floats) -> Floats:
        return np.maximum(mw, 0.0).round(9) + 0.0

    base, bottom = (of(f"{path}.discharge") - of(f"{path}.charge") for path in STORAGE_PATHS)
    curtailed, spare = of("curtailed"), case.renewable_mw - case.must_take_mw
    if len(curtailed) != len(spare):
        curtailed = curtailed * spare / np.maximum(spare.sum(axis=0), 1e-12)  # The pool gives way pro rata.
    up = of("storage.top.output") - base
    return Balancing(reserve_down_mw, tidy(curtailed), base.round(9) + 0.0, tidy(up), tidy(base - bottom))
