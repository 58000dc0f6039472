import time

import psutil
import pytest
from support.tasks import Gate, Meddler, eventually, result

from ccuc_core.workers import WorkerLostError
from ccuc_core.workers.process import Limits

pytestmark = pytest.mark.slow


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


def test_demand_follows_foreground_work_alone(make_pool, tmp_path, monkeypatch):
    monkeypatch.setattr("ccuc_core.workers.scheduler._DEMAND_OVER_S", 0.4)
    pool, sweep, move = make_pool(2), Gate(tmp_path, "sweep"), Gate(tmp_path, "move")
    pool.want("a", "sweep", [sweep], background=True)
    eventually(sweep.starts)
    pool.want("b", "page", [move])
    assert eventually(lambda: 0.9 < pool.demand <= 1)
    move.open()
    assert eventually(lambda: pool.demand < 0.1)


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


@pytest.mark.parametrize("blow", ["kill", "suspend"])
def test_a_killed_or_hung_worker_is_replaced_and_the_job_retried(make_pool, tmp_path, blow):
    pool, task = make_pool(limits=Limits(silence_s=3)), Gate(tmp_path, "unlucky")
    (job,) = pool.want("a", "page", [task])
    getattr(psutil.Process(eventually(task.starts)[0]), blow)()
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
    pids = [worker.process.pid for worker in pool.supervisor.workers]
    pool.close()
    assert not any(map(psutil.pid_exists, pids))


def test_a_released_wish_can_be_taken_over_in_time_and_lapses_otherwise(make_pool, tmp_path):
    pool, task = make_pool(), Gate(tmp_path, "reloaded")
    (job,) = pool.want("before", "page", [task])
    eventually(task.starts)
    pool.release("before", after_s=60)
    assert pool.want("after", "page", [task]) == [job]
    pool.release("before")
    pool.release("after", after_s=0.3)
    assert result(pool.want("b", "page", [Gate(tmp_path, "next").open()])[0]) == "next"
    assert len(task.starts()) == 1 and not job.done.is_set()


def test_a_worker_that_hangs_while_starting_is_replaced(make_pool, tmp_path):
    loading = Gate(tmp_path, "loading")
    pool = make_pool(prepare=loading.run, limits=Limits(startup_s=3))
    (job,) = pool.want("a", "page", [Gate(tmp_path, "first").open()])
    eventually(lambda: len(loading.starts()) == 2)
    loading.open()
    assert result(job) == "first"
    assert not psutil.pid_exists(loading.starts()[0])


def test_workers_that_never_start_give_a_clear_error(make_pool, tmp_path):
    pool = make_pool(prepare=Gate(tmp_path, "loading").run, limits=Limits(startup_s=0.5))
    (job,) = pool.want("a", "page", [Gate(tmp_path, "first").open()])
    assert result(job) is None
    assert "did not start within 0.5 s" in str(job.error)


def test_preparing_does_not_count_against_the_grace_after_a_stop(make_pool, tmp_path):
    loading, fresh = Gate(tmp_path, "loading"), Gate(tmp_path, "fresh").open()
    pool = make_pool(prepare=loading.run, limits=Limits(after_stop_s=0.5))
    pool.want("a", "page", [Gate(tmp_path, "stale")])
    (job,) = pool.want("a", "page", [fresh])
    eventually(loading.starts)
    time.sleep(1)
    loading.open()
    assert result(job) == "fresh"
    assert fresh.starts() == loading.starts()


def test_libraries_may_use_the_standard_streams(make_pool):
    """Were standard input the pipe, reading it would block, as loading scipy does on Windows."""
    assert result(make_pool().want("a", "page", [Meddler()])[0]) == b""


def test_a_worker_past_its_memory_is_ended_with_a_clear_error(make_pool, tmp_path):
    pool = make_pool(limits=Limits(memory_mb=120))
    (job,) = pool.want("a", "page", [Gate(tmp_path, "greedy", megabytes=150)])
    assert result(job) is None
    assert "more than the 120 MB of memory" in str(job.error)
    assert result(pool.want("a", "page", [Gate(tmp_path, "modest", megabytes=10).open()])[0]) == "modest"


def test_a_worker_is_not_blamed_for_the_time_that_the_machine_slept(make_pool, monkeypatch):
    pool = make_pool()
    (worker,) = pool.supervisor.workers
    eventually(lambda: worker.ready)
    awake = time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: awake() + 3600)
    time.sleep(0.6)
    assert worker.process.poll() is None
