"""Charts and tables that set several results side by side."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ccuc_core.charts import palette, words
from ccuc_core.charts.chart import (
    Chart,
    Trace,
    cost_axis,
    figure,
    line,
    points,
    risk_axis,
    safe,
)
from ccuc_core.charts.rules import method_comparison as method_comparison
from ccuc_core.planning.result import Result

_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "star", "hexagon", "cross", "x")


def side_by_side(results: Mapping[str, Result], index: str) -> pd.DataFrame:
    figures = ["cost", "gap", "n_scenarios", "epsilon_guaranteed", "violation_empirical", "unserved_mwh"]
    table = pd.DataFrame.from_dict({name: r.summary() for name, r in results.items()}, orient="index")
    table = table[figures + ["co2_t"] * bool(table["co2_t"].any())].astype(float).rename_axis(index)
    if len({result.settings.cover for result in results.values()}) > 1:
        table.insert(0, "cover", [result.settings.cover for result in results.values()])
    return table


def _cost_against_risk(results: Mapping[str, Result]) -> tuple[list[Trace], dict]:
    """A plan that never failed stands at its 95% upper limit, since 0 has no place on a log scale."""
    traces, shown = [], []
    for rank, (name, result) in enumerate(results.items()):
        symbol = _SYMBOLS[rank % len(_SYMBOLS)]
        epsilon, hover = result.certificate.epsilon, {"hovertemplate": "%{x:.2%}: $%{y:,.0f}"}
        risk = result.risk and (result.risk.rate or result.risk.interval[1])
        if risk and epsilon:
            link = line(name, [risk, epsilon], [result.cost] * 2, palette.GUARANTEED, "dot", hoverinfo="skip")
            traces.append(link | {"name": "", "showlegend": False})
        if risk and result.risk:
            label = safe(name) + ("" if result.risk.failures else " (no failure seen)")
            traces.append(points(label, [risk], [result.cost], palette.MEASURED, symbol, 14, **hover))
        if epsilon:
            mark = points(safe(name), [epsilon], [result.cost], palette.GUARANTEED, symbol, 9, **hover)
            traces.append(mark | {"showlegend": not risk})
        shown += [value for value in (risk, epsilon) if value]
    title = "Risk: measured in blue, guaranteed in green"
    return traces, risk_axis(title, shown)


def pin_comparison(pins: Mapping[str, Result]) -> Chart:
    traces, x = _cost_against_risk(pins)
    cheapest, dearest = (pick(pins, key=lambda name: pins[name].cost) for pick in (min, max))
    takeaway = f"{dearest} costs {words.change(pins[dearest].cost, pins[cheapest].cost)} than {cheapest}."
    if len(pins) == 1:
        takeaway = "Pin a second setting to compare the two."
    chart = figure(traces, x, cost_axis(pin.cost for pin in pins.values()), showlegend=True)
    return Chart("pins", "Cost against risk", takeaway, chart, side_by_side(pins, "pin"))


def _spells(on: pd.Series) -> str:
    """The hours on, such as "7–9, 18"."""
    edges = np.flatnonzero(np.diff(np.r_[0, on, 0])).reshape(-1, 2)
    return ", ".join(f"{first + 1}–{last}" if last > first + 1 else str(last) for first, last in edges) or "off"


def changed_units(pins: Mapping[str, Result]) -> pd.DataFrame:
    """The hours on under each pin, for the units whose commitment is not the same in all of them."""
    spells = pd.DataFrame({name: result.commitment.apply(_spells, axis=1) for name, result in pins.items()}).fillna("–")
    return spells[spells.nunique(axis=1) > 1]
