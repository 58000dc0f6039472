"""Days that were replayed in full: what each policy cost, and one day's plan beside what happened."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ccuc_core.arrays import Floats
from ccuc_core.charts import formatting, palette
from ccuc_core.charts.chart import Chart, axis, cost_axis, dollar_axis, figure, hour_axis, place_labels, points, stack
from ccuc_core.charts.dispatch import hatched, load_line, supply_by_group
from ccuc_core.charts.fuels import fuel_colour
from ccuc_core.charts.policies import STYLES, policy_name, root_axis
from ccuc_core.guarantees import binomial_interval
from ccuc_core.replays.day import DayOutcome
from ccuc_core.replays.period import DayTask
from ccuc_core.replays.policies import RiskTarget
from ccuc_core.solver.schedule import NOTICEABLE_MW
from ccuc_core.text import at_most, counted, dollars, percent
from ccuc_core.uncertainty.past_day import case_on

COST_TITLE = "Cost against risk"
PLAN_TITLE, ACTUAL_TITLE = "The plan, made the day before", "What happened"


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
    return (
        Chart("day-plan", PLAN_TITLE, planned, _stack(plan[shown], forecast, span), plan.assign(load_mw=forecast)),
        Chart(
            "day-realised",
            ACTUAL_TITLE,
            happened,
            _stack(realised[shown], actual, span),
            realised.assign(load_mw=actual),
        ),
    )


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
