"""Days that were replayed in full: what each policy cost, and one day's plan beside what happened."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ccuc_core.arrays import Bools, Floats, Ints
from ccuc_core.charts import formatting, palette
from ccuc_core.charts.chart import (
    Chart,
    Trace,
    axis,
    bars,
    cost_axis,
    dollar_axis,
    figure,
    hour_axis,
    place_labels,
    points,
    safe,
    stack,
)
from ccuc_core.charts.dispatch import hatched, load_line, supply_by_group
from ccuc_core.charts.fuels import fuel_colour
from ccuc_core.charts.policies import STYLES, policy_name, root_axis
from ccuc_core.guarantees import binomial_interval
from ccuc_core.replays.day import DayOutcome, by_unit
from ccuc_core.replays.period import DayTask
from ccuc_core.replays.policies import RiskTarget
from ccuc_core.solver.schedule import NOTICEABLE_MW
from ccuc_core.text import at_most, counted, dollars, listed, percent
from ccuc_core.uncertainty.past_day import case_on

COST_TITLE = "Cost against risk"
PLAN_TITLE, ACTUAL_TITLE = "The plan, made the day before", "What happened"
OUTAGES_TITLE = "Units that were out"


def cost_against_risk(summary: pd.DataFrame, aim: RiskTarget) -> Chart:
    """`summary` is that of a replay, with at least one day."""
    days, costs = int(summary["days"].iloc[0]), summary["cost"] / summary["days"]
    x = root_axis(formatting.risk_title(), 0.04)
    y = cost_axis(costs) | dollar_axis("Cost per day")
    corner, size = np.array([x["range"][0], y["range"][0]]), np.diff([x["range"], y["range"]]).ravel()
    spots = np.c_[np.sqrt(summary["realised"]), costs]
    traces, labels = [], []
    places = place_labels([(spot[None] - corner) / size for spot in spots])
    for (policy, row), (risk, cost), (_, *at, end) in zip(summary.iterrows(), spots, places, strict=True):
        style, name = STYLES[policy], policy_name(policy, aim.fixed_share)
        tip = (
            f"{name}: {dollars(cost)} a day<br>exceeded on {row['violated_days']:,.0f} of {days:,}: "
            f"{row['short_days']:,.0f} upward, {row['oversupply_days']:,.0f} downward<br>"
            f"{percent(row['realised_hourly'])} of hours<br>"
            f"plan reduced on {row['reduced_days']:,.0f}"
        )
        traces.append(points(name, [risk], [cost], style.colour, style.symbol, 14, hovertext=tip, hoverinfo="text"))
        ax, ay = corner + size * np.array(at)
        text = {"text": name, "xanchor": end, "yanchor": "middle", "font": {"size": 13}}
        arrow = {"arrowcolor": style.colour, "arrowwidth": 1, "arrowhead": 0, "standoff": 8, "axref": "x", "ayref": "y"}
        labels.append({"x": risk, "y": cost, "ax": ax, "ay": ay} | text | arrow)
    chart = figure(traces, x, y, annotations=labels, showlegend=False, margin={"l": 10, "r": 16, "t": 24, "b": 10})
    target = {"text": f"<b>ε = {percent(aim.epsilon, 3)}</b>", "textangle": 0, "textposition": "end"}
    stroke = {"color": palette.REQUIREMENT, "width": 2}
    chart.add_vline(aim.epsilon**0.5, line=stroke, label=target | {"yanchor": "bottom"}, opacity=1, layer="below")
    takeaway = (
        f"Over {counted(days, 'day')}; lower and further left is better. Each plan is within "
        f"{formatting.gap(summary['largest_gap'].max())} of its best, so smaller differences in cost say little."
    )
    if not summary["violated_days"].all():
        high = at_most(binomial_interval(0, days)[1], 2)
        takeaway += f" No violation still allows a risk of up to {high} (95% interval)."
    return Chart("replay-cost", COST_TITLE, takeaway, chart, summary)


def plan_and_outcome(task: DayTask, outcome: DayOutcome) -> tuple[Chart, Chart]:
    """The day-ahead plan and the real-time dispatch, as two stacks on one scale."""
    case = case_on(task.case, task.day, 0)
    plan = supply_by_group(case, outcome.planned_mw, outcome.planned_renewable_mw, outcome.planned_storage_mw)
    realised = supply_by_group(case, outcome.output_mw, outcome.renewable_mw, outcome.storage_mw)
    curtailed = np.maximum(case.renewable_mw.sum(axis=0) - outcome.planned_renewable_mw.sum(axis=0), 0.0)
    plan["Curtailed"], plan["Shed"] = curtailed, 0.0
    realised["Curtailed"], realised["Shed"] = outcome.curtailed_mw, outcome.shed_mw
    both = pd.concat([plan, realised])
    span = [1.05 * both.clip(upper=0).sum(axis=1).min(), 1.05 * max(1.0, both.clip(lower=0).sum(axis=1).max())]
    # One legend for both keeps their plots level.
    shown = both.columns[both.abs().max() >= NOTICEABLE_MW]
    forecast, actual = task.day.forecast[0, 0], task.day.actual[0, 0]
    planned = (
        f"It expected a peak load of {forecast.max():,.0f} MW and {case.renewable_mw.sum():,.0f} MWh from renewables, "
        f"with up to {counted(int(outcome.planned_on.sum(axis=0).max()), 'unit')} on. The line is the load."
    )
    started = int((outcome.on & ~outcome.planned_on).any(axis=1).sum())
    happened = (
        f"Load peaked at {actual.max():,.0f} MW, and renewables offered "
        f"{outcome.renewable_mw.sum() + outcome.curtailed_mw.sum():,.0f} MWh."
    )
    if started:
        happened += f" {counted(started, 'fast-start unit')} ran outside the plan."
    dispatch = _stack(realised[shown], actual, span)
    if (outcome.tripped | outcome.failed_start).any():
        happened += " Marks on the load show when units failed."
        dispatch.add_traces(_failures_on_load(case.unit_names, outcome, actual))
    return (
        Chart("day-plan", PLAN_TITLE, planned, _stack(plan[shown], forecast, span), plan.assign(load_mw=forecast)),
        Chart("day-realised", ACTUAL_TITLE, happened, dispatch, realised.assign(load_mw=actual)),
    )


def outage_summary(outcome: DayOutcome) -> str:
    """A sentence on the day's forced outages."""
    events = {
        "began the day out of service": outcome.out[:, 0] & ~(outcome.tripped | outcome.failed_start)[:, 0],
        "tripped": outcome.tripped.any(axis=1),
        "failed to start": outcome.failed_start.any(axis=1),
    }
    parts = [f"{counted(int(units.sum()), 'unit')} {what}" for what, units in events.items() if units.any()]
    return f"{listed(parts, last=' and ')}." if parts else "No unit failed, and none was out."


