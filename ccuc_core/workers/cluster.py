"""Tasks on a Dask cluster."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from ccuc_core.errors import CcucError, InputError, SolverError
from ccuc_core.workers.task import Task

_CONNECT_TIMEOUT_S = 15


def _perform(task: Task) -> Any:
    return task.run()


def on_dask(tasks: Sequence[Task], scheduler: str) -> Iterator[tuple[int, Any]]:
    """Each task's position and value, in the order in which they finish."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError('--scheduler needs the dask extra: pip install ".[dask]" in the ccuc folder') from None
    try:
        client = Client(scheduler, timeout=_CONNECT_TIMEOUT_S)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    with client:
        futures = {client.submit(_perform, task, key=f"ccuc-{task.key}"): at for at, task in enumerate(tasks)}
        for future in as_completed(futures):
            try:
                value = future.result()
            except CcucError:
                raise
            except Exception as error:
                raise SolverError(f"the Dask cluster failed: {error!r}. Run again to resume") from None
            yield futures[future], value
