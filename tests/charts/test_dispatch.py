import numpy as np
import pytest

from ccuc_core.case import Case, Renewable, Unit
from ccuc_core.charts.dispatch import dispatch_stack, surplus_parts
from ccuc_core.charts.fuels import fuel_colour
from ccuc_core.charts.heatmap import fleet_heatmap
from ccuc_core.charts.schedule import outage_cover
from ccuc_core.planning.request import Request


def planned(units, load, renewables=()):
    return Request(Case("small", units=units, load_mw=load, renewables=renewables)).varied(gap=0).deterministic().run()


def must_run(name, pmin=0, **fields):
    return Unit(name, pmin_mw=pmin, pmax_mw=200, linear_cost=10, must_run=True, **({"outage": False} | fields))


def source(kind, mw):
    return Renewable(kind, forecast_mw=[mw], capacity_mw=mw, kind=kind)


def test_the_stack_has_renewables_and_adds_up_to_the_load():
    units = [must_run("river", 20, fuel="hydro"), must_run("pit", 50, fuel="hard coal")]
    chart = dispatch_stack(planned(units, [100], [source("solar", 5), source("hydro", 10), source("wind", 15)]))
    bars = [(trace.name, trace.y[0], trace.marker.color) for trace in chart.figure.data if trace.type == "bar"]
    expected = {"Coal": 50, "Hydro": 30, "Wind": 15, "Solar": 5}
    assert bars == [(name, pytest.approx(mw), fuel_colour(name)) for name, mw in expected.items()]
    assert [list(trace.y) for trace in chart.figure.data if trace.name == "Load"] == [[100]]
    assert "surplus" not in chart.takeaway


def test_under_the_papers_cover_the_stack_stands_one_margin_above_the_load(result):
    supply = sum(np.array(trace.y) for trace in dispatch_stack(result).figure.data if trace.type == "bar")
    above_load = supply - result.surplus_mw.to_numpy() - result.case.load_mw
    assert above_load == pytest.approx(result.requirement.margin_mw, abs=0.1)


@pytest.mark.parametrize(
    ("units", "load", "wind", "cause", "mwh", "phrase"),
    [
        ([must_run("A", 80)], [50], 0, "minimum", 30, "minimum output"),
        # Either must reach 100 MW alone: from 70 with a band of 30, since the band may not go below 40.
        ([must_run(name, 40, outage=True) for name in "AB"], [100], 0, "band", 40, "symmetric"),
        ([must_run("A")], [50], 70, "renewables", 20, "renewables alone"),
        ([must_run("A", ramp_up_mw_per_h=30)], [50, 100], 0, "rest", 20, "other limits"),
    ],
)
def test_a_surplus_is_put_down_to_its_own_cause_alone(units, load, wind, cause, mwh, phrase):
    result = planned(units, load, [source("wind", wind)] if wind else [])
    expected = {"renewables": 0, "minimum": 0, "band": 0, "rest": 0} | {cause: mwh}
    assert surplus_parts(result) == pytest.approx(expected, abs=1e-4)
    takeaway = dispatch_stack(result).takeaway
    assert f"surplus of {mwh} MWh, " in takeaway and phrase in takeaway


def test_the_operators_stack_shows_curtailment_and_both_reserves():
    # 40 MW must run, so 30 of the 90 MW of wind are curtailed. The turbine stays off, and answers a trip of the coal.
    coal = Unit("pit", pmin_mw=40, pmax_mw=200, linear_cost=10, reserve_cost=1, must_run=True, fuel="coal")
    turbine = Unit("jet", pmin_mw=5, pmax_mw=50, linear_cost=90, reserve_cost=1, fast_start=True, outage=False)
    case = Case("small", units=[coal, turbine], load_mw=[100], renewables=[source("wind", 90)])
    result = Request(case).varied(gap=0, cover="operator").deterministic().run()
    chart = dispatch_stack(result)
    bars = {trace.name: trace.y[0] for trace in chart.figure.data if trace.type == "bar"}
    assert bars == pytest.approx({"Coal": 40, "Wind": 60, "Curtailed": 30, "Reserve up": 10, "Reserve down": 0})
    assert "curtails 30 MWh" in chart.takeaway and "surplus" not in chart.takeaway
    called = outage_cover(result, "pit").data.loc[1]
    assert list(called[["lost_mw", "Curtailed output", "jet"]]) == pytest.approx([40, 30, 10])
    assert "Not shown" not in fleet_heatmap(result, "Reserve up").takeaway
