"""Made-up, very dear units that stand for what a fleet cannot do, so that the one model always has a plan."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case, Renewable, Unit
from ccuc_core.checks.adequacy import output_range_mw
from ccuc_core.model.options import ModelOptions
from ccuc_core.solver.schedule import Schedule

# Multiples of the dearest MWh, for a MW that a margin lacks and for a MW by which the forecast is missed.
_DOWNWARD_PRICE, _UPWARD_PRICE, _FORECAST_PRICE = 10.0, 50.0, 500.0


def dearest_mwh(case: Case, carbon_price: float) -> float:
    """The scale for prices that only put things in order: a MWh at full output, with its share of a start."""
    costs = (
        max([unit.full_load_cost + unit.startup_cost / unit.pmax_mw / unit.min_up_h, *unit.marginal_costs])
        + unit.reserve_cost
        + carbon_price * unit.co2_t_per_mwh
        for unit in case.units
        if unit.pmax_mw
    )
    return max([1.0, *costs])


class Relief:
    """`case` has a last unit that feeds a made-up load, so that by giving less it takes up a surplus.

    With `upward` another stands before it, which gives what the fleet lacks. Both are at the largest load's bus.
    """

    def __init__(self, case: Case, options: ModelOptions, margin_mw: Floats, upward: bool) -> None:
        price, load = dearest_mwh(case, options.carbon_price), np.array(case.load_mw)
        unavoidable = output_range_mw(case)[0].sum(axis=0) + case.must_take_mw.sum(axis=0)
        self._n_units, self._idle_mw = len(case.units), float(np.ceil(1 + (unavoidable + margin_mw[1]).max()))
        # Longer than any of the case's names, and so none of them.
        name = "relief of " + max([*case.unit_names, *(source.name for source in case.renewables)], key=len)
        bus = max(case.bus_load, key=lambda pair: pair[1], default=(None,))[0]
        missed = _FORECAST_PRICE * price
        giver = Unit(
            f"upward {name}",
            pmax_mw=1 + (load + margin_mw[0]).max() + max(case.spinning_reserve_mw, default=0.0),
            linear_cost=missed,
            reserve_cost=_UPWARD_PRICE * price,
            must_run=True,
            bus=bus,
        )
        taker = Unit(
            name,
            pmax_mw=self._idle_mw,
            cost_curve=((0.0, missed * self._idle_mw), (self._idle_mw, 0.0)),
            reserve_cost=_DOWNWARD_PRICE * price,
            must_run=True,
            bus=bus,
        )
        case = replace(case, units=(*case.units, *[giver] * upward, taker))
        if options.network == "off":
            self.case = replace(case, load_mw=tuple((load + self._idle_mw).tolist()))
        else:
            self.case = _with_load_at(case, taker)

    def unheld_mw(self, schedule: Schedule) -> Floats:
        """By side and hour."""
        given = (schedule.generation_mw + schedule.reserve_mw)[self._n_units : -1].sum(axis=0)
        taken = self._idle_mw - schedule.generation_mw[-1] + schedule.balancing.reserve_down_mw[-1]
        return np.maximum([given, taken], 0.0).round(3)

    def own_cost(self, schedule: Schedule) -> float:
        """What the fleet itself costs."""
        cost, bands = schedule.cost, schedule.reserve_mw + schedule.balancing.reserve_down_mw
        for i, unit in list(enumerate(self.case.units))[self._n_units :]:
            mw, dollars = np.array(unit.cost_points).T
            cost -= np.interp(schedule.generation_mw[i], mw, dollars).sum() + unit.reserve_cost * bands[i].sum()
        return float(cost)

    def gap(self, schedule: Schedule) -> float:
        """As a share of that, or a dear shortfall would hide a wasteful plan."""
        return min(1.0, max(0.0, schedule.cost - schedule.lower_bound) / max(abs(self.own_cost(schedule)), 1.0))

    def takes_forecast(self, schedule: Schedule) -> bool:
        return bool((self._idle_mw - schedule.generation_mw[-1]).round(3).any())


def _with_load_at(case: Case, unit: Unit) -> Case:
    """A bus's load is a fixed share of the total. So a made-up source takes the swing, and no flow changes."""
    load, weights = np.array(case.load_mw), dict(case.bus_load)
    share = unit.pmax_mw / load.min()
    weights[str(unit.bus)] += share * sum(weights.values())
    swing = np.maximum(share * load - unit.pmax_mw, 0.0)
    source = Renewable(
        unit.name,
        forecast_mw=tuple(swing.tolist()),
        capacity_mw=swing.max(),
        kind="other",
        bus=unit.bus,
        curtailable=False,
    )
    return replace(
        case,
        load_mw=tuple((load + unit.pmax_mw + swing).tolist()),
        renewables=(*case.renewables, source),
        bus_load=tuple(weights.items()),
    )
