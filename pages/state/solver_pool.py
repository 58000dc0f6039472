"""The one pool that all visitors share: its size, its limits, and what it keeps on disk."""

from __future__ import annotations

import atexit
import os

import psutil
import streamlit as st

from ccuc_core.case import DEFAULT_CASE
from ccuc_core.checks.diagnosis import InfeasibleError
from ccuc_core.locations import cache_folder
from ccuc_core.planning.request import Request, load_solver
from ccuc_core.planning.result import Result
from ccuc_core.private_folder import PrivateFolder
from ccuc_core.saved.browser_store import KEPT_DAYS
from ccuc_core.workers import Job, Pool, available_cores
from ccuc_core.workers.cache import DiskCache
from ccuc_core.workers.process import Limits
from pages.state.current_request import builtin_case

# Chrome runs a hidden tab's timers once a minute, so this allows for one missed poll.
LEASE_S = 150.0
# Time to reload the page and find the solve still running.
AFTER_CLOSING_S = 20.0
_MOST_WORKERS = 8
_MOST_MEMORY_MB = 4096
_DISK_BYTES = 512 * 2**20
_FIRST_SCREEN_S = 4.0
# Below every time limit of a dashboard's solve, the one for explaining an infeasibility included.
_UNDER_ANY_LIMIT_S = 30.0


@st.cache_resource(show_spinner=False)
def pool() -> Pool:
    """The server's pool, started on first use."""
    workers = int(os.environ.get("CCUC_WORKERS") or min(available_cores(), _MOST_WORKERS))
    memory_mb = os.environ.get("CCUC_WORKER_MEMORY_MB") or min(_MOST_MEMORY_MB, psutil.virtual_memory().total // 2**21)
    started = Pool(
        workers + 1,
        spare=1,
        disk=DiskCache(PrivateFolder(cache_folder() / "results", _DISK_BYTES, KEPT_DAYS * 86_400), is_final),
        lease_s=LEASE_S,
        limits=Limits(memory_mb=int(memory_mb)),
        prepare=load_solver,
        warm_up=Request(builtin_case(DEFAULT_CASE)),
        quiet_s=_FIRST_SCREEN_S,
    )
    atexit.register(started.close)
    return started


def release_connection(connection: tuple[Pool, str]) -> None:
    """Cancels a closed tab's solves, after time for a reload."""
    shared, visitor_id = connection
    shared.release(visitor_id, after_s=AFTER_CLOSING_S)


def is_final(job: Job) -> bool:
    """Whether a second try, perhaps on a quieter machine, would give the same."""
    if job.error and not isinstance(job.error, InfeasibleError):
        return False
    if not isinstance(result := job.value, Result):
        return job.seconds < _UNDER_ANY_LIMIT_S
    # With line limits N grows until the target is met, or the time is up.
    met = not result.settings.covers_flows or (result.certificate.epsilon or 1) <= result.settings.target
    return result.status == "solved" and (met or job.seconds < _UNDER_ANY_LIMIT_S)
