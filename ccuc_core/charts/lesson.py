"""The charts of the lesson."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ccuc_core.arrays import Floats
from ccuc_core.charts import palette
from ccuc_core.charts.chart import Chart, Trace, axis, bars, figure, hour_axis, line, points, risk_axis
from ccuc_core.planning.result import Result
from ccuc_core.text import dollars, listed, percent

_MOST_GREY_DAYS = 200


def _days(name: str, errors: Floats, colour: str, width: float) -> Trace:
    """Many days as one trace, with a gap between them."""
    count, n_hours = errors.shape
    x = np.tile(np.append(np.arange(1, n_hours + 1), np.nan), count)
    y = np.hstack([errors, np.full((count, 1), np.nan)]).ravel()
    return line(name, x, y, colour, line={"color": colour, "width": width}, hoverinfo="skip")


def _as_table(errors: Floats) -> pd.DataFrame:
    return pd.DataFrame(errors, pd.RangeIndex(1, len(errors) + 1, name="day"), range(1, errors.shape[1] + 1))


def _error_figure(traces: list[Trace], n_hours: int, reach: float) -> go.Figure:
    y = axis("Demand above the forecast (MW)", range=[-reach, reach])
    return figure(traces, hour_axis(n_hours), y)


def forecast_plan(days: Floats, margin_mw: float, risk: float) -> Chart:
    """Sampled days of errors against a constant margin."""
    n_hours, short = days.shape[1], (days > margin_mw).any(axis=1)
    day, hour = np.nonzero(days > margin_mw)
    traces = [
        _days("A day that is covered", days[~short], palette.faded(palette.REFERENCE, 0.5), 1),
        _days("A day with a violation", days[short], palette.faded(palette.FAILURE, 0.35), 1),
        points("Margin exceeded", hour + 1, days[day, hour], palette.FAILURE, size=5, hoverinfo="skip"),
        line("The plan", [0.5, n_hours + 0.5], [margin_mw] * 2, palette.REQUIREMENT, hoverinfo="skip"),
    ]
    takeaway = (
        f"With {margin_mw:.0f} MW to spare, {int(short.sum())} of these {len(days)} days exceed that margin in some "
        f"hour. Over many days it is {percent(risk)}."
    )
    chart = _error_figure(traces, n_hours, 1.4 * np.abs(days).max())
    return Chart("forecast-plan", "Days that could happen", takeaway, chart, _as_table(days))


def geometry(result: Result, whole: Result, demands: Mapping[str, float], removed: set[str]) -> Chart:
    """The paper's Figure 1. `whole` is the solution with every scenario, `result` without the removed."""
    first, second = result.case.units
    (x0, x1), (y0, y1) = ((unit.pmin_mw, unit.pmax_mw) for unit in (first, second))
    thick = {"line": {"color": palette.faded(palette.POWER, 0.7), "width": 9}, "hoverinfo": "name"}
    box = {"fill": "toself", "fillcolor": palette.faded(palette.POWER, 0.16), "line": {"width": 0}}
    traces = [
        line("Both on", [x0, x1, x1, x0, x0], [y0, y0, y1, y1, y0], palette.POWER, hoverinfo="skip") | box,
        line("One on", [x0, x1, None, 0, 0], [0, 0, None, y0, y1], palette.POWER) | thick,
        points("Both off", [0], [0], palette.POWER),
    ]
    kept = {name: mw for name, mw in demands.items() if name not in removed}
    highest, forecast, notes = max(kept, key=kept.__getitem__, default=None), result.case.net_load_mw[0], []
    for name, mw in {"Forecast": forecast, **demands}.items():
        colour = palette.REQUIREMENT if name == highest else palette.REFERENCE
        dash = "solid" if name in ("Forecast", highest) else "dot" if name in removed else "dash"
        trace = line(
            name, [mw - 1.06 * y1, mw + 10], [1.06 * y1, -10], colour, dash, showlegend=False, hoverinfo="name"
        )
        traces.append(trace | {"opacity": 0.25 if name in removed else 1})
        label = {"text": name, "showarrow": False, "yanchor": "bottom", "xanchor": "right"}
        notes.append({"x": mw - 1.06 * y1, "y": 1.06 * y1, "xshift": 4} | label)
    optimum = result.generation_mw[1]
    traces.append(points("Cheapest plan", optimum.iloc[:1], optimum.iloc[1:], palette.COST, "star", 22))
    chart = figure(
        traces,
        axis(f"{first.name} output (MW)", range=[-4, 1.3 * x1]),
        axis(f"{second.name} output (MW)", range=[-5, 1.16 * y1]),
        annotations=notes,
    )
    plan = f"{optimum.iloc[0]:.0f} MW of {first.name} and {optimum.iloc[1]:.0f} MW of {second.name}"
    takeaway = f"The cheapest plan beyond every line is {plan}, for {dollars(result.cost)}."
    if removed and abs(result.cost - whole.cost) > 0.005:
        takeaway += f" It moved, and saves {dollars(whole.cost - result.cost)}."
    elif removed:
        takeaway += " It did not move."
    data = pd.DataFrame({"net_load_mw": demands, "removed": {name: name in removed for name in demands}})
    return Chart("geometry", "Two units, one hour", takeaway, chart, data.rename_axis("scenario"))


