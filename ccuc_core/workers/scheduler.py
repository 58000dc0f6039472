"""Who wants what, and which worker does it next."""

from __future__ import annotations

import os
import pickle
import threading
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ccuc_core.workers.job import Job, JobCache, WorkerLostError
from ccuc_core.workers.process import WorkerProcess
from ccuc_core.workers.task import Task

_TICK_S = 0.2
_GRACE_AFTER_STOP_S = 2.0
_RETRIES = 1
_YIELD_AFTER_S = 1.5
_STAGGER_S = 5.0


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass
class _Wish:
    jobs: list[Job]
    background: bool
    renewed_at: float


class Pool:
    """Runs what visitors currently want, and nothing else.

    Foreground work goes first, and visitors take turns. Background work leaves `spare` workers idle and
    gives way when they are not enough, so that a sweep never holds up someone else's slider. A wish that
    is not renewed within `lease_s` lapses, which is how a closed tab is noticed.
    """

    def __init__(
        self,
        workers: int,
        *,
        spare: int = 0,
        cache_bytes: int = 128 * 2**20,
        lease_s: float = 20.0,
        silence_s: float = 30.0,
        warm_up: Task | None = None,
    ) -> None:
        self.cache = JobCache(cache_bytes)
        self._share = max(1, workers - spare)
        self._lease_s, self._silence_s = lease_s, silence_s
        self._lock = threading.RLock()
        self._wishes: dict[tuple[str, str], _Wish] = {}
        self._pending: dict[str, Job] = {}
        self._served_at: dict[str, float] = {}
        self._closed = threading.Event()
        self._warm_up = warm_up
        self.workers: list[WorkerProcess] = []
        for number in range(workers):
            # The first visitor's result should not wait while every worker loads Pyomo.
            self._add_worker(_STAGGER_S if warm_up and number else 0.0)
        threading.Thread(target=self._supervise, daemon=True).start()

    def want(self, visitor: str, channel: str, tasks: Sequence[Task], background: bool = False) -> list[Job]:
        """Replace what this visitor wanted on this channel. Asking again renews it. Identical tasks share one job."""
        keys = [task.key for task in tasks]
        with self._lock:
            # Jobs in hand stay valid even if the cache has let them go.
            held = self._wishes.get((visitor, channel))
            known = {job.task.key: job for job in held.jobs if job.done.is_set()} if held else {}
            jobs = [
                self.cache.get(key) or known.get(key) or self._pending.setdefault(key, Job(task))
                for key, task in zip(keys, tasks, strict=True)
            ]
            self._wishes[visitor, channel] = _Wish(jobs, background, time.monotonic())
            self._reconsider()
        return jobs

    def finished(self, task: Task) -> Job | None:
        with self._lock:
            return self.cache.get(task.key)

    def release(self, visitor: str, keep: Sequence[str] = ()) -> None:
        with self._lock:
            self._wishes = {at: w for at, w in self._wishes.items() if at[0] != visitor or at[1] in keep}
            self._reconsider()

    def forget(self, visitor: str, job: Job) -> None:
        """Let a finished job be asked for afresh."""
        with self._lock:
            self.cache.drop(job.task.key)
            self.release(visitor)

    def close(self) -> None:
        with self._lock:
            self._closed.set()
        for worker in self.workers:
            worker.process.kill()
            worker.process.wait()

    def _reconsider(self) -> None:
        """Drop what no one wants any more, then fill the idle workers."""
        wanted = {job for wish in self._wishes.values() for job in wish.jobs}
        for key, job in list(self._pending.items()):
            if job not in wanted:
                del self._pending[key]
                for worker in self.workers:
                    if worker.job is job:
                        worker.stop()
        while not self._closed.is_set() and (turn := self._next_turn()):
            visitor, background, job = turn
            idle = [worker for worker in self.workers if worker.job is None]
            if not idle:
                if not background:
                    self._make_room()
                return
            # The worker that finished last is the likeliest to hold the compiled case.
            worker = max(idle, key=lambda worker: worker.idle_since)
            worker.visitor, worker.background = visitor, background
            self._served_at[visitor] = time.monotonic()
            worker.start(job)

    def _next_turn(self) -> tuple[str, bool, Job] | None:
        busy = [worker for worker in self.workers if worker.job and worker.stopped_at is None]
        held = Counter(worker.visitor for worker in busy)
        turns = sorted(
            self._wishes.items(),
            key=lambda item: (item[1].background, held[item[0][0]], self._served_at.get(item[0][0], 0.0)),
        )
        for (visitor, _), wish in turns:
            rivals = busy if wish.background else [w for w in busy if w.visitor == visitor and not w.background]
            waiting = (job for job in wish.jobs if not job.running and not job.done.is_set())
            if len(rivals) < self._share and (job := next(waiting, None)):
                return visitor, wish.background, job
        return None

    def _make_room(self) -> None:
        """Send long background work back to the queue. Short work is about to end by itself."""
        busy = [worker for worker in self.workers if worker.job]
        overdue = time.monotonic() - _YIELD_AFTER_S
        long_running = [w for w in busy if w.background and w.started_at and w.started_at < overdue]
        if long_running and all(worker.stopped_at is None for worker in busy):
            max(long_running, key=lambda worker: worker.started_at or 0.0).stop()

    def _on_message(self, worker: WorkerProcess, kind: str, data: bytes) -> None:
        if kind == "alive":
            return
        payload = pickle.loads(data) if data else None
        with self._lock:
            job = worker.job
            # What a stopped worker still sends is cut short, and must not pass for the answer.
            current = job if job and worker.stopped_at is None and self._pending.get(job.task.key) is job else None
            if job and kind in ("value", "error", "gone"):
                job.running = False
            if kind == "started":
                worker.started_at = time.monotonic()
            elif kind == "progress" and current:
                current.progress = payload
            elif kind in ("value", "error"):
                worker.job, worker.idle_since = None, time.monotonic()
                if current:
                    setattr(current, kind, payload)
                    self._finish(current, len(data) + worker.task_bytes)
            elif kind == "gone":
                self._lost(worker, current)
            self._reconsider()

    def _lost(self, worker: WorkerProcess, job: Job | None) -> None:
        self.workers = [other for other in self.workers if other is not worker]
        if self._closed.is_set():
            return
        # After a pause, so that a worker which cannot start does not spin.
        self._add_worker(_TICK_S)
        if job:
            job.losses += 1
            if job.losses > _RETRIES:
                job.error = WorkerLostError("the solver process died or hung twice on this setting")
                self._finish(job, worker.task_bytes)

    def _add_worker(self, delay_s: float = 0.0) -> None:
        if delay_s:
            later = threading.Timer(delay_s, self._add_worker)
            later.daemon = True
            later.start()
            return
        with self._lock:
            if not self._closed.is_set():
                worker = WorkerProcess(self._on_message)
                self.workers = [*self.workers, worker]
                self._reconsider()
                if worker.job is None and self._warm_up:
                    worker.start(Job(self._warm_up))

    def _finish(self, job: Job, size: int) -> None:
        del self._pending[job.task.key]
        job.progress = None
        self.cache.put(job, size)
        job.done.set()

    def _supervise(self) -> None:
        while not self._closed.wait(_TICK_S):
            now = time.monotonic()
            with self._lock:
                self._wishes = {at: w for at, w in self._wishes.items() if now < w.renewed_at + self._lease_s}
                present = {visitor for visitor, _ in self._wishes}
                self._served_at = {v: at for v, at in self._served_at.items() if v in present}
                self._reconsider()
                for worker in self.workers:
                    if now > self._deadline(worker):
                        worker.process.kill()

    def _deadline(self, worker: WorkerProcess) -> float:
        deadline = worker.heard_at + self._silence_s
        if worker.job and worker.started_at:
            deadline = min(deadline, worker.started_at + worker.job.task.seconds_allowed)
            if worker.stopped_at:
                deadline = min(deadline, max(worker.stopped_at, worker.started_at) + _GRACE_AFTER_STOP_S)
        return deadline
