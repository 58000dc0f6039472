"""The worker process. It speaks pickles with its parent over standard input and output, and no one else."""

from __future__ import annotations

import gc
import importlib
import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
from typing import Any, BinaryIO

from ccuc_core.errors import CcucError, SolverError
from ccuc_core.startup import relax_garbage_collector

HEARTBEAT_S = 1.0


def serve() -> None:
    relax_garbage_collector()
    # Ctrl-C reaches the whole process group. The parent decides what stops.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Pyomo and HiGHS may print, so the pipe moves away from standard output.
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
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
            send("alive")
            time.sleep(HEARTBEAT_S)

    inbox: queue.SimpleQueue[tuple[bytes, threading.Event]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(sys.stdin.buffer, inbox), daemon=True).start()
    threading.Thread(target=beat, daemon=True).start()
    importlib.import_module("ccuc_core.planning.run")
    gc.freeze()
    while True:
        # The collector cannot see how much memory HiGHS holds behind a few small objects.
        gc.collect()
        data, stop = inbox.get()
        send("started")
        try:
            send("value", pickle.loads(data).run(lambda partial: send("progress", partial), stop.is_set))
        except CcucError as error:
            send("error", error)
        except Exception as error:
            traceback.print_exc()
            send("error", SolverError(f"the solve failed unexpectedly ({type(error).__name__})"))


def _listen(pipe: BinaryIO, inbox: queue.SimpleQueue[tuple[bytes, threading.Event]]) -> None:
    """A pickled task, or None to stop the latest one. The end of the pipe means that the parent is gone."""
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
