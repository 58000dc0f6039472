from dataclasses import replace

import pytest

import ccuc_core as ccuc
from ccuc_core.checks.notes import surplus_warnings

TOWN = ccuc.Unit("Town", bus="b", pmax_mw=200, linear_cost=10, reserve_cost=1, outage=False)


def windy(wind=90, units=(TOWN,), limit=20):
    """50 MW of load on either side of the line."""
    return ccuc.Case(
        "windy",
        units=units,
        load_mw=[100, 100],
        renewables=[ccuc.Renewable("W", bus="a", capacity_mw=100, forecast_mw=[min(wind, 60), wind])],
        lines=[ccuc.Line("L", from_bus="a", to_bus="b", x_pu=0.1, limit_mw=limit)],
        bus_load=[("a", 1), ("b", 1)],
    )


def warnings(case, **settings):
    result = ccuc.solve(case, **{"network": "outages", "test_days": 0, "scenarios": 0} | settings)
    return surplus_warnings(result.case, result.options, result.requirement, result.schedule)


@pytest.mark.parametrize("cover", ["energy", "reserve"])
def test_wind_that_only_a_surplus_holds_back(cover):
    (warning,) = warnings(windy(), cover=cover)
    assert warning.startswith("Warning: surplus hides congestion. In hour 2, the limit of line L holds only")
    assert "up to 20.0 MW over" in warning


def test_a_margin_of_scheduled_energy_is_surplus_on_the_forecast_day():
    (warning,) = warnings(windy(), errors=ccuc.RecordedErrors([[40, 40]]), scenarios=None)
    assert "up to 20.0 MW over" in warning


@pytest.mark.parametrize("cover", ["energy", "reserve"])
def test_a_surplus_that_is_planned_against_wind_errors(cover):
    errors = ccuc.RecordedErrors([[0, -10]], sites=["W"], located=[[[0, 10]]])
    (warning,) = warnings(windy(70), errors=errors, scenarios=None, cover=cover)
    assert "In hour 2" in warning


def test_a_minimum_output_that_only_a_surplus_holds_back():
    hill = ccuc.Unit("Hill", bus="a", pmin_mw=90, pmax_mw=90, must_run=True, outage=False)
    (warning,) = warnings(windy(0, [hill, TOWN]))
    assert "In hours 1, 2," in warning


def test_a_surplus_that_hides_a_line_only_after_an_outage():
    """With Far out, Town's 30 MW put 16.7 MW on the line. Overshooting lowers that, as the loads at a absorb most."""
    far = replace(TOWN, name="Far", bus="c", linear_cost=1, outage=True)
    lines = [
        ccuc.Line("L", from_bus="a", to_bus="c", x_pu=0.1, limit_mw=15.5),
        ccuc.Line("M", from_bus="a", to_bus="b", x_pu=0.1),
        ccuc.Line("N", from_bus="b", to_bus="c", x_pu=0.1),
    ]
    case = replace(windy(70, [TOWN, far]), lines=lines, bus_load=[("a", 3), ("c", 2)])
    (warning,) = warnings(case)
    assert "after the outage of Far. In hour 2," in warning
    assert "up to 1.2 MW over" in warning
    assert warnings(case, network="base") == []


def test_a_surplus_beside_a_full_line_is_harmless_if_it_can_be_dropped():
    cheap = replace(TOWN, name="Cheap", bus="a", linear_cost=1)
    assert warnings(windy(10, [cheap, TOWN]), errors=ccuc.RecordedErrors([[40, 40]]), scenarios=None) == []
    assert warnings(windy(70)) == warnings(windy(), network="off") == []


@pytest.mark.slow
@pytest.mark.parametrize("cover", ["energy", "reserve"])
@pytest.mark.parametrize(("name", "network"), [("classroom10", "outages"), ("ieee118", "base")])
def test_the_built_in_cases_get_no_warning(name, network, cover):
    assert warnings(name, network=network, cover=cover, scenarios=200, gap=0.01) == []
