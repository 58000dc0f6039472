"""Timers that repeat an action between two runs of a page.

Streamlit drops the undelivered end of a run when a timer ticks just as the run finishes, and the page then waits for
ever. So timers start after all else is drawn, and under a new name in each run, which cancels earlier runs' ticks.
"""

from __future__ import annotations

from collections.abc import Callable
from uuid import uuid4

import streamlit as st


def begin_run() -> None:
    """Clears the timers of the last run."""
    st.session_state["timers"] = []


def every(seconds: float, action: Callable[[], None], key: str | None = None) -> None:
    """Calls it at the end of this run, and then until the next. It draws here, in a container with this key."""

    def tick() -> None:
        action()

    tick.__qualname__ = uuid4().hex
    st.session_state["timers"].append((st.container(key=key), st.fragment(tick, run_every=seconds)))


def end_run() -> None:
    """Starts this run's timers."""
    # The last is the poll, on which the page depends. It starts first, so that no other timer's tick can cut it off.
    for place, timer in reversed(st.session_state["timers"]):
        with place:
            timer()
