"""The parent's handle on one worker process."""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable

from ccuc_core.workers.job import Job

_SERVE = "from ccuc_core.workers.worker import serve; serve()"
_CLOSE = object()


class WorkerProcess:
    """A fresh interpreter: `fork` can hang after HiGHS, and `spawn` would run the dashboard's script again.

    `on_message` is called from another thread, last with the kind "gone".
    """

    def __init__(self, on_message: Callable[[WorkerProcess, str, bytes], None]) -> None:
        self.job: Job | None = None
        self.visitor = ""
        self.background = False
        self.task_bytes = 0
        self.started_at: float | None = None
        self.stopped_at: float | None = None
        self.heard_at = time.monotonic()
        self.idle_since = 0.0
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        environment |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _SERVE],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
        )
        # A thread does the writing, so that a hung worker with a full pipe blocks no one.
        self._outbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        threading.Thread(target=self._write, daemon=True).start()
        threading.Thread(target=self._read, args=(on_message,), daemon=True).start()

    def start(self, job: Job) -> None:
        data = pickle.dumps(job.task)
        self.job, self.task_bytes, self.started_at, self.stopped_at = job, len(data), None, None
        job.running = True
        self._outbox.put(data)

    def stop(self) -> None:
        self.stopped_at = time.monotonic()
        self._outbox.put(None)

    def _write(self) -> None:
        assert self.process.stdin
        with contextlib.suppress(OSError), self.process.stdin as pipe:
            while (message := self._outbox.get()) is not _CLOSE:
                pickle.dump(message, pipe)
                pipe.flush()

    def _read(self, on_message: Callable[[WorkerProcess, str, bytes], None]) -> None:
        assert self.process.stdout
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), self.process.stdout as pipe:
            while True:
                kind, data = pickle.load(pipe)
                self.heard_at = time.monotonic()
                on_message(self, kind, data)
        self._outbox.put(_CLOSE)
        self.process.kill()
        self.process.wait()
        on_message(self, "gone", b"")
