"""The current result, and what to show while there is none."""

from __future__ import annotations

import time

import streamlit as st

from ccuc_core.charts import formatting, palette
from ccuc_core.checks.diagnosis import Diagnosis, InfeasibleError
from ccuc_core.errors import InputError
from ccuc_core.model.covers import COVERS
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.reports import summaries
from ccuc_core.reports.live.frames import Card, cards
from ccuc_core.text import counted, listed
from ccuc_core.uncertainty import FittedErrors
from ccuc_core.workers import Job
from pages.parts import blocks
from pages.state import jobs, timers
from pages.state.jobs import Outcome
from pages.state.visitor import visitor

# Long enough for a warm solve, so that a moved slider redraws the page once.
WAIT_S = 0.8


def solve(request: Request, *companions: Request) -> list[Outcome]:
    """Asks for the requests, and waits briefly for them."""
    asked_at = time.monotonic()
    outcomes = jobs.need("current", [request, *companions], wait_s=WAIT_S)
    job, since = st.session_state.get("solving", (None, asked_at))
    st.session_state["solving"] = (outcomes[0].job, since if job is outcomes[0].job else asked_at)
    return outcomes


def working() -> None:
    """What the solver is doing for the request last given to `solve`, and for how long."""
    job, since = st.session_state["solving"]

    def status() -> None:
        minutes, seconds = divmod(int(time.monotonic() - since), 60)
        elapsed = f"{minutes} min {seconds} s" if minutes else f"{seconds} s"
        blocks.text(f"{_doing(job)} {elapsed} so far.", "ccuc-working")

    timers.every(1.0, status)


def _doing(job: Job) -> str:
    request, best = job.task, job.progress or job.value
    assert isinstance(request, Request)
    if best:
        target = formatting.gap(request.settings.gap)
        return f"The gap is {formatting.gap(best.gap)} and still improving; the target is {target}."
    if not job.running and not job.done.is_set():
        return "Waiting for a free solver."
    case, settings = request.case, request.settings
    size = [counted(len(case.units), "unit"), counted(case.n_hours, "hour")]
    if outages := len(settings.model_options(case).outages):
        size.append(counted(outages, "outage"))
    if settings.network != "off":
        size.append(counted(len(case.lines), "line"))
    return f"Building the model and searching for a first schedule: {listed(size, last=' and ')}."


def failed(outcome: Outcome) -> bool:
    """Whether there is no result to draw. If so, it says why and offers remedies."""
    error = outcome.error
    if isinstance(error, InfeasibleError):
        blocks.error(error)
        _offer_remedies(error.diagnosis)
    elif isinstance(error, InputError):
        blocks.error(error)
    elif error:
        blocks.callout(f"No result: {error.worded_for('page')}.", "error")
        st.button("Try again", on_click=jobs.retry, args=([outcome],))
    return error is not None


def _offer_remedies(diagnosis: Diagnosis) -> None:
    me = visitor()

    with st.container(horizontal=True):
        if diagnosis.largest_n is not None:
            st.button(
                "Calibrate the margin",
                type="primary",
                help="The best schedule that the fleet allows, with the ε that it certifies.",
                on_click=lambda: me.choose(margin="calibrated", follows="n", discard=0),
            )
        if (n := diagnosis.largest_n) and diagnosis.smallest_epsilon != 1:
            st.button(f"Use N = {n:,}", on_click=lambda: me.choose(follows="epsilon", n=n, picked=True))
        if diagnosis.curtailments and me.choices.network != "off":
            if not COVERS[me.choices.cover].is_operator:
                st.button("Use the operator's rules", on_click=lambda: me.choose(cover="operator"))
            st.button("Plan without line limits", on_click=lambda: me.choose(network="off"))
        if blocking := diagnosis.blocking_outages:
            skip = (*me.choices.skip, *blocking)
            label = "Leave that outage out" if len(blocking) == 1 else "Leave those outages out"
            st.button(label, type="primary", on_click=lambda: me.choose(skip=skip))
            st.button("Secure the base case only", on_click=lambda: me.choose(network="base"))
        elif me.choices.outages == "all" and any(shortfall.outage for shortfall in diagnosis.shortfalls):
            st.button("Plan without outages", on_click=lambda: me.choose(outages="none"))


def headline(result: Result | None) -> None:
    """The guarantee, or the solver's status until there is one."""
    if result:
        blocks.lead(summaries.guarantee(result), summaries.guarantee_basis(result))
    else:
        with st.container(gap=None):
            blocks.lead("Solving this setting…")
            working()


def fitted_model_warning(request: Request) -> None:
    """Warns if the errors come from a model that was fitted to a history."""
    with st.container():
        if isinstance(request.errors, FittedErrors):
            blocks.callout("Every guarantee here holds for the fitted model only, not for the real errors.", "warning")


def stop_button(*outcomes: Outcome) -> None:
    """Shown once the first of these long solves has a schedule. It keeps the best of each."""

    def stop() -> None:
        for outcome in outcomes:
            if (best := Outcome.of(outcome.job).best) and isinstance(outcome.job.task, Request):
                visitor().keep(outcome.job.task, best)

    if not outcomes[0].done and outcomes[0].progress:
        st.button("Stop and keep", icon=":material/stop:", on_click=stop)


def result_cards(
    result: Result | None, deterministic: Outcome, improving: bool = False, has_co2: bool = False
) -> list[Card]:
    """The overview's cards, and those for CO₂ and the gap."""
    gap = ("–", "")
    if result:
        gap = (formatting.gap(result.gap), "still improving…" if improving else "at most this far above the best cost")
    shown = cards(result, deterministic.best)
    if has_co2:
        co2 = (f"{result.co2_t:,.0f} t", f"per {formatting.period(result.case)}, as scheduled") if result else ("–", "")
        shown.append(("CO₂", *co2, palette.REFERENCE))
    return [*shown, ("Gap", *gap, palette.REFERENCE)]