def _failures(outcome: DayOutcome) -> tuple[tuple[str, str, Bools], ...]:
    """Each kind of failure, with its marker and where it happened."""
    return ("Trip", "x", outcome.tripped), ("Failed start", "triangle-up", outcome.failed_start)


def _marks(name: str, symbol: str, hours: Ints, y: Floats | Ints, **options: Any) -> Trace:
    trace = points(name, hours + 1, y, palette.FAILURE, symbol, 13, **options)
    trace["marker"]["line"] = {"color": "white", "width": 1}
    return trace


def _failures_on_load(names: Sequence[str], outcome: DayOutcome, load: Floats) -> list[Trace]:
    traces = []
    for name, symbol, happened in _failures(outcome):
        hours = np.flatnonzero(happened.any(axis=0))
        who = [safe(listed(names[i] for i in np.flatnonzero(happened[:, t]).tolist())) for t in hours]
        tips = {"hovertext": who, "hovertemplate": "%{hovertext}"}
        traces.append(_marks(name, symbol, hours, load[hours], showlegend=False, **tips))
    return traces


def outages_height(outcome: DayOutcome) -> int:
    """With a row for each unit that was out."""
    return 100 + 34 * int(outcome.out.any(axis=1).sum())


def units_out(task: DayTask, outcome: DayOutcome) -> Chart:
    """A row for each unit that was on forced outage in some hour, the largest first."""
    capacity = by_unit(task.case, "pmax_mw")
    shown = sorted(np.flatnonzero(outcome.out.any(axis=1)), key=lambda i: -capacity[i])
    names = [task.case.unit_names[i] for i in shown]
    labels = [f"{safe(name)}<br>{capacity[i]:,.0f} MW" for name, i in zip(names, shown, strict=True)]
    rows, hours = np.nonzero(outcome.out[shown])
    tips = [f"{safe(names[row])}: out in hour {hour + 1}" for row, hour in zip(rows, hours, strict=True)]
    cells = {"orientation": "h", "base": hours + 0.53, "width": 0.6, "hovertext": tips, "hoverinfo": "text"}
    traces = [bars("Out", np.full(len(rows), 0.94), rows, palette.faded(palette.REFERENCE, 0.4), **cells)]
    for name, symbol, happened in _failures(outcome):
        rows, hours = np.nonzero(happened[shown])
        traces.append(_marks(name, symbol, hours, rows, hoverinfo="skip"))
    y = axis("", tickvals=list(range(len(shown))), ticktext=labels, range=[len(shown) - 0.5, -0.5], showgrid=False)
    y["ticklabelstandoff"] = 6
    layout = {"barmode": "overlay", "showlegend": True, "height": outages_height(outcome)}
    out_mw = capacity @ outcome.out
    takeaway = (
        f"Up to {out_mw.max():,.0f} MW was out at once. A trip is a sudden failure of a "
        "running unit. The plan knew only of the units that were out at midnight."
    )
    states = np.select([outcome.tripped, outcome.failed_start, outcome.out], ["trip", "failed start", "out"], "")
    data = pd.DataFrame(states[shown], pd.Index(names, name="unit"), range(1, len(out_mw) + 1))
    return Chart("day-outages", OUTAGES_TITLE, takeaway, figure(traces, hour_axis(len(out_mw)), y, **layout), data)


def _stack(table: pd.DataFrame, load: Floats, span: list[float]) -> go.Figure:
    supply = table.drop(columns=["Curtailed", "Shed"], errors="ignore")
    traces = stack(supply, [fuel_colour(group, among=supply.columns) for group in supply.columns])
    if "Shed" in table:
        traces.append(hatched("Load shed", table["Shed"], palette.FAILURE, "x"))
    if "Curtailed" in table:
        traces.append(hatched("Curtailed", table["Curtailed"], palette.CURTAILED))
    traces += load_line(table.index, load)
    legend = {"orientation": "h", "x": 0, "yref": "container", "y": 0, "yanchor": "bottom", "traceorder": "normal"}
    y = axis("Supply (MW)", tickformat=",.0f", range=span)
    return figure(
        traces, hour_axis(len(load)), y, barmode="relative", bargap=0.06, hovermode="x unified", legend=legend
    )
