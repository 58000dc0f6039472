"""Lists and chains of tasks on a pool of their own, for the command line and the API."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Protocol, TypeVar

from ccuc_core.errors import CcucError
from ccuc_core.workers.scheduler import Pool, available_cores
from ccuc_core.workers.task import Job, Task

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


class Link(Protocol):
    """One step of a chain."""

    @property
    def task(self) -> Task: ...


L = TypeVar("L", bound=Link)


def answer_of(task: Task) -> Any:
    """The task's value, or the error that it raised on purpose."""
    try:
        return task.run()
    except CcucError as error:
        # Its frames would keep the whole solve alive.
        error.__context__ = None
        return error.with_traceback(None)


def follow(links: Iterable[L], then: Callable[[L, Any], L | None], workers: int | None) -> None:
    """`then` hears of each value or error, and gives the chain's next link. One worker is this process."""
    waiting = list(links)
    workers = min(workers or available_cores(), len(waiting))
    if workers > 1:
        _on_pool(waiting, then, workers)
        return
    while waiting:
        link = waiting.pop(0)
        if following := then(link, answer_of(link.task)):
            waiting.append(following)


def _on_pool(waiting: list[L], then: Callable[[L, Any], L | None], workers: int) -> None:
    """Chains take turns, so that they end together and no worker idles at the end."""
    pool = Pool(workers, cache_bytes=0)
    try:
        while waiting:
            window = waiting[: 2 * workers]
            jobs = pool.want("batch", "batch", [link.task for link in window])
            while not any(job.done.is_set() for job in jobs):
                time.sleep(0.01)
            for link, job in zip(window, jobs, strict=True):
                if job.done.is_set():
                    waiting.remove(link)
                    if following := then(link, job.error or job.value):
                        waiting.append(following)
    finally:
        pool.close()
