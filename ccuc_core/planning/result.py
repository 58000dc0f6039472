"""A validated schedule with its certificate and measured risk, as labelled tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ccuc_core.adequacy.indices import FIGURES, Adequacy
from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.case.ptdf import ptdf
from ccuc_core.checks.risk import Risk, Supply, footroom_mw, headroom_mw, line_headroom_mw, planned_supply, redispatched
from ccuc_core.checks.validator import TOLERANCE_MW, Costs, stored_mwh
from ccuc_core.errors import InputError
from ccuc_core.model.covers import downward_mw
from ccuc_core.model.options import NO_OUTAGE, ModelOptions
from ccuc_core.notes import Note, warnings_among
from ccuc_core.planning.settings import Settings
from ccuc_core.solver.schedule import GAP_TOLERANCE, Schedule
from ccuc_core.text import amount, at_least, at_most, confidence, counted, dollars, html_summary, percent
from ccuc_core.uncertainty import Errors, FittedErrors, RecordedErrors
from ccuc_core.uncertainty.requirement import Requirement, distinct_scenarios

if TYPE_CHECKING:
    import pandas as pd

    from ccuc_core.charts.plots import ResultPlots

ASSUMPTIONS = {
    "model": "It assumes that tomorrow's errors follow the chosen error model.",
    "recorded": "It assumes that the recorded days and tomorrow are independent draws from one distribution.",
    "fitted": "It holds for the fitted model only, not for the real errors behind it.",
}
_FOR_ONE_FORECAST = (
    " It is an average over such days. For this one forecast, it also assumes that errors scale with the forecast "
    "as fitted."
)


@dataclass(frozen=True)
class Certificate:
    """With confidence 1 - `beta` the risk is at most `epsilon`. None means that nothing is guaranteed.

    `basis` is "a priori", "discarding", "test days", "a posteriori", "calibrated" or "none". `epsilon_posterior`
    is a second certificate at the same confidence; to quote the smaller of the two, double `beta`.
    """

    epsilon: float | None
    beta: float
    basis: str
    holds_for: str
    epsilon_posterior: float | None = None
    follows_forecast: bool = False

    @property
    def assumption(self) -> str:
        """What the certificate rests on, in a sentence or three."""
        return ASSUMPTIONS[self.holds_for] + (_FOR_ONE_FORECAST if self.follows_forecast else "")


def holds_for(errors: Errors) -> str:
    """The key of the assumption that these errors need."""
    if isinstance(errors, RecordedErrors):
        return "recorded"
    return "fitted" if isinstance(errors, FittedErrors) else "model"


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A validated schedule, as `solve` returns it. Tables are pandas objects, with hours counted from 1.

    Attributes
    ----------
    status, cost, lower_bound, gap, cost_breakdown
        How the solve ended, and its cost in $.
    certificate
        The guarantee: `epsilon`, `beta`, `basis`, `assumption` and `epsilon_posterior`.
    risk
        Measured on test days, or None without any: `rate`, its 95% `interval`, `days`, `failures`, `shortfalls`,
        `surpluses`, `overloads`, `failures_by_hour`, `days_per_year` and `unserved_mwh` per day.
    adequacy
        With random unit outages, for one horizon: `reserve_shortage_h`, `reserve_shortage_mwh`, `lolh` and `eue_mwh`,
        also `by_hour`, `by_cause` and `per_year`. None without outage rates or test days.
    commitment, generation_mw, reserve_mw : DataFrame
        By unit and hour.
    requirement_mw, covered_mw, prices, reserve_prices : Series
        By hour.
    n_scenarios : int
        N.
    notes : tuple of str
        What was assumed, and warnings. Each also has a `code` and a `level`, which is "note" or "warning".

    Examples
    --------
    >>> result = ccuc.solve("classroom10", epsilon=0.05)
    >>> result.status, result.commitment.shape
    ('solved', (10, 24))
    >>> figure = result.plot.dispatch()
    """

    case: Case
    settings: Settings
    errors_name: str
    n_scenarios: int
    certificate: Certificate
    risk: Risk | None
    notes: tuple[Note, ...]
    schedule: Schedule
    requirement: Requirement
    costs: Costs
    fan_mw: Floats
    adequacy: Adequacy | None = None

    @cached_property
    def options(self) -> ModelOptions:
        return self.settings.model_options(self.case)

    @property
    def plot(self) -> ResultPlots:
        """``plot.commitment()`` and ``plot.dispatch()`` return Plotly figures."""
        from ccuc_core.charts.plots import ResultPlots

        return ResultPlots(self)

    @property
    def status(self) -> str:
        """ "solved", or "time_limit" if the search ended before it reached the gap."""
        return "solved" if self.gap <= max(self.settings.gap, GAP_TOLERANCE) else "time_limit"

    @property
    def cost(self) -> float:
        """The schedule's total cost, in $."""
        return self.schedule.cost

    @property
    def lower_bound(self) -> float:
        """No schedule costs less than this, in $."""
        return self.schedule.lower_bound

    @property
    def gap(self) -> float:
        """(cost - lower_bound) / cost."""
        return self.schedule.gap

    @property
    def cost_parts(self) -> dict[str, float]:
        """`cost_breakdown` without pandas."""
        parts = asdict(self.costs)
        return {part: float(cost) for part, cost in parts.items() if part != "carbon" or self.settings.carbon_price}

    @property
    def cost_breakdown(self) -> pd.Series:
        """The cost's parts, in $. There is one for carbon only with a carbon price."""
        import pandas as pd

        return pd.Series(self.cost_parts, name="cost")

    @property
    def co2_t(self) -> float:
        """The tonnes of CO2 that the base dispatch emits."""
        return float([unit.co2_t_per_mwh for unit in self.case.units] @ self.schedule.generation_mw.sum(axis=1))

    @property
    def commitment(self) -> pd.DataFrame:
        """1 where a unit runs, by unit and hour."""
        return self._by_unit(self.schedule.commitment)

    @property
    def generation_mw(self) -> pd.DataFrame:
        """The base dispatch, by unit and hour."""
        return self._by_unit(self.schedule.generation_mw)

    @property
    def reserve_mw(self) -> pd.DataFrame:
        """Upward reserve by unit and hour, with what a fast start offers while it is off."""
        return self._by_unit(self.schedule.reserve_mw)

    @property
    def reserve_up_mw(self) -> pd.DataFrame:
        """The same as `reserve_mw`."""
        return self.reserve_mw

    @property
    def reserve_down_mw(self) -> pd.DataFrame:
        """Downward reserve by unit and hour. Under the paper's rules it equals the upward one."""
        return self._by_unit(self.schedule.balancing.reserve_down_mw)

    @property
    def curtailment_mw(self) -> pd.Series:
        """Renewable output that is not taken, by hour."""
        return self._by_hour(self.schedule.balancing.curtailed_mw.sum(axis=0), "curtailment_mw")

    @property
    def renewable_mw(self) -> pd.DataFrame:
        """The output that is taken of each forecast, by renewable and hour."""
        taken = self.case.renewable_mw - self.schedule.balancing.curtailed_mw
        return self._table(taken, [source.name for source in self.case.renewables], "renewable")

    @property
    def storage_mw(self) -> pd.DataFrame:
        """Output by store and hour. It is below 0 while charging."""
        return self._by_store(self.schedule.balancing.storage_mw)

    @property
    def storage_mwh(self) -> pd.DataFrame:
        """The state of charge at the end of each hour, by store."""
        return self._by_store(stored_mwh(self.case, self.schedule.balancing.storage_mw).round(6) + 0.0)

    @property
    def storage_reserve_up_mw(self) -> pd.DataFrame:
        """Upward reserve by store and hour."""
        return self._by_store(self.schedule.balancing.storage_up_mw)

    @property
    def storage_reserve_down_mw(self) -> pd.DataFrame:
        """Downward reserve by store and hour."""
        return self._by_store(self.schedule.balancing.storage_down_mw)

    @property
    def prices(self) -> pd.Series:
        """The cost of one more MWh of load, in $/MWh, with the commitment fixed."""
        return self._by_hour(self.schedule.energy_price, "price")

    @property
    def reserve_prices(self) -> pd.Series | None:
        """The cost of one more MW of upward margin, in $/MW by hour, with the commitment fixed.

        None for a schedule that release 0.2 or earlier saved.
        """
        prices = self.schedule.reserve_price
        return None if prices is None else self._by_hour(prices, "reserve_price")

    @property
    def nodal_prices(self) -> pd.DataFrame:
        """By bus and hour, in $/MWh."""
        if self.schedule.line_price is None:
            raise InputError("nodal prices need a run with the network on")
        factors = ptdf(self.case)
        prices = self.schedule.energy_price + factors.of_bus.T @ self.schedule.line_price
        return self._table(prices, factors.buses, "bus")

    @property
    def requirement_down_mw(self) -> pd.Series | None:
        """The lowest net load to cover. None unless the cover is two-sided."""
        return self._below_net_load(downward_mw(self.requirement), "requirement_down_mw")

    @property
    def covered_down_mw(self) -> pd.Series | None:
        """The lowest net load that the schedule can back down to, curtailment included."""
        return self._below_net_load(footroom_mw(self.case, self.schedule), "covered_down_mw")

    @property
    def requirement_mw(self) -> pd.Series:
        """The forecast net load plus the margin, by hour."""
        return self._by_hour(self.case.net_load_mw + self.requirement.margin_mw, "requirement_mw")

    @property
    def covered_mw(self) -> pd.Series:
        """The net load that the schedule can meet whichever unit fails."""
        headroom = headroom_mw(self.case, self.options, self.schedule)
        return self._by_hour(self.case.net_load_mw + headroom, "covered_mw")

    @property
    def surplus_mw(self) -> pd.Series:
        """Scheduled and renewable output beyond what the base dispatch has to meet."""
        return self._by_hour(self.hourly_surplus, "surplus_mw")

    @property
    def hourly_surplus(self) -> Floats:
        """`surplus_mw` as an array."""
        margin = self.options.cover_rule.base_requirement(self.case, self.requirement).margin_mw
        plan = self.schedule.balancing
        supply = np.vstack([self.schedule.generation_mw, plan.storage_mw, -plan.curtailed_mw]).sum(axis=0)
        surplus = supply - self.case.net_load_mw - margin
        return np.where(surplus > TOLERANCE_MW, surplus, 0.0)

    @property
    def candidates(self) -> list[int]:
        """The scenarios that attain an hourly maximum, counted from 1."""
        return (self.requirement.candidates + 1).tolist()

    @property
    def binding_scenarios(self) -> list[int]:
        """The scenarios that set a row which the schedule meets with nothing to spare, counted from 1."""
        required = self.requirement
        if required.set_by is None:
            return []
        spare = headroom_mw(self.case, self.options, self.schedule) - required.margin_mw
        binding = [required.set_by[(spare < TOLERANCE_MW) & (required.margin_mw > 0)]]
        if required.down_set_by is not None:
            margin = downward_mw(required)
            spare = footroom_mw(self.case, self.schedule) - margin
            binding.append(required.down_set_by[(spare < TOLERANCE_MW) & (margin > 0)])
        if required.line_set_by is not None and required.line_margin_mw is not None:
            spare = line_headroom_mw(self.case, self.options, self.schedule) - required.line_margin_mw
            binding.append(required.line_set_by[spare < TOLERANCE_MW])
        return (distinct_scenarios(*binding) + 1).tolist()

    def dispatch_mw(self, outage: str | None = None) -> pd.DataFrame:
        """The output after the outage of a unit, or else the one that meets the errors with none."""
        return self._by_unit(self.supply(outage).units)

    def supply(self, outage: str | None = None) -> Supply:
        """That dispatch, with what renewables and storage give beside it."""
        case, schedule, cover = self.case, self.schedule, self.options.cover_rule
        if outage is None and cover.base_meets_errors:
            return planned_supply(case, schedule, schedule.generation_mw)
        names = {self.case.units[k].name: k for k in self.options.outages}
        if outage is not None and outage not in names:
            raise InputError(f"{outage!r} is not one of the outages that this schedule covers")
        event = NO_OUTAGE if outage is None else names[outage]
        if cover.is_operator:
            return redispatched(case, schedule, self.requirement.margin_mw, event)
        return planned_supply(case, schedule, schedule.response(event))

    def flows_mw(self, outage: str | None = None) -> pd.DataFrame:
        """By line and hour, with renewables at their forecast. With no outage, of the dispatch that is limited."""
        factors, supply = ptdf(self.case), self.supply(outage)
        if outage is None and self.options.is_operator:
            supply = planned_supply(self.case, self.schedule, self.schedule.generation_mw)
        flows = factors.of_unit @ supply.units + factors.of_renewable @ supply.renewables
        return self._table(flows + factors.of_storage @ supply.storage, [line.name for line in self.case.lines], "line")

    def hourly_table(self) -> pd.DataFrame:
        """The series by hour, side by side."""
        import pandas as pd

        table = pd.concat([self.requirement_mw, self.covered_mw, self.surplus_mw, self.prices], axis=1)
        if self.options.is_operator:
            stores = self.storage_mw.sum().rename("storage_mw")
            table = pd.concat(
                [table, self.requirement_down_mw, self.covered_down_mw, self.curtailment_mw, stores], axis=1
            )
        table.insert(0, "net_load_mw", self.case.net_load_mw)
        table.insert(0, "load_mw", self.case.load_mw)
        if self.risk:
            table["risk"] = [failures / self.risk.days for failures in self.risk.failures_by_hour]
        return table

    def summary(self) -> dict[str, Any]:
        """The headline figures, under the names that `ccuc solve --json` uses."""
        return dict(self._summary)

    @cached_property
    def _summary(self) -> dict[str, Any]:
        risk, certificate = self.risk, self.certificate
        low, high = risk.interval if risk else (None, None)
        return {
            "status": self.status,
            "cost": self.cost,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "n_scenarios": self.n_scenarios,
            "seed": self.settings.seed,
            "beta": certificate.beta,
            "epsilon_guaranteed": certificate.epsilon,
            "guarantee_basis": certificate.basis,
            "epsilon_posterior": certificate.epsilon_posterior,
            "n_candidates": len(self.candidates),
            "n_binding": len(self.binding_scenarios),
            "violation_empirical": risk and risk.rate,
            "violation_low": low,
            "violation_high": high,
            "violation_shortfall": risk and risk.shortfalls / risk.days,
            "violation_overload": risk and risk.overloads / risk.days,
            "violation_surplus": risk and risk.surpluses / risk.days,
            "test_days": risk.days if risk else 0,
            "unserved_mwh": risk and risk.unserved_mwh,
            "co2_t": self.co2_t,
            **(self.adequacy.totals if self.adequacy else dict.fromkeys(FIGURES)),
        }

    def __repr__(self) -> str:
        return f"<Result of {self.case.name}: N = {self.n_scenarios}, cost {self.cost:,.0f}, gap {self.gap:.3%}>"

    def _repr_html_(self) -> str:
        risk, certificate = self.risk, self.certificate
        gap = self.gap if self.gap > GAP_TOLERANCE else 0.0
        rows = {
            "Cost": f"{dollars(self.cost)}, with a gap of {at_most(gap, 2)}",
            "Scenarios": f"{self.n_scenarios:,}",
            "Guaranteed risk": "none",
            "Measured risk": "no test days",
            "Errors": self.errors_name,
        }
        if certificate.epsilon is not None:
            bound = f"at most {at_most(certificate.epsilon)}, with {confidence(certificate.beta)} confidence"
            rows["Guaranteed risk"] = f"{bound}. {certificate.assumption}"
        if risk:
            interval = f"95% interval {at_least(risk.interval[0], 2)} to {at_most(risk.interval[1], 2)}"
            rows["Measured risk"] = f"{percent(risk.rate)} of {counted(risk.days, 'test day')} ({interval})"
        if self.adequacy:
            short_h, short_mwh, lolh, eue = map(amount, self.adequacy.per_year.values())
            year = "in a year of horizons like this one"
            rows |= {
                "Reserve shortage": f"{short_h} h and {short_mwh} MWh {year}",
                "Load shed": f"{lolh} h and {eue} MWh",
            }
        return html_summary(f"Schedule of {self.case.name}", rows, warnings_among(self.notes))

    def _below_net_load(self, mw: Floats, name: str) -> pd.Series | None:
        return self._by_hour(self.case.net_load_mw - mw, name) if self.options.is_operator else None

    def _by_hour(self, values: Floats, name: str) -> pd.Series:
        import pandas as pd

        return pd.Series(values, pd.RangeIndex(1, self.case.n_hours + 1, name="hour"), name=name, copy=True)

    def _by_unit(self, values: np.ndarray) -> pd.DataFrame:
        return self._table(values, self.case.unit_names, "unit")

    def _by_store(self, values: Floats) -> pd.DataFrame:
        return self._table(values, [store.name for store in self.case.storage], "unit")

    def _table(self, values: np.ndarray, names: Sequence[str], noun: str) -> pd.DataFrame:
        import pandas as pd

        hours = pd.RangeIndex(1, self.case.n_hours + 1, name="hour")
        return pd.DataFrame(values, pd.Index(names, name=noun), hours, copy=True)
