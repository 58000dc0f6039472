"""The live charts and the Plotly charts show the same numbers. test_live.py checks what the browser draws of them."""

import html
from dataclasses import replace

import numpy as np
import pytest
from support.charts import plotted, with_a_cheaper_safe_plan
from support.solved import REQUEST

import ccuc_core as ccuc
from ccuc_core.charts.heatmap import fleet_heatmap
from ccuc_core.charts.sweeps import trade_off, violation_band
from ccuc_core.reports.live.stops import epsilon_slider
from ccuc_core.reports.live.view import View
from ccuc_core.studies.sweep import summarise, sweep_requests, sweep_table


@pytest.fixture(scope="module", params=["as solved", "a safer plan is cheaper", "targets out of reach"])
def run(request, sweep):
    """One seed's results, and the live view's data with the frame of each, from risky to safe."""
    asked, results = sweep_requests(REQUEST, 1), sweep[:7]
    if request.param == "a safer plan is cheaper":
        results = with_a_cheaper_safe_plan(results)
    elif request.param == "targets out of reach":
        days = ccuc.RecordedErrors(np.random.default_rng(0).normal(0, 8, (300, REQUEST.case.n_hours)))
        asked = sweep_requests(replace(REQUEST, errors=days).varied(margin="calibrated", holdout=0.25), 1)
        results = [each.run() for each in asked]
    slider = epsilon_slider(asked[0], results[0], zip(asked, results, strict=True))
    data = View("brief", REQUEST.case, [slider]).data()
    frames = [data["frames"][stop["frame"]] for stop in reversed(data["sliders"][0]["stops"])]
    assert len(frames) == len(results)
    assert any(frame["unreached"] for frame in frames) == (request.param == "targets out of reach")
    return results, data, frames


def test_the_trade_off_curve(run):
    results, _, frames = run
    summary = summarise(sweep_table(results))
    chart = trade_off(summary)
    for name, unreached in (("Guaranteed risk", False), ("Target out of reach", True)):
        live = [(frame["x"], frame["curve_cost"]) for frame in frames if frame["unreached"] == unreached]
        assert live == plotted(chart, name)
    live = [(frame["measured"], frame["curve_cost"]) for frame in frames if frame["measured"]]
    assert live == plotted(chart, "Measured risk")
    for result, frame in zip(results, frames, strict=True):
        assert (frame["x"], frame["cost"]) == plotted(trade_off(summary, result), "Current setting")[0]


def test_the_violation_band(run):
    results, _, frames = run
    table = sweep_table(results)
    chart = violation_band(summarise(table), table)
    # Where the steps are targets, Plotly's axis is the target, and the live one is the ε that is certified.
    steps = [result.settings.epsilon or frame["x"] for result, frame in zip(results, frames, strict=True)]
    for name, figure in (("Guaranteed (theory)", "guaranteed"), ("Measured mean", "measured")):
        assert [(step, frame[figure]) for step, frame in zip(steps, frames, strict=True)] == plotted(chart, name)
    assert [list(frame["interval"]) for frame in frames] == table[["violation_low", "violation_high"]].values.tolist()


def test_the_units_that_run(run):
    results, data, frames = run
    fleet = data["fleet"]
    for result, frame in zip(results, frames, strict=True):
        hours = ([int(on) for on in fleet["patterns"][row]] for row in frame["rows"])
        live = [(name, own) for (name, _), own in zip(fleet["units"], hours, strict=True) if any(own)]
        figure = fleet_heatmap(result).figure
        rows = [row.tolist() for trace in figure.select_traces({"type": "heatmap"}) for row in trace.z]
        assert live and live == list(zip(map(html.unescape, figure.layout.yaxis.ticktext), rows, strict=True))
