"""A history, day by day: would the promise have held, and what would it have cost?"""

from __future__ import annotations

import streamlit as st

from ccuc_core.arrays import Ints
from ccuc_core.case import BUILTIN_HISTORIES
from ccuc_core.charts import policies as charts
from ccuc_core.reports import replay as report
from ccuc_core.reports.live.stops import SCALES
from ccuc_core.studies.replay.scorecard import Scorecard
from pages.parts import blocks
from pages.parts.choosers import share, stepped
from pages.parts.frame import show
from pages.state.replay import builtin_name, current_scorecard
from pages.state.visitor import visitor

_LEAST_EPSILON = 0.005
_DAYS_IN_A_CALENDAR = 366


def render() -> None:
    _controls()
    card = current_scorecard()
    blocks.lead(report.headline(card), f"{report.others(card)} {_source(card)}".strip())
    if card.table.empty:
        return
    left, right = st.columns([6, 5])
    with left:
        blocks.chart_card(
            "failed-days", lambda: charts.failure_calendar(card, _shown_days(card)), charts.CALENDAR_HEIGHT
        )
    with right:
        blocks.chart_card("running-rate", lambda: charts.running_failure_rate(card), charts.CALENDAR_HEIGHT)
    blocks.chart_card("daily-margins", lambda: charts.daily_margins(card, card.days), 280)
    blocks.table(report.score_table(card))


def _aim_at(name: str, value: float) -> None:
    me = visitor()
    me.choose(**{name: value}, follows="n" if me.choices.follows == name else me.choices.follows)


def _slider(name: str, steps: tuple[float, ...]) -> None:
    scale = SCALES[name]
    stepped(scale.label, name, steps, scale.show, scale.meaning, then=lambda new: _aim_at(name, new), place="-replay")


def _controls() -> None:
    with st.container(horizontal=True, vertical_alignment="center", key="replay-controls"):
        st.title("Replay", anchor=False, width="content")
        _slider("epsilon", tuple(step for step in SCALES["epsilon"].steps if step >= _LEAST_EPSILON))
        with st.popover("Settings", icon=":material/tune:"):
            _slider("beta", SCALES["beta"].steps)
            steps = (0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.5)
            stepped("Fixed margin", "fixed_share", steps, share, "As a share of each hour's load forecast.")


def _source(card: Scorecard) -> str:
    history, case = card.hindsight.history, card.hindsight.case
    if name := builtin_name():
        title, remark = BUILTIN_HISTORIES[name]
        opening = "This is" if visitor().has_builtin_history else "Your case has no history, so this is"
        return f"\n{opening} {title}. {remark}"
    return f"\nThis is your history, {history.name}, on the case {case.name}."


def _shown_days(card: Scorecard) -> Ints:
    return card.days


if __name__ == "__main__":
    show(render)
