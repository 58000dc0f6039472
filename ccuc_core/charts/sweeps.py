"""Charts of a Monte Carlo sweep. Each takes the table that `sweep.summarise` makes."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ccuc_core.charts import palette, words
from ccuc_core.charts.chart import (
    Chart,
    Trace,
    axis,
    band,
    current_marker,
    dollar_axis,
    figure,
    line,
    points,
    risk_axis,
)
from ccuc_core.planning.result import Result
from ccuc_core.studies.paper import published
from ccuc_core.studies.sweep import total_costs

_DOTTED = {"mode": "lines+markers"}


def size_axis(sizes: pd.Index) -> dict:
    return axis("Number of scenarios N", type="log", tickvals=list(sizes), tickformat=",")


def spread(summary: pd.DataFrame, figure_name: str, x: object, colour: str, **options: object) -> Trace:
    label = f"Range over {words.count(int(summary['runs'].max()), 'run')}"
    return band(label, x, summary[f"{figure_name}_min"], summary[f"{figure_name}_max"], colour, 0.18, **options)


def trade_off(summary: pd.DataFrame, current: Result | None = None) -> Chart:
    guaranteed, measured = summary["epsilon_guaranteed_mean"], summary["violation_empirical_mean"]
    cost, hover = summary["cost_mean"], {"hovertemplate": "%{x:.2%}: $%{y:,.0f}"}
    traces, shown = [], [*guaranteed, *measured]
    for name, risk, colour in (
        ("Guaranteed", guaranteed, palette.GUARANTEED),
        ("Measured", measured, palette.MEASURED),
    ):
        seen = risk > 0
        if seen.any():
            traces += [
                line(f"{name} risk", risk[seen], cost[seen], colour, **_DOTTED, **hover),
                spread(summary[seen], "cost", risk[seen], colour, showlegend=name == "Measured"),
            ]
    if current:
        risks = [r for r in (current.certificate.epsilon, current.risk and current.risk.rate) if r]
        traces.append(current_marker(risks, [current.cost] * len(risks), **hover))
        shown += risks
    x = risk_axis(words.risk_title(words.period(current.case) if current else "day"), shown)
    takeaway = (
        f"Tightening the guarantee from {words.percent(guaranteed.iloc[0])} to "
        f"{words.percent(guaranteed.iloc[-1])} costs {words.change(cost.iloc[-1], cost.iloc[0])} on average."
    )
    return Chart("trade-off", "What reliability costs", takeaway, figure(traces, x, dollar_axis("Cost")), summary)


def violation_band(summary: pd.DataFrame, table: pd.DataFrame, current: Result | None = None) -> Chart:
    sizes, hover = summary.index, {"hovertemplate": "N = %{x:,}: %{y:.2%}"}
    from_tests = (table["guarantee_basis"] == "test days").any()
    bound = "Certified by test days" if from_tests else "Guaranteed (theory)"
    traces = [
        line(bound, sizes, summary["epsilon_guaranteed_mean"], palette.GUARANTEED, "dash", **_DOTTED, **hover),
        line("Measured mean", sizes, summary["violation_empirical_mean"], palette.MEASURED, **_DOTTED, **hover),
        spread(summary, "violation_empirical", sizes, palette.MEASURED),
    ]
    if current and current.risk and current.n_scenarios:
        traces.append(current_marker([current.n_scenarios], [current.risk.rate], **hover))
    tested = table.dropna(subset="violation_empirical")
    kept = int((tested["violation_empirical"] <= tested["epsilon_guaranteed"]).sum())
    if tested.empty:
        takeaway = "No days are held out, so only the guarantee can be drawn."
    elif from_tests:
        takeaway = "Risk falls as N grows. With line limits, each bound comes from the run's own test days."
    else:
        takeaway = f"The measured risk stayed within the guarantee in {kept} of {len(tested)} solves."
    y = axis(words.risk_title(words.period(current.case) if current else "day"), tickformat=".1~%", rangemode="tozero")
    return Chart("violation", "Promised and measured risk", takeaway, figure(traces, size_axis(sizes), y), summary)


def cheapest_risk(summary: pd.DataFrame, value_of_lost_load: float, proviso: str = "") -> Chart:
    costs = total_costs(summary, value_of_lost_load).dropna()
    epsilon, best = costs["epsilon_guaranteed"], costs["total_cost"].idxmin()
    hover = {"hovertemplate": "ε = %{x:.2%}: $%{y:,.0f}"}
    traces = [
        line("Operating cost", epsilon, costs["operating_cost"], palette.COST, "dot", **hover),
        line("With lost load", epsilon, costs["total_cost"], palette.COST, **_DOTTED, **hover),
        points("Least total", [epsilon[best]], [costs["total_cost"][best]], palette.COST, "star", 18, **hover),
    ]
    x = risk_axis("Guaranteed risk ε", epsilon)
    takeaway = (
        f"At {words.dollars(value_of_lost_load)} per MWh unserved{proviso}, total cost is least at "
        f"ε = {words.percent(epsilon[best])}"
    )
    takeaway += ", the end of the range tried." if best in costs.index[[0, -1]] else "."
    return Chart("lost-load", "The risk that costs least", takeaway, figure(traces, x, dollar_axis("Cost")), costs)


def binding_counts(summary: pd.DataFrame, n_hours: int) -> Chart:
    sizes, ends = summary.index, summary.index[[0, -1]]
    low, high = published.NETWORK_SUPPORT
    traces = [
        line("Binding scenarios", sizes, summary["n_binding_mean"], palette.MEASURED, **_DOTTED),
        spread(summary, "n_binding", sizes, palette.MEASURED),
        band(f"The paper: {low} to {high}", ends, [low] * 2, [high] * 2, palette.REFERENCE, 0.25),
        line(f"{n_hours}, the most without lines", ends, np.full(2, n_hours), palette.REFERENCE, "dash"),
    ]
    takeaway = (
        f"From {summary['n_binding_min'].min():.0f} to {summary['n_binding_max'].max():.0f} scenarios bind. "
        f"Without line limits at most {n_hours} can, which is what the paper's guarantee rests on."
    )
    chart = figure(traces, size_axis(sizes), axis("Scenarios that bind (count)", rangemode="tozero"))
    return Chart("binding", "How many scenarios bind", takeaway, chart, summary.filter(like="n_binding"))
