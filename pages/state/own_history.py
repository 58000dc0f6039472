"""The visitor's history: taking one on, and its errors for the chosen case."""

from __future__ import annotations

import streamlit as st

from ccuc_core.case import Case
from ccuc_core.formats import read_history
from ccuc_core.uncertainty import RecordedErrors
from ccuc_core.uncertainty.history import History
from pages.state.visitor import HistoryFiles, visitor


def read_files(files: HistoryFiles, timezone: str) -> History:
    kinds = files.kinds or None
    return read_history(files.uploads, files.layout, timezone=timezone or None, kind=kinds, leave_out=files.leave_out)


def errors_of(history: History | RecordedErrors, case: Case, scale: bool) -> RecordedErrors:
    """The last answer is kept, since every run of a page asks again."""
    if isinstance(history, RecordedErrors):
        history.check_fits(case)
        return history
    made_from, made_for, errors = st.session_state.get("recorded-errors", (None, None, None))
    if made_from is not history or made_for != (case.key, scale):
        errors = history.errors_for(case, scale=scale)
        st.session_state["recorded-errors"] = (history, (case.key, scale), errors)
    return errors


def use_history() -> None:
    """Few days are in hand, so the margin is calibrated and ε stays free to move."""
    visitor().choose(errors="history", margin="calibrated", follows="n", discard=0)
