"""Each policy's margin over a history, and the days on which errors passed it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ccuc_core.arrays import Ints
from ccuc_core.charts import palette
from ccuc_core.charts.chart import (
    Chart,
    Trace,
    axis,
    band,
    bars,
    coloured,
    day_text,
    figure,
    hour_axis,
    is_dated,
    line,
    on_axis,
    points,
)
from ccuc_core.replays.policies import POLICIES
from ccuc_core.replays.scorecard import Scorecard
from ccuc_core.text import counted, percent

EQUAL_RISK_HEIGHT = 260
_WEEK_DAYS, _HEADING_ROWS = 7, 3.8
_MS_PER_DAY = 86_400_000
# By outcome: for the download, whose values stay as they were released, and for a reader.
_OUTCOMES = ("within the margin", "oversupply", "shortfall", "shortfall and oversupply")
_OUTCOME_TIPS = ("within the margin", "exceeded downward", "exceeded upward", "exceeded upward and downward")
_RATE_TICKS = (0, 0.01, 0.05, 0.1, 0.25, 0.5, 1)
_TEXT = {"showarrow": False, "font": {"size": 13}}
_LABEL_ROOM = {"l": 10, "r": 135, "t": 10, "b": 10}
_SURPLUS = palette.faded(palette.FAILURE, 0.45)
_WITHIN = palette.faded(palette.REFERENCE, 0.22)


class Style(NamedTuple):
    """How a policy is drawn. `letter` is its marker as text."""

    colour: str
    dash: str
    symbol: str
    letter: str


# As on the chart of rules. Policies without a guarantee have hollow marks and broken lines.
STYLES = {
    "none": Style(palette.REFERENCE, "dot", "diamond-open", "◇"),
    "fixed": Style(palette.REFERENCE, "dash", "circle-open", "○"),
    "maxima": Style(palette.GUARANTEED, "solid", "circle", "●"),
    "calibrated": Style(palette.MEASURED, "solid", "square", "■"),
    "tracking": Style(palette.POWER, "solid", "triangle-up", "▲"),
    "percentile": Style(palette.RESERVE, "dashdot", "triangle-down-open", "▽"),
}


def policy_name(policy: str, fixed_share: float) -> str:
    """The policy's name for a reader."""
    return f"Fixed {percent(fixed_share, 3)}" if policy == "fixed" else POLICIES[policy].label


def _marked_name(policy: str, fixed_share: float) -> str:
    return f"{coloured(STYLES[policy].letter, STYLES[policy].colour)} {policy_name(policy, fixed_share)}"


def calendar_height(card: Scorecard) -> int:
    """In pixels, with room for each policy."""
    return 55 + 65 * len(card.margins)


def root_axis(title: str, room: float) -> dict[str, Any]:
    """For the square roots of shares. That has room for 0, for ε and for a policy that always fails."""
    ticks = [percent(tick) for tick in _RATE_TICKS]
    return axis(title, range=[-room, 1 + room], tickvals=np.sqrt(_RATE_TICKS), ticktext=ticks)


def _dates(card: Scorecard, days: Ints) -> pd.Index:
    history = card.past.history
    return on_axis(np.array(history.day_numbers)[days], is_dated(history.labels))


def _time_axis(card: Scorecard, days: Ints) -> dict[str, Any]:
    dates = _dates(card, days)
    ticks = {"tickformat": "%b"} if isinstance(dates, pd.DatetimeIndex) and 120 < len(days) <= 366 else {}
    return {"showgrid": False, "tickangle": 0, **ticks}


def _curve(card: Scorecard, policy: str, x: Any, y: Any, hover: str, width: float = 2.2) -> Trace:
    colour, dash, *_ = STYLES[policy]
    stroke = {"color": colour, "width": width, "dash": dash}
    return line(policy_name(policy, card.target.fixed_share), x, y, colour, line=stroke, hovertemplate=hover)


