"""Charts of the grid."""

from __future__ import annotations

from functools import lru_cache

import networkx as nx
import numpy as np
import pandas as pd

from ccuc_core.case import Line
from ccuc_core.charts import palette
from ccuc_core.charts.chart import Chart, Trace, axis, band, figure, hour_axis, line, points, safe
from ccuc_core.checks.risk import line_headroom_mw
from ccuc_core.checks.validator import TOLERANCE_MW
from ccuc_core.planning.result import Result
from ccuc_core.text import counted

MAP_HEIGHT = 520
_STRESS_LAYOUT_BUSES = 400
_MOST_LISTED_LINES = 20
_MOST_NAMED_BUSES = 150
_LOADING_CLASSES = (
    ("Below 50% of the limit", 0.0, palette.faded(palette.REFERENCE, 0.5), 1.2),
    ("50 to 85%", 0.5, palette.faded(palette.POWER, 0.6), 2.5),
    ("85 to 100%", 0.85, palette.POWER, 6.0),
    ("Overloaded", 1 + 1e-6, palette.FAILURE, 6.0),
)


@lru_cache(maxsize=8)
def _positions(lines: tuple[Line, ...], places: tuple[tuple[str, float, float], ...] = ()) -> dict[str, np.ndarray]:
    """Unless the case places every bus, the drawing follows from the topology."""
    graph = nx.Graph((each.from_bus, each.to_bus) for each in lines)
    placed = {bus: np.array([east, north]) for bus, north, east in places}
    if placed.keys() >= set(graph):
        return {bus: placed[bus] for bus in graph}
    small = len(graph) <= _STRESS_LAYOUT_BUSES
    positions = nx.kamada_kawai_layout(graph) if small else nx.spectral_layout(graph)
    xy = np.array(list(positions.values()))
    xy -= xy.mean(axis=0)
    longest_first = np.linalg.svd(xy, full_matrices=False)[2].T
    return dict(zip(positions, xy @ longest_first, strict=True))


def _label(each: Line) -> str:
    ends = f"{each.from_bus}–{each.to_bus}"
    return ends if each.name == ends else f"{each.name} ({ends})"


def loading(result: Result, outage: str | None = None) -> pd.DataFrame:
    """|flow| over the limit by line and hour, and 0 for an unrated line."""
    return result.flows_mw(outage).abs().div([each.limit_mw or np.inf for each in result.case.lines], axis=0)


def grid_map(result: Result, hour: int, outage: str | None = None) -> Chart:
    """The network in one hour, with its line loadings and nodal prices."""
    lines, at = result.case.lines, _positions(result.case.lines, result.case.bus_positions)
    shares, flows = loading(result, outage)[hour], result.flows_mw(outage)[hour]
    segments = np.array([[at[each.from_bus], at[each.to_bus], [np.nan] * 2] for each in lines])
    classes = np.searchsorted([lowest for _, lowest, _, _ in _LOADING_CLASSES], shares, side="right") - 1
    traces: list[Trace] = []
    for rank, (name, _, colour, width) in enumerate(_LOADING_CLASSES):
        x, y = segments[classes == rank].reshape(-1, 2).T
        traces.append(line(name, x, y, colour, line={"color": colour, "width": width}, hoverinfo="skip"))
    tips = [
        f"Line {safe(_label(each))}: {abs(mw):,.0f} MW" + (f", {share:.0%} of its limit" if each.limit_mw else "")
        for each, mw, share in zip(lines, flows, shares, strict=True)
    ]
    middles = segments[:, :2].mean(axis=1).T
    traces.append(
        points("Lines", middles[0], middles[1], "rgba(0,0,0,0)", hovertext=tips, showlegend=False, hoverinfo="text")
    )
    priced = result.settings.network != "off"
    traces.append(_buses(at, result.nodal_prices[hour] if priced else None))
    chart = figure(traces, {"visible": False}, {"visible": False}, height=MAP_HEIGHT)
    worst = lines[int(shares.argmax())]
    takeaway = (
        f"In hour {hour}{f' with {outage} out' if outage else ''}, line {_label(worst)} is the most loaded, at "
        f"{shares.max():.0%} of its limit with wind as forecast."
    ) + (" Dots show the price at each bus." if priced else "")
    return Chart("grid", "Line loading", takeaway, chart, pd.DataFrame({"flow_mw": flows, "loading": shares}))


