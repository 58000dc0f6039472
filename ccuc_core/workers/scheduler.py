"""The pool: which tasks each visitor is waiting for, and which worker runs what next."""

from __future__ import annotations

import os
import pickle
import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ccuc_core.workers.cache import EVERYONE, DiskCache, JobCache
from ccuc_core.workers.process import Limits, WorkerProcess
from ccuc_core.workers.supervisor import Supervisor
from ccuc_core.workers.task import Job, Task, WorkerLostError

_TICK_S = 0.2
_RETRIES = 1
_YIELD_AFTER_S = 1.5
_DEMAND_OVER_S = 8.0


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass
class _Subscription:
    jobs: list[Job]
    background: bool
    owner: str | None
    may_store: Callable[[], bool]
    expires_at: float


class Pool:
    """Runs what visitors currently want, and nothing else.

    Foreground work goes first, and visitors take turns. Background work leaves `spare` workers idle and
    gives way when they are not enough, so that a sweep never holds up someone else's slider. A subscription that
    is not renewed within `lease_s` expires. `Supervisor` explains `prepare`, `warm_up` and `quiet_s`.

    `demand` is the mean number of workers that foreground work has held over the last seconds.
    """

    def __init__(
        self,
        workers: int,
        *,
        spare: int = 0,
        cache_bytes: int = 128 * 2**20,
        disk: DiskCache | None = None,
        lease_s: float = float("inf"),
        limits: Limits | None = None,
        prepare: Callable[[], object] | None = None,
        warm_up: Task | None = None,
        quiet_s: float = 0.0,
    ) -> None:
        self.cache, self.disk = JobCache(cache_bytes), disk
        self.supervisor = Supervisor(workers, self._on_message, limits or Limits(), prepare, warm_up, quiet_s)
        self.demand = 0.0
        self._share = max(1, workers - spare)
        self._lease_s = lease_s
        self._lock = threading.RLock()
        self._subscriptions: dict[tuple[str, str], _Subscription] = {}
        self._pending: dict[str, Job] = {}
        self._served_at: dict[str, float] = {}
        self._closed = threading.Event()
        with self._lock:
            self._schedule()
        threading.Thread(target=self._supervise, daemon=True).start()

    def want(
        self,
        visitor: str,
        channel: str,
        tasks: Sequence[Task],
        background: bool = False,
        owner: str | None = EVERYONE,
        may_store: Callable[[], bool] = lambda: True,
    ) -> list[Job]:
        """Replace what this visitor wanted on this channel. Asking again renews it. Identical tasks share one job.

        On disk the results belong to `owner`. They stay in memory if that is None, or if `may_store` says no by
        the time that they are finished.
        """
        # Jobs that a subscription holds stay valid even if the cache has let them go.
        held = self._subscriptions.get((visitor, channel))
        known = {job.task.key: job for job in held.jobs if job.done.is_set()} if held else {}
        found = [known.get(task.key) or self.finished(task, owner) for task in tasks]
        with self._lock:
            jobs = [
                self.cache.get(task.key) or job or self._pending.setdefault(task.key, Job(task))
                for job, task in zip(found, tasks, strict=True)
            ]
            self._subscriptions[visitor, channel] = _Subscription(
                jobs, background, owner, may_store, time.monotonic() + self._lease_s
            )
            self._schedule()
        return jobs

    def finished(self, task: Task, owner: str | None = EVERYONE) -> Job | None:
        key = task.key
        with self._lock:
            if (job := self.cache.get(key)) or key in self._pending:
                return job
        if not self.disk or not (loaded := self.disk.load(task, owner)):
            return None
        with self._lock:
            self.cache.put(*loaded)
        return loaded[0]

    def release(self, visitor: str, keep: Sequence[str] = (), after_s: float = 0.0) -> None:
        """Let the subscriptions on all other channels expire, unless they are renewed within `after_s`."""
        with self._lock:
            for (whose, channel), subscription in self._subscriptions.items():
                if whose == visitor and channel not in keep:
                    subscription.expires_at = time.monotonic() + after_s
            self._schedule()

    def forget(self, visitor: str, job: Job) -> None:
        """Let a finished job be asked for afresh."""
        with self._lock:
            self.cache.drop(job.task.key)
            self.release(visitor)

    def close(self) -> None:
        with self._lock:
            self._closed.set()
        self.supervisor.stop_workers()
        if self.disk:
            self.disk.close()

    def _schedule(self) -> None:
        """Drop what no one wants any more, then fill the idle workers."""
        if self._closed.is_set():
            return
        now = time.monotonic()
        self._subscriptions = {
            at: subscription for at, subscription in self._subscriptions.items() if now < subscription.expires_at
        }
        wanted = {job for subscription in self._subscriptions.values() for job in subscription.jobs}
        for key, job in list(self._pending.items()):
            if job not in wanted:
                del self._pending[key]
                for worker in self.supervisor.workers:
                    if worker.job is job:
                        worker.stop()
        turn = self._next_turn()
        started = self.supervisor.start_workers(urgent=bool(turn and not turn[1]))
        while turn:
            visitor, background, job = turn
            if not (idle := self.supervisor.idle()):
                if not background:
                    self._preempt()
                break
            idle.visitor, idle.background = visitor, background
            self._served_at[visitor] = time.monotonic()
            idle.start(job)
            turn = self._next_turn()
        self.supervisor.warm(started)

    def _next_turn(self) -> tuple[str, bool, Job] | None:
        busy = [worker for worker in self.supervisor.workers if worker.job and worker.stopped_at is None]
        held = Counter(worker.visitor for worker in busy)
        turns = sorted(
            self._subscriptions.items(),
            key=lambda item: (item[1].background, held[item[0][0]], self._served_at.get(item[0][0], 0.0)),
        )
        for (visitor, _), subscription in turns:
            competing = (
                busy if subscription.background else [w for w in busy if w.visitor == visitor and not w.background]
            )
            waiting = (job for job in subscription.jobs if not job.running and not job.done.is_set())
            if len(competing) < self._share and (job := next(waiting, None)):
                return visitor, subscription.background, job
        return None

    def _preempt(self) -> None:
        """Send long background work back to the queue. Short work is about to end by itself."""
        busy = [worker for worker in self.supervisor.workers if worker.job]
        overdue = time.monotonic() - _YIELD_AFTER_S
        long_running = [w for w in busy if w.background and w.started_at and w.started_at < overdue]
        if long_running and all(worker.stopped_at is None for worker in busy):
            max(long_running, key=lambda worker: worker.started_at or 0.0).stop()

    def _on_message(self, worker: WorkerProcess, kind: str, data: bytes) -> None:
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
                self.supervisor.allow_all_starts()
                if current:
                    setattr(current, kind, payload)
                    current.seconds = worker.idle_since - (worker.started_at or 0.0)
                    self._store(current, data)
                    self._finish(current, len(data) + worker.task_bytes)
            elif kind == "gone":
                self._lost(worker, current)
            self._schedule()

    def _store(self, job: Job, data: bytes) -> None:
        subscriptions = [subscription for subscription in self._subscriptions.values() if job in subscription.jobs]
        if self.disk:
            owners = {subscription.owner for subscription in subscriptions if subscription.owner}
            self.disk.store(
                job, data, owners, lambda owner: any(w.may_store() for w in subscriptions if w.owner == owner)
            )

    def _lost(self, worker: WorkerProcess, job: Job | None) -> None:
        self.supervisor.remove(worker)
        if job and not self._closed.is_set():
            job.losses += 1
            if job.losses > _RETRIES:
                job.error = WorkerLostError(worker.exit_reason)
                self._finish(job, worker.task_bytes)

    def _finish(self, job: Job, size: int) -> None:
        del self._pending[job.task.key]
        job.progress = None
        self.cache.put(job, size)
        job.done.set()

    def _supervise(self) -> None:
        while not self._closed.wait(_TICK_S):
            with self._lock:
                self._schedule()
                present = {visitor for visitor, _ in self._subscriptions}
                self._served_at = {v: at for v, at in self._served_at.items() if v in present}
                held = sum(bool(w.job and w.started_at and not w.background) for w in self.supervisor.workers)
                self.demand += (held - self.demand) * _TICK_S / _DEMAND_OVER_S
                self.supervisor.inspect()
