"""A task's state, and the cache of finished ones."""

from __future__ import annotations

import threading
from collections import OrderedDict
from dataclasses import dataclass, field
from typing import Any

from ccuc_core.errors import CcucError
from ccuc_core.workers.task import Task


class WorkerLostError(CcucError):
    """The worker process died or hung, also on the retry."""


@dataclass(eq=False)
class Job:
    """Once `done` is set, it holds a `value` or an `error`. Until then `progress` is its best so far."""

    task: Task
    value: Any = None
    error: CcucError | None = None
    progress: Any = None
    running: bool = False
    losses: int = 0
    done: threading.Event = field(default_factory=threading.Event)

    @classmethod
    def finished(cls, task: Task, value: Any) -> Job:
        job = cls(task, value)
        job.done.set()
        return job


class JobCache:
    """Finished jobs by key. The least recently used go first when their bytes pass the limit."""

    def __init__(self, max_bytes: int) -> None:
        self.bytes = 0
        self._max_bytes = max_bytes
        self._entries: OrderedDict[str, tuple[Job, int]] = OrderedDict()

    def get(self, key: str) -> Job | None:
        if key not in self._entries:
            return None
        self._entries.move_to_end(key)
        return self._entries[key][0]

    def put(self, job: Job, size: int) -> None:
        self.drop(job.task.key)
        self._entries[job.task.key] = (job, size)
        self.bytes += size
        while self.bytes > self._max_bytes:
            self.drop(next(iter(self._entries)))

    def drop(self, key: str) -> None:
        self.bytes -= self._entries.pop(key, (None, 0))[1]