def _buses(at: dict[str, np.ndarray], prices: pd.Series | None) -> Trace:
    x, y = np.array(list(at.values())).T
    names = [safe(bus) for bus in at]
    trace = points("Buses", x, y, palette.REFERENCE, size=7, showlegend=False, hoverinfo="text")
    trace["hovertext"] = [f"Bus {name}" for name in names]
    if prices is not None:
        prices = prices[list(at)]
        trace["hovertext"] = [f"Bus {name}: {price:,.2f} $/MWh" for name, price in zip(names, prices, strict=True)]
        trace["marker"] = {
            "size": 9,
            "color": prices.round(2).to_numpy(),
            "colorscale": palette.PRICE_SCALE,
            "colorbar": {"title": {"text": "$/MWh"}, "thickness": 12, "len": 0.6, "outlinewidth": 0},
            "line": {"width": 0.5, "color": palette.REFERENCE},
        }
    if len(names) <= _MOST_NAMED_BUSES:
        size = 9 if len(names) > 30 else 13
        trace |= {"mode": "markers+text", "text": names, "textposition": "top center", "textfont": {"size": size}}
    return trace


def congested_lines(result: Result) -> Chart:
    """A line is congested in an hour if its worst scenario takes it to its limit in some secured case."""
    spare = line_headroom_mw(result.case, result.options, result.schedule)
    if result.requirement.line_margin_mw is not None:
        spare = spare - result.requirement.line_margin_mw
    names = pd.Index([_label(each) for each in result.case.lines], name="line")
    at_limit = pd.DataFrame((spare.min(axis=0) < TOLERANCE_MW).astype(int), names, result.commitment.columns)
    hours = at_limit.sum(axis=1).sort_values(ascending=False, kind="stable")
    congested = list(hours.index[hours > 0])
    # The lines that come closest fill the chart up, so that two congested ones do not get all the room.
    closest = names[np.argsort(spare.min(axis=(0, 2)), kind="stable")[:8]]
    shown = at_limit.loc[list(dict.fromkeys([*congested, *closest]))[:_MOST_LISTED_LINES]]
    trace = {
        "type": "heatmap",
        "x": np.asarray(shown.columns),
        "y": [safe(name) for name in shown.index],
        "z": shown.to_numpy(),
        "zmin": 0,
        "zmax": 1,
        "colorscale": palette.scale_to(palette.POWER),
        "showscale": False,
        "xgap": 1,
        "ygap": 2,
        "hovertemplate": "Line %{y}, hour %{x}<extra></extra>",
    }
    y = axis("Line (its two buses)", type="category", autorange="reversed", dtick=1, showgrid=False)
    by_scenario = not result.options.is_operator
    takeaway = f"No line reaches its limit {'in any scenario' if by_scenario else 'on the forecast'}."
    if congested:
        takeaway = (
            f"Lines at their limit {'in the worst scenario' if by_scenario else 'on the forecast'} (in colour): "
            f"{len(congested)} of {len(names)}. "
            f"Line {congested[0]} is there longest, for {counted(int(hours.iloc[0]), 'hour')}."
        )
    chart = figure([trace], hour_axis(shown.shape[1]), y)
    return Chart("congestion", "Congested lines", takeaway, chart, at_limit.loc[congested])


def nodal_price_range(result: Result) -> Chart:
    """The range of nodal prices by hour, and their load-weighted mean."""
    prices = result.nodal_prices
    hours, low, high = prices.columns, prices.min(), prices.max()
    traces = [
        band("Range over the buses", hours, low, high, palette.COST, 0.25),
        line("Load-weighted mean", hours, result.prices, palette.COST, hovertemplate="%{y:,.2f} $/MWh"),
    ]
    hour = (high - low).idxmax()
    takeaway = (
        f"Prices differ most in hour {hour}: ${low[hour]:,.2f} at bus {prices[hour].idxmin()} and "
        f"${high[hour]:,.2f} at bus {prices[hour].idxmax()}."
    )
    if (high - low).max() < 0.005:
        takeaway = "Every bus has the same price in every hour."
    chart = figure(traces, hour_axis(len(hours)), axis("Price ($/MWh)"))
    return Chart("nodal-prices", "Nodal prices", takeaway, chart, prices)
