"""Charts and tables that set several results side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ccuc_core.charts import palette, words
from ccuc_core.charts.chart import (
    Chart,
    Trace,
    axis,
    bars,
    dollar_axis,
    figure,
    line,
    points,
    risk_axis,
    safe,
)
from ccuc_core.planning.result import Result
from ccuc_core.studies.comparison import Method

_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "star", "hexagon", "cross", "x")


def side_by_side(results: Mapping[str, Result], index: str) -> pd.DataFrame:
    figures = ["cost", "gap", "n_scenarios", "epsilon_guaranteed", "violation_empirical", "unserved_mwh"]
    table = pd.DataFrame.from_dict({name: r.summary() for name, r in results.items()}, orient="index")
    return table[figures].astype(float).rename_axis(index)


def _cost_against_risk(results: Mapping[str, Result], hollow: Sequence[str] = ()) -> tuple[list[Trace], dict]:
    """A plan that never failed stands at its 95% upper limit, since 0 has no place on a log scale."""
    traces, shown = [], []
    for rank, (name, result) in enumerate(results.items()):
        symbol = _SYMBOLS[rank % len(_SYMBOLS)] + "-open" * (name in hollow)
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


def method_comparison(solved: Sequence[tuple[Method, Result]]) -> Chart:
    results = {method.name: result for method, result in solved}
    traces, x = _cost_against_risk(results, [method.name for method, _ in solved if not method.guaranteed])
    takeaway = "Only the filled marks carry a guarantee that holds for any distribution."
    if {"Discarding", "Scenario approach"} <= results.keys():
        plain, discarding = results["Scenario approach"], results["Discarding"]
        takeaway += (
            f" Discarding costs {words.change(discarding.cost, plain.cost)} than the scenario approach, "
            f"and guarantees {words.at_most(discarding.certificate.epsilon or 1)}."
        )
    chart = figure(traces, x, dollar_axis("Cost"), showlegend=True)
    return Chart("methods", "Ways to set the margin", takeaway, chart, side_by_side(results, "method"))


def pin_comparison(pins: Mapping[str, Result]) -> Chart:
    traces, x = _cost_against_risk(pins)
    cheapest, dearest = (pick(pins, key=lambda name: pins[name].cost) for pick in (min, max))
    takeaway = f"{dearest} costs {words.change(pins[dearest].cost, pins[cheapest].cost)} than {cheapest}."
    if len(pins) == 1:
        takeaway = "Pin a second setting to compare the two."
    chart = figure(traces, x, dollar_axis("Cost"), showlegend=True)
    return Chart("pins", "Cost against risk", takeaway, chart, side_by_side(pins, "pin"))


def _spells(on: pd.Series) -> str:
    """The hours on, such as "7–9, 18"."""
    edges = np.flatnonzero(np.diff(np.r_[0, on, 0])).reshape(-1, 2)
    return ", ".join(f"{first + 1}–{last}" if last > first + 1 else str(last) for first, last in edges) or "off"


def changed_units(pins: Mapping[str, Result]) -> pd.DataFrame:
    """The hours on under each pin, for the units whose commitment is not the same in all of them."""
    spells = pd.DataFrame({name: result.commitment.apply(_spells, axis=1) for name, result in pins.items()}).fillna("–")
    return spells[spells.nunique(axis=1) > 1]


def backtest_chart(table: pd.DataFrame) -> Chart:
    splits, realised = table.index, table["realised"]
    interval = {"array": table["realised_high"] - realised, "arrayminus": realised - table["realised_low"]}
    hover = {"hovertemplate": "%{y:.1%}"}
    traces = [
        bars("Guaranteed", splits, table["epsilon_guaranteed"], palette.GUARANTEED, **hover),
        bars(
            "A posteriori",
            splits,
            table["epsilon_posterior"],
            palette.faded(palette.GUARANTEED, 0.5),
            **hover,
        ),
        bars("Realised, with 95% interval", splits, realised, palette.MEASURED, **hover)
        | {"error_y": interval | {"color": palette.REFERENCE}},
    ]
    broken = [split.lower() for split in splits[table["contradicted"]]]
    counts = [f"{row.failures} of {row.test_days} ({row.Index.lower()})" for row in table.itertuples()]
    takeaway = f"Held-out days that failed: {words.listing(counts)}. " + (
        f"That contradicts the guarantee {words.listing(broken)}." if broken else "That fits the guarantee."
    )
    chart = figure(traces, axis("How the days were split"), axis("Risk (share of days)", tickformat=".0%"))
    return Chart("backtest", "Back-test on held-out days", takeaway, chart, table)
