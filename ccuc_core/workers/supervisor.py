"""A pool's worker processes: when they start, and when they are replaced."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from ccuc_core.workers.process import Limits, WorkerProcess
from ccuc_core.workers.task import Job, Task

# So that a worker which cannot start does not spin.
_PAUSE_AFTER_LOSS_S = 0.2
_ASLEEP_AFTER_S = 10.0


@dataclass
class Supervisor:
    """Each worker calls `prepare` before it takes work, and a new one with nothing to do runs `warm_up`.

    Starting takes a core for seconds. So for the first `quiet_s`, or until the first result, only one
    worker starts, and only if someone is waiting for it.
    """

    size: int
    on_message: Callable[[WorkerProcess, str, bytes], None]
    limits: Limits
    prepare: Callable[[], object] | None
    warm_up: Task | None
    quiet_s: float
    workers: list[WorkerProcess] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._inspected_at = self._paused_until = time.monotonic()
        self._quiet_until = self._inspected_at + self.quiet_s

    def start_workers(self, urgent: bool) -> list[WorkerProcess]:
        now, before = time.monotonic(), len(self.workers)
        wanted = self.size if now >= self._quiet_until else int(urgent)
        # If the system has no process to give, the next call tries again.
        with contextlib.suppress(OSError):
            while len(self.workers) < wanted and now >= self._paused_until:
                self.workers = [*self.workers, WorkerProcess(self.on_message, self.prepare)]
        return self.workers[before:]

    def warm(self, started: list[WorkerProcess]) -> None:
        for worker in started:
            if self.warm_up and worker.job is None:
                worker.start(Job(self.warm_up))

    def allow_all_starts(self) -> None:
        self._quiet_until = 0.0

    def idle(self) -> WorkerProcess | None:
        """The one that finished last is the likeliest to hold the compiled case."""
        return max((w for w in self.workers if w.job is None), key=lambda w: (w.idle_since, w.ready), default=None)

    def remove(self, worker: WorkerProcess) -> None:
        self.workers = [other for other in self.workers if other is not worker]
        self._paused_until = time.monotonic() + _PAUSE_AFTER_LOSS_S

    def inspect(self) -> None:
        before, self._inspected_at = self._inspected_at, time.monotonic()
        for worker in self.workers:
            # On Windows the clock runs on while a laptop sleeps, which is no silence of the worker's.
            if self._inspected_at > before + _ASLEEP_AFTER_S:
                worker.heard_at = self._inspected_at
            worker.enforce(self.limits)

    def stop_workers(self) -> None:
        for worker in self.workers:
            worker.process.kill()
            worker.process.wait()
