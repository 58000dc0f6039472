"""The log of a solve."""

import logging
from dataclasses import replace

import pytest

import ccuc_core as ccuc
from ccuc_core.solver import search
from ccuc_core.solver.control import StoppedError


def phases(caplog):
    """The name, seconds, cost and bound of each."""
    return [record.args for record in caplog.records if record.name.startswith("ccuc_core.")]


def test_each_phase_is_logged_with_its_time_cost_and_bound(caplog):
    with caplog.at_level(logging.INFO, "ccuc_core"):
        result = ccuc.solve("classroom10", gap=0, test_days=0)
    names, seconds, costs, bounds = zip(*phases(caplog), strict=True)
    assert names[:4] == ("model build", "warm start", "LP relaxation", "fractional dive")
    assert names[-1] == "validation and risk" and sum(seconds) > 0
    assert costs[2] == "-" and 0 < float(bounds[2].replace(",", "")) < result.cost
    assert (costs[-2], bounds[-2]) == (f"{result.cost:,.2f}", f"{result.lower_bound:,.2f}")


def test_a_phase_that_is_stopped_is_logged_too(caplog, monkeypatch):
    def stop(context):
        raise StoppedError

    monkeypatch.setattr(search, "STEPS", [replace(step, run=stop) for step in search.STEPS])
    with caplog.at_level(logging.INFO, "ccuc_core"), pytest.raises(ccuc.TimeLimitError):
        ccuc.solve("toy2")
    assert phases(caplog)[-1][0] == "LP relaxation"
