"""Tasks on a Dask cluster."""

from __future__ import annotations

import contextlib
import logging
import queue
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from ccuc_core.errors import CcucError, InputError, SolverError
from ccuc_core.workers.task import Task

_CONNECT_TIMEOUT_S = 15
_LOOK_EVERY_S = 3.0


def _perform(task: Task) -> Any:
    return task.run()


def on_dask(tasks: Sequence[Task], scheduler: str) -> Iterator[tuple[int, Any]]:
    """Each task's position and value, in the order in which they finish."""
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
        yield from _gather(client, tasks, scheduler)
    except CcucError:
        raise
    except Exception as error:
        if isinstance(error, CancelledError) or client.status != "running":
            raise SolverError(f"the Dask scheduler at {scheduler} was lost. Run again to resume") from None
        raise SolverError(f"the Dask cluster failed: {error!r}. Run again to resume") from None
    finally:
        with contextlib.suppress(Exception):
            client.close(timeout=_LOOK_EVERY_S)


def _gather(client: Any, tasks: Sequence[Task], scheduler: str) -> Iterator[tuple[int, Any]]:
    futures = [client.submit(_perform, task, key=f"ccuc-{task.key}") for task in tasks]
    finished: queue.SimpleQueue[int] = queue.SimpleQueue()
    for position, future in enumerate(futures):
        future.add_done_callback(lambda _, position=position: finished.put(position))
    waiting, had_workers = len(futures), True
    while waiting:
        try:
            position = finished.get(timeout=_LOOK_EVERY_S)
        except queue.Empty:
            # It goes on waiting: a batch queue may start the workers much later.
            has_workers = bool(client.nthreads())
            if had_workers and not has_workers:
                print(
                    f"\nThe Dask scheduler has no workers. Waiting for one: dask worker {scheduler} --nthreads 1",
                    file=sys.stderr,
                )
            had_workers = has_workers
        else:
            waiting -= 1
            yield position, futures[position].result()
