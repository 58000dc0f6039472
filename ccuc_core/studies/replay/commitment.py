"""A day's plan under the operator's rules, which comes as close to its margin as the fleet can."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ccuc_core.arrays import Bools, Floats
from ccuc_core.case import Case, Renewable, Unit
from ccuc_core.checks.adequacy import output_range_mw
from ccuc_core.checks.validator import validate
from ccuc_core.errors import SolverError
from ccuc_core.model.options import ModelOptions
from ccuc_core.solver.control import Clock
from ccuc_core.solver.engine import Solver
from ccuc_core.solver.schedule import Schedule
from ccuc_core.uncertainty.requirement import Requirement

# A MW of margin that is not held, and a MW of the forecast that is not met, as multiples of the dearest MWh.
_UNHELD_PRICE, _UNMET_PRICE = 20.0, 100.0
_LEAST_LOAD_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class Plan:
    """By unit, store or renewable, and hour. `top_mw` includes what a fast start offers while it is off.

    `unheld_mw` is what the fleet lacks, by side (upward, downward) and hour. A plan `ignores_lines` if none keeps them.
    """

    on: Bools
    bottom_mw: Floats
    output_mw: Floats
    top_mw: Floats
    storage_bottom_mw: Floats
    storage_mw: Floats
    storage_top_mw: Floats
    curtailed_mw: Floats
    unheld_mw: Floats
    gap: float
    ignores_lines: bool

    def cover_mw(self, case: Case) -> Floats:
        """By side and hour, the largest error that the bands answer while no unit trips."""
        top = self.top_mw.sum(axis=0) + self.storage_top_mw.sum(axis=0)
        bottom = self.bottom_mw.sum(axis=0) + self.storage_bottom_mw.sum(axis=0)
        return np.stack([top - case.net_load_mw, case.load_mw - case.must_take_mw.sum(axis=0) - bottom])


def dearest_mwh(case: Case, carbon_price: float) -> float:
    """The scale for prices that only put things in order: an hour at full output, with its start."""
    costs = (
        max([unit.full_load_cost + unit.startup_cost / unit.pmax_mw / unit.min_up_h, *unit.marginal_costs])
        + unit.reserve_cost
        + carbon_price * unit.co2_t_per_mwh
        for unit in case.units
        if unit.pmax_mw
    )
    return max([1.0, *costs])


def plan(case: Case, options: ModelOptions, margin_mw: Floats, gap: float, clock: Clock) -> Plan:
    """`margin_mw` is by side and hour. Every plan passes the validator."""
    up, down = margin_mw
    has_load = min(case.load_mw) > _LEAST_LOAD_SHARE * max(case.load_mw)
    for network in dict.fromkeys((options.network if has_load else "off", "off")):
        tried = replace(options, network=network)
        relieved, idle_mw = _with_relief(case, tried, margin_mw)
        if schedule := Solver(relieved, tried).solve(Requirement(up, margin_down_mw=down), gap, clock):
            validate(relieved, tried, up, schedule, (), down)
            return _plan_of(case, schedule, idle_mw, network != options.network)
    raise SolverError("no schedule keeps the limits of the units, even with load shed")


def _with_relief(case: Case, options: ModelOptions, margin_mw: Floats) -> tuple[Case, float]:
    """The case with a made-up, very dear unit that stands for what the fleet cannot do, and its output when idle.

    A made-up load takes that output, so that the unit can give less as well as more.
    """
    price, load = dearest_mwh(case, options.carbon_price), np.array(case.load_mw)
    unavoidable = output_range_mw(case)[0].sum(axis=0) + case.must_take_mw.sum(axis=0)
    idle = float(np.ceil(1 + (unavoidable + margin_mw[1]).max()))
    more = float(np.ceil(1 + (load + margin_mw[0]).max() + max(case.spinning_reserve_mw, default=0.0)))
    name = "relief of " + max([*case.unit_names, *(source.name for source in case.renewables)], key=len)
    bus = max(case.bus_load, key=lambda pair: pair[1], default=(None,))[0]
    relief = Unit(
        name,
        bus=bus,
        pmax_mw=idle + more,
        cost_curve=((0.0, _UNMET_PRICE * price * idle), (idle, 0.0), (idle + more, _UNMET_PRICE * price * more)),
        reserve_cost=_UNHELD_PRICE * price,
        must_run=True,
        outage=False,
    )
    relieved = replace(case, units=(*case.units, relief))
    if options.network == "off":
        return replace(relieved, load_mw=tuple((load + idle).tolist())), idle
    # A bus's load is a fixed share of the total. So the made-up one follows it, and a made-up source takes the swing.
    share, weights = idle / load.min(), dict(case.bus_load)
    weights[str(bus)] += share * sum(weights.values())
    swing = np.maximum(share * load - idle, 0.0)
    source = Renewable(
        name, forecast_mw=tuple(swing.tolist()), capacity_mw=swing.max(), kind="other", bus=bus, curtailable=False
    )
    load_mw, sources = tuple((load + idle + swing).tolist()), (*case.renewables, source)
    return replace(relieved, load_mw=load_mw, renewables=sources, bus_load=tuple(weights.items())), idle


def _plan_of(case: Case, schedule: Schedule, idle_mw: float, ignores_lines: bool) -> Plan:
    balancing, output = schedule.balancing, schedule.generation_mw
    bottom, top = output - balancing.reserve_down_mw, output + schedule.reserve_mw
    return Plan(
        on=schedule.commitment[:-1] == 1,
        bottom_mw=bottom[:-1],
        output_mw=output[:-1],
        top_mw=top[:-1],
        storage_bottom_mw=balancing.storage_mw - balancing.storage_down_mw,
        storage_mw=balancing.storage_mw,
        storage_top_mw=balancing.storage_mw + balancing.storage_up_mw,
        curtailed_mw=balancing.curtailed_mw[: len(case.renewables)],
        unheld_mw=np.maximum([top[-1] - idle_mw, idle_mw - bottom[-1]], 0.0).round(3),
        gap=schedule.gap,
        ignores_lines=ignores_lines,
    )
