"""The current result, and what to show while there is none."""

from __future__ import annotations

from collections.abc import Sequence

import streamlit as st

from ccuc_core.charts import palette, words
from ccuc_core.checks.diagnosis import Diagnosis, InfeasibleError
from ccuc_core.errors import InputError
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.reports import sentences
from ccuc_core.uncertainty import FittedErrors
from pages.parts import blocks
from pages.state import jobs
from pages.state.jobs import Outcome
from pages.state.visitor import visitor

# Long enough for a warm solve, so that a moved slider redraws the page once.
WAIT_S = 0.8
Card = tuple[str, str, str, str]


def solve(request: Request, *companions: Request) -> list[Outcome]:
    return jobs.need("current", [request, *companions], wait_s=WAIT_S)


def failed(outcome: Outcome) -> bool:
    """Whether there is no result to draw. If so, it says why and offers a way out."""
    error = outcome.error
    if isinstance(error, InfeasibleError):
        blocks.callout(str(error), "error")
        _offer_remedies(error.diagnosis)
    elif isinstance(error, InputError):
        blocks.callout(str(error), "error")
    elif error:
        blocks.callout(f"No result: {error}.", "error")
        st.button("Try again", on_click=jobs.retry, args=([outcome],))
    return error is not None


def _offer_remedies(diagnosis: Diagnosis) -> None:
    me = visitor()

    def use(n: int) -> None:
        me.choose(follows="epsilon", n=n)
        me.picked_n = me.choices

    with st.container(horizontal=True):
        if (n := diagnosis.largest_n) and diagnosis.smallest_epsilon != 1:
            st.button(f"Use N = {n:,}", type="primary", on_click=use, args=(n,))
        if blocking := diagnosis.blocking_outages:
            skip = (*me.choices.skip, *blocking)
            label = "Leave that outage out" if len(blocking) == 1 else "Leave those outages out"
            st.button(label, type="primary", on_click=lambda: me.choose(skip=skip))
            st.button("Secure the base case only", on_click=lambda: me.choose(network="base"))
        elif me.choices.outages == "all" and any(shortfall.outage for shortfall in diagnosis.shortfalls):
            st.button("Plan without outages", on_click=lambda: me.choose(outages="none"))


def headline(result: Result | None) -> None:
    if result:
        blocks.lead(sentences.guarantee(result), sentences.grounds(result))
    else:
        blocks.lead("Solving this setting…")


def model_caveat(request: Request) -> None:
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


def result_cards(result: Result | None, deterministic: Outcome, improving: bool = False) -> list[Card]:
    labels = ("Cost", "Reliability premium", "Guaranteed risk", "Measured risk", "Gap")
    colours = (palette.COST, palette.COST, palette.GUARANTEED, palette.MEASURED, palette.REFERENCE)
    figures = _figures(result, deterministic, improving) if result else [("…", "")] * len(labels)
    return [(label, *figure, colour) for label, figure, colour in zip(labels, figures, colours, strict=True)]


def _figures(result: Result, deterministic: Outcome, improving: bool) -> Sequence[tuple[str, str]]:
    certificate, risk, noun = result.certificate, result.risk, words.period(result.case)
    premium = ("–" if deterministic.done else "…", "")
    if base := deterministic.best:
        extra = result.cost - base.cost
        premium = (
            f"{extra / max(abs(base.cost), 1.0):+.2%}",
            f"{words.dollars(extra)} over a plan for the forecast alone",
        )
    guaranteed = ("None", "")
    if certificate.epsilon is not None:
        remark = f"{certificate.basis}" if certificate.basis != "test days" else "from test days"
        if certificate.epsilon_posterior is not None and certificate.basis != "a posteriori":
            remark += f"; {words.at_most(certificate.epsilon_posterior)} a posteriori (pick one in advance)"
        guaranteed = (f"≤ {words.at_most(certificate.epsilon)}", remark)
    measured = ("–", "no days are held out")
    if risk:
        measured = (words.percent(risk.rate), f"of {risk.days:,} test {noun}s; {words.interval(risk)}")
    return [
        (words.dollars(result.cost), f"per {noun}, with N = {result.n_scenarios:,}"),
        premium,
        guaranteed,
        measured,
        (
            words.gap(result.gap),
            "still improving…" if improving else "at most this far above the best possible cost",
        ),
    ]
