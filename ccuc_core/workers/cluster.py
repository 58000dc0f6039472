"""Tasks on a Dask cluster."""

from __future__ import annotations

import contextlib
import logging
import queue
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from ccuc_core.errors import CcucError, InputError, SolverError
from ccuc_core.workers.batch import L, answer_of
from ccuc_core.workers.task import Task

_CONNECT_TIMEOUT_S = 15
_LOOK_EVERY_S = 3.0


def _perform(task: Task) -> Any:
    return task.run()


def on_dask(tasks: Sequence[Task], scheduler: str) -> Iterator[tuple[int, Any]]:
    """Each task's position and value, in the order in which they finish."""
    with _connected(scheduler) as cluster:
        for position, task in enumerate(tasks):
            cluster.submit(_perform, task, position)
        yield from cluster.finished()


def follow_on_dask(links: Iterable[L], then: Callable[[L, Any], L | None], scheduler: str) -> None:
    """As `chains.follow` does on processes."""
    for cluster, link, answer in _answers(links, scheduler):
        if following := then(link, answer):
            cluster.submit(answer_of, following.task, following)


def _answers(links: Iterable[L], scheduler: str) -> Iterator[tuple[_Cluster, L, Any]]:
    """A generator, so that the caller's own errors are not taken for the cluster's."""
    with _connected(scheduler) as cluster:
        for link in links:
            cluster.submit(answer_of, link.task, link)
        yield from ((cluster, link, answer) for link, answer in cluster.finished())


@contextlib.contextmanager
def _connected(scheduler: str) -> Iterator[_Cluster]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs the dask extra: pip install ".[dask]" in the ccuc folder') from None
    # Dask logs a traceback for each failure that is put into words below.
    for name in ("distributed", "distributed.client", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        client = Client(scheduler, timeout=_CONNECT_TIMEOUT_S)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    try:
        yield _Cluster(client, scheduler)
    except CcucError:
        raise
    except Exception as error:
        if isinstance(error, CancelledError) or client.status != "running":
            raise SolverError(f"the Dask scheduler at {scheduler} was lost. Run again to resume") from None
        raise SolverError(f"the Dask cluster failed: {error!r}. Run again to resume") from None
    finally:
        with contextlib.suppress(Exception):
            client.close(timeout=_LOOK_EVERY_S)


class _Cluster:
    """It lets go of each value once that is handed on."""

    def __init__(self, client: Any, scheduler: str) -> None:
        self._client, self._scheduler = client, scheduler
        self._waiting: dict[object, tuple[Any, Any]] = {}
        self._finished: queue.SimpleQueue[object] = queue.SimpleQueue()

    def submit(self, function: Callable[[Task], Any], task: Task, tag: Any) -> None:
        future, ticket = self._client.submit(function, task, key=f"ccuc-{task.key}"), object()
        self._waiting[ticket] = tag, future
        future.add_done_callback(lambda _: self._finished.put(ticket))

    def finished(self) -> Iterator[tuple[Any, Any]]:
        """Each tag and value, also of the tasks that are submitted meanwhile."""
        had_workers = True
        while self._waiting:
            try:
                tag, future = self._waiting.pop(self._finished.get(timeout=_LOOK_EVERY_S))
            except queue.Empty:
                # It goes on waiting: a batch queue may start the workers much later.
                has_workers = bool(self._client.nthreads())
                if had_workers and not has_workers:
                    advice = f"Waiting for one: dask worker {self._scheduler} --nthreads 1"
                    print(f"\nThe Dask scheduler has no workers. {advice}", file=sys.stderr)
                had_workers = has_workers
            else:
                yield tag, future.result()
