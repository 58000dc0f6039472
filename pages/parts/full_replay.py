"""The parts of the replay that need the solver: a period for all policies, and one day for one."""

from __future__ import annotations

from typing import Any

import streamlit as st

from ccuc_core.charts.policies import margin_against_error, policy_name
from ccuc_core.charts.replayed import (
    ACTUAL_TITLE,
    COST_TITLE,
    PLAN_TITLE,
    cost_against_risk,
    outage_summary,
    outages_height,
    plan_and_outcome,
    units_out,
)
from ccuc_core.formats import csv_bytes
from ccuc_core.replays.day import DayOutcome
from ccuc_core.replays.policies import POLICIES
from ccuc_core.replays.scorecard import Scorecard
from ccuc_core.replays.tables import day_row, summary_table
from ccuc_core.reports import replay as report
from ccuc_core.text import counted
from pages.parts import blocks
from pages.parts.case_panel import offer_outage_rates
from pages.parts.choosers import bound, choice, day_picker
from pages.state.choices import RANGES
from pages.state.replay import Progress, chosen_period, replayed_day, scored_day
from pages.state.visitor import visitor

_COST_HEIGHT, _DAY_HEIGHT = 300, 350


def _pick(label: str, name: str, card: Scorecard, value: str, **options: Any) -> None:
    history = card.past.history
    day_picker(label, name, history, range(card.days[0], len(history)), value, width=150, **options)


def trip_controls() -> None:
    """Whether units fail, and from which seed."""
    chosen = visitor().choices
    meaning = (
        "Units break down, fail to start and are repaired, as often as their outage rates say. The random "
        "draws are the same for every policy. It applies to the costs and to the single day."
    )
    st.toggle("Units fail at random", chosen.replay_trips, help=meaning, **bound("replay_trips"))
    if chosen.replay_trips:
        meaning = "Another seed draws other failures. It is also the seed of the scenarios on other pages."
        st.number_input("Seed", *RANGES["seed"], chosen.seed, help=meaning, **bound("seed", place="-replay"))


def _warn_without_rates(card: Scorecard) -> None:
    with st.container():
        if visitor().choices.replay_trips and not card.past.case.has_outage_rates:
            offer_outage_rates("replay", "no unit fails in this replay")


def period_view(card: Scorecard, progress: Progress, source: str) -> None:
    """The tab that replays a period and compares the policies' costs."""
    replay, days = progress.replay, progress.days
    summary = summary_table(days)
    _warn_without_rates(card)
    sentence, detail = report.cost_lead(replay, summary)
    blocks.lead(sentence, f"{detail}\n{source}")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _period(card)
        _switch(progress)
    running = progress.is_on and not progress.is_done
    empty = "Replaying the first day…" if running else "The policies appear here as their days are replayed."
    blocks.chart_card(
        "replay-cost",
        lambda: None if summary.empty else cost_against_risk(summary, replay.target),
        _COST_HEIGHT,
        empty,
        COST_TITLE,
    )
    with st.container():
        if not summary.empty:
            blocks.table(report.cost_table(summary, replay.target))
        blocks.notes(report.day_notes(days, replay.target), "Notes on single days")
        if not days.empty:
            st.download_button(
                "Every day and policy (CSV)",
                lambda: csv_bytes(days.set_index("policy")),
                "ccuc-replay-days.csv",
                "text/csv",
                icon=":material/download:",
                on_click="ignore",
            )
    with st.expander("Assumptions"):
        blocks.bullets(report.cost_assumptions(replay))


def _period(card: Scorecard) -> None:
    """The two dates. Moving one past the other moves both."""
    me, (first, last) = visitor(), chosen_period(card)
    order = card.past.history.labels.index

    def begin_on(day: str) -> None:
        me.choose(replay_from=day, replay_to=last if day and order(day) <= order(last) else "")

    _pick("From", "replay_from", card, first, then=begin_on)
    _pick("To", "replay_to", card, last, then=lambda day: me.choose(replay_from=first, replay_to=day))


def _switch(progress: Progress) -> None:
    done, steps = progress.steps_done, progress.replay.n_steps
    if progress.is_done:
        return
    if progress.is_on:
        st.button("Stop", icon=":material/stop:", on_click=setattr, args=(progress, "is_on", False))
    else:
        label = "Resume" if done else f"Replay {counted(len(progress.replay.days), 'day')}"
        st.button(label, icon=":material/play_arrow:", type="primary", on_click=setattr, args=(progress, "is_on", True))
    st.progress(done / steps, f"{done:,} of {steps:,} done: one plan for each day and policy")


def day_view(card: Scorecard, progress: Progress, source: str) -> None:
    """The tab that shows one day's plan beside what happened."""
    chosen, labels = visitor().choices, card.past.history.labels
    policy = chosen.replay_policy
    day = scored_day(card, chosen.replay_day) or card.hardest_day(policy)

    def stay_on_day(policy: str) -> None:
        visitor().choose(replay_policy=policy, replay_day=labels[day])

    _warn_without_rates(card)
    lead = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _pick("Day", "replay_day", card, labels[day], label_visibility="collapsed")
        names = {name: policy_name(name, card.target.fixed_share) for name in POLICIES}
        choice(
            st.selectbox, "Policy", "replay_policy", names, then=stay_on_day, width=190, label_visibility="collapsed"
        )
    replay, step, answer = replayed_day(progress, policy, day)
    row = None if answer is None else day_row(replay, step, answer)
    with lead:
        sentence, detail = report.day_lead(card, policy, day, row)
        if replay.options.trips and isinstance(answer, DayOutcome):
            detail = f"{detail.rstrip()} {outage_summary(answer)}"
        blocks.lead(sentence, f"{detail}\n{source}")
    plan, realised = plan_and_outcome(step.task, answer) if isinstance(answer, DayOutcome) else (None, None)
    empty = "No plan." if row else "Planning the day…" if step.day == day else "Replaying the day before…"
    left, right = st.columns(2)
    with left:
        blocks.chart_card("day-plan", lambda: plan, _DAY_HEIGHT, empty, PLAN_TITLE)
    with right:
        blocks.chart_card("day-realised", lambda: realised, _DAY_HEIGHT, empty, ACTUAL_TITLE)
    with st.container():
        if isinstance(answer, DayOutcome) and answer.out.any():
            blocks.chart_card("day-outages", lambda: units_out(step.task, answer), outages_height(answer))
    blocks.chart_card("day-margin", lambda: margin_against_error(card, policy, day), 260)
    if replay is not progress.replay:
        blocks.text("This day was replayed with only the day before it, so a longer replay may differ.", "ccuc-muted")
