"""Where the forecast errors come from, and the rule that turns them into a margin."""

from __future__ import annotations

import streamlit as st

from ccuc_core.planning.margins import RULES
from ccuc_core.studies.backtest import SPLITS
from ccuc_core.uncertainty.models import KINDS
from ccuc_core.uncertainty.past_day import first_plannable
from pages.parts.choosers import bound, choice, day_picker, share, stepped
from pages.state.choices import OWN_ERRORS, RANGES, YEAR, Choices
from pages.state.current_request import dated_history, use_history
from pages.state.visitor import visitor


def source() -> None:
    """The menu of error models, and the day to plan."""
    me = visitor()
    sources = KINDS | ({YEAR: "The case's simulated year"} if me.year else {})
    if me.history:
        sources |= {"history": "Your history", "fitted": "Model fitted to your history"}
    elif YEAR in sources:
        sources |= {"fitted": "Model fitted to that year"}
    choice(st.selectbox, "Error model", "errors", sources, then=choose_source)
    if history := dated_history():
        meaning = "Plan this day's forecast from the days before it. Without one, the case's own forecast is planned."
        days = range(first_plannable(history) or len(history), len(history))
        day_picker("Day to plan", "day", history, days, me.choices.day, help=meaning, optional=True)


def choose_source(name: str) -> None:
    """A model can draw whatever ε asks for, so it returns to the paper's rule."""
    me = visitor()
    before = me.history_in_use
    if name in ("history", YEAR):
        use_history(name)
    elif me.choices.is_recorded:
        me.choose(follows="n", margin=Choices.margin)
    me.choose(errors=name)
    if me.history_in_use is not before or not me.choices.needs_history:
        me.choose(day="")


def _choose_margin(name: str) -> None:
    """Where N steers the margin, a history fixes it, and ε follows."""
    me = visitor()
    if me.choices.is_recorded and RULES[name].controlled_by == "scenarios":
        me.choose(follows="epsilon", n=len(me.history_in_use or ()))
    elif me.choices.is_recorded:
        me.choose(follows="n")
    me.choose(margin=name)


def details() -> None:
    """The controls under "Forecast errors"."""
    chosen = visitor().choices
    meaning = (
        "The paper covers each hour's largest error. A calibrated margin follows the day's forecast, "
        "and needs far fewer days for the same guarantee."
    )
    choice(
        st.radio,
        "Margin",
        "margin",
        {name: rule.label for name, rule in RULES.items()},
        help=meaning,
        then=_choose_margin,
    )
    if chosen.is_recorded:
        stepped("Days held out for testing", "holdout", (0.0, 0.1, 0.2, 0.25, 0.33, 0.5), share)
        choice(st.radio, "Which days", "split", SPLITS)
    elif chosen.errors in OWN_ERRORS:
        st.caption("A Gaussian with the mean and covariance of the history.")
    else:
        meaning = "The standard deviation of the error, as a share of "
        stepped(
            "Load error σ", "load_sigma", (0.0, 0.004, 0.008, 0.012, 0.02, 0.03, 0.05), share, meaning + "the load."
        )
        stepped("Wind error σ", "wind_sigma", (0.0, 0.025, 0.05, 0.1, 0.15, 0.2), share, meaning + "capacity.")
        steps = (0.0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.95, 0.99)
        stepped("Hour-to-hour correlation", "correlation", steps, "{:g}".format, "Real errors are near 0.9.")
    st.number_input("Seed", *RANGES["seed"], chosen.seed, help="Another seed draws other days.", **bound("seed"))
