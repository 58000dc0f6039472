"""The dispatch stack: who produces what, against the load and the scenarios."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ccuc_core.arrays import Floats
from ccuc_core.charts import palette
from ccuc_core.charts.chart import Chart, Trace, axis, band, coloured, figure, hour_axis, line, stack
from ccuc_core.charts.fuels import fuel_colour, unit_groups
from ccuc_core.planning.result import Result
from ccuc_core.planning.sample import FAN_DAYS

_RENEWABLES = {"other": "Other renewables", "hydro": "Hydro", "wind": "Wind", "solar": "Solar"}
_HOVER = {"hovertemplate": "%{y:,.0f} MW"}


def _supply(result: Result) -> pd.DataFrame:
    """MW by hour and group, in stacking order, with renewables at their forecast."""
    case, groups = result.case, unit_groups(result.case)
    table = result.generation_mw.loc[list(groups)].groupby(groups, sort=False).sum().T
    for kind, group in _RENEWABLES.items():
        if sources := [source.forecast_mw for source in case.renewables if source.kind == kind]:
            table[group] = table.get(group, 0.0) + np.sum(sources, axis=0)
    return table


def _load_line(hours: pd.Index, load: Floats) -> list[Trace]:
    """With a white edge, it shows on every fuel and on either page."""
    edge = line("", hours, load, "white", line={"color": "white", "width": 3.5}, hoverinfo="skip")
    core = line("Load", hours, load, palette.LOAD, line={"color": palette.LOAD, "width": 2}, **_HOVER)
    return [trace | {"showlegend": False} for trace in (edge, core)]


def _captions(load: Floats) -> list[dict[str, Any]]:
    """In place of a legend's entries, which would crowd out the fuels on a phone."""
    lowest = int(load.argmin())  # Above the valley there is room.
    on_load = {"text": "Load", "x": lowest + 1, "y": load[lowest], "ax": 0, "ay": -26, "arrowwidth": 1}
    on_load |= {"showarrow": True, "arrowcolor": palette.REFERENCE}
    key = f"{coloured('━', palette.REQUIREMENT)} Margin  {coloured('■', palette.REFERENCE)} Scenarios, and middle 90%"
    on_fan = {"text": key, "xref": "paper", "x": 0, "xanchor": "left", "yref": "paper", "y": 0.24, "yanchor": "bottom"}
    return [{"showarrow": False, "font": {"size": 12}} | caption for caption in (on_load, on_fan)]


def surplus_parts(result: Result) -> dict[str, float]:
    """The surplus in MWh, by the lowest of the floors under the supply that each part of it lies below."""
    schedule, surplus = result.schedule, result.surplus_mw.to_numpy()
    minimum = np.array([unit.pmin_mw for unit in result.case.units]) @ schedule.commitment
    needed = schedule.generation_mw.sum(axis=0) - surplus
    floors = (0.0, minimum, minimum + schedule.reserve_mw.sum(axis=0), np.inf)
    below = [np.clip(floor - needed, 0, surplus).sum() for floor in floors]
    return dict(zip(("renewables", "minimum", "band", "rest"), np.diff([0.0, *below]).tolist(), strict=True))


def _surplus_sentence(result: Result) -> str:
    causes = {
        "renewables": "from renewables alone",
        "minimum": "from the minimum output of the units that are on",
        "band": "because the reserve band is symmetric, so that a unit runs above its minimum by the reserve it holds",
        "rest": "from other limits, such as ramps, or the gap",
    }
    parts = {causes[name]: mwh for name, mwh in surplus_parts(result).items() if mwh >= 0.5}
    if not parts:
        return ""
    start = f" It leaves a surplus of {result.surplus_mw.sum():,.0f} MWh"
    if len(parts) == 1:
        return f"{start}, {next(iter(parts))}."
    return f"{start}: {'; '.join(f'{mwh:,.0f} {cause}' for cause, mwh in parts.items())}."


def dispatch_stack(result: Result) -> Chart:
    """Above, the whole supply against the load. Below, the margin against the scenarios' errors."""
    case, supply, margin = result.case, _supply(result), result.requirement.margin_mw
    hours, load = supply.index, np.array(case.load_mw)
    shown = supply.loc[:, supply.abs().max() >= 0.05]
    least, low, _, high, most = result.fan_mw
    below: Trace = {"yaxis": "y2", "showlegend": False}
    fan = "All scenarios" if result.n_scenarios <= FAN_DAYS else f"First {FAN_DAYS:,} scenarios"
    traces = [
        *stack(shown, [fuel_colour(group, among=supply.columns) for group in shown.columns]),
        *_load_line(hours, load),
        band(fan, hours, least, most, palette.REFERENCE, 0.2, **below),
        band("Middle 90%", hours, low, high, palette.REFERENCE, 0.4, **below),
        line("Margin", hours, margin, palette.REQUIREMENT, **below, **_HOVER),
    ]
    chart = figure(
        traces,
        hour_axis(case.n_hours) | {"anchor": "y2"},
        axis("Supply (MW)", domain=[0.34, 1], tickformat=",.0f"),
        yaxis2=axis("Error (MW)", domain=[0, 0.24], anchor="x", tickformat=",", nticks=4),
        annotations=_captions(load),
        barmode="stack",
        bargap=0.06,
        hovermode="x unified",
    )
    takeaway = "The plan covers the forecast, and nothing more."
    if margin.any():
        means = "scheduled energy" if result.options.cover_rule.base_meets_errors else "reserve"
        takeaway = f"The plan covers up to {margin.max():,.0f} MW more than the forecast, with {means}."
    figures = result.hourly_table()[["load_mw", "net_load_mw", "requirement_mw", "surplus_mw"]]
    data = pd.concat([supply, figures], axis=1)
    data = data.assign(error_min_mw=least, error_5_mw=low, error_95_mw=high, error_max_mw=most)
    return Chart("dispatch", "Dispatch against the scenarios", takeaway + _surplus_sentence(result), chart, data)
