"""A mapping, a text or a pandas object where a sequence is expected is read as it is meant, or refused."""

import numpy as np
import pandas as pd
import pytest

import ccuc_core as ccuc

UNIT = ccuc.Unit("G1", pmax_mw=100, linear_cost=20)


def case(**fields):
    return ccuc.Case("mine", **{"units": [UNIT], "load_mw": [40, 60]} | fields)


@pytest.mark.parametrize(
    "given",
    [
        {"N4": 45, "S7": 55},
        pd.Series({"N4": 45, "S7": 55}),
        pd.DataFrame({"load_weight_mw": [45, 55], "bus": ["N4", "S7"]}),
        pd.DataFrame({"load_weight_mw": [45, 55]}, index=["N4", "S7"]),
        zip(["N4", "S7"], [45, 55], strict=True),
    ],
    ids=lambda given: type(given).__name__,
)
def test_bus_loads_keep_their_names_and_weights(given):
    assert case(bus_load=given).bus_load == (("N4", 45), ("S7", 55))


def test_other_mappings_and_single_values_are_read_as_meant():
    assert case(units={"G1": UNIT}) == case(units=UNIT) == case(load_mw={2: 60, 1: 40}) == case()
    assert case(load_mw=pd.Series([40, 60], index=[7, 8])) == case()
    assert case(bus_positions={"N45": (50, 8)}).bus_positions == (("N45", 50, 8),)
    assert case(notes="From the annual report.").notes == ("From the annual report.",)
    unit = ccuc.Unit("G", pmax_mw=90, cost_curve={0: 0, 90: 1800}, startup_tiers=pd.Series({12: 300}), must_run="false")
    assert (unit.cost_curve, unit.startup_tiers, unit.must_run) == (((0, 0), (90, 1800)), ((12, 300),), False)
    errors = ccuc.RecordedErrors([[1, 2]], sites="W1", located=np.zeros((1, 1, 2)), labels="cold", notes="Mine.")
    assert (errors.sites, errors.labels, errors.notes) == (("W1",), ("cold",), ("Mine.",))


@pytest.mark.parametrize(
    ("make", "column"),
    [
        (lambda: case(bus_load=["N4", "S7"]), "bus_load"),
        (lambda: case(load_mw="46"), "load_mw"),
        (lambda: case(load_mw={40, 60}), "load_mw"),
        (lambda: case(load_mw={8: 40, 20: 60}), "load_mw"),
        (lambda: case(load_mw=pd.DataFrame([[40, 60]])), "load_mw"),
        (lambda: case(units=["G1"]), "units"),
        (lambda: ccuc.Unit("G", pmax_mw=9, cost_curve=["00", "99"]), "cost_curve"),
        (lambda: ccuc.Unit("G", pmax_mw=9, must_run=np.nan), "must_run"),
        (lambda: ccuc.Renewable("W", forecast_mw="12", capacity_mw=5), "W"),
        (lambda: ccuc.RecordedErrors([[1, 2]], labels={0: "cold"}), "labels"),
        (lambda: ccuc.solve(case(), outages={"G1": False}), "outages"),
    ],
)
def test_what_cannot_be_read_as_meant_is_refused(make, column):
    with pytest.raises(ccuc.InputError) as refusal:
        make()
    assert refusal.value.column == column
