import subprocess
import sys

CCUC = (sys.executable, "-m", "ccuc_core")


def ccuc_command(*arguments, cwd=None):
    done = subprocess.run([*CCUC, *map(str, arguments)], cwd=cwd, capture_output=True, text=True, timeout=400)
    assert "Traceback" not in done.stderr, done.stderr
    return done
