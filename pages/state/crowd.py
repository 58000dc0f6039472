"""How fast a visitor's stops are solved ahead when others need the cores too."""

from __future__ import annotations

import time

import streamlit as st

from ccuc_core.planning.request import Request
from ccuc_core.workers import available_cores
from pages.state import timers
from pages.state.solver_pool import pool

# Times the square of a crowd's size, per core. The larger the crowd, the more of the cores its own moves need, so its
# stops together get less: on two cores, 2 a second among ten, and 0.7 among thirty.
_PAUSE_S = 0.1
_GRACE_S = 3.0
# Of the cores. Moves come in bursts and the pages need drawing, so beyond this they begin to wait for each other.
_MOST_DEMAND = 1 / 3
# Until when each run counts as having stops left to solve. Visitors with the same run share them, and count once.
_crowd: dict[str, float] = {}


def ration(left: list[Request]) -> list[Request]:
    """All of them on a quiet server. In a crowd, one at a time after a pause, and none while moves need the cores."""
    now = time.monotonic()
    if not (pause_s := _pause_s(left[0].deterministic().key, now)):
        return left
    due, key = st.session_state.setdefault("stop-turn", (now + pause_s, ""))
    if now >= due:
        due, key = st.session_state["stop-turn"] = (now + pause_s, left[0].key if _has_room() else key)

    def next_turn() -> None:
        if time.monotonic() >= max(due, now + 0.5) and _has_room():
            st.rerun()

    timers.every(max(1.0, due - now), next_turn, "hidden-turn")
    return [request for request in left if request.key == key]


def _pause_s(run: str, now: float) -> float:
    for other, until in list(_crowd.items()):
        if until < now:
            _crowd.pop(other, None)
    size, cores = len({*_crowd, run}), available_cores()
    pause_s = 0.0 if size <= cores else _PAUSE_S * size**2 / cores
    _crowd[run] = now + pause_s + _GRACE_S
    return pause_s


def _has_room() -> bool:
    return pool().demand < _MOST_DEMAND * available_cores()
