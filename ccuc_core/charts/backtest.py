"""Charts of the margins that a history gives, and of their back-test."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ccuc_core.arrays import Floats
from ccuc_core.charts import formatting, palette
from ccuc_core.charts.chart import Chart, axis, band, bars, figure, hour_axis, line, points
from ccuc_core.studies.backtest import Backtest, backtest_table
from ccuc_core.text import at_most, counted, listed, percent

_TITLE = "Back-test on held-out days"
_SHARE = {"tickformat": ".1~%", "rangemode": "tozero"}


def _colour(rule: str, chosen: str) -> str:
    return palette.MEASURED if rule == chosen else palette.REFERENCE


def margins_against_errors(fan_mw: Floats, margins: Mapping[str, Floats], chosen: str) -> Chart:
    """`fan_mw` is that of the `chosen` rule's scenarios. `margins` are by the name of their rule."""
    least, low, _, high, most = fan_mw
    hours = pd.RangeIndex(1, len(most) + 1, name="hour")
    traces = [
        band("All days", hours, least, most, palette.REFERENCE, 0.15),
        band("Middle 90%", hours, low, high, palette.REFERENCE, 0.35),
        *(
            line(
                rule, hours, mw, palette.REQUIREMENT, "solid" if rule == chosen else "dot", hovertemplate="%{y:,.0f} MW"
            )
            for rule, mw in margins.items()
        ),
    ]
    reach = 3 * max(1.0, margins[chosen].max(), np.abs(low).max())
    y = axis(
        "More to supply than forecast (MW)", tickformat=",.0f", autorangeoptions={"clipmin": -reach, "clipmax": reach}
    )
    chart = figure(traces, hour_axis(len(hours)), y, hovermode="x unified")
    means = [f"{mw.mean():,.0f} MW ({rule.lower()})" for rule, mw in margins.items()]
    takeaway = f"For this case's forecast, the mean margin is {listed(means, last=' and ')}."
    data = pd.DataFrame(
        {**margins, "error_min_mw": least, "error_5_mw": low, "error_95_mw": high, "error_max_mw": most}, hours
    )
    return Chart("margins", "The margin against the errors", takeaway, chart, data)


def failures_by_day(tests: Sequence[Backtest], chosen: str, noun: str) -> Chart:
    """The share of held-out days with a violation, by rule and split, against the guarantee."""
    table = backtest_table(tests)
    names = [f"{rule}<br>{split.lower()}" for rule, split in table.index]
    realised, hover = table["realised"], {"hovertemplate": "%{y:.1%}<extra></extra>"}
    interval = {"array": table["realised_high"] - realised, "arrayminus": realised - table["realised_low"]}
    colours = [_colour(rule, chosen) for rule, _ in table.index]
    traces = [
        bars("Violations", names, realised, colours, showlegend=False, **hover)
        | {"error_y": interval | {"color": palette.REFERENCE}},
        points("Guaranteed", names, table["epsilon_guaranteed"], palette.GUARANTEED, "diamond", 13, **hover),
    ]
    own = table.loc[chosen]
    broken = [split.lower() for split in own.index[own["contradicted"]]]
    counts = [f"{row.failures} of {counted(row.test_days, noun)} {row.Index.lower()}" for row in own.itertuples()]
    verdict = (
        f"That contradicts the guarantee {listed(broken, last=' and ')}." if broken else "That fits the guarantee."
    )
    if len(unfailed := own[own["failures"] == 0]):
        high = at_most(unfailed["realised_high"].max(), 2)
        verdict += f" No violation still allows a risk of up to {high} (95% interval)."
    chart = figure(traces, {"tickangle": 0}, axis("Violations, with 95% interval", **_SHARE), showlegend=True)
    takeaway = f"{chosen}: the margin was exceeded on {listed(counts, last=' and ')}. {verdict}"
    return Chart("backtest", _TITLE, takeaway, chart, table)


def failures_by_forecast(tests: Sequence[Backtest], chosen: str, noun: str) -> Chart:
    """The tests share their days, whose forecasts vary."""
    table = pd.DataFrame({test.rule: test.by_forecast() for test in tests})
    traces = [
        bars(rule, table.index, table[rule], _colour(rule, chosen), texttemplate="%{y:.1%}", textposition="outside")
        | {"cliponaxis": False, "hoverinfo": "skip"}
        for rule in table
    ]
    chart = figure(
        traces, axis(f"The day's {tests[0].driver} forecast, in thirds"), axis(formatting.risk_title(noun), **_SHARE)
    )
    shares = [f"{percent(share)} with a {third.lower()}" for third, share in table[chosen].items()]
    takeaway = f"{chosen}, {tests[0].split.lower()}: violations on {listed(shares, last=' and ')} forecast."
    return Chart("backtest-by-forecast", _TITLE, takeaway, chart, table)


def failures_by_hour(tests: Sequence[Backtest], chosen: str, noun: str) -> Chart:
    """The share of held-out days with a violation in each hour, by rule."""
    table = pd.DataFrame({test.rule: test.failed.mean(axis=0) for test in tests})
    table.index = pd.RangeIndex(1, len(table) + 1, name="hour")
    traces = [bars(rule, table.index, table[rule], _colour(rule, chosen), hovertemplate="%{y:.2%}") for rule in table]
    chart = figure(traces, hour_axis(len(table)), axis(formatting.risk_title(noun), **_SHARE), hovermode="x unified")
    own = table[chosen]
    often = f"{percent(own.mean())} of all hours, most often hour {own.idxmax()}" if own.any() else "no hour"
    found = f"the margin was exceeded in {often}"
    return Chart("backtest-by-hour", _TITLE, f"{chosen}, {tests[0].split.lower()}: {found}.", chart, table)
