"""Finished jobs, in memory and on disk."""

from __future__ import annotations

import contextlib
import hashlib
import pickle
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from ccuc_core.digests import code_version
from ccuc_core.errors import CcucError
from ccuc_core.private_folder import PrivateFolder
from ccuc_core.workers.task import Job, Task

# The owner of results that hold nobody's data.
EVERYONE = "everyone"


class JobCache:
    """Finished jobs by key. The least recently used go first when their bytes pass the limit."""

    def __init__(self, max_bytes: int) -> None:
        self.bytes = 0
        self._max_bytes = max_bytes
        self._entries: OrderedDict[str, tuple[Job, int]] = OrderedDict()

    def get(self, key: str) -> Job | None:
        if key not in self._entries:
            return None
        self._entries.move_to_end(key)
        return self._entries[key][0]

    def put(self, job: Job, size: int) -> None:
        self.drop(job.task.key)
        self._entries[job.task.key] = (job, size)
        self.bytes += size
        while self.bytes > self._max_bytes:
            self.drop(next(iter(self._entries)))

    def drop(self, key: str) -> None:
        self.bytes -= self._entries.pop(key, (None, 0))[1]


class DiskCache:
    """Pickled outcomes by owner, key and code version. Whatever goes wrong with a file is a miss."""

    def __init__(
        self, folder: PrivateFolder, worth_keeping: Callable[[Job], bool], version: Callable[[], str] = code_version
    ) -> None:
        self.folder, self._worth_keeping = folder, worth_keeping
        self._version_now, self._version = version, version()
        # One thread, so that no one waits for the disk, and an erasure comes after the writes before it.
        self._writer = ThreadPoolExecutor(1)

    def load(self, task: Task, owner: str | None) -> tuple[Job, int] | None:
        """The job and its bytes, from what everyone shares or else from the owner's."""
        for name in (self._name(task, whose) for whose in dict.fromkeys((EVERYONE, owner)) if whose):
            if data := self.folder.read_checked(name):
                with contextlib.suppress(Exception):
                    outcome = pickle.loads(data)
                    value, error = (None, outcome) if isinstance(outcome, CcucError) else (outcome, None)
                    return Job.finished(task, value, error), len(data)
        return None

    def store(self, job: Job, data: bytes, owners: set[str], may_store: Callable[[str], bool] = bool) -> None:
        """`data` is the pickle of the job's value or error. `may_store(owner)` is asked at the moment of writing."""
        with contextlib.suppress(RuntimeError):  # The interpreter is closing.
            for owner in {EVERYONE} if EVERYONE in owners else owners:
                self._writer.submit(self._write, job, data, owner, may_store)

    def erase(self, owner: str) -> Future[None]:
        return self._writer.submit(self.folder.remove, f"{owner}-")

    def close(self) -> None:
        self._writer.shutdown()

    def _write(self, job: Job, data: bytes, owner: str, may_store: Callable[[str], bool]) -> None:
        # After an edit, a new worker runs other code than the name would say.
        if self._worth_keeping(job) and self._version_now() == self._version and may_store(owner):
            name = self._name(job.task, owner)
            self.folder.write_checked(name, data)
            if not may_store(owner):  # Another server on this folder has erased the owner's files meanwhile.
                self.folder.remove(name)

    def _name(self, task: Task, owner: str) -> str:
        return f"{owner}-{hashlib.sha256(f'{self._version} {task.key}'.encode()).hexdigest()}"
