"""Process-wide tuning, for the processes that ccuc owns: the command, the workers and the dashboard."""

import atexit
import gc
from functools import cache


@cache
def relax_garbage_collector() -> None:
    """Imports and Pyomo make many lasting objects. Scanning them again and again is a third of a cold solve."""
    gc.set_threshold(100_000, 1, 1)
    atexit.register(gc.freeze)
