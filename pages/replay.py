"""A history, day by day: would the promise have held, and what would it have cost?"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ccuc_core.arrays import Ints
from ccuc_core.charts import policies as charts
from ccuc_core.charts.chart import Chart, is_dated
from ccuc_core.replays.equal_risk import at_equal_risk
from ccuc_core.replays.policies import POLICIES
from ccuc_core.replays.scorecard import Scorecard
from ccuc_core.reports import equal_risk
from ccuc_core.reports import replay as report
from ccuc_core.reports.live.stops import SCALES
from ccuc_core.settings import DEFAULT_POLICIES
from pages.parts import blocks, full_replay, sidebar
from pages.parts.choosers import bound, share, stepped
from pages.parts.frame import show
from pages.state.choices import Choices
from pages.state.current_request import memoised
from pages.state.replay import builtin_name, current_progress, current_scorecard, scored_day
from pages.state.visitor import visitor

# By their value in the URL.
_VIEWS = {"risk": "Did it hold?", "equal": "At equal risk", "cost": "What did it cost?", "day": "One day"}
_BASES = ("Equal by the day", "Equal by the hour")
_LEAST_EPSILON = 0.005
_FIXED_SHARES = (0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.5)
_DAYS_IN_A_CALENDAR = 366


def render() -> None:
    """Draws the page."""
    settings = _controls()
    card = current_scorecard()
    with settings:
        _settings(card)
    source = report.source(card, builtin_name(), is_fallback=not visitor().has_builtin_history)
    if card.table.empty:
        blocks.lead(report.headline(card), source)
        return
    linked = _VIEWS.get(st.query_params.get("view", ""))
    st.session_state.setdefault("replay-view", linked or _VIEWS["risk"])
    tabs = dict(zip(_VIEWS, st.tabs(list(_VIEWS.values()), key="replay-view", on_change="rerun"), strict=True))
    view = next(name for name, tab in tabs.items() if tab.open)
    if _VIEWS[view] != (linked or _VIEWS["risk"]):
        st.query_params["view"] = view
    with tabs[view]:
        if view == "risk":
            _risk_view(card, source)
        elif view == "equal":
            _equal_risk_view(card, source)
        progress = current_progress(card)
        if view == "cost":
            full_replay.period_view(card, progress, source)
        elif view == "day":
            full_replay.day_view(card, progress, source)


def _slider(name: str, steps: tuple[float, ...]) -> None:
    me, scale = visitor(), SCALES[name]

    def choose(value: float) -> None:
        me.choose(**{name: value}, follows="n" if me.choices.follows == name else me.choices.follows)

    stepped(scale.label, name, steps, scale.show, scale.meaning, then=choose, place="-replay")


def _controls() -> DeltaGenerator:
    with st.container(horizontal=True, vertical_alignment="center", key="replay-controls"):
        st.title("Replay", anchor=False, width="content")
        _slider("epsilon", tuple(step for step in SCALES["epsilon"].steps if step >= _LEAST_EPSILON))
        _percentile_toggle()
        return st.popover("Settings", icon=":material/tune:")


def _percentile_toggle() -> None:
    me = visitor()

    def choose(is_on: bool) -> None:
        shown = me.choices.replay_policy
        me.choose(replay_percentile=is_on, replay_policy=shown if shown in DEFAULT_POLICIES else Choices.replay_policy)

    tie = bound("replay_percentile", then=choose)
    st.toggle("Add the rolling percentile", me.choices.replay_percentile, help=POLICIES["percentile"].sentence, **tie)


def _settings(card: Scorecard) -> None:
    _slider("beta", SCALES["beta"].steps)
    stepped("Fixed margin", "fixed_share", _FIXED_SHARES, share, "As a share of each hour's load forecast.")
    sidebar.outage_toggle("Each plan also holds reserve for the trip of any one unit.", place="-replay")
    if card.past.case.lines:
        meaning = "Hold every line within its rating, in the plan and as the day unfolds. It takes longer."
        st.toggle("Line limits", visitor().choices.replay_lines, help=meaning, **bound("replay_lines"))
    full_replay.trip_controls()


def _risk_view(card: Scorecard, source: str) -> None:
    blocks.lead(report.headline(card), f"{report.others(card)}\n{source}")
    days, height = _shown_days(card), charts.calendar_height(card)
    left, right = st.columns([6, 5])
    with left:
        blocks.chart_card("failed-days", lambda: _calendar(card, days), height, on_click=_open_day)
    with right:
        blocks.chart_card("running-rate", lambda: charts.running_failure_rate(card), height)
    blocks.chart_card("daily-margins", lambda: _margins(card, days), 260)
    blocks.table(report.score_table(card))
    with st.expander("The policies, and the assumptions"):
        blocks.bullets([*report.policy_descriptions(card), *report.assumptions(card)])
    if not builtin_name():
        blocks.notes(card.past.history.notes)


def _equal_risk_view(card: Scorecard, source: str) -> None:
    lead = st.container()
    basis = st.segmented_control("Equal risk", _BASES, default=_BASES[0], required=True, label_visibility="collapsed")
    by_hour = basis == _BASES[1]
    with lead:
        with st.spinner("Tuning each policy…"):
            table = memoised(f"equal-risk-{basis}", card, None, lambda: at_equal_risk(card, by_hour))
        sentence, detail = equal_risk.lead(card, table, by_hour)
        blocks.lead(sentence, f"{detail}\n{source}")
    blocks.chart_card("equal-risk", lambda: charts.margins_at_equal_risk(table), charts.EQUAL_RISK_HEIGHT)
    blocks.table(equal_risk.tuned_table(table))
    blocks.bullets(equal_risk.NOTES)


def _shown_days(card: Scorecard) -> Ints:
    """A long history is shown a year at a time."""
    if len(card.days) <= _DAYS_IN_A_CALENDAR:
        return card.days
    labels = card.past.history.labels[card.days[0] :]
    years = [day[:4] if is_dated(labels) else f"Year {(int(day) - 1) // _DAYS_IN_A_CALENDAR + 1}" for day in labels]
    names, counts = np.unique(years, return_counts=True)
    fullest = str(names[counts >= 0.9 * counts.max()][-1])
    year = st.segmented_control("Year in the calendar", list(dict.fromkeys(years)), default=fullest, required=True)
    return card.days[np.array(years) == year]


def _calendar(card: Scorecard, days: Ints) -> Chart:
    chosen = visitor().choices
    chart = charts.failure_calendar(card, days, (chosen.replay_policy, scored_day(card, chosen.replay_day)))
    return replace(chart, takeaway=f"{chart.takeaway} Click a day to see it.")


def _open_day(policy: str, day: str, *_: str) -> None:
    if policy in POLICIES:
        visitor().choose(replay_policy=policy, replay_day=day)
        st.session_state["replay-view"] = _VIEWS["day"]


def _margins(card: Scorecard, days: Ints) -> Chart:
    side = st.segmented_control("Side", ("Up", "Down"), default="Up", required=True, label_visibility="collapsed")
    return charts.daily_margins(card, days, downward=side == "Down")


if __name__ == "__main__":
    show(render)
