import os
import signal

import psutil
import pytest
from support.tasks import Gate, eventually

from ccuc_core.workers import Job, Pool, WorkerLostError
from ccuc_core.workers.job import JobCache


@pytest.fixture
def make_pool():
    pools = []
    yield lambda workers=1, **options: pools.append(Pool(workers, **{"lease_s": 120} | options)) or pools[-1]
    for pool in pools:
        pool.close()


def result(job):
    assert job.done.wait(60)
    return job.value


def test_identical_requests_share_one_solve_and_then_the_cache(make_pool, tmp_path):
    pool, task = make_pool(2), Gate(tmp_path, "same")
    (first,), (second,) = (pool.want(visitor, "page", [task]) for visitor in "ab")
    eventually(lambda: first.progress == "begun")
    pool.release("a")
    task.open()
    assert result(second) == "same"
    assert pool.want("c", "page", [task])[0].done.is_set()
    assert len(task.starts()) == 1


@pytest.mark.parametrize("obedient", [True, False])
def test_stale_work_is_dropped_and_never_cached(make_pool, tmp_path, obedient):
    pool, stale, fresh = make_pool(), Gate(tmp_path, "stale", obedient), Gate(tmp_path, "fresh").open()
    pool.want("a", "page", [stale])
    eventually(stale.starts)
    assert result(pool.want("a", "page", [fresh])[0]) == "fresh"
    assert pool.finished(stale) is None
    assert (fresh.starts() == stale.starts()) == obedient


def test_a_sweep_does_not_hold_up_a_slider(make_pool, tmp_path):
    pool, sweep = make_pool(2, spare=1), [Gate(tmp_path, f"sweep{n}") for n in range(5)]
    pool.want("a", "sweep", sweep, background=True)
    eventually(sweep[0].starts)
    assert result(pool.want("b", "page", [Gate(tmp_path, "slider").open()])[0]) == "slider"
    assert not sweep[1].starts()


def test_long_background_work_gives_way_and_comes_back(make_pool, tmp_path):
    pool, refining = make_pool(), Gate(tmp_path, "refining")
    (job,) = pool.want("a", "refine", [refining], background=True)
    eventually(refining.starts)
    assert result(pool.want("b", "page", [Gate(tmp_path, "slider").open()])[0]) == "slider"
    eventually(lambda: len(refining.starts()) == 2)
    assert not job.done.is_set()
    refining.open()
    assert result(job) == "refining"


def test_visitors_take_turns(make_pool, tmp_path):
    pool, first = make_pool(), [Gate(tmp_path, f"a{n}") for n in range(3)]
    pool.want("a", "sweep", first, background=True)
    (other,) = pool.want("b", "sweep", [Gate(tmp_path, "b").open()], background=True)
    first[0].open()
    assert result(other) == "b"


def test_the_work_of_a_closed_tab_lapses(make_pool, tmp_path):
    pool, left_behind = make_pool(lease_s=1), Gate(tmp_path, "closed")
    eventually(lambda: pool.want("a", "page", [left_behind]) and left_behind.starts())
    assert eventually(lambda: pool.want("b", "page", [Gate(tmp_path, "next").open()])[0].value) == "next"


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGSTOP])
def test_a_killed_or_hung_worker_is_replaced_and_the_job_retried(make_pool, tmp_path, blow):
    pool, task = make_pool(silence_s=5), Gate(tmp_path, "unlucky")
    (job,) = pool.want("a", "page", [task])
    os.kill(eventually(task.starts)[0], blow)
    eventually(lambda: len(task.starts()) == 2)
    task.open()
    assert result(job) == "unlucky"


def test_a_job_that_overruns_twice_gives_a_clear_error(make_pool, tmp_path):
    pool, task = make_pool(), Gate(tmp_path, "endless", seconds_allowed=0.3)
    (job,) = pool.want("a", "page", [task])
    assert result(job) is None
    assert isinstance(job.error, WorkerLostError)
    pool.forget("a", job)
    assert result(pool.want("a", "page", [task.open()])[0]) == "endless"


def test_closing_leaves_no_process(make_pool):
    pool = make_pool(2)
    pids = [worker.process.pid for worker in pool.workers]
    pool.close()
    assert not any(map(psutil.pid_exists, pids))


def test_the_cache_is_bounded_and_keeps_what_is_used(tmp_path):
    cache = JobCache(max_bytes=250)
    for key in "abc":
        cache.put(Job.finished(Gate(tmp_path, key), key), 100)
        cache.get("a")
    assert [key for key in "abc" if cache.get(key)] == ["a", "c"]
    assert cache.bytes == 200
