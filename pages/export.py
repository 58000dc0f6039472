"""The brief, the saved study and the other downloads."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import cast

import streamlit as st

from ccuc_core.case import Case
from ccuc_core.errors import CcucError
from ccuc_core.formats import Upload
from ccuc_core.planning.model_file import SUFFIXES, model_bytes
from ccuc_core.planning.request import Call, Request
from ccuc_core.planning.result import Result
from ccuc_core.reports import replay as replay_report
from ccuc_core.reports.brief import brief_html
from ccuc_core.reports.exports import schedule_workbook
from ccuc_core.reports.live.stops import epsilon_requests, same_run
from ccuc_core.reports.page import Section
from ccuc_core.saved import Solved, Study, read_study, study_bytes
from ccuc_core.studies.sweep import is_quick
from ccuc_core.studies.verdict import Alternative, alternative_to
from ccuc_core.studies.what_if import Answer
from pages.parts import blocks, reliability, solve_status
from pages.parts.case_panel import offer_outage_rates
from pages.parts.frame import show
from pages.parts.sweep_progress import standard_requests, sweep
from pages.state import address_bar, jobs
from pages.state.choices import OWN_CASE, from_parameters, to_parameters
from pages.state.current_request import base_case, builtin_case, current_setting, planned_day, recorded_errors
from pages.state.replay import builtin_name, current_progress, current_scorecard, replay_to_save
from pages.state.stops import Stops
from pages.state.visitor import visitor
from pages.state.what_if import current_question


def render() -> None:
    """Draws the page."""
    blocks.heading("Brief and downloads", "Take the current setting with you. Each chart has its own SVG, PNG and CSV.")
    # Opening a study must work even when the current setting does not.
    results, opening = st.container(), st.container(border=True)
    with opening:
        st.subheader("Open a saved study", anchor=False)
        st.file_uploader(
            "A .ccuc file. It replaces the current case, settings and pins.", key="study-file", on_change=_open
        )
        blocks.message("study")
    with results:
        request = current_setting().request
        outcome, deterministic = solve_status.solve(request, request.deterministic())
        if not solve_status.failed(outcome):
            _downloads(request, outcome.best if deterministic.done else None, deterministic.value)


def _download(label: str, name: str, make: Callable[[], bytes | str], ready: object, primary: bool = False) -> None:
    kind = "primary" if primary else "secondary"
    st.download_button(label, make, name, icon=":material/download:", on_click="ignore", disabled=not ready, type=kind)  # type: ignore[arg-type]


def _downloads(request: Request, result: Result | None, deterministic: Result | None) -> None:
    with st.container(border=True):
        st.subheader("The brief", anchor=False)
        st.write(
            "One HTML file that opens offline and prints: the decision, a live ε slider, the verdict and the evidence."
        )
        swept = sweep(request)
        # For a slow setting, the slider gets the stops that the sweep or the overview has solved.
        wanted = epsilon_requests(request)
        ahead = jobs.need("stops", wanted, background=True) if is_quick(request) else []
        solved = jobs.finished([*wanted, *_overview_stops(request)])
        stops = [(cast(Request, stop.job.task), stop.error or stop.value) for stop in solved]
        what_if, what_if_running = _what_if()
        alternative, judging = _alternative(request, result)
        replay, prices = _replay(), visitor().choices.prices
        picked = visitor().choices.picked
        pins = {name: solved.result for name, solved in visitor().pins.items()}
        evidence = swept.results if swept.drawable else []
        _download(
            "Download the brief",
            "ccuc-brief.html",
            lambda: (
                brief_html(
                    request,
                    result,
                    deterministic,
                    evidence,
                    pins,
                    stops,
                    picked,
                    what_if,
                    replay(),
                    alternative,
                    prices,
                )
                if result
                else ""
            ),
            result and not (swept.running or what_if_running or judging) and all(stop.done for stop in ahead),
            primary=True,
        )
        if swept.running:
            st.caption("The brief waits for the sweep. Cancel it to take the brief with what is solved.")
        elif not swept.drawable:
            st.caption("Without the sweep, the brief lacks the charts over several runs, and some slider positions.")
    left, right = st.columns(2, border=True)
    with left:
        st.subheader("Study and link", anchor=False)
        st.write("The study holds the case, settings, pins, results and replayed days. It reopens without solving.")
        _download("Save the study", "study.ccuc", _study_maker(request, result) if result else bytes, result)
        st.code(address_bar.link(), language=None, wrap_lines=True)
        if visitor().uses_own_data:
            blocks.callout(
                "The link restores the settings, but cannot carry your uploaded data. Send the study.", "warning"
            )
    with right:
        st.subheader("Schedule and model", anchor=False)
        st.write("The schedule as a workbook, and the model for another solver.")
        _download(
            "Schedule (.xlsx)", "ccuc-schedule.xlsx", lambda: schedule_workbook(result) if result else b"", result
        )
        _model_file(request, result)


def _alternative(request: Request, result: Result | None) -> tuple[Alternative | None, bool]:
    """The verdict's alternative, and whether it is being solved. A slow one is solved only by its own page."""
    if not (result and result.adequacy):
        offer_outage_rates("brief")
        return None, False
    alternative, outcome = reliability.chosen_alternative(request, result, solve=is_quick(request))
    if alternative.solution is None and outcome is None:
        st.caption("For the brief's verdict, let the Trade-off page solve the alternative first.")
    return alternative, bool(outcome and not outcome.done)


