"""A dashboard whose solves wait for the test, so that a slow browser cannot miss what shows only meanwhile."""

import os
from contextlib import contextmanager

from benchmarks.dashboard import serve

_IN_EVERY_PROCESS = """
import os, sys, time

if "ccuc_core.workers.worker" in sys.orig_argv[-1]:
    from ccuc_core.planning.request import Request

    def run(request, on_progress, should_stop, solve=Request.run):
        while ({condition}) and not os.path.exists({released!r}) and not should_stop():
            time.sleep(0.05)
        return solve(request, on_progress, should_stop)

    Request.run = run
"""


def with_python_path(folder):
    """The environment in which Python runs the folder's sitecustomize.py."""
    return {"PYTHONPATH": os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))}


@contextmanager
def held_server(folder, condition):
    """Yields the server, and a function that releases the solves whose `request` meets the condition."""
    released = folder / "released"
    (folder / "sitecustomize.py").write_text(_IN_EVERY_PROCESS.format(condition=condition, released=str(released)))
    with serve(folder, with_python_path(folder)) as server:
        yield server, released.touch
        assert "Traceback" not in server.log.read_text()
