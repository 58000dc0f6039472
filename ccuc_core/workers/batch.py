"""A list of tasks on a pool of its own, for the command line."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from typing import Any

from ccuc_core.workers.job import Job
from ccuc_core.workers.scheduler import Pool, available_cores
from ccuc_core.workers.task import Task

# Only a window of the tasks is queued, which keeps memory and scheduling time flat in their number.
_QUEUED_PER_WORKER = 4


def run_all(tasks: Sequence[Task], workers: int | None = None) -> Iterator[tuple[int, Job]]:
    """Each task's position and finished job, in the order in which they finish."""
    workers = min(workers or available_cores(), len(tasks))
    pool = Pool(workers, cache_bytes=0)
    waiting = list(range(len(tasks)))
    try:
        while waiting:
            window = waiting[: _QUEUED_PER_WORKER * workers]
            jobs = pool.want("batch", "batch", [tasks[position] for position in window])
            while not any(job.done.is_set() for job in jobs):
                time.sleep(0.01)
            for position, job in zip(window, jobs, strict=True):
                if job.done.is_set():
                    waiting.remove(position)
                    yield position, job
    finally:
        pool.close()


def on_local_processes(tasks: Sequence[Task], workers: int | None) -> Iterator[tuple[int, Any]]:
    """Each task's position and value. The first error ends the batch."""
    for position, job in run_all(tasks, workers):
        if job.error:
            raise job.error
        yield position, job.value
