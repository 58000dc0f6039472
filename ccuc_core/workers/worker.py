"""The worker process. It speaks pickles with its parent over standard input and output, and no one else."""

from __future__ import annotations

import gc
import os
import pickle
import queue
import sys
import threading
import time
import traceback
from typing import Any, BinaryIO

from ccuc_core.errors import CcucError, SolverError
from ccuc_core.startup import logging_to_stderr, relax_garbage_collector

HEARTBEAT_S = 1.0


def serve() -> None:
    """Run the parent's tasks until it is gone."""
    with logging_to_stderr("--verbose" in sys.argv):
        _serve()


def _serve() -> None:
    relax_garbage_collector()
    incoming, pipe = _private_pipes()
    sending = threading.Lock()

    def send(kind: str, payload: Any = None) -> None:
        data = pickle.dumps(payload)
        with sending:
            try:
                pickle.dump((kind, data), pipe)
                pipe.flush()
            except OSError:
                os._exit(0)

    def beat() -> None:
        while True:
            send("alive", os.getpid())
            time.sleep(HEARTBEAT_S)

    inbox: queue.SimpleQueue[tuple[bytes, threading.Event]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, inbox), daemon=True).start()
    threading.Thread(target=beat, daemon=True).start()
    if prepare := pickle.loads(inbox.get()[0]):
        prepare()
        gc.freeze()
    send("ready")
    loaded = bool(prepare)
    while True:
        data, stop = inbox.get()
        send("started")
        try:
            send("value", pickle.loads(data).run(lambda partial: send("progress", partial), stop.is_set))
        except CcucError as error:
            send("error", error)
        except MemoryError:
            send("error", SolverError("there is not enough memory for this problem"))
        except Exception as error:
            traceback.print_exc()
            send("error", SolverError(f"the solve failed unexpectedly ({type(error).__name__})"))
        # The collector cannot see how much memory HiGHS holds behind a few small objects.
        gc.collect()
        if not loaded:
            # The first task has loaded the libraries, which need no scanning again.
            gc.freeze()
            loaded = True


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Moves both pipes away from the standard streams, which libraries use.

    Pyomo and HiGHS may print. On Windows, loading scipy's libraries hangs while another thread is reading
    standard input: https://github.com/numpy/numpy/issues/24290
    """
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return incoming, outgoing


def _listen(pipe: BinaryIO, inbox: queue.SimpleQueue[tuple[bytes, threading.Event]]) -> None:
    """How to prepare, then pickled tasks, or None to stop the latest. The pipe ends when the parent is gone."""
    stop = threading.Event()
    while True:
        try:
            data = pickle.load(pipe)
        except (EOFError, OSError, pickle.UnpicklingError):
            os._exit(0)
        if data is None:
            stop.set()
        else:
            stop = threading.Event()
            inbox.put((data, stop))
