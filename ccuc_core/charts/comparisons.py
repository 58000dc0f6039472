"""Charts and tables that set several results side by side."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ccuc_core.charts import formatting, palette
from ccuc_core.charts.chart import (
    Chart,
    Trace,
    cost_axis,
    figure,
    line,
    points,
    risk_axis,
    risk_axis_from_none,
    safe,
)
from ccuc_core.planning.result import Result
from ccuc_core.studies.evidence import extra_cost, figures_table
from ccuc_core.text import dollars, listed

_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "star", "hexagon", "cross", "x")


def side_by_side(results: Mapping[str, Result], index: str) -> pd.DataFrame:
    """The main figures of each result, a row each."""
    table = figures_table(list(results.values())).set_axis(pd.Index(list(results), name=index))
    if len({result.settings.cover for result in results.values()}) > 1:
        table.insert(0, "cover", [result.settings.cover for result in results.values()])
    return table


def _cost_against_risk(results: Mapping[str, Result]) -> tuple[list[Trace], dict]:
    """Each measured risk has its 95% interval. That of a plan which never failed starts at the tick "none"."""
    risks = [result.risk for result in results.values() if result.risk]
    shown = [value for result in results.values() if (value := result.certificate.epsilon)]
    shown += [value for risk in risks for value in (risk.rate, *risk.interval) if value]
    floor, traces = min(shown, default=1.0) / 5, []
    for rank, (name, result) in enumerate(results.items()):
        symbol, risk, epsilon = _SYMBOLS[rank % len(_SYMBOLS)], result.risk, result.certificate.epsilon
        if risk:
            at, (low, high) = risk.rate or floor, risk.interval
            if epsilon:
                link = line(name, [at, epsilon], [result.cost] * 2, palette.GUARANTEED, "dot", hoverinfo="skip")
                traces.append(link | {"name": "", "showlegend": False})
            tip = (
                f"Violations: {risk.failures:,} of {risk.days:,} ({formatting.interval(risk)}): {dollars(result.cost)}"
            )
            mark = points(
                safe(name), [at], [result.cost], palette.MEASURED, symbol, 14, hovertext=tip, hoverinfo="text"
            )
            interval = {"array": [high - at], "arrayminus": [at - max(low, floor)], "color": palette.MEASURED}
            traces.append(mark | {"error_x": interval})
        if epsilon:
            mark = points(safe(name), [epsilon], [result.cost], palette.GUARANTEED, symbol, 9)
            traces.append(mark | {"showlegend": not risk, "hovertemplate": "%{x:.2%}: $%{y:,.0f}"})
    title = "Risk: measured in blue, guaranteed in green"
    if all(risk.failures for risk in risks):
        return traces, risk_axis(title, shown)
    return traces, risk_axis_from_none(title, [floor, *shown], floor)


def _widest_difference(pins: Mapping[str, Result]) -> str:
    if len(pins) == 1:
        return "Pin a second setting to compare the two."
    cheapest, *_, costliest = sorted(pins, key=lambda name: pins[name].cost)
    high, low = pins[costliest], pins[cheapest]
    if (extra := extra_cost(high, low)).is_zero:
        return f"{listed(pins, len(pins), last=' and ')} cost the same."
    return f"{costliest} costs {formatting.change_from(high.cost, low.cost)} {cheapest}{formatting.gap_proviso(extra)}."


def pin_comparison(pins: Mapping[str, Result]) -> Chart:
    """The cost of each pinned result against its guaranteed and measured risk."""
    traces, x = _cost_against_risk(pins)
    takeaway = _widest_difference(pins)
    if any(pin.risk for pin in pins.values()):
        takeaway += " A bar is the 95% interval of the measured risk."
    chart = figure(traces, x, cost_axis(pin.cost for pin in pins.values()), showlegend=True)
    return Chart("pins", "Cost against risk", takeaway, chart, side_by_side(pins, "pin"))


def _on_periods(on: pd.Series) -> str:
    """The hours on, such as "7–9, 18"."""
    edges = np.flatnonzero(np.diff(np.r_[0, on, 0])).reshape(-1, 2)
    return ", ".join(f"{first + 1}–{last}" if last > first + 1 else str(last) for first, last in edges) or "off"


def changed_units(pins: Mapping[str, Result]) -> pd.DataFrame:
    """The hours on under each pin, for the units whose commitment is not the same in all of them."""
    periods = pd.DataFrame(
        {name: result.commitment.apply(_on_periods, axis=1) for name, result in pins.items()}
    ).fillna("–")
    return periods[periods.nunique(axis=1) > 1]
