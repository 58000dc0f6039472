"""Killable worker processes, shared fairly, behind a bounded cache."""

from ccuc_core.workers.scheduler import Pool, available_cores
from ccuc_core.workers.task import Job, WorkerLostError

__all__ = ["Job", "Pool", "WorkerLostError", "available_cores"]
