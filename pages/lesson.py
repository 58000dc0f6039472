"""The method in six steps, each with one thing to move and one thing to notice."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import streamlit as st

from ccuc_core.arrays import Floats
from ccuc_core.charts import lesson as charts
from ccuc_core.charts.chart import Chart
from ccuc_core.guarantees import sample_size
from ccuc_core.planning.request import Request
from ccuc_core.planning.settings import Settings
from ccuc_core.studies import experiments
from ccuc_core.studies.comparison import days_to_record
from ccuc_core.studies.paper import published
from ccuc_core.studies.sweep import EPSILONS
from ccuc_core.text import percent
from ccuc_core.uncertainty import ErrorModel, RecordedErrors
from ccuc_core.uncertainty.days import Stream, net_errors
from pages.parts import blocks, solve_status
from pages.parts.frame import show
from pages.state import jobs
from pages.state.current_request import builtin_case

_CASE = "classroom10"
_GEOMETRY_ERRORS_MW = {"A": 32.0, "B": 9.0, "C": 20.0}
_REPEATED_EPSILON, _REPETITIONS = 0.2, 3000
_PROMISED_EPSILON = 0.05


@st.cache_data(max_entries=16, show_spinner=False)
def _days(count: int, stream: Stream) -> Floats:
    return net_errors(ErrorModel(), builtin_case(_CASE), count, 0, stream)


@st.cache_data(max_entries=8, show_spinner=False)
def _repeated_risks(n_scenarios: int) -> Floats:
    return experiments.repeated_risks(builtin_case(_CASE), ErrorModel(), n_scenarios, _REPETITIONS)


@st.cache_data(max_entries=16, show_spinner=False)
def _stressed(widening: float) -> pd.DataFrame:
    return experiments.rules_under_stress(builtin_case(_CASE), _PROMISED_EPSILON, Settings.beta, widening)


def _forecast() -> Chart:
    margin = st.slider("Spare power in every hour", 0, 60, 0, 5, "%d MW")
    days = _days(10_000, Stream.TEST)
    return charts.forecast_plan(days[:40], margin, float((days > margin).any(axis=1).mean()))


def _geometry() -> Chart | None:
    case, names = builtin_case("toy2"), list(_GEOMETRY_ERRORS_MW)
    kept = st.pills("Scenarios to cover", names, selection_mode="multi", default=names)

    def covering(chosen: list[str]) -> Request:
        errors = np.array([[0.0], *([_GEOMETRY_ERRORS_MW[name]] for name in chosen)])
        return Request(case, RecordedErrors(errors), Settings(gap=0.0))

    now, whole = jobs.need("current", [covering(sorted(kept)), covering(names)], wait_s=solve_status.WAIT_S)
    if solve_status.failed(now) or not (now.value and whole.value):
        return None
    demands = {name: case.net_load_mw[0] + error for name, error in _GEOMETRY_ERRORS_MW.items()}
    return charts.geometry(now.value, whole.value, demands, set(names) - set(kept))


def _maxima() -> Chart:
    sizes = (1, 3, 10, 30, 100, 300, 1000, 3000)
    days = _days(sizes[-1], Stream.TRAINING)
    count = st.select_slider("Scenarios N", sizes, 100, format_func="{:,}".format)
    return charts.candidate_fan(days[:count], 1.05 * np.abs(days).max())


def _beta() -> Chart:
    beta = st.select_slider("Chance of bad luck β", (0.5, 0.3, 0.2, 0.1, 0.05, 0.01, 0.001), 0.1, format_func=percent)
    count = sample_size(_REPEATED_EPSILON, beta, builtin_case(_CASE).n_hours)
    return charts.risk_histogram(_repeated_risks(count), _REPEATED_EPSILON, beta, count)


def _distribution_free() -> Chart:
    widening = st.slider("Tomorrow's errors are larger than the past's by", 0, 50, 0, 5, "%d%%")
    return charts.promises(_stressed(widening / 100), _PROMISED_EPSILON)


def _one_number() -> Chart:
    epsilons = sorted(EPSILONS)
    epsilon = st.select_slider("Risk ε", epsilons, _PROMISED_EPSILON, format_func=percent, key="lesson-risk")
    sizes = experiments.sizes_by_support(epsilons, Settings.beta, builtin_case(_CASE).n_hours)
    return charts.scenarios_needed(sizes, epsilon, days_to_record(builtin_case(_CASE), epsilon, Settings.beta))


@dataclass(frozen=True)
class LessonStep:
    """One step's text, formula and chart."""

    tab: str
    title: str
    story: str
    move: str
    notice: str
    formula: str
    symbols: str
    chart: Callable[[], Chart | None]


