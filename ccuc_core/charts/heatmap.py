"""The units that run, by hour, in the groups and colours of the dispatch stack."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ccuc_core.charts import palette
from ccuc_core.charts.chart import Chart, Trace, axis, figure, hour_axis, points, safe
from ccuc_core.charts.fuels import group_colours, unit_groups
from ccuc_core.planning.result import Result
from ccuc_core.text import counted, listed

VIEWS = {"Commitment": "commitment", "Output": "generation_mw", "Reserve": "reserve_mw"}
TWO_SIDED_VIEWS = {
    "Commitment": "commitment",
    "Output": "generation_mw",
    "Reserve up": "reserve_up_mw",
    "Reserve down": "reserve_down_mw",
}
_MOST_ROWS = 60
_MOST_NAMED_ROWS = 36
_ROW_HEIGHT = 12


def heatmap_height(n_units: int) -> int:
    """Low enough for a laptop to show every row together with the hours."""
    return max(300, 90 + _ROW_HEIGHT * min(n_units, _MOST_NAMED_ROWS))


def _banded(table: pd.DataFrame, size: int) -> pd.DataFrame:
    """One group of a large fleet, as sums over about `size` neighbours in merit order."""
    step = np.arange(len(table)) * -(-len(table) // size) // len(table)
    names = table.index.to_series().groupby(step)
    return table.groupby(step).sum().set_axis([listed(band, 1) for _, band in names])


def _cells(rows: pd.DataFrame, first_row: int, unit: str) -> Trace:
    return {
        "type": "heatmap",
        "x": np.asarray(rows.columns),
        "y": first_row + np.arange(len(rows)),
        "z": rows.to_numpy(),
        "text": [[safe(name)] * rows.shape[1] for name in rows.index],
        "showscale": False,
        "xgap": int(rows.shape[1] <= 36),
        "ygap": 1,
        "hovertemplate": "%{text}, hour %{x}: %{z:,.0f} " + unit + "<extra></extra>",
    }


def fleet_heatmap(result: Result, view: str = "Commitment", against: Result | None = None) -> Chart:
    """With `against`, the difference from that plan. Units that never start are in `data`, but not drawn."""
    groups, colours = pd.Series(unit_groups(result.case)).rename_axis("unit"), group_colours(result.case)
    table = (VIEWS | TWO_SIDED_VIEWS)[view]
    data, starts = getattr(result, table).loc[groups.index], result.commitment.any(axis=1)
    if against:
        data = data - getattr(against, table).loc[groups.index]
        starts |= against.commitment.any(axis=1)
    starts |= (data.abs() >= 0.5).any(axis=1)  # A fast-start unit holds reserve while it is off.
    running = data[starts[data.index]] if starts.any() else data
    size = -(-len(running) // _MOST_ROWS)
    blocks = {str(group): _banded(rows, size) for group, rows in running.groupby(groups, sort=False)}
    reach = max(1.0, *(float(np.abs(rows.to_numpy()).max()) for rows in blocks.values()))
    unit = "MW" if view != "Commitment" else "units on" if size > 1 else "on"
    named = len(running) <= _MOST_NAMED_ROWS
    ticks: dict[float, str] = {}
    traces, row = [], 0
    for group, rows in blocks.items():
        scale = palette.CHANGE_SCALE if against else palette.scale_to(colours[group])
        traces.append(_cells(rows, row, unit) | {"zmin": -reach if against else 0, "zmax": reach, "colorscale": scale})
        ticks |= dict(enumerate(rows.index, row)) if named else {row + (len(rows) - 1) / 2: group}
        row += len(rows)
    key = {"More": palette.MORE, "Less": palette.LESS} if against else {group: colours[group] for group in blocks}
    traces += [points(safe(name), [None], [None], colour, "square") for name, colour in key.items()]
    y = axis("", tickvals=list(ticks), ticktext=[safe(label) for label in ticks.values()], range=[-0.5, row - 0.5])
    y |= {"tickfont": {"size": 10 if row > 20 and named else 12}, "showgrid": False}
    chart = figure(traces, hour_axis(data.shape[1]), y, height=heatmap_height(row), showlegend=True)
    chart.update_layout(legend={"itemclick": False, "itemdoubleclick": False})
    title = f"{view} by unit and hour" + (", against the forecast alone" if against else "")
    takeaway = _takeaway(data, view, against is not None)
    if view != "Commitment" and running.abs().max(axis=None) >= 0.5:
        takeaway += f" Full colour is {reach:,.0f} MW."
    if idle := len(data) - len(running):
        takeaway += f" Not shown: {counted(idle, 'unit')} that never {'starts' if idle == 1 else 'start'}."
    if size > 1:
        takeaway += f" A row adds up to {size} units."
    return Chart(view.lower(), title, takeaway, chart, data)


def _takeaway(data: pd.DataFrame, view: str, is_difference: bool) -> str:
    hourly = data.sum()
    if is_difference and view == "Commitment":
        more, fewer = int((data > 0).to_numpy().sum()), int((data < 0).to_numpy().sum())
        return f"Units run {counted(more, 'hour')} more and {fewer} fewer."
    if is_difference:
        return f"{view} differs by {hourly.mean():+,.0f} MW on average."
    if view == "Commitment":
        running = " to ".join(map(str, sorted({hourly.min(), hourly.max()})))
        return f"Units on: {running} of {len(data)}, with {int(data.all(axis=1).sum())} on throughout."
    return f"{view} totals {hourly.min():,.0f} to {hourly.max():,.0f} MW and peaks in hour {hourly.idxmax()}."
