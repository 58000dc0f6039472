"""What the diagnosis says when the lines are at fault. Each figure is worked by hand."""

import json
from dataclasses import asdict

import pytest

import ccuc_core as ccuc


def two_buses(units, load, weights=(0, 1), wind=None, limit=60):
    return ccuc.Case(
        "two buses",
        units=units,
        load_mw=load,
        renewables=[ccuc.Renewable("W", bus="a", capacity_mw=200, forecast_mw=wind)] if wind else [],
        lines=[ccuc.Line("L", from_bus="a", to_bus="b", x_pu=0.1, limit_mw=limit)],
        bus_load=list(zip("ab", weights, strict=True)),
    )


def unit(bus, pmax=500, **fields):
    return ccuc.Unit(bus.upper(), bus=bus, pmax_mw=pmax, linear_cost=10, **fields)


def diagnose(case, **settings):
    with pytest.raises(ccuc.InfeasibleError) as raised:
        ccuc.solve(case, **{"scenarios": 0, "outages": "none", "network": "outages"} | settings)
    return raised.value.diagnosis


def figures(found):
    return [(one.hour, round(one.mw, 4), one.outage, one.lines) for one in found]


@pytest.mark.parametrize(("load", "weights"), [([50, 100], (0, 1)), ([100, 200], (1, 1)), ([200, 400], (3, 1))])
def test_100_mw_behind_a_60_mw_line_is_40_mw_short(load, weights):
    diagnosis = diagnose(two_buses([unit("a")], load, weights))
    assert (figures(diagnosis.shortfalls), diagnosis.curtailments) == ([(2, 40, None, ("L",))], ())
    assert "Hour 2 is 40.0 MW short: line limits hold the power back (line L)." in str(diagnosis)


def test_an_outage_behind_the_line():
    case = two_buses([unit("a", outage=False), unit("b")], [200], (1, 1))
    diagnosis = diagnose(case, outages="all")
    assert (figures(diagnosis.shortfalls), diagnosis.blocking_outages) == ([(1, 40, "B", ("L",))], ("B",))
    assert "--skip-outage B" in diagnosis.worded_for("command")


def test_a_slow_unit_behind_the_line_counts_only_as_far_as_it_can_ramp():
    slow = unit("b", initial_state_h=5, initial_output_mw=0, ramp_up_mw_per_h=15)
    assert figures(diagnose(two_buses([unit("a"), slow], [200], (1, 1))).shortfalls) == [(1, 25, None, ("L",))]


def test_a_shortfall_that_only_the_solver_finds_is_shed_behind_the_line_too():
    """B's minimum output would overload the line the other way, so it stays off."""
    case = two_buses([unit("a", pmax=200), unit("b", pmin_mw=400)], [200], (1, 1))
    assert figures(diagnose(case).shortfalls) == [(1, 40, None, ("L",))]


def test_too_much_wind_is_to_be_curtailed_and_is_no_shortfall():
    diagnosis = diagnose(two_buses([unit("b")], [100, 100], wind=[50, 90]))
    assert (diagnosis.shortfalls, figures(diagnosis.curtailments)) == ((), [(2, 30, None, ("L",))])
    assert "Hour 2 has 30.0 MW that the lines cannot carry away (line L): W at bus a must be curtailed" in str(
        diagnosis
    )
    assert "short" not in str(diagnosis)
    assert json.loads(json.dumps(asdict(diagnosis)))["curtailments"][0]["sources"] == ["W at bus a"]


def test_an_hour_can_need_both():
    diagnosis = diagnose(two_buses([unit("b", pmax=25)], [100], wind=[90]))
    assert [one.mw for one in (*diagnosis.shortfalls, *diagnosis.curtailments)] == pytest.approx([15, 30])


def test_output_that_a_unit_cannot_avoid_is_named():
    stuck = unit("a", pmin_mw=20, initial_state_h=9, initial_output_mw=130, ramp_down_mw_per_h=30)
    found = diagnose(two_buses([stuck, unit("b")], [150] * 3)).curtailments
    assert (figures(found), found[0].sources) == ([(1, 40, None, ("L",)), (2, 10, None, ("L",))], ("A at bus a",))


def test_errors_that_no_plan_could_make_room_for():
    errors = ccuc.RecordedErrors([[-100]], sites=["W"], located=[[[100]]])
    diagnosis = diagnose(two_buses([unit("b")], [200], wind=[10]), errors=errors, scenarios=None)
    assert (diagnosis.shortfalls, [one.mw for one in diagnosis.curtailments]) == ((), pytest.approx([10, 40]))
    assert "40.0 MW over a line limit whatever is planned" in str(diagnosis)
