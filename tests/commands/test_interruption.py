"""Ctrl-C while HiGHS is deaf to it."""

import json
import signal
import subprocess
import sys

import pytest

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")]
DEAF = """
import sys, time
from dataclasses import replace
from ccuc_core.cli import main
from ccuc_core.solver import search

def never_ends(*_):
    print("deaf", file=sys.stderr, flush=True)
    time.sleep(3600)

search.STEPS = [replace(step, run=never_ends) if step.name == sys.argv[1] else step for step in search.STEPS]
sys.exit(main(["solve", "--gap", "0", "--json"]))
"""


@pytest.mark.parametrize(
    ("step", "code", "status"), [("fractional dive", 4, "no_schedule"), ("strong dive", 0, "time_limit")]
)
def test_the_command_ends_with_what_it_has(step, code, status):
    command = [sys.executable, "-c", DEAF, step]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert "deaf\n" in process.stderr
        process.send_signal(signal.SIGINT)
        try:
            out, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    answer = json.loads(out)
    assert (process.returncode, answer["status"]) == (code, status)
    assert code or answer["lower_bound"] < answer["cost"]
    assert "Traceback" not in errors
