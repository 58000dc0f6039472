import time
from dataclasses import replace

import pytest
from streamlit.testing.v1 import AppTest
from support.solved import REQUEST
from support.tasks import Gate, eventually

import ccuc_core as ccuc
from ccuc_core.checks.diagnosis import Diagnosis
from ccuc_core.workers import Job, WorkerLostError
from pages.state.solver_pool import is_final, pool


@pytest.mark.parametrize(
    ("error", "seconds", "final"),
    [
        (ccuc.InfeasibleError(Diagnosis(())), 1, True),
        (ccuc.InfeasibleError(Diagnosis(())), 31, False),
        (ccuc.TimeLimitError(), 1, False),
        (ccuc.SolverError(), 1, False),
        (WorkerLostError(), 1, False),
    ],
)
def test_of_errors_only_a_fully_explained_infeasibility_is_kept(error, seconds, final):
    assert is_final(Job(REQUEST, error=error, seconds=seconds)) == final


def test_a_result_is_kept_unless_the_clock_ended_it(result):
    open_gap = replace(result, schedule=replace(result.schedule, lower_bound=0.0))
    target_missed = replace(result, settings=replace(result.settings, network="base", epsilon=0.001))
    kept = [is_final(Job(REQUEST, value, seconds=50)) for value in (result, open_gap, target_missed)]
    assert kept == [True, False, False]


def tab(task):
    import streamlit as st

    from pages.state import jobs, timers

    if st.session_state.get("closed"):
        jobs._connection.clear()  # As Streamlit does when the connection ends.
    else:
        timers.begin_run()
        jobs.begin_run()
        st.session_state["job"] = jobs.need("current", [task])[0].job
        jobs.end_run()


@pytest.mark.slow
def test_a_hidden_tab_keeps_its_solve_and_a_closed_one_loses_it(tmp_path, monkeypatch):
    for name in ("CCUC_CACHE_DIR", "CCUC_DATA_DIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    monkeypatch.setattr("pages.state.solver_pool._FIRST_SCREEN_S", 1e6)
    monkeypatch.setattr("pages.state.solver_pool.load_solver", None)
    monkeypatch.setattr("ccuc_core.workers.supervisor.Supervisor.allow_all_starts", lambda supervisor: None)
    task = Gate(tmp_path, "long", seconds_allowed=1e6)
    app = AppTest.from_function(tab, args=(task,), default_timeout=60).run()

    def let_pass(seconds):
        clock = time.monotonic
        monkeypatch.setattr(time, "monotonic", lambda: clock() + seconds)
        time.sleep(0.5)

    try:
        job = app.session_state["job"]
        eventually(task.starts)
        for _ in range(3):
            let_pass(65)
            assert app.run().session_state["job"] is job and job.running
        app.session_state["closed"] = True
        app.run()
        let_pass(21)
        assert eventually(lambda: not job.running, 10) and len(task.starts()) == 1
    finally:
        pool().close()
        pool.clear()
