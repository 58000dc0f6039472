"""Upload a history, correct how it was read, and see what it can honestly certify."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import streamlit as st

from ccuc_core.charts import palette, words
from ccuc_core.charts.comparisons import backtest_chart
from ccuc_core.errors import CcucError
from ccuc_core.formats import ROLES, Upload, guess_layout, looks_like_errors_file, read_errors, read_history
from ccuc_core.guarantees import guaranteed_epsilon, sample_size
from ccuc_core.planning.sample import split_days
from ccuc_core.planning.settings import Settings
from ccuc_core.studies.backtest import backtest_requests, backtest_table
from ccuc_core.uncertainty import RecordedErrors
from ccuc_core.uncertainty.diagnostics import history_warnings
from ccuc_core.uncertainty.history import SITE_KINDS, History
from pages.parts import blocks, solve_status
from pages.state import jobs
from pages.state.current_request import base_case, current_setting, recorded_errors
from pages.state.visitor import HistoryDraft, visitor

_OPTIONS: dict[str, tuple[str, dict[Any, str]]] = {
    "day_first": ("Dates", {True: "Day first", False: "Month first"}),
    "hour_ending": ("A time stamp marks", {True: "The end of its hour", False: "The start of its hour"}),
    "decimal": ("Decimal mark", {".": "Point", ",": "Comma"}),
    "encoding": (
        "Encoding",
        {name: name for name in ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "mac_roman", "shift_jis", "gbk")},
    ),
}


def render(solve: bool) -> None:
    me = visitor()
    st.file_uploader(
        "Forecasts and actuals in one file or two, or errors with a row per day and a column per hour",
        accept_multiple_files=True,
        key="history-files",
        on_change=_upload,
    )
    blocks.message("history")
    if me.draft:
        with st.expander("How the columns were understood", expanded=me.messages.get("history", ("",))[0] == "error"):
            _layout_form(me.draft)
    if isinstance(me.history, History):
        st.session_state["relative"] = me.relative
        st.toggle(
            "Apply load errors as shares of this case's load",
            me.relative,
            help="For a history from a system of another size. Wind errors stay in MW.",
            key="relative",
            on_change=lambda: setattr(me, "relative", st.session_state["relative"]),
        )
    try:
        if errors := recorded_errors():
            errors.check_fits(base_case())
            _days_in_hand(errors)
            if solve and len(errors) > 1:
                _backtest(errors)
    except CcucError as error:
        blocks.callout(f"This history does not fit the case in use. {error}", "error")


def _upload() -> None:
    me = visitor()
    with blocks.reporting("history"):
        uploads = [Upload(file.name, file.getvalue()) for file in st.session_state["history-files"]]
        if len(uploads) == 1 and looks_like_errors_file(uploads[0]):
            _adopt(read_errors(uploads[0]))
            me.draft = None
        elif uploads:
            me.draft = HistoryDraft(uploads, guess_layout(uploads))
            _adopt(read_history(uploads, me.draft.layout))


def _adopt(history: History | RecordedErrors) -> None:
    me, case = visitor(), base_case()
    relative = isinstance(history, History) and history.suggests_relative(case)
    (history.errors_for(case, relative) if isinstance(history, History) else history).check_fits(case)
    me.history, me.relative = history, relative
    me.choose(errors="history", follows="epsilon", n=len(history), discard=0)
    me.messages["history"] = (
        "note",
        f"Every page now uses the {words.count(len(history), 'day')} of {history.name}.",
    )


def _layout_form(draft: HistoryDraft) -> None:
    with st.form(f"layout-{draft.version}", border=False):
        edited = st.data_editor(
            draft.layout.to_frame(),
            hide_index=True,
            disabled=("file", "column"),
            column_config={
                "role": st.column_config.SelectboxColumn(options=ROLES, required=True),
                "kind": st.column_config.SelectboxColumn(options=("", *SITE_KINDS)),
            },
            key=f"layout-table-{draft.version}",
        )
        options: dict[str, Any] = {}
        for column, (name, (label, choices)) in zip(st.columns(len(_OPTIONS)), _OPTIONS.items(), strict=True):
            labels = {None: "Detect", **choices}
            index = list(labels).index(getattr(draft.layout, name)) if getattr(draft.layout, name) in labels else 0
            chosen = column.selectbox(label, list(labels.values()), index, key=f"{name}-{draft.version}")
            options[name] = next(value for value, shown in labels.items() if shown == chosen)
        submitted = st.form_submit_button("Read it this way", type="primary")
    if submitted:
        with blocks.reporting("history"):
            layout = replace(draft.layout.with_frame(edited), **options)
            visitor().draft = HistoryDraft(draft.uploads, layout)
            _adopt(read_history(draft.uploads, layout))
        st.rerun()


def _days_in_hand(errors: RecordedErrors) -> None:
    chosen, case = visitor().choices, base_case()
    noun, days = words.period(case), len(errors)
    needed = sample_size(chosen.epsilon, chosen.beta, case.n_hours)
    basis = f"with {words.confidence(chosen.beta)} confidence, all of them used, and no line limits"
    target = f"for ε = {words.percent(chosen.epsilon, 3)}, which takes {needed:,}"
    blocks.cards(
        [
            ("In hand", f"{days:,}", f"{noun}s. N cannot be larger.", palette.REFERENCE),
            (
                "They certify",
                f"ε ≤ {words.at_most(guaranteed_epsilon(days, chosen.beta, case.n_hours))}",
                basis,
                palette.GUARANTEED,
            ),
            ("More needed", f"{max(0, needed - days):,}", target, palette.REFERENCE),
        ]
    )
    if chosen.holdout and days > 1:
        planning = len(split_days(errors, Settings(holdout=chosen.holdout))[0])
        blocks.text(
            f"The pages plan with up to {planning:,} of them and test on the other {days - planning:,}, so the ε they "
            "show is larger. To use them all, hold none out under Forecast errors in the sidebar."
        )
    blocks.notes([*errors.notes, *history_warnings(errors)])


def _backtest(errors: RecordedErrors) -> None:
    requests = backtest_requests(replace(current_setting().request, errors=errors))
    outcomes = dict(
        zip(requests, jobs.need("current", list(requests.values()), wait_s=solve_status.WAIT_S), strict=True)
    )
    results = {split: outcome.value for split, outcome in outcomes.items() if outcome.value}
    done = all(outcome.done for outcome in outcomes.values())
    empty = "The fleet cannot cover these days." if done else "Solving…"
    blocks.chart_card(
        "backtest",
        lambda: backtest_chart(backtest_table(results)) if results else None,
        300,
        empty,
        "Back-test on held-out days",
    )
    for split, outcome in outcomes.items():
        if outcome.error:
            blocks.callout(f"{split}: {outcome.error}", "warning")
