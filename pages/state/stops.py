"""The stops of the sliders around the visitor's setting, solved in the background from the nearest outward.

On a busy server this work is throttled, so that the settings that visitors have chosen are solved first.
"""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from ccuc_core.errors import InputError
from ccuc_core.planning.request import Request
from ccuc_core.reports import summaries
from ccuc_core.reports.live.stops import MOST_BACKGROUND_SCENARIOS, SCALES, Slider, Stop
from ccuc_core.workers import available_cores
from pages.state import jobs, timers
from pages.state.choices import Choices, within_range
from pages.state.current_request import SliderValues, setting_for
from pages.state.jobs import Outcome
from pages.state.solver_pool import pool
from pages.state.visitor import visitor

# The pause is this times the square of the number of active runs, per core. On two cores, that allows 2 background
# solves a second among ten runs, and 0.7 among thirty.
_PAUSE_S = 0.1
_GRACE_S = 3.0
# The share of the cores that chosen settings may take before background solves stop. Their demand comes in bursts.
_MOST_DEMAND = 1 / 3
# Until when each run counts as having stops left to solve. Visitors with the same run share them, and count once.
_active_runs: dict[str, float] = {}


def throttled(left: list[Request]) -> list[Request]:
    """The requests to start: all on a quiet server. Otherwise one after each pause, and none while demand is high."""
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
    for other, until in list(_active_runs.items()):
        if until < now:
            _active_runs.pop(other, None)
    size, cores = len({*_active_runs, run}), available_cores()
    pause_s = 0.0 if size <= cores else _PAUSE_S * size**2 / cores
    _active_runs[run] = now + pause_s + _GRACE_S
    return pause_s


def _has_room() -> bool:
    return pool().demand < _MOST_DEMAND * available_cores()


class Stops:
    """The stops of the sliders in `names`, solved in that order. `fixed` are choices that any move also makes."""

    def __init__(self, setting: SliderValues, names: Sequence[str], **fixed: Any) -> None:
        self._setting, self._chosen = setting, visitor().choices
        # Making a request hashes its case, so those of the last run are used again while the data stay the same.
        run = setting.request.deterministic().key
        made_for, known = st.session_state.get("stop-settings", ("", {}))
        self._known: dict[Choices, SliderValues | InputError] = known if made_for == run else {}
        self._made: dict[Choices, SliderValues | InputError] = {}
        self._tracks = {name: self._track(name, fixed) for name in names}
        st.session_state["stop-settings"] = (run, self._made)

    def _value(self, name: str) -> float:
        value = getattr(self._setting, name)
        return within_range(name, getattr(self._chosen, name) if value is None else value)

    def _track(self, name: str, fixed: dict[str, Any]) -> dict[float, SliderValues | InputError]:
        here = self._value(name)
        values = SCALES[name].around(here, self._setting.available_days if name == "n" else None)
        return {value: self._setting if value == here else self._at(fixed | {name: value}) for value in values}

    def _at(self, changes: dict[str, Any]) -> SliderValues | InputError:
        choices = replace(self._chosen, **changes)
        try:
            self._made[choices] = self._known.get(choices) or setting_for(choices)
        except InputError as error:
            self._made[choices] = error
        return self._made[choices]

    def requests(self, name: str) -> list[Request]:
        """Of this slider's other stops, nearest first."""
        track = self._tracks[name]
        here = list(track).index(self._value(name))
        stops = (stop for _, stop in sorted(enumerate(track.values()), key=lambda pair: abs(pair[0] - here)))
        found = {stop.request.key: stop.request for stop in stops if isinstance(stop, SliderValues)}
        return [request for key, request in found.items() if key != self._setting.request.key]

    def solve_ahead(self, wanted: bool) -> tuple[list[Outcome], int]:
        """The other stops that are done, and how many are left. If `wanted`, they are solved slider by slider."""
        done: dict[str, Outcome] = {}
        left: set[str] = set()
        for name in self._tracks:
            requests = self.requests(name)
            done |= {outcome.job.task.key: outcome for outcome in jobs.finished(requests)}
            missing = [
                r for r in requests if r.key not in done and (r.settings.scenarios or 0) <= MOST_BACKGROUND_SCENARIOS
            ]
            if wanted and missing and not left:
                outcomes = jobs.need("stops", throttled(missing), background=True)
                done |= {outcome.job.task.key: outcome for outcome in outcomes if outcome.done}
            left |= {request.key for request in missing} - done.keys()
        return list(done.values()), len(left)

    def sliders(self, current: Outcome, others: Sequence[Outcome], follows: str | None) -> list[Slider]:
        solutions = {other.job.task.key: other.error or other.value for other in others}
        solutions[self._setting.request.key] = current.error or current.best

        def stop(name: str, value: float, setting: SliderValues | InputError) -> Stop:
            if isinstance(setting, InputError):
                return Stop(value, f"{name[0]}{value}", setting)
            made = Stop(value, key := setting.request.key, solutions.get(key), getattr(setting, follows or "n"))
            if made.result and self._chosen.picked and setting.n == self._setting.n:
                return replace(made, solution=summaries.with_picked_n(made.result))
            return made

        sliders = []
        for name, track in self._tracks.items():
            stops = {value: stop(name, value, setting) for value, setting in track.items()}
            sliders.append(Slider(name, list(stops.values()), stops[self._value(name)]))
        return sliders
