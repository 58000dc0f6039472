"""`ccuc app`: hand this process over to the dashboard's server."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from argparse import Namespace

from ccuc_core.locations import APP_FOLDER


def run(arguments: Namespace) -> None:
    """Start the dashboard."""
    launcher = APP_FOLDER / "pages" / "state" / "launch.py"
    command = [sys.executable, "-P", str(launcher), "run", str(APP_FOLDER / "app.py")]
    command += ["--server.address", arguments.host]
    if arguments.port is not None:
        command += ["--server.port", str(arguments.port)]
    if arguments.no_browser:
        command += ["--server.headless", "true"]
    if arguments.workers:
        os.environ["CCUC_WORKERS"] = str(arguments.workers)
    if arguments.worker_memory:
        os.environ["CCUC_WORKER_MEMORY_MB"] = str(arguments.worker_memory)
    if arguments.no_keep:
        os.environ["CCUC_KEEP_WORK"] = "0"
    command += arguments.extra
    if sys.platform == "win32":
        # Windows has no exec. Ctrl-C reaches the server too, which must be left to end by itself.
        signal.signal(signal.SIGINT, lambda *_: None)
        sys.exit(subprocess.call(command))
    os.execv(sys.executable, command)
