"""Sweeps that show their progress, fill in as results arrive, and can be cancelled."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd
import streamlit as st

from ccuc_core.checks.diagnosis import InfeasibleError
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.settings import RUNS
from ccuc_core.studies.sweep import is_quick, summarise, sweep_requests, sweep_table
from ccuc_core.workers.task import Task
from pages.parts import solve_status
from pages.state import jobs
from pages.state.jobs import Outcome
from pages.state.visitor import visitor

_RUNS_WHEN_SLOW = 3


@dataclass(frozen=True)
class Sweep:
    """The results so far, and whether more are coming."""

    results: list[Result]
    running: bool

    @cached_property
    def table(self) -> pd.DataFrame:
        return sweep_table(self.results)

    @cached_property
    def summary(self) -> pd.DataFrame:
        return summarise(self.table)

    @property
    def drawable(self) -> bool:
        return len({(result.settings.epsilon, result.settings.scenarios) for result in self.results}) > 1

    @property
    def empty_text(self) -> str:
        return "Solving…" if self.running else "This chart needs a sweep with at least two feasible points."


def standard_requests(request: Request) -> list[Request]:
    """The requests of the dashboard's sweep, with fewer runs for a slow setting."""
    return sweep_requests(request, RUNS.default if is_quick(request) else _RUNS_WHEN_SLOW)


def run_tasks(name: str, request: Request, tasks: Sequence[Task], quiet: bool = False) -> tuple[list[Outcome], bool]:
    """The finished ones, and whether more are coming. Slow work waits for a click.

    The progress bar goes once all is done. Unless `quiet`, a line stays if settings had to be left out.
    """
    me = visitor()
    wanted = me.switched(name, request, default=is_quick(request))
    done = [o for o in jobs.need(name, tasks, background=True) if o.done] if wanted else jobs.finished(tasks)
    running = wanted and len(done) < len(tasks)
    infeasible = [outcome for outcome in done if isinstance(outcome.error, InfeasibleError)]
    broken = [outcome for outcome in done if outcome.error and outcome not in infeasible]
    status = f"{len(done)} of {len(tasks)} solves done"
    status += f", {len(infeasible)} of them infeasible and left out" if infeasible else ""
    status += f", {len(broken)} failed" if broken else ""
    place = st.container()  # Always there, so that the charts below keep their place in Streamlit's tree.
    if len(done) == len(tasks) and not broken:
        if infeasible and not quiet:
            place.caption(f"{len(infeasible)} of {len(tasks)} settings are infeasible and left out.")
        return done, running
    with place.container(horizontal=True, vertical_alignment="center", height=44, border=False):
        st.progress(len(done) / len(tasks), status)
        if running:
            st.button("Cancel", key=f"cancel-{name}", on_click=me.switch, args=(name, request, False))
        elif len(done) < len(tasks):
            label = "Resume" if done else "Start the sweep"
            st.button(label, key=f"start-{name}", type="primary", on_click=me.switch, args=(name, request, True))
        elif broken:
            st.button("Try again", key=f"retry-{name}", on_click=jobs.retry, args=(broken,))
    return done, running


def sweep(request: Request, points: Sequence[Request] | None = None, name: str = "sweep", quiet: bool = False) -> Sweep:
    """Runs a sweep with a progress bar, and returns what is solved."""
    points = points or standard_requests(request)
    # The first point identifies the sweep, which ε and N do not change.
    done, running = run_tasks(name, points[0], points, quiet)
    return Sweep([outcome.value for outcome in done if outcome.value], running)


def current_outcome(request: Request) -> Outcome:
    """An infeasible setting is explained. The page goes on, since its sweep shows how far the fleet can go."""
    solve_status.fitted_model_warning(request)
    (outcome,) = solve_status.solve(request)
    with st.container():
        solve_status.failed(outcome)
    return outcome
