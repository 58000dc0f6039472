"""Charts of one schedule."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ccuc_core.case import Case
from ccuc_core.charts import formatting, palette
from ccuc_core.charts.chart import Chart, axis, bars, figure, hour_axis, line, stack
from ccuc_core.planning.result import Result
from ccuc_core.text import counted, dollars, odds

_MOST_COVERING_UNITS = 5
_PARTS = {
    "energy": "Energy",
    "no_load": "No-load",
    "startup": "Start-up",
    "shutdown": "Shut-down",
    "reserve": "Reserve",
    "carbon": "Carbon",
}


def outage_cover(result: Result, outage: str) -> Chart:
    """The post-contingency dispatch: who makes up for the lost unit in each hour."""
    moved = result.dispatch_mw(outage) - result.generation_mw
    lost, raised = -moved.loc[outage], moved.drop(index=outage)
    if result.options.is_operator:
        supply = result.supply(outage)
        others = {
            "Curtailed output": supply.renewables.sum(axis=0) - result.renewable_mw.sum(),
            "Storage": supply.storage.sum(axis=0) - result.storage_mw.sum(),
        }
        raised = pd.concat([raised, pd.DataFrame(others).T]).groupby(level=0, sort=False).sum()
    energy = raised.clip(lower=0).sum(axis=1).sort_values(ascending=False)
    leading = list(energy.index[:_MOST_COVERING_UNITS][energy.iloc[:_MOST_COVERING_UNITS] > 0.5])
    table = pd.concat([raised.loc[leading].T, raised.drop(index=leading).sum().rename("All others")], axis=1)
    shades = [palette.faded(palette.RESERVE, 1 - 0.16 * rank) for rank in range(len(leading))]
    traces = [
        *stack(table, [*shades, palette.faded(palette.REFERENCE, 0.45)]),
        line("Output lost", lost.index, lost, palette.FAILURE, hovertemplate="%{y:,.0f} MW"),
    ]
    chart = figure(
        traces, hour_axis(len(lost)), axis("Extra output on call (MW)"), barmode="relative", hovermode="x unified"
    )
    if lost.max() < 0.5:
        takeaway = f"{outage} is not running, so its outage takes nothing away. The reserve stays on call for others."
    elif leading:
        takeaway = f"Losing {outage} takes away up to {lost.max():,.0f} MW. {leading[0]} has most on call."
    else:
        takeaway = f"Losing {outage} takes away up to {lost.max():,.0f} MW, which the surplus covers."
    data = pd.concat([lost.rename("lost_mw"), raised.T], axis=1)
    return Chart("outage", "Who covers an outage", takeaway, chart, data)


def cost_parts(result: Result) -> pd.Series:
    """Under the names that a reader sees. Carbon is among them only where it has a price."""
    return result.cost_breakdown.rename(_PARTS).rename_axis("part")


def cost_breakdown(result: Result, deterministic: Result | None = None) -> Chart:
    """The cost by part. The caption compares it with the plan for the forecast alone."""
    parts = cost_parts(result)
    data = parts.to_frame()
    if deterministic:
        data["deterministic_cost"] = cost_parts(deterministic)
    text = [f"{dollars(cost)} ({cost / max(abs(result.cost), 1.0):.1%})" for cost in parts]
    trace = bars("Cost", parts, parts.index, palette.COST, orientation="h", text=text, hoverinfo="skip")
    chart = figure(
        [trace | {"textposition": "auto", "cliponaxis": False}],
        axis("Cost ($)", tickformat="~s"),
        {"autorange": "reversed", "type": "category"},
    )
    takeaway = f"{parts.idxmax()} is {parts.max() / max(abs(result.cost), 1.0):.0%} of the cost."
    if deterministic:
        extra = data["cost"] - data["deterministic_cost"]
        part, rise = extra.idxmax().lower(), dollars(extra.max())
        if extra.max() >= 0.5:
            takeaway += f" Against the plan for the forecast alone, {part} rises most: {rise}."
    return Chart("costs", "Where the money goes", takeaway, chart, data)


def hourly_prices(result: Result) -> Chart:
    """The marginal price of energy by hour, with the commitment fixed."""
    prices = result.prices
    trace = bars("Price", prices.index, prices, palette.COST, hovertemplate="Hour %{x}: %{y:,.2f} $/MWh<extra></extra>")
    chart = figure([trace], hour_axis(len(prices)), axis("Price ($/MWh)"))
    takeaway = (
        f"With the commitment fixed, one more MWh costs from ${prices.min():,.2f} to ${prices.max():,.2f}, "
        f"most in hour {prices.idxmax()}."
    )
    return Chart("prices", "Hourly energy prices", takeaway, chart, prices.to_frame())


def hourly_risk(result: Result) -> Chart:
    """The share of test days with a violation in each hour."""
    risk = result.risk
    assert risk is not None
    shares, noun = result.hourly_table()["risk"], formatting.period(result.case)
    hover = "Hour %{x}: %{y:.3%}<extra></extra>"
    chart = figure(
        [bars("Risk", shares.index, shares, palette.MEASURED, hovertemplate=hover)],
        hour_axis(len(shares)),
        axis(formatting.risk_title(noun), tickformat=".2~%", rangemode="nonnegative"),
    )
    yearly = odds(risk.rate, noun)
    if noun == "day" and risk.days_per_year >= 0.1:
        yearly = f"{risk.days_per_year:,.1f} days a year"
    often = yearly if risk.failures else formatting.no_failure(risk, noun)
    takeaway = f"Forecast errors exceed {formatting.margin(result)} on {often}. That is a violation, not a blackout."
    if risk.failures and (by_kind := formatting.violation_shares(result)):
        takeaway += f" By kind: {by_kind}."
    return Chart("hourly-risk", "Risk by hour", takeaway, chart, shares.to_frame())


def load_profile(case: Case) -> Chart:
    """Load and net load against the fleet's capacity."""
    hours = pd.RangeIndex(1, case.n_hours + 1, name="hour")
    data = pd.DataFrame({"load_mw": case.load_mw, "net_load_mw": case.net_load_mw}, hours)
    capacity = sum(unit.pmax_mw for unit in case.units)
    traces = [
        line("Load", hours, data["load_mw"], palette.REFERENCE, "dot"),
        line("Load less renewables", hours, data["net_load_mw"], palette.REFERENCE),
        line("Fleet capacity", hours, np.full(len(hours), capacity), palette.POWER),
    ]
    chart = figure(traces, hour_axis(len(hours)), axis("Power (MW)", rangemode="tozero", tickformat=",.0f"))
    takeaway = (
        f"{counted(len(case.units), 'unit')} with {capacity:,.0f} MW face a peak load of {max(case.load_mw):,.0f} MW."
    )
    return Chart("load", "Load and capacity", takeaway, chart, data)
