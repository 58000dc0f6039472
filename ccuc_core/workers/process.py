"""The parent's handle on one worker process."""

from __future__ import annotations

import contextlib
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import psutil

from ccuc_core.startup import is_verbose
from ccuc_core.workers.task import Job

# Ctrl-C reaches every process of a console, also one that is still importing. The parent decides what stops.
_SERVE = (
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); from ccuc_core.workers.worker import serve; serve()"
)
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_CLOSE = object()


@dataclass(frozen=True)
class Limits:
    """A worker is killed past any of these. The time that it takes to prepare counts against `startup_s` alone."""

    startup_s: float = 90.0
    silence_s: float = 30.0
    after_stop_s: float = 0.7
    memory_mb: float = math.inf


class WorkerProcess:
    """A fresh interpreter: `fork` can hang after HiGHS, and `spawn` would run the dashboard's script again.

    `on_message` is called from another thread, last with the kind "gone".
    """

    def __init__(
        self, on_message: Callable[[WorkerProcess, str, bytes], None], prepare: Callable[[], object] | None
    ) -> None:
        self.job: Job | None = None
        self.visitor = ""
        self.background = False
        self.task_bytes = 0
        self.ready = False
        self.exit_reason = "the solver process died or hung twice on this setting"
        self.started_at: float | None = None
        self.stopped_at: float | None = None
        self.heard_at = self._asked_at = time.monotonic()
        self.idle_since = 0.0
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _SERVE, *(["--verbose"] if is_verbose() else [])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment | dict.fromkeys(_THREAD_COUNTS, "1"),
        )
        # In a virtual environment on Windows this is only a launcher, so the heartbeat tells the real one.
        self._pid = self.process.pid
        # A thread does the writing, so that a hung worker with a full pipe blocks no one.
        self._outbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._outbox.put(pickle.dumps(prepare))
        threading.Thread(target=self._write, daemon=True).start()
        threading.Thread(target=self._read, args=(on_message,), daemon=True).start()

    def start(self, job: Job) -> None:
        data = pickle.dumps(job.task)
        self.job, self.task_bytes, self.started_at, self.stopped_at = job, len(data), None, None
        if self.ready:
            self._asked_at = time.monotonic()
        job.running = True
        self._outbox.put(data)

    def stop(self) -> None:
        self.stopped_at = time.monotonic()
        self._outbox.put(None)

    def enforce(self, limits: Limits) -> None:
        deadline = self.heard_at + (limits.silence_s if self.ready else limits.startup_s)
        if self.job and self.started_at:
            deadline = min(deadline, self.started_at + self.job.task.seconds_allowed)
            if self.stopped_at:
                deadline = min(deadline, max(self.stopped_at, self.started_at) + limits.after_stop_s)
        elif self.job or not self.ready:
            # The heartbeat has a thread of its own, and goes on while an import hangs.
            deadline = min(deadline, self._asked_at + limits.startup_s)
        if limits.memory_mb < math.inf and self._megabytes() > limits.memory_mb:
            self.exit_reason = (
                f"this setting needs more than the {limits.memory_mb:,.0f} MB of memory that a solver process may use. "
                "Try fewer outages or no line limits, or start the dashboard with a larger --worker-memory"
            )
        elif time.monotonic() <= deadline:
            return
        elif not self.ready:
            self.exit_reason = f"the solver process did not start within {limits.startup_s:g} s"
        self.process.kill()

    def _megabytes(self) -> float:
        try:
            memory = psutil.Process(self._pid).memory_info()
        except psutil.Error:
            return 0.0
        # Only Windows also counts what is paged out.
        return getattr(memory, "private", memory.rss) / 2**20

    def _write(self) -> None:
        assert self.process.stdin
        with contextlib.suppress(OSError), self.process.stdin as pipe:
            while (message := self._outbox.get()) is not _CLOSE:
                pickle.dump(message, pipe)
                pipe.flush()

    def _read(self, on_message: Callable[[WorkerProcess, str, bytes], None]) -> None:
        assert self.process.stdout
        try:
            with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), self.process.stdout as pipe:
                while True:
                    kind, data = pickle.load(pipe)
                    self.heard_at = time.monotonic()
                    if kind == "alive":
                        self._pid = pickle.loads(data)
                    else:
                        self.ready = True
                        on_message(self, kind, data)
        finally:
            self._outbox.put(_CLOSE)
            self.process.kill()
            self.process.wait()
            on_message(self, "gone", b"")
