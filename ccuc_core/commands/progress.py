"""Solves in a terminal: their progress, and Ctrl-C.

The first Ctrl-C ends the search and keeps its best schedule, and the second ends the command.
"""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager
from contextvars import copy_context

from tqdm import tqdm

from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.solver.control import SolveClock
from ccuc_core.startup import SEARCH_THREAD, is_verbose
from ccuc_core.workers import Job
from ccuc_core.workers.batch import run_all
from ccuc_core.workers.task import Task

_GRACE_S, _POLL_S = 0.5, 0.05


def finish_all(tasks: Sequence[Task], workers: int | None) -> list[Job]:
    """The finished jobs, in the order of the tasks."""
    jobs = dict(tqdm(run_all(tasks, workers), total=len(tasks), unit="solve", mininterval=1, disable=is_verbose()))
    return [jobs[position] for position in range(len(tasks))]


def run_until_interrupted(request: Request, on_progress: Callable[[Result], None]) -> Result:
    """HiGHS can go for seconds without asking whether to stop, so the search has a thread that can be left behind."""
    outcome: Future[Result] = Future()
    latest: Result | None = None
    clock = SolveClock()

    def report(result: Result) -> None:
        nonlocal latest
        if not stop.is_set():
            on_progress(result)
        latest = result

    def search() -> None:
        try:
            outcome.set_result(request.run(report, stop.is_set))
        except BaseException as error:
            outcome.set_exception(error)

    with _stop_on_interrupt() as stop:
        thread = threading.Thread(target=copy_context().run, args=(search,), name=SEARCH_THREAD, daemon=True)
        thread.start()
        # On Windows, no signal is handled during a wait.
        while not (outcome.done() or stop.is_set()):
            wait([outcome], _POLL_S)
        thread.join(_GRACE_S)
    if outcome.done():
        return outcome.result()
    if latest is None:
        raise clock.no_schedule()
    return latest


@contextmanager
def _stop_on_interrupt() -> Iterator[threading.Event]:
    stop = threading.Event()
    before = signal.getsignal(signal.SIGINT)

    def interrupt(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)
