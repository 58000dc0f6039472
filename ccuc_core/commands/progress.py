"""Many solves behind a progress bar."""

from __future__ import annotations

from collections.abc import Sequence

from tqdm import tqdm

from ccuc_core.startup import is_verbose
from ccuc_core.workers import Job
from ccuc_core.workers.batch import run_all
from ccuc_core.workers.task import Task


def finish_all(tasks: Sequence[Task], workers: int | None) -> list[Job]:
    """The finished jobs, in the order of the tasks."""
    jobs = dict(tqdm(run_all(tasks, workers), total=len(tasks), unit="solve", mininterval=1, disable=is_verbose()))
    return [jobs[position] for position in range(len(tasks))]
