"""The `Chart` class and what charts share: axes, traces, the placing of labels, and dates."""

from __future__ import annotations

import datetime as dt
import html
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy.optimize import linear_sum_assignment

from ccuc_core.arrays import Floats, Ints
from ccuc_core.charts import palette
from ccuc_core.text import cost_and_premium, dollars

HEIGHT = 380
PLOT_CONFIG = {"displaylogo": False, "showSendToCloud": False, "displayModeBar": False}
Trace = dict[str, Any]
_AXIS = {
    "gridcolor": "rgba(134,142,153,0.2)",
    "zeroline": False,
    "automargin": True,
    "title": {"standoff": 8},
}
# Set on each figure: once Streamlit is imported, Plotly's default template has placeholder colours.
_TEMPLATE = {
    "layout": {
        "font": {"family": "Source Sans, system-ui, sans-serif", "size": 13, "color": "#1C2230"},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
}
# Direct labels: the rows that they may take, and their distance from a curve as a share of the plot.
ROWS = 12
_CLEARANCE = 0.04
# About the share of a phone's plot that a label takes.
_LABEL_WIDTH = 0.36


@dataclass(frozen=True, eq=False)
class Chart:
    """`title` and `takeaway` are plain text, and may hold users' names. `data` is what the figure shows."""

    name: str
    title: str
    takeaway: str
    figure: go.Figure
    data: pd.DataFrame


def figure(traces: Sequence[Trace], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> go.Figure:
    """A figure in the shared style."""
    defaults = {
        "template": _TEMPLATE,
        "height": HEIGHT,
        "margin": {"l": 10, "r": 16, "t": 10, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "hoverlabel": {"namelength": -1},
    }
    return go.Figure(list(traces), defaults | {"xaxis": x, "yaxis": y} | layout)


def axis(title: str, **options: Any) -> dict[str, Any]:
    """An axis with a title."""
    return {"title": {"text": title, "font": {"size": 13}}, **options}


def hour_step(n_hours: int) -> int:
    """The hours between two ticks."""
    return next((step for step in (1, 2, 3, 6, 12, 24, 48) if n_hours <= 8 * step), 168)


def hour_axis(n_hours: int) -> dict[str, Any]:
    """An axis of hours, counted from 1."""
    return axis("Hour", range=[0.5, n_hours + 0.5], dtick=hour_step(n_hours), tickangle=0, showgrid=False)


def dollar_axis(title: str) -> dict[str, Any]:
    """An axis in whole dollars."""
    return axis(f"{title} ($)", tickformat=",.0f")


def cost_axis(shown: Iterable[float], base: float | None = None) -> dict[str, Any]:
    """Dollars. With `base`, the cost of the plan for the forecast alone, each tick is a round premium over it."""
    costs = [cost for cost in shown if math.isfinite(cost)]
    room = max(0.07 * (max(costs) - min(costs)), 0.0005 * abs(max(costs)), 1.0)
    low, high = min(costs) - room, max(costs) + room
    if base is None or base < 1:
        return dollar_axis("Cost") | {"range": [low, high]}
    least = (high - low) / base / 5.5
    step = min(s for s in 10.0 ** math.floor(math.log10(least)) * np.array([1, 2, 5, 10]) if s >= least)
    ticks = step * np.arange(math.ceil((low / base - 1) / step), math.floor((high / base - 1) / step) + 1)
    return axis(
        "Premium over the forecast alone",
        tickvals=(base * (1 + ticks)).tolist(),
        ticktext=[f"<b>{100 * tick:+g}%</b><br>{dollars(base * (1 + tick))}" for tick in ticks],
        range=[low, high],
    )


def cost_hover(costs: Iterable[float], base: float | None = None, lead: str = "%{x:.2%}") -> dict[str, Any]:
    """Hover text with each cost and its premium over `base`."""
    return {
        "hovertext": [cost_and_premium(cost, base) for cost in costs],
        "hovertemplate": lead + ": %{hovertext}",
    }


def risk_axis(title: str, shown: Iterable[float]) -> dict[str, Any]:
    """A log scale with ticks at 1, 2 and 5, or only at 1 over a wide range."""
    positive = [value for value in shown if value > 0] or [1.0]
    steps = (1,) if max(positive) > 300 * min(positive) else (1, 2, 5)
    ticks = [step * 10.0**power for power in range(-7, 1) for step in steps if step * 10.0**power <= 1]
    return axis(title, type="log", tickvals=ticks, ticktext=[f"{100 * tick:g}%" for tick in ticks])


def risk_axis_from_none(title: str, shown: Iterable[float], floor: float) -> dict[str, Any]:
    """A log scale cannot show 0, so a plan that never failed is drawn at `floor`, with the tick "none"."""
    x = risk_axis(title, shown)
    ticks = {tick: text for tick, text in zip(x["tickvals"], x["ticktext"], strict=True) if tick > 2 * floor}
    return x | {"tickvals": [floor, *ticks], "ticktext": ["none", *ticks.values()]}


def safe(text: str) -> str:
    """Text escaped for Plotly, which reads tags in labels."""
    return html.escape(text, quote=False)


def coloured(text: str, colour: str) -> str:
    """Escaped text in a colour, for a label."""
    return f'<span style="color:{colour};font-family:sans-serif">{safe(text)}</span>'


def line(name: str, x: Any, y: Any, colour: str, dash: str = "solid", **options: Any) -> Trace:
    """A line trace. A single point gets a marker."""
    return {
        "type": "scatter",
        "name": name,
        "x": np.asarray(x),
        "y": np.asarray(y),
        "mode": "lines+markers" if len(x) == 1 else "lines",
        "line": {"color": colour, "width": 2.5, "dash": dash},
    } | options


def points(name: str, x: Any, y: Any, colour: str, symbol: str = "circle", size: int = 11, **options: Any) -> Trace:
    """A trace of markers."""
    marker = {"color": colour, "symbol": symbol, "size": size, "line": {"width": 2 if "open" in symbol else 0}}
    return line(name, x, y, colour, mode="markers", marker=marker) | options


def bars(name: str, x: Any, y: Any, colour: Any, **options: Any) -> Trace:
    """A bar trace."""
    marker = {"color": colour, "line": {"width": 0}}
    return {"type": "bar", "name": name, "x": np.asarray(x), "y": np.asarray(y), "marker": marker} | options


def stack(table: pd.DataFrame, colours: Sequence[str]) -> list[Trace]:
    """A series of bars for each column of MW."""
    return [
        bars(safe(str(name)), table.index, mw, colour, hovertemplate="%{y:,.0f} MW")
        for (name, mw), colour in zip(table.items(), colours, strict=True)
    ]


def band(name: str, x: Any, low: Any, high: Any, colour: str, opacity: float = 0.18, **options: Any) -> Trace:
    """The filled area between `low` and `high`."""
    if len(x) == 1:  # A single hour has no width of its own.
        x, low, high = np.asarray(x)[0] + np.array([-0.4, 0.4]), np.repeat(low, 2), np.repeat(high, 2)
    outline = np.r_[x, np.asarray(x)[::-1]], np.r_[high, np.asarray(low)[::-1]]
    style = {"fill": "toself", "fillcolor": palette.faded(colour, opacity), "hoverinfo": "skip"}
    return line(name, *outline, colour, line={"width": 0}) | style | options


def current_marker(x: Any, y: Any, **options: Any) -> Trace:
    """The diamond that marks the current setting."""
    return points("Current setting", x, y, palette.REQUIREMENT, "diamond", 15, **options)


def _interpolated(curve: Floats) -> Floats:
    steps = np.linspace(0, len(curve) - 1, 30 * len(curve))
    return np.column_stack([np.interp(steps, np.arange(len(curve)), values) for values in curve.T])


def place_labels(curves: Sequence[Floats]) -> list[tuple[int, float, float, str]]:
    """For each curve: the point that its label points at, the label's x and y, and which end of the text is there.

    Curves are rows of (x, y), as shares of the plot. Each label has a row of its own, and lies beyond every curve
    that crosses the row, on the side with room. So no label can cover another, or a curve.
    """
    outline = np.concatenate([_interpolated(curve) for curve in curves])
    distances, places = np.full((len(curves), ROWS), np.inf), {}
    for row, y in enumerate((np.arange(ROWS) + 0.5) / ROWS):
        crossing = outline[np.abs(outline[:, 1] - y) <= 0.6 / ROWS, 0]
        for k, curve in enumerate(curves):
            taken = crossing if len(crossing) else curve[[np.abs(curve[:, 1] - y).argmin()], 0]
            before, after = taken.min() - _CLEARANCE, taken.max() + _CLEARANCE
            for x, end, room in ((before, "right", before), (after, "left", 1 - after)):
                to_points = np.hypot(*(curve - [x, y]).T)
                distance = to_points.min() + 10 * max(0.0, _LABEL_WIDTH - room)
                if distance < distances[k, row]:
                    distances[k, row], places[k, row] = distance, (int(to_points.argmin()), float(x), float(y), end)
    return [places[pair] for pair in zip(*linear_sum_assignment(distances), strict=True)]


def is_dated(labels: Sequence[str]) -> bool:
    """Whether a history's days are labelled by date, and not by number."""
    return not labels[0].isdigit()


def day_number(label: str) -> int:
    """A day's own number, or the ordinal of its date."""
    return int(label) if label.isdigit() else dt.date.fromisoformat(label).toordinal()


def on_axis(numbers: Floats | Ints, dated: bool) -> pd.Index:
    """Day numbers as values of an axis: dates, if the history has them."""
    days = pd.Index(numbers, name="day")
    return pd.to_datetime(days - dt.date(1970, 1, 1).toordinal(), unit="D").round("min") if dated else days


def day_text(label: str) -> str:
    """Such as "6 July 2020" or "day 188"."""
    if label.isdigit():
        return f"day {label}"
    day = dt.date.fromisoformat(label)
    return f"{day.day} {day:%B %Y}"
