from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.histories import windy_case, windy_history

from ccuc_core.case import Case, Renewable, Unit
from ccuc_core.errors import InputError
from ccuc_core.formats import read_case, read_history
from ccuc_core.uncertainty import FittedErrors
from ccuc_core.uncertainty.history import History


def case_of(hours, load=100):
    farm = Renewable("Ridge", forecast_mw=(5,) * hours, capacity_mw=10)
    return Case("case", units=(Unit("a", pmax_mw=500),), load_mw=(load,) * hours, renewables=(farm,))


def history_of(day_numbers, kinds=("load", "wind")):
    """Load runs as many per cent above 1,000 MW as the day's number, and wind 30 MW below its forecast."""
    forecast = np.tile([[1000.0], [40.0]], (len(day_numbers), 1, 24))
    actual = forecast + np.array([[[10 * day], [-30]] for day in day_numbers])
    return History(forecast, actual, sites=("city", "ridge"), kinds=kinds, day_numbers=day_numbers)


def test_errors_are_load_less_wind_and_located():
    errors = history_of((1, 2)).errors_for(case_of(24), clip=False)
    assert errors.net.tolist() == [[40] * 24, [50] * 24]
    assert (errors.sites, set(errors.located.ravel())) == (("Ridge",), {-30})


def test_a_farm_loses_no_more_than_the_case_expects_of_it():
    errors = history_of((1, 2)).errors_for(case_of(24))
    assert errors.net.tolist() == [[15] * 24, [25] * 24]
    assert set(errors.located.ravel()) == {-5}
    assert "48 hourly errors" in errors.notes[-1]


def test_relative_errors_scale_the_load_alone():
    history = history_of((1, 2))
    assert history.errors_for(case_of(1), relative=True, clip=False).net.ravel() == pytest.approx([31, 32])
    assert history.suggests_relative(case_of(24))
    assert not history.suggests_relative(case_of(24, load=1050))


@pytest.mark.parametrize("site", ["ridge", "elsewhere"])
def test_a_farm_gains_no_more_than_its_capacity_allows(site):
    forecast = np.tile([[1000.0], [40.0]], (1, 1, 24))
    history = History(forecast, forecast + np.array([[40], [60]]), sites=("city", site), kinds=("load", "wind"))
    assert set(history.errors_for(case_of(24)).net.ravel()) == {40 - 5}


def test_scaling_takes_shares_of_the_load_and_of_each_kinds_capacity():
    forecast = np.tile([[1000.0], [300.0], [100.0], [50.0]], (2, 1, 24))
    actual = forecast + np.array([[20], [-60], [-20], [-50]])
    history = History(forecast, actual, sites=("a", "on", "off", "pv"), kinds=("load", "wind", "wind", "solar"))
    errors = history.errors_for(case_of(24), scale=True)
    assert errors.net == pytest.approx(0.02 * 100 + 80 / 400 * 10)
    assert errors.sites == ("Ridge",) and errors.located == pytest.approx(-2)
    assert "The case has no solar output, so solar is left out." in errors.notes
    actual[1, 1, 5] = 1e6
    spiked = replace(history, actual=actual, suspects=(("2", "a spike"),))
    assert spiked.errors_for(case_of(24), scale=True).net[0] == pytest.approx(4)


@pytest.mark.parametrize("series", ["forecast", "actual"])
@pytest.mark.parametrize(
    ("mw", "hours"), [(1_030, 1), (1_200, 1), (3_000, 1), (1e6, 1), (1_200, 3), (3_000, 3), (3_000, 24)]
)
def test_a_wrong_reading_changes_no_other_days_share(series, mw, hours):
    history, case = windy_history(200), windy_case(0.5)
    calm = int(np.maximum(history.forecast, history.actual).max(axis=(1, 2)).argmin())
    readings = getattr(history, series).copy()
    readings[calm, 0, :hours] = mw
    clean, wrong = (own.errors_for(case, scale=True) for own in (history, replace(history, **{series: readings})))
    assert np.array_equal(*(np.delete(errors.net, calm, axis=0) for errors in (clean, wrong)))
    assert any(f"leave out {calm + 1}." in note for note in wrong.notes) == (mw > 1_250)
    assert not any("leave out" in note for note in clean.notes)


def test_a_wrong_net_load_forecast_shrinks_no_other_days_error():
    forecast = np.full((3, 1, 24), 1000.0)
    wrong = forecast.copy()
    wrong[2, 0, 7] = 1e6
    errors = History(wrong, forecast + 100, sites=("net",), kinds=("net",)).errors_for(case_of(24), scale=True)
    assert errors.net[:2] == pytest.approx(0.1 * 95)


