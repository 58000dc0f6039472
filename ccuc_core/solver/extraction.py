"""From the solver's columns back to a Schedule."""

from __future__ import annotations

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.model.options import NO_OUTAGE, ModelOptions
from ccuc_core.model.responses import response_name
from ccuc_core.solver.program import Program
from ccuc_core.solver.relaxation import Incumbent
from ccuc_core.solver.schedule import Schedule


def schedule_of(case: Case, options: ModelOptions, program: Program, found: Incumbent, bound: float) -> Schedule:
    on = np.round(program.table("on", found.values)).astype(np.int64)
    minimum = np.array([unit.pmin_mw for unit in case.units])[:, None] * on

    def megawatts(name: str) -> Floats:
        # HiGHS leaves crumbs within its tolerance, which would show as -0.0 or 1e-14.
        return np.maximum(program.table(name, found.values), 0.0).round(9) * on

    generation, reserve = minimum + megawatts("above"), megawatts("reserve")
    own = dict(found.responses_mw)
    if options.formulation == "extensive":
        for event in options.responses:
            own[event] = minimum + megawatts(f"{response_name(event)}.above")
            if event != NO_OUTAGE:
                own[event][event] = 0.0
    prices = found.prices.reshape(-1, case.n_hours)
    return Schedule(
        commitment=on,
        generation_mw=generation,
        reserve_mw=reserve,
        spinning_mw=megawatts("spinning"),
        shared_response_mw=(
            minimum + megawatts("shared.above") if "shared.above" in program.columns else generation + reserve
        ),
        own_responses_mw=own,
        cost=float(found.cost),
        lower_bound=float(min(bound, found.cost)),
        energy_price=prices[0] + 0.0,
        line_price=None if options.network == "off" else prices[1:],
        exact_prices=found.exact,
    )
