"""Small tasks for exercising the pool."""

import os
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Gate:
    """Logs each start, then waits until its file `key.open` exists or it is told to stop."""

    folder: Path
    key: str
    obedient: bool = True
    seconds_allowed: float = 60.0
    megabytes: int = 0

    def open(self):
        (self.folder / f"{self.key}.open").touch()
        return self

    def starts(self):
        log = self.folder / f"{self.key}.log"
        return [int(pid) for pid in log.read_text().split()] if log.exists() else []

    def run(self, on_progress=lambda _: None, should_stop=lambda: False):
        with (self.folder / f"{self.key}.log").open("a") as log:
            print(os.getpid(), file=log)
        on_progress("begun")
        _held = b"x" * (self.megabytes * 2**20)
        while not (self.folder / f"{self.key}.open").exists() and not (self.obedient and should_stop()):
            time.sleep(0.01)
        return self.key


class Meddler:
    """Writes to standard output, and returns what standard input holds."""

    key, seconds_allowed = "meddler", 5.0

    def run(self, on_progress=None, should_stop=None):
        os.write(1, b"noise")
        return os.read(0, 1)


def result(job):
    assert job.done.wait(60)
    return job.value


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value
