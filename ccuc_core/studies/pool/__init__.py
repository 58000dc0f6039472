"""Killable worker processes, shared fairly, behind a bounded cache."""

from ccuc_core.studies.pool.job import Job, WorkerLostError
from ccuc_core.studies.pool.scheduler import Pool, available_cores

__all__ = ["Job", "Pool", "WorkerLostError", "available_cores"]
