"""Killable worker processes, shared fairly, behind a bounded cache."""

from ccuc_core.workers.job import Job, WorkerLostError
from ccuc_core.workers.scheduler import Pool, available_cores

__all__ = ["Job", "Pool", "WorkerLostError", "available_cores"]
