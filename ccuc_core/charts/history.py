"""Charts of a history as it was read."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ccuc_core.arrays import Floats
from ccuc_core.charts import palette
from ccuc_core.charts.chart import Chart, axis, day_number, figure, is_dated, line, on_axis, points, safe
from ccuc_core.text import counted
from ccuc_core.uncertainty.days import DEMAND_KINDS
from ccuc_core.uncertainty.history import History

_MOST_POINTS = 2500
_MOST_HOURLY_DAYS = 21
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def _totals(history: History, kind: str) -> tuple[Floats, Floats]:
    own = np.array(history.kinds) == kind
    return history.forecast[:, own].sum(axis=1), history.actual[:, own].sum(axis=1)


def _noun(kind: str) -> str:
    return "net load" if kind == "net" else kind


def forecast_and_actual(history: History, kind: str) -> Chart:
    """Hour by hour for a short history, and as daily means for a long one. Missing days stay gaps."""
    forecast, actual = _totals(history, kind)
    numbers, hourly = np.array(history.day_numbers), len(history) <= _MOST_HOURLY_DAYS
    series = np.stack([forecast, actual], axis=2)
    steps = series.shape[1] if hourly else 1
    moments = (numbers[:, None] + np.arange(steps) / steps).ravel()
    values = series.reshape(-1, 2) if hourly else series.mean(axis=1)
    gaps = np.flatnonzero(np.diff(moments) > 1.5 / steps) + 1
    moments, values = np.insert(moments, gaps, moments[gaps - 1] + 1 / steps), np.insert(values, gaps, np.nan, axis=0)
    data = pd.DataFrame(values, on_axis(moments, is_dated(history.labels)), ["forecast_mw", "actual_mw"])
    traces = [
        line(name, data.index, data[column], colour, hovertemplate="%{y:,.0f} MW", line={"color": colour, "width": 1.3})
        for name, column, colour in (
            ("Forecast", "forecast_mw", palette.REFERENCE),
            ("Actual", "actual_mw", palette.MEASURED),
        )
    ]
    title = f"{_noun(kind).capitalize()}{'' if hourly else ', daily mean'} (MW)"
    chart = figure(traces, {"showgrid": False}, axis(title, tickformat=",.0f"), hovermode="x unified")
    error = actual - forecast
    takeaway = (
        f"The hourly forecast of {_noun(kind)} misses by {np.abs(error).mean():,.0f} MW on average, "
        f"on a mean of {actual.mean():,.0f} MW."
    )
    return Chart("history", "Forecast against actual", takeaway, chart, data.dropna())


def error_calendar(history: History) -> Chart:
    """Each day's largest net-load error, by week and weekday."""
    sign = np.where(np.isin(history.kinds, DEMAND_KINDS), 1, -1)[:, None]
    worst = ((history.actual - history.forecast) * sign).sum(axis=1).max(axis=1)
    dated = is_dated(history.labels)
    first = min(map(day_number, (*history.labels, *dict(history.left_out))))
    monday = first - (first - 1) % 7

    def cells(labels: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
        return np.divmod(np.array([day_number(label) for label in labels], int) - monday, 7)

    week, weekday = cells(history.labels)
    weeks, column = np.unique(np.r_[week, np.arange(week.max() + 1)], return_inverse=True)
    z, text = np.full((7, len(weeks)), np.nan), np.full((7, len(weeks)), "", object)
    z[weekday, column[: len(week)]], text[weekday, column[: len(week)]] = worst.round(), history.labels
    traces = [
        {
            "type": "heatmap",
            "x": np.asarray(on_axis(monday + 7.0 * weeks + 3, dated)),
            "z": z,
            "text": text,
            "zmin": 0,
            "zmax": max(1.0, float(np.quantile(worst, 0.98))),
            "colorscale": palette.scale_to(palette.MEASURED),
            "colorbar": {"title": {"text": "MW"}, "thickness": 12, "outlinewidth": 0, "tickformat": "~s"},
            "xgap": int(len(weeks) < 160),
            "ygap": 1,
            "hoverongaps": False,
            "hovertemplate": "%{text}: %{z:,.0f} MW<extra></extra>",
        }
    ]
    for name, days, colour, symbol in (
        ("Left out", history.left_out, palette.REFERENCE, "x"),
        ("Looks wrong", history.suspects, palette.FAILURE, "circle-open"),
    ):
        if days:
            week, weekday = cells([label for label, _ in days])
            hover = {"text": [safe(f"{label}: {why}") for label, why in days], "hoverinfo": "text"}
            traces.append(points(name, on_axis(monday + 7.0 * week + 3, dated), weekday, colour, symbol, 9, **hover))
    rows = {"tickvals": list(range(7)), "ticktext": _WEEKDAYS, "showticklabels": dated, "range": [6.5, -0.5]}
    chart = figure(traces, {"showgrid": False}, rows | {"showgrid": False}, showlegend=True)
    takeaway = (
        f"The worst day is {history.labels[worst.argmax()]}, with {worst.max():,.0f} MW more to supply than forecast."
    )
    if history.left_out:
        takeaway += f" {counted(len(history.left_out), 'day')} left out."
    data = pd.DataFrame({"worst_error_mw": dict(zip(history.labels, worst, strict=True))})
    data = data.join(pd.Series(dict(history.left_out), name="left_out", dtype=object), how="outer")
    return Chart("calendar", "Each day's worst error", takeaway, chart, data.rename_axis("day"))


def error_against_forecast(history: History, kind: str) -> Chart:
    """Hourly errors against their forecast, with the 5th and 95th percentiles."""
    forecast, actual = (mw.ravel() for mw in _totals(history, kind))
    data = pd.DataFrame({"forecast_mw": forecast, "error_mw": actual - forecast})
    tenths = data.groupby(data["forecast_mw"].rank(method="first") * 10 // (len(data) + 1))
    middle, low, high = (tenths.quantile(share) for share in (0.5, 0.05, 0.95))
    shown = data.sample(min(len(data), _MOST_POINTS), random_state=0)
    traces = [
        points(
            "Hours",
            shown["forecast_mw"],
            shown["error_mw"],
            palette.faded(palette.REFERENCE, 0.35),
            size=4,
            hoverinfo="skip",
        ),
        line("9 hours in 10 lie between", middle["forecast_mw"], high["error_mw"], palette.MEASURED),
        line("9 hours in 10 lie between", middle["forecast_mw"], low["error_mw"], palette.MEASURED, showlegend=False),
    ]
    # A few wrong readings must not flatten the rest.
    reach = 3 * max(1.0, high["error_mw"].abs().max(), low["error_mw"].abs().max())
    y = axis("Actual less forecast (MW)", tickformat=",.0f", autorangeoptions={"clipmin": -reach, "clipmax": reach})
    chart = figure(traces, axis(f"Forecast of {_noun(kind)} (MW)", tickformat=",.0f"), y)
    spread = (high - low)["error_mw"]
    takeaway = (
        f"Nine errors in ten span {spread.iloc[0]:,.0f} MW at the lowest forecasts, "
        f"and {spread.iloc[-1]:,.0f} MW at the highest."
    )
    return Chart("error-by-forecast", "Error against forecast", takeaway, chart, data)
