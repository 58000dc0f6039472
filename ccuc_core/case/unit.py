"""A generating unit that can be committed."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ccuc_core.case.rules import Place, assign

QUADRATIC_SEGMENTS = 4
_AMOUNTS = ("pmin_mw", "pmax_mw", "quadratic_cost", "reserve_cost", "startup_cost", "shutdown_cost", "co2_t_per_mwh")
_RAMPS = ("ramp_up_mw_per_h", "ramp_down_mw_per_h", "startup_ramp_mw", "shutdown_ramp_mw")
_OPTIONAL_AMOUNTS = (*_RAMPS, "initial_output_mw")
_MW_ROUNDING = 1e-6


@dataclass(frozen=True)
class Unit:
    """A generating unit that can be committed.

    Parameters
    ----------
    name : str
    pmax_mw, pmin_mw : float
        Largest and smallest output when on, in MW. By default the smallest is 0.
    linear_cost, quadratic_cost : float, default 0
        Energy cost in $/MWh and $/MW²h. A quadratic cost becomes four chords, which never understate it.
    cost_curve : sequence of (float, float), optional
        (MW, $/h) points of a convex energy cost from `pmin_mw` to `pmax_mw`, in place of those two.
    no_load_cost, reserve_cost : float, default 0
        In $ for each hour on, and in $ per MW of reserve and hour.
    startup_cost, shutdown_cost : float, default 0
        In $ for each start and each stop.
    startup_tiers : sequence of (int, float), optional
        (hours off, $) pairs: after at least that long off, a start costs this in place of `startup_cost`.
    ramp_up_mw_per_h, ramp_down_mw_per_h : float, optional
        Ramp limits between two hours on, in MW/h. By default there are none.
    startup_ramp_mw, shutdown_ramp_mw : float, optional
        Largest output in the first and the last hour on, in MW. By default, the larger of the ramp and `pmin_mw`.
    min_up_h, min_down_h : int, default 1
        Minimum up and down times, in hours.
    initial_state_h : int, optional
        Hours on (+) or off (-) before hour 1. Without it, the first hour is unconstrained.
    initial_output_mw : float, optional
        Output in the hour before hour 1, in MW.
    must_run : bool, default False
        Whether it is on in every hour.
    outage : bool, default True
        Whether a schedule must survive its loss (N-1).
    bus, fuel : str, optional
        Where it connects, for line limits, and a label for charts.
    co2_t_per_mwh : float, default 0
        Tonnes of CO2 per MWh of output.
    fast_start : bool, default False
        Whether it holds reserve while off, under the operator's rules.

    Examples
    --------
    >>> unit = ccuc.Unit("Coal", pmin_mw=80, pmax_mw=250, linear_cost=20, no_load_cost=500)
    >>> unit.full_load_cost
    22.0
    """

    name: str
    _: KW_ONLY
    pmax_mw: float
    pmin_mw: float = 0.0
    linear_cost: float = 0.0
    quadratic_cost: float = 0.0
    cost_curve: tuple[tuple[float, float], ...] = ()
    no_load_cost: float = 0.0
    reserve_cost: float = 0.0
    startup_cost: float = 0.0
    startup_tiers: tuple[tuple[int, float], ...] = ()
    shutdown_cost: float = 0.0
    ramp_up_mw_per_h: float | None = None
    ramp_down_mw_per_h: float | None = None
    startup_ramp_mw: float | None = None
    shutdown_ramp_mw: float | None = None
    min_up_h: int = 1
    min_down_h: int = 1
    initial_state_h: int | None = None
    initial_output_mw: float | None = None
    must_run: bool = False
    outage: bool = True
    bus: str | None = None
    fuel: str = ""
    co2_t_per_mwh: float = 0.0
    fast_start: bool = False
    mttf_h: float | None = None
    mttr_h: float | None = None
    start_failure: float = 0.0

    def __post_init__(self) -> None:
        at = Place("generators", self.name)
        given = [field for field in _OPTIONAL_AMOUNTS if getattr(self, field) is not None]
        assign(
            self,
            name=at.name("unit", self.name),
            linear_cost=at.number("linear_cost", self.linear_cost, -math.inf),
            no_load_cost=at.number("no_load_cost", self.no_load_cost, -math.inf),
            min_up_h=max(1, at.whole("min_up_h", self.min_up_h)),
            min_down_h=max(1, at.whole("min_down_h", self.min_down_h)),
            must_run=at.flag("must_run", self.must_run),
            outage=at.flag("outage", self.outage),
            fast_start=at.flag("fast_start", self.fast_start),
            bus=None if self.bus is None else str(self.bus),
            **{field: at.number(field, getattr(self, field)) for field in (*_AMOUNTS, *given)},
        )
        if self.pmin_mw > self.pmax_mw:
            raise at.error("pmin_mw", f"{self.pmin_mw:g} MW is above pmax_mw, {self.pmax_mw:g} MW")
        for field in ("startup_ramp_mw", "shutdown_ramp_mw"):
            if field in given and getattr(self, field) < self.pmin_mw - _MW_ROUNDING:
                raise at.error(field, f"is below pmin_mw, {self.pmin_mw:g} MW, so the unit could not switch")
        self._check_initial_state(at)
        self._check_outage_rates(at)
        self._check_cost_curve(Place("cost_curves", self.name))
        self._check_startup_tiers(Place("startup_costs", self.name))

    def _check_initial_state(self, at: Place) -> None:
        output = self.initial_output_mw
        if self.initial_state_h is None:
            if output is not None:
                raise at.error("initial_output_mw", "needs initial_state_h, the hours on (+) or off (-)")
            return
        state = at.whole("initial_state_h", self.initial_state_h, -math.inf)
        assign(self, initial_state_h=state)
        if state == 0:
            raise at.error("initial_state_h", "0 is ambiguous: give hours on (+), hours off (-) or nothing")
        if state < 0 and output:
            raise at.error("initial_output_mw", f"is {output:g} MW, but the unit is off before hour 1")
        low, high = self.pmin_mw - _MW_ROUNDING, self.pmax_mw + _MW_ROUNDING
        if state > 0 and output is not None and not low <= output <= high:
            raise at.error("initial_output_mw", f"{output:g} MW is outside {self.pmin_mw:g} to {self.pmax_mw:g} MW")
        if self.must_run and 0 < -state < self.min_down_h:
            raise at.error("must_run", "the unit must run, but its minimum down time keeps it off in hour 1")

    def _check_outage_rates(self, at: Place) -> None:
        for field in ("mttf_h", "mttr_h"):
            if getattr(self, field) is not None:
                assign(self, **{field: at.number(field, getattr(self, field), 1.0)})
        if self.mttf_h is not None and self.mttr_h is None:
            raise at.error("mttr_h", "a unit that has mttf_h needs its mean hours to repair too")
        assign(self, start_failure=at.number("start_failure", self.start_failure))
        if self.start_failure > 1:
            raise at.error("start_failure", f"is a share of starts, from 0 to 1, not {self.start_failure:g}")

    def _check_cost_curve(self, at: Place) -> None:
        points = at.rows("cost_curve", self.cost_curve, "mw", "cost")
        curve = tuple((at.number("mw", mw), at.number("cost", c, -math.inf)) for mw, c in points)
        assign(self, cost_curve=curve)
        if not curve:
            return
        if self.linear_cost or self.quadratic_cost:
            raise at.error("cost", "give either a cost curve or linear and quadratic costs, not both")
        if max(abs(curve[0][0] - self.pmin_mw), abs(curve[-1][0] - self.pmax_mw)) > _MW_ROUNDING:
            raise at.error("mw", f"the curve must run from {self.pmin_mw:g} to {self.pmax_mw:g} MW")
        if any(right[0] <= left[0] for left, right in pairwise(curve)):
            raise at.error("mw", "the points must be in rising order of MW")
        for (mw, _), (before, after) in zip(curve[1:], pairwise(self.marginal_costs), strict=False):
            if after < before - 1e-7 * max(1.0, abs(before)):
                raise at.error("cost", f"the curve is not convex: {before:g} $/MWh falls to {after:g} at {mw:g} MW")

    def _check_startup_tiers(self, at: Place) -> None:
        given = at.rows("startup_tiers", self.startup_tiers, "hours_off", "cost")
        tiers = tuple((at.whole("hours_off", h, 1), at.number("cost", c)) for h, c in given)
        assign(self, startup_tiers=tiers)
        for (hours, cost), (later, colder) in pairwise(((0, self.startup_cost), *tiers)):
            if later <= hours:
                raise at.error("hours_off", "the tiers must be in rising order of hours off")
            if colder < cost:
                raise at.error("cost", f"a start after {later} h costs less than a warmer one")

    @cached_property
    def cost_points(self) -> tuple[tuple[float, float], ...]:
        """The energy cost as (MW, $/h) points. A quadratic cost becomes chords, which never understate it."""
        if self.cost_curve:
            return self.cost_curve
        segments = 0 if self.pmin_mw == self.pmax_mw else QUADRATIC_SEGMENTS if self.quadratic_cost else 1
        levels = np.linspace(self.pmin_mw, self.pmax_mw, segments + 1).tolist()
        return tuple((mw, self.linear_cost * mw + self.quadratic_cost * mw**2) for mw in levels)

    @cached_property
    def marginal_costs(self) -> tuple[float, ...]:
        """The slope of each segment of `cost_points`, in $/MWh."""
        return tuple((c1 - c0) / (p1 - p0) for (p0, c0), (p1, c1) in pairwise(self.cost_points))

    @property
    def full_load_cost(self) -> float:
        """The average cost at full output in $/MWh, which sets the merit order."""
        return (self.no_load_cost + self.cost_points[-1][1]) / self.pmax_mw if self.pmax_mw else math.inf

    @property
    def ramp_up(self) -> float:
        return self.pmax_mw if self.ramp_up_mw_per_h is None else self.ramp_up_mw_per_h

    @property
    def ramp_down(self) -> float:
        return self.pmax_mw if self.ramp_down_mw_per_h is None else self.ramp_down_mw_per_h

    @property
    def startup_limit(self) -> float:
        """The most that the unit can give in the hour it starts."""
        return self._within_range(self.ramp_up if self.startup_ramp_mw is None else self.startup_ramp_mw)

    @property
    def shutdown_limit(self) -> float:
        """The most that the unit can give in the hour before it stops."""
        return self._within_range(self.ramp_down if self.shutdown_ramp_mw is None else self.shutdown_ramp_mw)

    def _within_range(self, mw: float) -> float:
        return min(max(mw, self.pmin_mw), self.pmax_mw)
