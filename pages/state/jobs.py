"""The bridge to the solver pool. A run of the script says what it needs, and all else is dropped."""

from __future__ import annotations

import atexit
import os
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from ccuc_core.case import DEFAULT_CASE
from ccuc_core.errors import CcucError
from ccuc_core.planning.request import Request
from ccuc_core.workers import Job, Pool, available_cores
from ccuc_core.workers.task import Task
from pages.state.current_request import builtin_case
from pages.state.visitor import visitor

_MOST_WORKERS = 8
_POLL_S = 0.3
_SWEEP_REDRAW_S = 1.2


@dataclass(frozen=True)
class Outcome:
    """A job as it stood when the page was drawn."""

    job: Job
    done: bool
    value: Any
    error: CcucError | None
    progress: Any

    @classmethod
    def of(cls, job: Job) -> Outcome:
        done = job.done.is_set()
        return cls(job, done, job.value if done else None, job.error if done else None, job.progress)

    @property
    def best(self) -> Any:
        return self.value if self.done else self.progress


@dataclass(frozen=True)
class _Watch:
    tasks: list[Task]
    background: bool
    shown: list[Outcome]
    shown_at: float


@st.cache_resource(show_spinner=False)
def pool() -> Pool:
    workers = int(os.environ.get("CCUC_WORKERS") or min(available_cores(), _MOST_WORKERS))
    started = Pool(workers + 1, spare=1, warm_up=Request(builtin_case(DEFAULT_CASE)))
    atexit.register(started.close)
    return started


def begin_run() -> None:
    pool()
    visitor().watching = {}


def need(channel: str, tasks: Sequence[Task], background: bool = False, wait_s: float = 0.0) -> list[Outcome]:
    """Ask for tasks, and wait a moment for them. The page is drawn again as the rest arrives."""
    me = visitor()
    missing = [task for task in tasks if task.key not in me.kept]
    jobs = pool().want(me.id, channel, missing, background)
    deadline = time.monotonic() + wait_s
    for job in jobs:
        while not job.done.wait(min(wait_s, 0.02)) and time.monotonic() < deadline:
            visitor()  # Reading the session lets Streamlit end this run if a slider has moved.
    shown = [Outcome.of(job) for job in jobs]
    me.watching[channel] = _Watch(missing, background, shown, time.monotonic())
    by_key = {task.key: outcome for task, outcome in zip(missing, shown, strict=True)}
    return [by_key.get(task.key) or Outcome.of(Job.finished(task, me.kept[task.key])) for task in tasks]


def finished(tasks: Sequence[Task]) -> list[Outcome]:
    """Those of the tasks that are done already. It starts nothing."""
    kept = visitor().kept
    jobs = (Job.finished(task, kept[task.key]) if task.key in kept else pool().finished(task) for task in tasks)
    return [Outcome.of(job) for job in jobs if job]


def retry(outcomes: Sequence[Outcome]) -> None:
    for outcome in outcomes:
        pool().forget(visitor().id, outcome.job)


def end_run() -> None:
    me = visitor()
    pool().release(me.id, keep=list(me.watching))
    if any(not outcome.done for watch in me.watching.values() for outcome in watch.shown):
        with st.container(key="hidden-poll"):
            _poll()


@st.fragment(run_every=_POLL_S)
def _poll() -> None:
    """Renews the visitor's wishes. A closed tab stops this timer, and its work lapses."""
    me = visitor()
    for channel, watch in list(me.watching.items()):
        jobs = pool().want(me.id, channel, watch.tasks, watch.background)
        changed = any(
            job.done.is_set() != shown.done or job.progress is not shown.progress
            for job, shown in zip(jobs, watch.shown, strict=True)
        )
        complete = all(job.done.is_set() for job in jobs)
        if changed and (complete or len(jobs) < 3 or time.monotonic() > watch.shown_at + _SWEEP_REDRAW_S):
            st.rerun()


def redraw_soon() -> None:
    """One more run, after this one has finished and been drawn."""
    asked_at = time.monotonic()

    @st.fragment(run_every=_POLL_S / 2)
    def timer() -> None:
        if time.monotonic() > asked_at + _POLL_S / 3:
            st.rerun()

    with st.container(key="hidden-redraw"):
        timer()
