"""Charts of a schedule's reserve shortage and load shed, and of the price of its reserve."""

from __future__ import annotations

import pandas as pd

from ccuc_core.adequacy.indices import CAUSES, FIGURES, horizons_per_year
from ccuc_core.charts import formatting, palette
from ccuc_core.charts.chart import Chart, axis, bars, figure, hour_axis, line
from ccuc_core.planning.result import Result
from ccuc_core.text import amount, counted, dollars, listed, percent

EVENTS = {"Reserve shortage": "reserve_shortage_mwh", "Load shed": "eue_mwh"}
_CAUSES = {
    "Forecast error alone": palette.MEASURED,
    "One unit out": palette.POWER,
    "Two or more units out": palette.FAILURE,
}


def by_hour_and_cause(result: Result, event: str) -> Chart:
    """The expected MWh in a year of one of the EVENTS."""
    assert result.adequacy
    n_hours, name = result.case.n_hours, EVENTS[event]
    hours = pd.RangeIndex(1, n_hours + 1, name="hour")
    table = pd.DataFrame(result.adequacy.values[FIGURES.index(name)].T * horizons_per_year(n_hours), hours, CAUSES)
    traces = [
        bars(label, hours, table[cause], colour, hovertext=[f"{amount(mwh)} MWh" for mwh in table[cause]])
        | {"hovertemplate": "%{hovertext}"}
        for cause, (label, colour) in zip(CAUSES, _CAUSES.items(), strict=True)
    ]
    y = axis("Expected MWh a year", rangemode="nonnegative", tickformat=",.3~r")
    chart = figure(traces, hour_axis(n_hours), y, barmode="stack", hovermode="x unified")
    takeaway = f"None is expected in {formatting.year_of(result.case)}."
    if (total := table.to_numpy().sum()) > 0:
        causes = sorted(zip(table.sum() / total, _CAUSES, strict=True), reverse=True)
        shares = [f"{_share(share)} with {label.lower()}" for share, label in causes if share > 0]
        takeaway = (
            f"Of {amount(total)} MWh in {formatting.year_of(result.case)}, hour {table.sum(axis=1).idxmax()} has most. "
            f"By cause: {listed(shares, last=' and ')}."
        )
    data = table.rename(columns=lambda cause: f"{name}_per_year_{cause.replace(' ', '_')}")
    return Chart(event.lower().replace(" ", "-"), f"{event} by hour and cause", takeaway, chart, data)


def _share(share: float) -> str:
    return "under 0.1%" if share < 0.001 else "over 99.9%" if 0.999 < share < 1 else percent(share)


def reserve_price(result: Result, reserve_shortage_price: float) -> Chart:
    """What one more MW of margin costs in each hour. It is worth a MWh of shortage whenever that hour has one."""
    cost = result.reserve_prices
    assert cost is not None
    data, hover = cost.to_frame(), {"hovertemplate": "$%{y:,.2f}"}
    traces = [bars("What it costs", cost.index, cost, palette.COST, **hover)]
    takeaway = f"With the same units on, one more MW of margin for an hour costs ${cost.mean():,.2f} on average."
    if result.adequacy:
        data["worth"] = worth = reserve_shortage_price * result.adequacy.by_hour["reserve_shortage_h"]
        traces.append(line("What it is worth", worth.index, worth, palette.MEASURED, mode="lines+markers", **hover))
        takeaway += (
            f" It avoids shortage worth ${worth.mean():,.2f}, at {dollars(reserve_shortage_price)} a MWh, and is worth "
            f"more than it costs in {(worth > cost + 0.005).sum() or 'none'} of {counted(len(cost), 'hour')}."
        )
    y = axis("$ per MW", rangemode="tozero")
    chart = figure(traces, hour_axis(len(cost)), y, hovermode="x unified", showlegend=True)
    return Chart("reserve-prices", "The price of reserve", takeaway, chart, data)