def _what_if() -> tuple[Answer | None, bool]:
    """Its answer, and whether more is coming. A slow one gets the curves that its own page has solved."""
    try:
        question = current_question()
    except CcucError as error:
        blocks.error(error, "The brief leaves the what-if out.", "warning")
        return None, False
    if question is None:
        return None, False
    tasks = [question.before, question.after, *(question.curves if is_quick(question.before) else question.bases)]
    outcomes = jobs.need("what-if", tasks, background=True)
    running = not all(outcome.done for outcome in outcomes)
    blocks.text(f"It has a section on your what-if{', which is being solved' if running else ''}.", "ccuc-muted")
    return question.answer(*outcomes[:2]), running


def _replay() -> Callable[[], list[Section]]:
    """Its sections, made when the brief is. They hold the days that the Replay page has solved."""
    meaning = "Each policy's record over the history, and its cost for the days that you have replayed."
    if not st.toggle("Include the replay", key="brief-replay", help=meaning, persist_state="session"):
        return list
    card = current_scorecard()
    if card.table.empty:
        blocks.callout(f"The brief leaves the replay out. {replay_report.headline(card)}", "warning")
        return list
    progress = current_progress(card)
    return partial(
        replay_report.brief_sections, card, replay_report.source(card, builtin_name()), progress.replay, progress.days
    )


def _overview_stops(request: Request) -> list[Request]:
    return [
        stop
        for stop in Stops(current_setting(), ["epsilon"], follows="n").requests("epsilon")
        if same_run(request, stop)
    ]


def _model_file(request: Request, result: Result | None) -> None:
    kind = st.segmented_control("Write the model as", SUFFIXES, format_func=str.upper, disabled=result is None)
    if kind and result:
        call = Call(model_bytes, request, (kind, result.requirement))
        (written,) = jobs.need("model", [call], wait_s=solve_status.WAIT_S)
        if not solve_status.failed(written):
            _download(
                f"Model (.{kind})" if written.done else "Writing…",
                f"ccuc-model.{kind}",
                lambda: written.value,
                written.done,
            )


def _study_maker(request: Request, result: Result) -> Callable[[], bytes]:
    me = visitor()
    stops = (*epsilon_requests(request), *_overview_stops(request))
    wanted = [request.deterministic(), *standard_requests(request), *stops]
    if judged := alternative_to(request, result, me.choices.alternative).request:
        wanted.append(judged)
    with contextlib.suppress(CcucError):
        if question := current_question():
            wanted += [question.before, question.after, *question.curves]
    related = {other.key: other for other in wanted}
    others = tuple(Solved(related[o.job.task.key], o.value) for o in jobs.finished(list(related.values())) if o.value)
    history, case, chosen = None, base_case(), me.choices
    if not me.has_builtin_history:
        with contextlib.suppress(CcucError):
            history = recorded_errors()
        # A study holds errors and not the whole history, so the day that was planned becomes its case.
        if planned := planned_day(wind=1.0):
            case, chosen = planned[0], replace(chosen, day="")
    study = Study(to_parameters(chosen, everything=True), case, Solved(request, result), history, dict(me.pins), others)
    replay = replay_to_save()
    return lambda: study_bytes(replace(study, replay=replay()))


def _is_saved_from(builtin: Case, saved: Case) -> bool:
    """Earlier releases had the same built-in cases without outage rates."""
    now = builtin if saved.has_outage_rates else builtin.without_outage_rates
    return (now, now.name, now.notes) == (saved, saved.name, saved.notes)


def _open() -> None:
    me = visitor()
    with blocks.reporting("study"):
        if not (file := st.session_state["study-file"]):
            return
        study = read_study(Upload(file.name, file.getvalue()))
        me.choices, _ = from_parameters(study.controls)
        builtin = None if me.choices.case == OWN_CASE else builtin_case(me.choices.case)
        # A built-in case may have changed since the study was saved.
        if builtin is None or not _is_saved_from(builtin, study.case):
            me.case = study.case
            me.choose(case=OWN_CASE)
        if study.history or (study.replay and study.replay.history):
            me.history, me.history_files, me.unread_files = study.history, None, None
        elif me.choices.needs_history and not me.has_builtin_history:
            me.choose(errors=me.usual_errors)
        me.pins, me.notices, me.study = dict(study.pins), [], study
        for solved in reversed(study.solved):
            me.keep(solved.request, solved.result)
        me.messages["study"] = ("note", f"Opened {file.name}: every page now shows it.")


if __name__ == "__main__":
    show(render)
