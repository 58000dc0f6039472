"""The visitor's history: taking one on, and its errors for the chosen case."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import streamlit as st

from ccuc_core.case import Case
from ccuc_core.formats import read_history
from ccuc_core.uncertainty import RecordedErrors
from ccuc_core.uncertainty.history import History
from ccuc_core.uncertainty.past_day import plan_day
from pages.state.visitor import HistoryFiles, visitor

_Answer = TypeVar("_Answer")


def read_files(files: HistoryFiles, timezone: str) -> History:
    kinds = files.kinds or None
    return read_history(files.uploads, files.layout, timezone=timezone or None, kind=kinds, leave_out=files.leave_out)


def last_answer(name: str, history: object, question: object, make: Callable[[], _Answer]) -> _Answer:
    """The last answer about a history is kept, since every run of a page asks again."""
    made_from, made_for, answer = st.session_state.get(name, (None, None, None))
    if made_from is not history or made_for != question:
        answer = make()
        st.session_state[name] = (history, question, answer)
    return answer


def errors_of(history: History | RecordedErrors, case: Case, scale: bool) -> RecordedErrors:
    if isinstance(history, RecordedErrors):
        history.check_fits(case)
        return history
    return last_answer("recorded-errors", history, (case.key, scale), lambda: history.errors_for(case, scale=scale))


def day_of(history: History, case: Case, day: str, scale: bool, wind: float) -> tuple[Case, RecordedErrors]:
    return last_answer(
        "planned-day",
        history,
        (case.key, case.name, day, scale, wind),
        lambda: plan_day(case, history, day, scale=scale, wind=wind),
    )


def use_history(source: str = "history") -> None:
    """Few days are in hand, so the margin is calibrated and ε stays free to move."""
    visitor().choose(errors=source, margin="calibrated", follows="n", discard=0)
