"""What a worker can run, and the state of one such job."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

from ccuc_core.errors import CcucError


class Task(Protocol):
    """It can be pickled, and its key follows from its content alone."""

    @property
    def key(self) -> str: ...

    @property
    def seconds_allowed(self) -> float: ...

    def run(
        self, on_progress: Callable[[Any], None] | None = None, should_stop: Callable[[], bool] | None = None
    ) -> Any: ...


class WorkerLostError(CcucError):
    """The worker process died, hung or outgrew its memory, also on the retry."""


@dataclass(eq=False)
class Job:
    """Once `done` is set, it holds a `value` or an `error`. Until then `progress` is its best so far."""

    task: Task
    value: Any = None
    error: CcucError | None = None
    progress: Any = None
    running: bool = False
    losses: int = 0
    seconds: float = 0.0
    done: threading.Event = field(default_factory=threading.Event)

    @classmethod
    def finished(cls, task: Task, value: Any, error: CcucError | None = None) -> Job:
        job = cls(task, value, error)
        job.done.set()
        return job