def candidate_fan(days: Floats, reach_mw: float) -> Chart:
    """Scenarios, with those that set an hourly maximum highlighted."""
    hours, candidates = np.arange(1, days.shape[1] + 1), np.unique(days.argmax(axis=0))
    others = np.delete(days, candidates, axis=0)
    name = f"Other scenarios (the first {_MOST_GREY_DAYS})" if len(others) > _MOST_GREY_DAYS else "Other scenarios"
    traces = [
        _days(name, others[:_MOST_GREY_DAYS], palette.faded(palette.REFERENCE, 0.2), 1),
        _days("Candidates", days[candidates], palette.faded(palette.REQUIREMENT, 0.55), 1.2),
        line("Hourly maximum", hours, days.max(axis=0), palette.REQUIREMENT, mode="lines+markers"),
    ]
    takeaway = (
        f"Of {len(days):,} scenarios, {len(candidates)} set an hourly maximum. "
        f"Removing the other {len(others):,} changes nothing."
    )
    chart = _error_figure(traces, len(hours), reach_mw)
    return Chart("candidates", "The scenarios that matter", takeaway, chart, _as_table(days))


def risk_histogram(risks: Floats, epsilon: float, beta: float, n_scenarios: int) -> Chart:
    """The plan's risk over repeated draws of its scenarios."""
    edges = np.linspace(0, 1.75 * epsilon, 71)
    counts = np.histogram(np.minimum(risks, edges[-1]), edges)[0]
    middles, width = (
        (edges[1:] + edges[:-1]) / 2,
        {"width": 0.9 * edges[1], "hovertemplate": "%{x:.1%}: %{y}"},
    )
    unlucky = middles > epsilon
    traces = [
        bars("Risk within ε", middles[~unlucky], counts[~unlucky], palette.MEASURED, **width),
        bars("Unlucky draws", middles[unlucky], counts[unlucky], palette.FAILURE, **width),
        line(
            f"ε = {percent(epsilon)}",
            [epsilon] * 2,
            [0, 1.05 * counts.max()],
            palette.GUARANTEED,
            "dash",
        ),
    ]
    chart = figure(traces, axis("Risk of the plan (share of days)", tickformat=".0%"), axis("Repetitions (count)"))
    share = float((risks > epsilon).mean())
    takeaway = (
        f"With N = {n_scenarios}, {percent(share)} of {len(risks):,} draws were unlucky. "
        f"The theory allows β = {percent(beta)}" + (", and the rest is sampling noise." if share > beta else ".")
    )
    data = pd.DataFrame({"risk": risks}, pd.RangeIndex(1, len(risks) + 1, name="repetition"))
    return Chart("beta", "The same experiment, again and again", takeaway, chart, data)


def promises(risks: pd.DataFrame, epsilon: float) -> Chart:
    """Each rule's measured risk by error distribution, against ε."""
    traces = [
        bars(rule, risks.index, risks[rule], colour, text=[percent(risk) for risk in risks[rule]])
        | {"textposition": "outside", "hoverinfo": "skip", "cliponaxis": False}
        for rule, colour in zip(risks.columns, (palette.REFERENCE, palette.MEASURED), strict=True)
    ]
    promise = line(f"Promise: ε = {percent(epsilon)}", [0, 1], [epsilon] * 2, palette.GUARANTEED, "dash")
    chart = figure(
        [*traces, promise | {"xaxis": "x2", "hoverinfo": "skip"}],
        axis("Kind of error"),
        axis("Measured risk (share of days)", tickformat=".0%"),
        xaxis2={"overlaying": "x", "visible": False, "range": [0, 1]},
    )
    verdicts = []
    for rule in risks.columns:
        broken = list(risks.index[risks[rule] > epsilon])
        verdicts.append(
            f"{rule}: " + (f"broken for {listed(broken, last=' and ')} errors." if broken else "kept for all.")
        )
    return Chart("promises", "Which rule keeps its promise", " ".join(verdicts), chart, risks)


def scenarios_needed(sizes: pd.DataFrame, epsilon: float, record_days: int) -> Chart:
    """`sizes` holds N by ε, with a column for each way to count h, from the largest h to the smallest.

    `record_days` is the history that the last of them takes, with the days to fit its shape.
    """
    traces, labels, now = [], [], sizes.loc[epsilon]
    for (name, counts), colour in zip(
        sizes.items(), (palette.REFERENCE, palette.GUARANTEED, palette.MEASURED), strict=True
    ):
        traces += [
            line(str(name), sizes.index, counts, colour, hovertemplate="ε = %{x:.1%}: %{y:,}"),
            points(str(name), [epsilon], [now[name]], colour, size=13, showlegend=False, hoverinfo="skip"),
        ]
        # The fewest is labelled below its line, where nothing else is.
        side = {"yanchor": "top", "yshift": -8} if name == now.idxmin() else {"yanchor": "bottom", "yshift": 8}
        text = {"text": f"<b>{now[name]:,}</b>", "font": {"size": 17}, "showarrow": False}
        labels.append({"x": np.log10(epsilon), "y": np.log10(now[name])} | text | side)
    y = axis(
        "Scenarios needed N", type="log", dtick=1, tickformat=",", range=[0.6, np.log10(sizes.max(axis=None)) + 0.8]
    )
    chart = figure(traces, risk_axis("Risk ε", sizes.index), y, annotations=labels)
    spans = [f"{n / 365:,.{int(n < 3650)}f} years" if n > 365 else f"{n} days" for n in (*now.iloc[:-1], record_days)]
    takeaway = (
        f"A risk of {percent(epsilon)} takes {now.iloc[0]:,} scenarios, then {now.iloc[1]:,}, then "
        f"{now.iloc[2]:,}. As a record of real days, that is {listed(spans, last=' and ')}. The last includes "
        f"{record_days - now.iloc[-1]:,} days to learn the shape from. Test days come on top."
    )
    return Chart("support", "Fewer things to decide, fewer scenarios", takeaway, chart, sizes)
