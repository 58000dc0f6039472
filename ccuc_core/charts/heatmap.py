"""The fleet by unit and hour, in merit order."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ccuc_core.charts import palette, words
from ccuc_core.charts.chart import Chart, axis, figure, hour_axis, safe
from ccuc_core.planning.result import Result

VIEWS = {"Commitment": "commitment", "Output": "generation_mw", "Reserve": "reserve_mw"}
_MOST_ROWS = 75
_ROW_HEIGHT = 13


def heatmap_height(n_units: int) -> int:
    return max(300, 90 + _ROW_HEIGHT * (n_units if n_units <= _MOST_ROWS else _MOST_ROWS * 2 // 3))


def _table(result: Result, view: str) -> pd.DataFrame:
    return getattr(result, VIEWS[view]).loc[result.case.merit_order]


def _banded(table: pd.DataFrame) -> pd.DataFrame:
    """A large fleet as the sums over steps of its merit order."""
    step = np.arange(len(table)) * (_MOST_ROWS * 2 // 3) // len(table)
    ranks = pd.Series(np.arange(1, len(table) + 1)).groupby(step)
    return table.groupby(step).sum().set_axis([f"No. {r.min()}–{r.max()}" for _, r in ranks])


def fleet_heatmap(result: Result, view: str = "Commitment", against: Result | None = None) -> Chart:
    """With `against`, the difference from that plan."""
    data = _table(result, view)
    if against:
        data = data - _table(against, view)
    banded = len(data) > _MOST_ROWS
    shown = _banded(data) if banded else data
    unit = "MW" if view != "Commitment" else "units on" if banded else "on"
    colour = palette.RESERVE if view == "Reserve" else palette.POWER
    reach = max(1.0, float(np.abs(shown.to_numpy()).max()))
    scale = palette.scale_to(colour)
    if against:
        scale = [[0.0, palette.REFERENCE], [0.5, palette.faded(palette.REFERENCE, 0.05)], [1.0, colour]]
    trace = {
        "type": "heatmap",
        "x": np.asarray(shown.columns),
        "y": [safe(name) for name in shown.index],
        "z": shown.to_numpy(),
        "zmin": -reach if against else 0,
        "zmax": reach,
        "colorscale": scale,
        "showscale": unit != "on",
        "colorbar": {"title": {"text": unit}, "thickness": 12, "len": 0.5, "outlinewidth": 0},
        "xgap": int(shown.shape[1] <= 72),
        "ygap": 1,
        "hovertemplate": "%{y}, hour %{x}: %{z:,.0f} " + unit + "<extra></extra>",
    }
    rows = axis("Cheapest at the bottom", type="category", dtick=1, tickfont={"size": 10}, showgrid=False)
    chart = figure([trace], hour_axis(data.shape[1]), rows, height=heatmap_height(len(data)))
    title = f"{view} by unit and hour" + (", against the deterministic plan" if against else "")
    return Chart(view.lower(), title, _takeaway(data, view, against is not None), chart, data)


def _takeaway(data: pd.DataFrame, view: str, is_difference: bool) -> str:
    hourly = data.sum()
    if is_difference and view == "Commitment":
        more, fewer = int((data > 0).to_numpy().sum()), int((data < 0).to_numpy().sum())
        return f"Units run {words.count(more, 'hour')} more (in colour) and {fewer} fewer (in grey)."
    if is_difference:
        return f"{view} differs by {hourly.mean():+,.0f} MW on average: more in colour, less in grey."
    if view == "Commitment":
        running = " to ".join(map(str, sorted({hourly.min(), hourly.max()})))
        return (
            f"{running} of {len(data)} units are on (in colour). "
            f"{int(data.all(axis=1).sum())} run throughout and {int((~data.any(axis=1)).sum())} never start."
        )
    return f"{view} totals {hourly.min():,.0f} to {hourly.max():,.0f} MW and peaks in hour {hourly.idxmax()}."
