import math
import time
from types import SimpleNamespace

from streamlit.testing.v1 import AppTest
from support.solved import REQUEST

from pages.state import stops

LEFT = [REQUEST.varied(scenarios=n) for n in (10, 20)]


def tab(left):
    import streamlit as st

    from pages.state import timers
    from pages.state.stops import throttled

    timers.begin_run()
    st.session_state["throttled"] = throttled(left)


def test_on_a_busy_server_stops_are_solved_one_at_a_time_and_only_while_demand_is_low(monkeypatch):
    pool, app = SimpleNamespace(demand=2.0), AppTest.from_function(tab, args=(LEFT,), default_timeout=60)
    monkeypatch.setattr(stops, "pool", lambda: pool)
    monkeypatch.setattr(stops, "available_cores", lambda: 2)
    monkeypatch.setattr(stops, "_active_runs", {})

    def after(seconds):
        later = time.monotonic() + seconds
        monkeypatch.setattr(stops, "time", SimpleNamespace(monotonic=lambda: later))
        return app.run().session_state["throttled"]

    assert after(0) == LEFT
    stops._active_runs.update({f"seed {seed}": math.inf for seed in range(29)})
    assert after(0) == after(100) == []
    pool.demand = 0.5
    assert after(110) == []
    assert after(200) == LEFT[:1]
