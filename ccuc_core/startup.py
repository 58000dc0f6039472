"""The start and the end of the processes that ccuc owns: the command, the workers and the dashboard."""

import atexit
import gc
import os
import sys
import threading
from functools import cache

SEARCH_THREAD = "search"


@cache
def relax_garbage_collector() -> None:
    """Imports and Pyomo make many lasting objects. Scanning them again and again is a third of a cold solve."""
    gc.set_threshold(100_000, 1, 1)
    atexit.register(gc.freeze)


def leave_searches_behind(exit_code: int) -> None:
    """Python's orderly end would crash a thread that is still inside HiGHS."""
    if any(thread.name == SEARCH_THREAD for thread in threading.enumerate()):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(exit_code)