STEPS = (
    LessonStep(
        "The forecast",
        "A plan made for the forecast needs a margin",
        "Power plants are scheduled a day ahead, from a forecast of demand and wind. The forecast is never exact, "
        "so a plan keeps a margin of spare power. A day on which the error exceeds it, even for an hour, is a "
        "violation. That is no blackout yet, but operators must find power that they had not planned for.",
        "Add spare power.",
        "With none, each hour is a coin toss, so almost every day has a violation. How much is enough?",
        r"V = P\left(\exists\, t:\ e_t > m_t\right)",
        "$V$ is the risk, $e_t$ the forecast error in hour $t$, and $m_t$ the spare power.",
        _forecast,
    ),
    LessonStep(
        "Two units",
        "Only the worst scenario decides",
        "A scenario is one way that tomorrow could go. Each unit is off, or runs between its limits, which gives "
        "four regions. A plan must lie in one of them, and beyond the line of every scenario.",
        "Remove a scenario.",
        "Only removing the outermost line moves the star. That one is a support scenario.",
        r"g_1 + g_2 \ \ge\ \hat d - \hat w + \max_i e^i",
        r"$g$ is each unit's output, $\hat d$ and $\hat w$ are the load and wind forecasts, and $e^i$ is the "
        "error of scenario $i$. This is Figure 1 of the paper.",
        _geometry,
    ),
    LessonStep(
        "Hourly maxima",
        "A whole day has one worst scenario per hour",
        "A plan that covers the highest scenario of each hour covers them all. The scenarios that set a maximum "
        "are the candidates.",
        "Draw more scenarios.",
        "However many you draw, at most 24 matter, and the maximum rises ever more slowly.",
        r"m_t = \max\left(0,\ \max_{i \le N} e_t^i\right)",
        "$m_t$ is the spare power in hour $t$, and $e_t^i$ the error of scenario $i$ out of $N$.",
        _maxima,
    ),
    LessonStep(
        "What β means",
        "The scenarios themselves can be unlucky",
        f"We ask for a risk ε of at most {percent(_REPEATED_EPSILON)}. Scenarios are drawn at random, so "
        "the plan's risk is random too. β is the chance of a draw so mild that the risk ends up above ε.",
        "Lower β.",
        "A few more scenarios push the whole histogram left. Confidence is cheap.",
        r"P(V > \varepsilon) \le \sum_{i=0}^{23} \binom{N}{i} \varepsilon^i (1-\varepsilon)^{N-i} \le \beta",
        "$V$ is the plan's risk and $N$ the number of scenarios. The sum has one term for each hour.",
        _beta,
    ),
    LessonStep(
        "Any distribution",
        "It needs no bell curve, but it needs the past to resemble tomorrow",
        "A Gaussian rule sets the margin from the mean and spread of past errors. The scenario approach takes "
        "the same days as they are. Both promise the same risk ε.",
        "First compare the bars. Then make tomorrow's errors larger.",
        "Heavy tails break the Gaussian rule. Larger errors than in the past break both.",
        r"m_t = \mu_t + \Phi^{-1}\!\left(1 - \tfrac{\varepsilon}{24}\right) \sigma_t",
        r"The Gaussian rule: $\mu_t$ and $\sigma_t$ are the mean and spread, and $\Phi$ is the normal distribution.",
        _distribution_free,
    ),
    LessonStep(
        "One number",
        "The less the scenarios decide, the fewer you need",
        f"N grows with h, the most scenarios that can decide the plan. The 118-bus model has {published.VARIABLES:,} "
        "variables. Hourly maxima leave one number for each hour. The calibrated margin learns its shape from "
        "other days, and leaves just one: its size.",
        "Ask for a smaller risk.",
        "Halving ε about doubles N on every line. Only a smaller h moves you to a lower line.",
        r"m_t = \max(0,\ \mu_t + q\,\sigma_t), \quad (1-\varepsilon)^N \le \beta",
        r"$\mu_t$ and $\sigma_t$ are the shape, and $q$ is the least size that covers all $N$ days. With $h = 1$ "
        f"the sum of step 4 has one term. Here β is {percent(Settings.beta)}.",
        _one_number,
    ),
)


def render() -> None:
    """Draws the page."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("Lesson", anchor=False)
        number = st.segmented_control(
            "Step",
            range(1, len(STEPS) + 1),
            default=_linked_step(),
            required=True,
            format_func=lambda n: f"{n} · {STEPS[n - 1].tab}",
            label_visibility="collapsed",
            key="lesson-step",
        )
    st.query_params["step"] = str(number)
    step = STEPS[(number or 1) - 1]
    left, right = st.columns([1, 2], gap="medium")
    with left, st.container(key="story"):
        st.header(step.title, anchor=False)
        st.write(step.story)
        st.write(f"**Move.** {step.move}")
        st.write(f"**Notice.** {step.notice}")
        with st.expander("The formula"):
            st.latex(rf"\small {step.formula}")
            st.caption(step.symbols)
    with right:
        blocks.chart_card("lesson", step.chart, 360)


def _linked_step() -> int:
    asked = st.query_params.get("step", "")
    return next((n for n in range(1, len(STEPS) + 1) if str(n) == asked), 1)


if __name__ == "__main__":
    show(render)
