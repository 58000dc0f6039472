"""The paper's Figures 2 and 3."""

from __future__ import annotations

import pandas as pd

from ccuc_core.charts import palette
from ccuc_core.charts.chart import Chart, axis, figure, line, points, risk_axis
from ccuc_core.charts.sweeps import spread
from ccuc_core.guarantees import guaranteed_epsilon
from ccuc_core.studies.paper import published
from ccuc_core.text import at_most, percent

_SIZES = axis("Number of scenarios N", dtick=100, range=[60, 1040])
_DOTTED = {"mode": "lines+markers"}


def figure_2(summary: pd.DataFrame) -> Chart:
    """Cost as a rise over the smallest N, since the level belongs to a fleet that is not public."""
    sizes, first = summary.index, summary["cost_mean"].iloc[0]
    rise = summary.assign(**{name: summary[name] / first - 1 for name in ("cost_mean", "cost_min", "cost_max")})
    theirs = [cost / published.COST[100] - 1 for cost in published.COST.values()]
    traces = [
        line("Ours, mean", sizes, rise["cost_mean"], palette.COST, hovertemplate="%{y:.2%}", **_DOTTED),
        spread(rise, "cost", sizes, palette.COST),
        points("Published", list(published.COST), theirs, palette.REFERENCE, "square", hovertemplate="%{y:.2%}"),
    ]
    risk = summary["violation_empirical_mean"]
    takeaway = (
        f"From N = {sizes[0]} to {sizes[-1]:,}, cost rises {rise['cost_mean'].iloc[-1]:.2%} and risk falls from "
        f"{percent(risk.iloc[0])} to {percent(risk.iloc[-1])}. Published: {theirs[-1]:.2%}, and "
        f"{percent(published.RISK[100])} to {percent(published.RISK[1000])}."
    )
    chart = figure(traces, _SIZES, axis(f"Cost over N = {sizes[0]} (%)", tickformat=".1%"))
    return Chart("figure-2", "Figure 2: cost against N", takeaway, chart, summary)


def figure_3(summary: pd.DataFrame) -> Chart:
    sizes, hover = summary.index, {"hovertemplate": "%{y:.2%}"}
    useless = [guaranteed_epsilon(int(n), published.BETA, published.VARIABLES) for n in sizes]
    traces = [
        line(f"Bound, h = {published.VARIABLES:,}", sizes, useless, palette.GUARANTEED, "dot", **hover),
        line("Bound, h = 24", sizes, summary["epsilon_guaranteed_mean"], palette.GUARANTEED, "dash", **hover),
        line("Measured mean", sizes, summary["violation_empirical_mean"], palette.MEASURED, **_DOTTED, **hover),
        spread(summary, "violation_empirical", sizes, palette.MEASURED),
        points("Published", list(published.RISK), list(published.RISK.values()), palette.REFERENCE, "square"),
    ]
    takeaway = (
        f"At N = {sizes[-1]:,}, counting all {published.VARIABLES:,} variables guarantees ε = "
        f"{at_most(useless[-1])}, which says nothing. Counting 24 hours guarantees "
        f"{at_most(summary['epsilon_guaranteed_mean'].iloc[-1])}."
    )
    chart = figure(traces, _SIZES, risk_axis("Risk (share of days that fail)", [1, 0.01]))
    return Chart("figure-3", "Figure 3: risk against N", takeaway, chart, summary.assign(bound_h75168=useless))
