from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ccuc_core as ccuc
from ccuc_core.case.builtin import builtin_folder
from ccuc_core.charts.network import _positions


def test_the_year_is_whole_small_and_carries_its_notice():
    case, year, folder = ccuc.read_case("rts_year"), ccuc.read_history("rts_year"), builtin_folder("rts_year")
    assert (len(year), year.labels[0], year.labels[-1]) == (366, "2020-01-01", "2020-12-31")
    assert (len(case.units), len(case.lines), len(case.storage)) == (73, 120, 1)
    assert year.sites[1:] == tuple(source.name for source in case.renewables)
    assert np.array_equal(year.forecast[year.labels.index("2020-07-06")], [case.load_mw, *case.renewable_mw])
    assert sum(file.stat().st_size for file in folder.iterdir()) < 3e6
    assert "provided that this entire notice appears" in (folder / "NOTICE.md").read_text(encoding="utf-8")
    assert "simulated" in case.notes[0] and not any(note.startswith("Warning") for note in case.notes)


def test_the_load_forecast_is_never_too_low():
    year = ccuc.read_history("rts_year")
    assert (year.forecast[:, 0] - year.actual[:, 0]).min() > 76 and "never too low" in year.notes[0]


@pytest.mark.parametrize("kind", ["load", "solar"])
def test_actuals_are_in_step_with_forecasts(kind):
    """A lag would show as an error in proportion to the forecast's slope."""
    year = ccuc.read_history("rts_year")
    forecast, actual = (mw[:, np.array(year.kinds) == kind].sum(axis=1).ravel() for mw in (year.forecast, year.actual))
    lag_hours = -np.polyfit(np.gradient(forecast), actual - forecast, 1)[0]
    assert abs(lag_hours) < 0.1


def test_wind_is_as_published(reference_data):
    year = ccuc.read_history("rts_year")
    for values, run, steps in ((year.forecast, "DAY_AHEAD", 1), (year.actual, "REAL_TIME", 12)):
        published = pd.read_csv(next(Path(reference_data, "rts-gmlc").rglob(f"{run}*")))
        for farm in published.columns[4:]:
            hourly = published[farm].to_numpy().reshape(366, 24, steps).mean(axis=2)
            assert values[:, year.sites.index(farm)] == pytest.approx(hourly, abs=0.051)


def test_bus_positions_survive_a_round_trip_and_place_the_map(tmp_path):
    case = ccuc.read_case("rts_year")
    ccuc.write_case(case, tmp_path / "case.zip")
    assert ccuc.read_case(tmp_path / "case.zip").bus_positions == case.bus_positions
    assert _positions(case.lines, case.bus_positions)["101"] == pytest.approx([-113.8356, 33.3961], abs=1e-4)


def test_days_can_be_left_out_of_it_but_it_takes_no_options_for_files():
    year = ccuc.read_history("rts_year", leave_out="2020-02-01..2020-02-29")
    assert (len(year), len(year.left_out), year.labels[31]) == (337, 29, "2020-03-01")
    with pytest.raises(ccuc.InputError, match="built in"):
        ccuc.read_history("rts_year", timezone="UTC")
