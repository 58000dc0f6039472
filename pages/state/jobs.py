"""The pages' access to the solver pool. Each run names its tasks, and the visitor's others are dropped."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from ccuc_core.errors import CcucError
from ccuc_core.workers import Job, Pool
from ccuc_core.workers.cache import EVERYONE
from ccuc_core.workers.task import Task
from pages.state import persistence, timers
from pages.state.solver_pool import pool, release_connection
from pages.state.visitor import visitor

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


# Takes in what has just finished, and returns the tasks to run next.
Advance = Callable[[Sequence[Outcome]], list[Task]]


@dataclass(frozen=True)
class _Watch:
    tasks: list[Task]
    background: bool
    shown: list[Outcome]
    shown_at: float
    advance: Advance | None = None


@st.cache_resource(scope="session", show_spinner=False, on_release=release_connection)
def _connection(visitor_id: str) -> tuple[Pool, str]:
    """Streamlit releases this when the tab's connection ends."""
    return pool(), visitor_id


def _owner() -> str | None:
    """Who owns the results on disk. Results of a visitor's own data are private, since they may reveal it."""
    me = visitor()
    saved_history = me.study and me.study.replay and me.study.replay.history
    return EVERYONE if me.case is None and me.history is None and saved_history is None else persistence.owner()


def _want(channel: str, tasks: Sequence[Task], background: bool) -> list[Job]:
    """Another tab may have the visitor's data deleted during a solve. Its result then stays off the disk."""
    owner, tab = _owner(), persistence.current()
    if tab and owner != EVERYONE:
        return pool().want(visitor().id, channel, tasks, background, owner, tab.is_kept)
    return pool().want(visitor().id, channel, tasks, background, owner)


def begin_run() -> None:
    """Call this before the page is drawn."""
    _connection(visitor().id)
    visitor().watching = {}
    persistence.begin_run()


def need(channel: str, tasks: Sequence[Task], background: bool = False, wait_s: float = 0.0) -> list[Outcome]:
    """Ask for tasks, and wait a moment for them. The page is drawn again as the rest arrives."""
    me = visitor()
    kept = {task.key: result for task in tasks if (result := me.kept(task))}
    missing = [task for task in tasks if task.key not in kept]
    jobs = _want(channel, missing, background)
    deadline = time.monotonic() + wait_s
    for job in jobs:
        while not job.done.wait(min(wait_s, 0.02)) and time.monotonic() < deadline:
            visitor()  # Reading the session lets Streamlit end this run if a slider has moved.
    shown = [Outcome.of(job) for job in jobs]
    me.watching[channel] = _Watch(missing, background, shown, time.monotonic())
    by_key = {task.key: outcome for task, outcome in zip(missing, shown, strict=True)}
    return [by_key.get(task.key) or Outcome.of(Job.finished(task, kept[task.key])) for task in tasks]


def follow(channel: str, advance: Advance) -> None:
    """Background work whose next tasks depend on the last. It moves on between drawings of the page too."""
    jobs = _advanced(channel, advance)
    shown = [Outcome(job, False, None, None, None) for job in jobs]
    visitor().watching[channel] = _Watch([job.task for job in jobs], True, shown, time.monotonic(), advance)


def _advanced(channel: str, advance: Advance) -> list[Job]:
    done: list[Outcome] = []
    while True:
        jobs = _want(channel, advance(done), True)
        if not (done := [Outcome.of(job) for job in jobs if job.done.is_set()]):
            return jobs


def finder() -> Callable[[Task], Job | None]:
    """Finds a task's job if it is done. It needs no session, so a download can call it when it is made."""
    me, owner, shared = visitor(), _owner(), pool()
    days = me.study.replay.days if me.study and me.study.replay else {}

    def find(task: Task) -> Job | None:
        if (found := me.kept(task) or days.get(task.key)) is None:
            return shared.finished(task, owner)
        return Job.finished(task, None, found) if isinstance(found, CcucError) else Job.finished(task, found)

    return find


def finished(tasks: Sequence[Task]) -> list[Outcome]:
    """Those of the tasks that are done already. It starts nothing."""
    return [Outcome.of(job) for job in map(finder(), tasks) if job]


def retry(outcomes: Sequence[Outcome]) -> None:
    """Forgets the failed jobs, so that the next run solves them again."""
    for outcome in outcomes:
        pool().forget(visitor().id, outcome.job)


def end_run() -> bool:
    """Whether the page has all that it waits for."""
    me = visitor()
    persistence.end_run()
    pool().release(me.id, keep=list(me.watching))
    if waits := any(not outcome.done for watch in me.watching.values() for outcome in watch.shown):
        timers.every(_POLL_S, _poll, "hidden-poll")
    return not waits


def _poll() -> None:
    """Renews the visitor's lease on their tasks, and redraws the page when one has progressed."""
    me = visitor()
    _connection(me.id)
    for channel, watch in list(me.watching.items()):
        if watch.advance:
            jobs = _advanced(channel, watch.advance)
            changed = jobs != [shown.job for shown in watch.shown]
        else:
            jobs = _want(channel, watch.tasks, watch.background)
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

    def redraw() -> None:
        if time.monotonic() > asked_at + _POLL_S / 3:
            st.rerun()

    timers.every(_POLL_S / 2, redraw, "hidden-redraw")
