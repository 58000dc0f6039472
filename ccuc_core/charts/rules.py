"""Each rule for the margin as a curve of cost against measured risk."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ccuc_core.charts import formatting, palette
from ccuc_core.charts.chart import Chart, Trace, coloured, cost_axis, figure, place_labels, points, risk_axis_from_none
from ccuc_core.planning.result import Result
from ccuc_core.studies import comparison
from ccuc_core.studies.comparison import Method
from ccuc_core.studies.evidence import figures_table
from ccuc_core.text import at_most, cost_and_premium, counted, percent, plural

TITLE = "Ways to set the margin"
RULES_HEIGHT = 400
# A colour, a marker, and the same marker as a letter for the label. Hollow ones guarantee nothing.
_STYLES = {
    comparison.FORECAST: (palette.REFERENCE, "diamond-open", "◇"),
    comparison.FIXED: (palette.REFERENCE, "circle-open", "○"),
    comparison.BOX: (palette.FAILURE, "square-open", "□"),
    comparison.GAUSSIAN: (palette.COST, "triangle-up-open", "△"),
    comparison.PERCENTILE: (palette.RESERVE, "triangle-down-open", "▽"),
    comparison.MAXIMA: (palette.GUARANTEED, "circle", "●"),
    comparison.DISCARDING: (palette.POWER, "triangle-up", "▲"),
    comparison.CALIBRATED: (palette.MEASURED, "square", "■"),
}
_ENOUGH_FOR_A_CURVE = 3


def rule_table(solved: Sequence[tuple[Method, Result]], base: float | None) -> pd.DataFrame:
    """A row for each solve. `base` is the cost of the plan for the forecast alone."""
    summaries = figures_table([result for _, result in solved]).drop(columns=["n_scenarios", "co2_t"], errors="ignore")
    table = summaries.set_axis(pd.Index([method.name for method, _ in solved], name="rule"))
    table.insert(0, "setting", [method.setting for method, _ in solved])
    table.insert(2, "premium", table["cost"] / base - 1 if base and base >= 1 else np.nan)
    table["violation_hourly"] = [
        np.mean(r.risk.failures_by_hour) / r.risk.days if r.risk else np.nan for _, r in solved
    ]
    return table


def _drawn(table: pd.DataFrame, floor: float) -> dict[str, pd.DataFrame]:
    """Each rule's points in order of cost. Those far off the curves would flatten them, and are left out."""
    curves = {}
    for name, rows in table.dropna(subset="violation_empirical").groupby("rule", sort=False):
        failed = rows["violation_empirical"] > 0
        if name == comparison.FORECAST and len(table) > 1:
            rows = rows[rows["current"]]
        elif failed.sum() >= _ENOUGH_FOR_A_CURVE:
            rows = rows[failed | rows["current"]]
        if len(rows):
            curves[str(name)] = rows.assign(x=rows["violation_empirical"].clip(lower=floor)).sort_values("cost")
    return curves


def _labels(curves: dict[str, pd.DataFrame], x_range: list[float], y_range: list[float]) -> list[dict[str, Any]]:
    corner, size = np.array([x_range[0], y_range[0]]), np.diff([x_range, y_range]).ravel()
    spots = [np.c_[np.log10(rows["x"]), rows["cost"]] for rows in curves.values()]
    labels = []
    for name, own, (k, *at, end) in zip(curves, spots, place_labels([(s - corner) / size for s in spots]), strict=True):
        (colour, _, letter), (ax, ay) = _STYLES[name], corner + size * np.array(at)
        text: dict[str, Any] = {"text": f"{coloured(letter, colour)} {name}", "xanchor": end, "yanchor": "middle"}
        text["font"] = {"size": 13}
        arrow = {"arrowcolor": colour, "arrowwidth": 1, "arrowhead": 0, "standoff": 5, "axref": "x", "ayref": "y"}
        labels.append({"x": own[k, 0], "y": own[k, 1], "ax": ax, "ay": ay} | text | arrow)
    return labels


def _curve(name: str, rows: pd.DataFrame, base: float | None, noun: str) -> Trace:
    colour, symbol, _ = _STYLES[name]
    tips = [
        f"{name}, {row.setting}: {cost_and_premium(row.cost, base)}<br>"
        f"risk by the {noun}: measured {formatting.measured(row.violation_empirical, row.violation_high)}"
        + ("" if pd.isna(row.epsilon_guaranteed) else f", guaranteed {at_most(row.epsilon_guaranteed)}")
        + f"<br>risk by the hour: measured {percent(row.violation_hourly)}"
        for row in rows.itertuples()
    ]
    stroke = {"color": colour, "width": 1.6, "dash": "dot" if "open" in symbol else "solid"}
    marks = points(name, rows["x"], rows["cost"], colour, symbol, 8, hovertext=tips, hoverinfo="text")
    return marks | {"mode": "lines+markers", "line": stroke}


def method_comparison(solved: Sequence[tuple[Method, Result]], current: Method | None = None) -> Chart:
    """All of `solved` were tested on the same days."""
    risk = solved[0][1].risk
    base = next((result.cost for method, result in solved if method.name == comparison.FORECAST), None)
    table = rule_table(solved, base)
    table["current"] = [current is not None and method.request.key == current.request.key for method, _ in solved]
    if risk is None:
        blank = figure([], {"visible": False}, {"visible": False})
        return Chart("methods", TITLE, "No days are held out, so no risk is measured.", blank, table)
    floor = 0.4 / risk.days
    curves = _drawn(table, floor)
    drawn = pd.concat(curves.values())
    noun = formatting.period(solved[0][1].case)
    x = risk_axis_from_none(f"Measured risk ({plural(noun)} with a violation)", drawn["x"], floor)
    low, high = np.log10(drawn["x"].agg(["min", "max"]))
    room = max(0.05 * (high - low), 0.1)
    x |= {"range": [low - room, high + room]}
    y = cost_axis(drawn["cost"], base)
    traces = [_curve(name, rows, base, noun) | {"showlegend": False} for name, rows in curves.items()]
    now = drawn[drawn["current"]]
    traces.append(points("Current setting", now["x"], now["cost"], palette.REQUIREMENT, "diamond-open", 19))
    traces[-1]["hoverinfo"] = "skip"
    labels = _labels(curves, x["range"], y["range"])
    chart = figure(traces, x, y, annotations=labels, showlegend=True, height=RULES_HEIGHT)
    takeaway = (
        "Lower is cheaper at the same risk, but each cost may be up to "
        f"{formatting.gap(table['gap'].max())} above its best. Only the filled marks carry a guarantee. "
        "It holds for any distribution, if the scenarios and tomorrow are independent draws from that one distribution."
    )
    if len(unfailed := drawn[drawn["violation_empirical"] == 0]):
        high = at_most(unfailed["violation_high"].max(), 2)
        takeaway += f" No violation in {counted(risk.days, noun)} still allows a risk of up to {high} (95% interval)."
    return Chart("methods", TITLE, takeaway, chart, table)
