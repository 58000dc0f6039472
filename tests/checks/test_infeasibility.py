from dataclasses import replace

import numpy as np
import pytest

import ccuc_core as ccuc


def pair(load, **second):
    units = [ccuc.Unit("A", pmax_mw=100, linear_cost=10), ccuc.Unit("B", pmax_mw=80, linear_cost=20, **second)]
    return ccuc.Case("pair", units=units, load_mw=load)


def diagnose(case, **settings):
    with pytest.raises(ccuc.InfeasibleError) as raised:
        ccuc.solve(case, **{"scenarios": 0} | settings)
    return raised.value.diagnosis


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        (pair([50, 95]), (2, 15, "capacity")),
        (pair([50, 50], initial_state_h=-1, min_down_h=2), (1, 50, "initial conditions")),
        (pair([10, 70], initial_state_h=3, initial_output_mw=10, ramp_up_mw_per_h=20), (2, 20, "ramping")),
    ],
)
def test_the_hour_outage_amount_and_cause_are_named(case, expected):
    (shortfall,) = diagnose(case).shortfalls
    assert (shortfall.hour, shortfall.mw, shortfall.cause, shortfall.outage) == (*expected, "A")


def test_a_spinning_reserve_that_does_not_fit_is_named():
    (shortfall,) = diagnose(replace(pair([50, 170]), spinning_reserve_mw=[0, 30]), outages="none").shortfalls
    assert (shortfall.hour, shortfall.cause) == (2, "spinning reserve")
    assert shortfall.mw == pytest.approx(170 + 30 - 180)


def test_a_conflict_of_lines_and_reserve_names_the_outage():
    """B would have to cover A, but a line keeps its minimum output from getting out."""
    units = [
        ccuc.Unit("A", bus="town", pmax_mw=100),
        ccuc.Unit("B", bus="hill", pmin_mw=90, pmax_mw=100, outage=False),
    ]
    line = ccuc.Line("L", from_bus="hill", to_bus="town", x_pu=0.1, limit_mw=70)
    case = ccuc.Case("hill", units=units, load_mw=[50], lines=[line], bus_load=[("town", 1)])
    assert diagnose(case, network="outages").blocking_outages == ("A",)


@pytest.mark.parametrize("spinning", [(), (0, 105)])
def test_the_largest_feasible_n_is_offered(spinning):
    case = replace(pair([50, 50]), spinning_reserve_mw=spinning)
    errors = ccuc.RecordedErrors(np.arange(1.0, 61)[:, None] * [0.5, 1])
    diagnosis = diagnose(case, errors=errors, scenarios=None)
    assert diagnosis.largest_n == (25 if spinning else 30)
    assert (
        ccuc.solve(case, errors=errors, scenarios=diagnosis.largest_n).certificate.epsilon == diagnosis.smallest_epsilon
    )


@pytest.mark.slow
def test_the_full_history_is_too_much_for_hour_21(reference_data):
    case = ccuc.read_case(reference_data / "ieee118")
    errors = ccuc.read_history(reference_data / "ieee118-extra" / "history.csv").errors_for(case, relative=True)
    diagnosis = diagnose(case, errors=errors, scenarios=None)
    assert [(shortfall.hour, shortfall.cause) for shortfall in diagnosis.shortfalls] == [(21, "capacity")]
    assert ccuc.solve(case, errors=errors, scenarios=diagnosis.largest_n).status == "solved"
    assert diagnose(case, errors=errors, scenarios=diagnosis.largest_n + 1).shortfalls


def test_n_cannot_exceed_the_recorded_days():
    errors = ccuc.RecordedErrors(np.zeros((40, 2)))
    with pytest.raises(ccuc.InputError, match="41 is more than the 40 recorded days"):
        ccuc.solve(pair([50, 50]), errors=errors, scenarios=41)
    needed = ccuc.sample_size(0.05, 1e-4, 2)
    assert f"{needed - 40} more" in ccuc.solve(pair([50, 50]), errors=errors, epsilon=0.05).notes[-1]
