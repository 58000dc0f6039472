"""The start and the end of the processes that ccuc owns: the command, the workers and the dashboard."""

import atexit
import gc
import logging
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

SEARCH_THREAD = "search"
_LOG = logging.getLogger("ccuc_core")


@cache
def relax_garbage_collector() -> None:
    """Imports and Pyomo make many lasting objects. Scanning them again and again is a third of a cold solve."""
    gc.set_threshold(100_000, 1, 1)
    atexit.register(gc.freeze)


def is_verbose() -> bool:
    """Whether the phases of a solve are being logged."""
    return _LOG.isEnabledFor(logging.INFO)


@contextmanager
def logging_to_stderr(verbose: bool) -> Iterator[None]:
    """If `verbose`, show the log meanwhile. Each line names its process, as workers share the stream."""
    handler, level = logging.StreamHandler(), _LOG.level
    handler.setFormatter(logging.Formatter("%(asctime)s [%(process)d] %(message)s", "%H:%M:%S"))
    if verbose:
        _LOG.addHandler(handler)
        _LOG.setLevel(logging.INFO)
    try:
        yield
    finally:
        _LOG.removeHandler(handler)
        _LOG.setLevel(level)


def leave_searches_behind(exit_code: int) -> None:
    """Python's orderly end would crash a thread that is still inside HiGHS."""
    if any(thread.name == SEARCH_THREAD for thread in threading.enumerate()):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(exit_code)