def _end_labels(card: Scorecard, ends: Mapping[str, float], rows: int) -> list[dict[str, Any]]:
    """In the right margin, level with each curve's end, a share of the height, as far as `rows` of text allow."""
    order = sorted(ends, key=ends.__getitem__)
    steps = np.arange(len(order)) / rows
    heights = np.minimum(np.maximum.accumulate([ends[policy] for policy in order] - steps), 0.98 - steps[-1]) + steps
    place = {"x": 1, "xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "middle"}
    return [
        {"text": _marked_name(policy, card.target.fixed_share), "y": y} | place | _TEXT
        for policy, y in zip(order, heights, strict=True)
    ]


def failure_calendar(card: Scorecard, days: Ints, chosen: tuple[str, int | None] | None = None) -> Chart:
    """Of scored `days`, one for each policy. A cell carries its policy and its day's label, for a click."""
    history = card.past.history
    labels, numbers, dated = (
        np.array(history.labels)[days],
        np.array(history.day_numbers)[days],
        is_dated(history.labels),
    )
    weekday = (numbers - 1) % _WEEK_DAYS
    weeks, width = on_axis(numbers - weekday + 3, dated), 0.88 * _WEEK_DAYS * (_MS_PER_DAY if dated else 1)
    # Not numbers on a colour scale: Plotly logs a warning for each such bar, which takes a second in all.
    colours = np.array([_WITHIN, _SURPLUS, palette.FAILURE, palette.FAILURE])
    traces, headings, data = [], [], {}
    for rank, (policy, own) in enumerate(card.margins.items()):
        short, surplus = (side[days].any(axis=1) for side in own.failed)
        top, outcome = rank * (_WEEK_DAYS + _HEADING_ROWS), 2 * short + surplus
        data[policy] = np.array(_OUTCOMES)[outcome]
        cells = bars(
            policy,
            weeks,
            [0.86] * len(days),
            colours[outcome].tolist(),
            base=top + weekday,
            width=width,
            showlegend=False,
        )
        cells["marker"]["line"] = {
            "width": [2.5 if (policy, day) == chosen else 0 for day in days],
            "color": palette.MEASURED,
        }
        cells["customdata"] = np.c_[[policy] * len(days), labels, np.array(_OUTCOME_TIPS)[outcome]]
        cells["hovertemplate"] = "%{customdata[1]}: %{customdata[2]}<extra></extra>"
        traces.append(cells | {"unselected": {"marker": {"opacity": 1}}})
        exceeded = f"{counted(int((outcome > 0).sum()), 'day')} ({percent((outcome > 0).mean())})"
        if outcome.any():
            exceeded += f", in {percent(own.failed[:, days].any(axis=0).mean())} of hours"
        name = policy_name(policy, card.target.fixed_share)
        headings.append({"text": f"<b>{name}</b>: exceeded on {exceeded}", "y": top})
    for name, colour in {
        "Exceeded upward": palette.FAILURE,
        "Downward only": _SURPLUS,
        "Within the margin": _WITHIN,
    }.items():
        traces.append(points(name, [None], [None], colour, "square"))
    place = {"x": 0, "xref": "paper", "xanchor": "left", "yanchor": "bottom"}
    chart = figure(
        traces,
        _time_axis(card, days) | {"fixedrange": True},
        {"visible": False, "fixedrange": True, "range": [top + _WEEK_DAYS, -_HEADING_ROWS]},
        annotations=[heading | place | _TEXT for heading in headings],
        barmode="overlay",
        hovermode="closest",
        # Margins that grow would draw every cell twice.
        margin={"l": 10, "r": 16, "t": 30, "b": 26, "autoexpand": False},
        height=calendar_height(card),
        showlegend=True,
    )
    chart.update_layout(legend={"itemclick": False, "itemdoubleclick": False, "x": 1, "xanchor": "right"})
    takeaway = (
        "A cell is a day. It is a violation if the forecast's error exceeded the margin in any hour. "
        f"The first {card.days[0]:,} days are left out: there were not yet enough to learn from."
    )
    span = f", {day_text(labels[0])} to {day_text(labels[-1])}" if len(days) < len(card.days) else ""
    return Chart(
        "failed-days",
        f"The days with a violation{span}",
        takeaway,
        chart,
        pd.DataFrame(data, pd.Index(labels, name="day")),
    )


def running_failure_rate(card: Scorecard) -> Chart:
    """Each policy's share of days with a violation so far, against ε."""
    data = pd.DataFrame({policy: card.running_rate(policy) for policy in card.margins}, _dates(card, card.days))
    epsilon, ends = card.target.epsilon, data.iloc[-1]
    traces = [
        _curve(card, policy, data.index, np.sqrt(rate), "%{customdata:.1%}") | {"customdata": rate.to_numpy()}
        for policy, rate in data.items()
    ]
    chart = figure(
        traces,
        _time_axis(card, card.days),
        root_axis("Share of the days so far with a violation", 0.02),
        annotations=_end_labels(card, ((np.sqrt(ends) + 0.02) / 1.04).to_dict(), 19),
        margin=_LABEL_ROOM,
        hovermode="x unified",
        showlegend=False,
        height=calendar_height(card),
    )
    target = {"text": f"<b>ε = {percent(epsilon, 3)}</b>", "textposition": "middle", "yanchor": "bottom"}
    stroke = {"color": palette.REQUIREMENT, "width": 2}
    chart.add_hline(epsilon**0.5, line=stroke, label=target, opacity=1, layer="below")
    calibrated, tracking = (percent(ends[policy]) for policy in ("calibrated", "tracking"))
    takeaway = (
        f"Upward and downward together: calibrated ends at {calibrated} and tracking at {tracking}. "
        "The scale stretches small rates."
    )
    return Chart("running-rate", "Violation rate against ε", takeaway, chart, data)


def daily_margins(card: Scorecard, days: Ints, downward: bool = False) -> Chart:
    """Each day's mean margin on one side."""
    means = {policy: own.mw[int(downward), days].mean(axis=1) for policy, own in card.margins.items()}
    data = pd.DataFrame(means, _dates(card, days))
    top = 1.05 * max(1.0, data.max(axis=None))
    traces = [_curve(card, policy, data.index, data[policy], "%{y:,.0f} MW", 1.5) for policy in data]
    side = "downward" if downward else "upward"
    chart = figure(
        traces,
        _time_axis(card, days),
        axis(f"Mean {side} margin (MW)", tickformat=",.0f", range=[-0.02 * top, top]),
        annotations=_end_labels(card, (data.tail(_WEEK_DAYS).mean() / top + 0.02).to_dict(), 13),
        margin=_LABEL_ROOM,
        hovermode="x unified",
        showlegend=False,
    )
    takeaway = (
        "The room asked for to back down, in case load is lower than forecast."
        if downward
        else "The spare power asked for in case load is higher, or wind and sun lower, than forecast."
    )
    takeaway += " The maxima only ever grow. Calibrated and tracking margins follow each day's forecast."
    return Chart("daily-margins", "The margin that each policy asks for", takeaway, chart, data)


def margins_at_equal_risk(table: pd.DataFrame) -> Chart:
    """`table` is one of `at_equal_risk`. The policy that needs least is at the top."""
    sides = table[["mean_margin_mw", "mean_margin_down_mw"]].dropna()
    sides = sides.loc[sides.sum(axis=1).sort_values(kind="stable").index]
    names = [POLICIES[policy].label for policy in sides.index]
    shown = {"orientation": "h", "texttemplate": "%{x:,.0f}", "textposition": "inside", "textangle": 0}
    colours = {"Upward": palette.REQUIREMENT, "Downward": palette.faded(palette.REQUIREMENT, 0.4)}
    traces = [
        bars(side, sides[column], names, colour, hovertemplate="%{x:,.0f} MW", **shown)
        for column, (side, colour) in zip(sides, colours.items(), strict=True)
    ]
    x, y = axis("Mean margin (MW)", tickformat=",.0f"), {"autorange": "reversed", "ticksuffix": " "}
    chart = figure(traces, x, y, barmode="stack", height=EQUAL_RISK_HEIGHT)
    takeaway = "Each policy's level is tuned in hindsight. A shorter bar covers as much with less spare power."
    return Chart("equal-risk", "The margin needed for the same risk", takeaway, chart, table)


def margin_against_error(card: Scorecard, policy: str, day: int) -> Chart:
    """Upward is above 0. Errors on the downward side leave out what can be curtailed, so each side has its own."""
    own = card.margins[policy]
    (up, down), (short, surplus), failed = own.mw[:, day], card.past.errors_mw[:, day], own.failed[:, day]
    hours, hover = np.arange(1, len(up) + 1), {"hovertemplate": "%{y:,.0f} MW"}
    traces = [band("Margin", hours, -down, up, palette.REQUIREMENT, 0.25)]
    for name, sign, mw, beyond in (("More to supply", 1, short, failed[0]), ("Less to supply", -1, surplus, failed[1])):
        colours = np.where(beyond, palette.FAILURE, palette.REFERENCE)
        traces.append(bars(name, hours, sign * np.maximum(mw, 0), colours, showlegend=False, **hover))
    for name, colour in {"Error": palette.REFERENCE, "Error beyond the margin": palette.FAILURE}.items():
        traces.append(points(name, [None], [None], colour, "square"))
    y = axis("More to supply (MW)", tickformat=",.0f")
    chart = figure(traces, hour_axis(len(up)), y, barmode="overlay", bargap=0.35, hovermode="x unified")
    beyond = np.stack([short - up, surplus - down])
    side, hour = np.unravel_index(beyond.argmax(), beyond.shape)
    takeaway = "The error stayed within the margin in every hour."
    if failed.any():
        takeaway = (
            f"The error exceeded the margin in {counted(int(failed.any(axis=0).sum()), 'hour')}, most of all in hour "
            f"{hour + 1}: by {beyond.max():,.0f} MW {('upward', 'downward')[side]}."
        )
    columns = {"margin_up_mw": up, "margin_down_mw": down, "error_up_mw": short, "error_down_mw": surplus}
    title = f"The margin on {day_text(card.past.history.labels[day])}"
    return Chart("day-margin", title, takeaway, chart, pd.DataFrame(columns, pd.Index(hours, name="hour")))
