"""Dashboards for the tests that cannot use the shared one."""

import os
from contextlib import contextmanager

from benchmarks.dashboard import serve

_ONE_WORKER_ON_DEMAND = """
import sys

if any(argument.endswith("launch.py") for argument in sys.orig_argv):
    from ccuc_core.workers.supervisor import Supervisor

    def start_workers(self, urgent, start=Supervisor.start_workers):
        self._quiet_until = float("inf")
        return start(self, urgent)

    Supervisor.start_workers = start_workers
"""
_HOLDING = """
import os, sys, time

if "ccuc_core.workers.worker" in sys.orig_argv[-1]:
    from ccuc_core.planning.request import Request

    def run(request, on_progress, should_stop, solve=Request.run):
        while ({condition}) and not os.path.exists({released!r}) and not should_stop():
            time.sleep(0.05)
        return solve(request, on_progress, should_stop)

    Request.run = run
"""


def light_server(folder, environment=None, port=None, prelude=""):
    """It starts one worker, when a page first waits for a solve. Each of its processes first runs the `prelude`."""
    (folder / "sitecustomize.py").write_text(_ONE_WORKER_ON_DEMAND + prelude)
    python_path = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    return serve(folder, {"PYTHONPATH": python_path} | (environment or {}), port)


@contextmanager
def held_server(folder, condition):
    """Solves whose `request` meets the condition wait, so that a slow browser cannot miss what shows only meanwhile.

    Yields the server, and a function that releases them.
    """
    released = folder / "released"
    with light_server(folder, prelude=_HOLDING.format(condition=condition, released=str(released))) as server:
        yield server, released.touch
        assert "Traceback" not in server.log.read_text()
