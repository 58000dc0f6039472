"""The dispatch stack: who produces what, against the load and the scenarios."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.charts import palette
from ccuc_core.charts.chart import Chart, Trace, axis, band, bars, coloured, figure, hour_axis, line, stack
from ccuc_core.charts.fuels import fuel_colour, unit_groups
from ccuc_core.model.covers import downward_mw
from ccuc_core.planning.result import Result
from ccuc_core.planning.sample import FAN_DAYS

_RENEWABLES = {"other": "Other renewables", "hydro": "Hydro", "wind": "Wind", "solar": "Solar"}
_HOVER = {"hovertemplate": "%{y:,.0f} MW"}


def supply_by_group(case: Case, output_mw: Floats, renewable_mw: Floats, storage_mw: Floats | None) -> pd.DataFrame:
    """MW by hour and group, in stacking order. Storage is below 0 while it charges."""
    groups = unit_groups(case)
    output = pd.DataFrame(output_mw, case.unit_names, pd.RangeIndex(1, case.n_hours + 1, name="hour"))
    table = output.loc[list(groups)].groupby(groups, sort=False).sum().T
    for kind, group in _RENEWABLES.items():
        if sources := [at for at, source in enumerate(case.renewables) if source.kind == kind]:
            table[group] = table.get(group, 0.0) + renewable_mw[sources].sum(axis=0)
    if case.storage and storage_mw is not None:
        table["Storage"] = table.get("Storage", 0.0) + storage_mw.sum(axis=0)
    return table


def _supply(result: Result) -> pd.DataFrame:
    storage = result.storage_mw.to_numpy() if result.options.is_operator else None
    return supply_by_group(result.case, result.generation_mw.to_numpy(), result.renewable_mw.to_numpy(), storage)


def hatched(name: str, mw: pd.Series, colour: str, shape: str = "/") -> Trace:
    """For power that is not delivered."""
    trace = bars(name, mw.index, mw, colour, **_HOVER)
    trace["marker"]["pattern"] = {"shape": shape, "size": 5, "solidity": 0.5}
    return trace


def _bands(result: Result) -> pd.DataFrame:
    """By hour, the reserve of units and stores together, and the rest of what a two-sided plan has."""
    return pd.DataFrame(
        {
            "reserve_up_mw": result.reserve_up_mw.sum() + result.storage_reserve_up_mw.sum(),
            "reserve_down_mw": result.reserve_down_mw.sum() + result.storage_reserve_down_mw.sum(),
            "margin_down_mw": downward_mw(result.requirement),
            "curtailment_mw": result.curtailment_mw,
        }
    )


def _band_traces(bands: pd.DataFrame, below: Trace) -> list[Trace]:
    hours, reserve = bands.index, palette.faded(palette.RESERVE, 0.45)
    traces = [
        bars("Reserve up", hours, bands["reserve_up_mw"], reserve, **below, **_HOVER),
        bars("Reserve down", hours, -bands["reserve_down_mw"], reserve, **below, **_HOVER),
        line("Margin down", hours, -bands["margin_down_mw"], palette.REQUIREMENT, **below, **_HOVER),
    ]
    if bands["curtailment_mw"].max() >= 0.05:
        traces.append(hatched("Curtailed", bands["curtailment_mw"], palette.CURTAILED))
    return traces


def _bands_sentence(result: Result, bands: pd.DataFrame) -> str:
    most, curtailed = bands.max(), bands["curtailment_mw"].sum()
    given = result.storage_mw.clip(lower=0).to_numpy().sum()
    down = f" and {most['reserve_down_mw']:,.0f} MW down."
    if most["reserve_down_mw"] < 0.5 <= most["margin_down_mw"]:
        down = ". The downward margin needs none, as renewables can be curtailed."
    return (
        f"Supply equals load, with up to {most['reserve_up_mw']:,.0f} MW of reserve up{down} "
        + (f"The plan curtails {curtailed:,.0f} MWh." if curtailed >= 0.5 else "The plan curtails nothing.")
        + (f" Storage gives back {given:,.0f} MWh; below zero it charges." if given >= 0.5 else "")
    )


def load_line(hours: pd.Index, load: Floats) -> list[Trace]:
    """With a white edge, it shows on every fuel and on either page."""
    edge = line("", hours, load, "white", line={"color": "white", "width": 3.5}, hoverinfo="skip")
    core = line("Load", hours, load, palette.LOAD, line={"color": palette.LOAD, "width": 2}, **_HOVER)
    return [trace | {"showlegend": False} for trace in (edge, core)]


def _captions(load: Floats, with_reserve: bool) -> list[dict[str, Any]]:
    """In place of legend entries, which would leave no room for the fuels on a phone."""
    lowest = int(load.argmin())  # Above the valley there is room.
    on_load = {"text": "Load", "x": lowest + 1, "y": load[lowest], "ax": 0, "ay": -26, "arrowwidth": 1}
    on_load |= {"showarrow": True, "arrowcolor": palette.REFERENCE}
    key = f"{coloured('━', palette.REQUIREMENT)} Margin  {coloured('■', palette.REFERENCE)} Scenarios"
    key += f"  {coloured('■', palette.RESERVE)} Reserve" if with_reserve else ", and middle 90%"
    on_fan = {"text": key, "xref": "paper", "x": 0, "xanchor": "left", "yref": "paper", "y": 0.24, "yanchor": "bottom"}
    return [{"showarrow": False, "font": {"size": 12}} | caption for caption in (on_load, on_fan)]


def surplus_parts(result: Result) -> dict[str, float]:
    """The surplus in MWh, split by the lower limit on supply that causes each part of it."""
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
    bands = _bands(result) if result.options.is_operator else None
    traces = [
        *stack(shown, [fuel_colour(group, among=supply.columns) for group in shown.columns]),
        *([] if bands is None else _band_traces(bands, below)),
        *load_line(hours, load),
        band(fan, hours, least, most, palette.REFERENCE, 0.2, **below),
        band("Middle 90%", hours, low, high, palette.REFERENCE, 0.4, **below),
        line("Margin", hours, margin, palette.REQUIREMENT, **below, **_HOVER),
    ]
    chart = figure(
        traces,
        hour_axis(case.n_hours) | {"anchor": "y2"},
        axis("Supply (MW)", domain=[0.34, 1], tickformat=",.0f"),
        yaxis2=axis("Error (MW)" if bands is None else "± MW", domain=[0, 0.24], anchor="x", tickformat=",", nticks=4),
        annotations=_captions(load, bands is not None),
        barmode="relative",
        bargap=0.06,
        hovermode="x unified",
    )
    takeaway = "The plan covers the forecast, and nothing more."
    if margin.any():
        means = "scheduled energy" if result.options.cover_rule.base_meets_errors else "reserve"
        takeaway = f"The plan covers up to {margin.max():,.0f} MW more than the forecast, with {means}."
    figures = result.hourly_table()[["load_mw", "net_load_mw", "requirement_mw", "surplus_mw"]]
    takeaway += _surplus_sentence(result)
    if bands is not None:
        takeaway, figures = _bands_sentence(result, bands), figures.drop(columns="surplus_mw").join(bands)
    data = pd.concat([supply, figures], axis=1)
    data = data.assign(error_min_mw=least, error_5_mw=low, error_95_mw=high, error_max_mw=most)
    return Chart("dispatch", "Dispatch against the scenarios", takeaway, chart, data)