@pytest.mark.parametrize("scale", [False, True])
@pytest.mark.parametrize(
    ("sites", "kinds", "missing"),
    [
        (("city",), ("load",), ["wind"]),
        (("ridge",), ("wind",), ["load"]),
        (("city", "ridge"), ("load", "wind"), []),
        (("city", "elsewhere"), ("load", "wind"), []),
        (("all",), ("net",), []),
    ],
)
def test_what_a_history_lacks_is_not_silently_taken_as_perfectly_forecast(sites, kinds, missing, scale):
    forecast = np.full((2, len(sites), 24), 100.0)
    notes = History(forecast, forecast + 1, sites=sites, kinds=kinds).errors_for(case_of(24), scale=scale).notes
    warnings = [note for note in notes if note.startswith("Warning") and "perfectly forecast" in note]
    assert len(warnings) == len(missing) and all(f"case's {kind}" in warnings[0] for kind in missing)


def test_a_farm_that_the_history_does_not_follow_is_named():
    case = case_of(24)
    case = replace(case, renewables=[*case.renewables, replace(case.renewables[0], name="Moor")])
    assert "no errors for the case's wind (Moor)" in " ".join(history_of((1, 2)).errors_for(case).notes)


def test_a_history_with_nothing_to_scale_to_is_refused():
    history = History(np.ones((1, 1, 24)), np.ones((1, 1, 24)), sites=("pv",), kinds=("solar",))
    with pytest.raises(InputError, match=r"holds only solar.*add a solar plant.*in MW"):
        history.errors_for(case_of(24), scale=True)


def test_a_fitted_farm_stays_between_zero_and_capacity():
    noise = np.random.default_rng(0).normal(0, 30, (50, 1, 24))
    history = History(0 * noise + 100, 100 + noise, sites=("ridge",), kinds=("wind",))
    (days,) = FittedErrors(history.errors_for(case_of(24))).days(case_of(24), 200, 0, 0)
    assert (days.located.min(), days.located.max()) == (-5, 5)


def test_long_horizons_share_no_day_and_span_no_gap():
    errors = history_of((1, 2, 3, 5, 6)).errors_for(case_of(30), clip=False)
    assert errors.labels == ("1", "5")
    assert errors.net[1].tolist() == [80] * 24 + [90] * 6
    with pytest.raises(InputError, match="no 2 consecutive"):
        history_of((1, 3)).errors_for(case_of(48))


def test_a_renewable_read_as_load_is_refused():
    with pytest.raises(InputError, match="'ridge' is a renewable of the case"):
        history_of((1,), kinds=("load", "load")).errors_for(case_of(24))


def test_the_reference_history_exceeds_the_fleet_at_hour_21(reference_data):
    case, history = (
        read_case(reference_data / "ieee118"),
        read_history(reference_data / "ieee118-extra/history.csv"),
    )
    assert history.suggests_relative(case)
    requirement = case.net_load_mw + history.errors_for(case, relative=True).net.max(axis=0)
    assert (np.flatnonzero(requirement > 7220 - 420) + 1).tolist() == [21]


def test_the_files_as_saved_give_the_errors_of_region_1(reference_data):
    history = read_history([reference_data / "as-saved" / f"LoadR1{when}.csv" for when in ("DA", "RT")])
    clean = pd.read_csv(reference_data / "ieee118-extra" / "history.csv")
    expected = (clean["load_R1_actual"] - clean["load_R1_forecast"]).to_numpy()
    assert np.abs(history.errors_for(case_of(24)).net.ravel() - expected).max() <= 0.1 + 1e-9


@pytest.mark.slow
def test_a_year_of_wind_fits_the_rts_case(reference_data):
    folder = reference_data / "rts-gmlc"
    paths = [folder / "DAY_AHEAD_wind.csv", folder / "REAL_TIME_wind.csv"]
    errors = read_history(paths).errors_for(read_case(folder / "2020-07-06.json"), clip=False)
    ahead, real = (pd.read_csv(path).iloc[:, 4:].sum(axis=1).to_numpy() for path in paths)
    assert (errors.net.shape, len(errors.sites)) == ((183, 48), 4)
    assert np.allclose(errors.net.ravel(), ahead - real.reshape(-1, 12).mean(axis=1))
