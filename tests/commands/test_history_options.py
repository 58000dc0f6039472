import json

import numpy as np
import pandas as pd
import pytest

from ccuc_core.cli import main

HOURS = pd.date_range("2024-01-15 05:00", periods=72, freq="h", tz="UTC")


@pytest.fixture
def solve(tmp_path, capsys):
    def run(columns, *options, code=0):
        pd.DataFrame({"time": HOURS, **columns}).to_csv(tmp_path / "past.csv", index=False)
        assert main(["solve", "classroom10", "--history", str(tmp_path / "past.csv"), "--json", *options]) == code
        return json.loads(capsys.readouterr().out)

    return run


def margin_of(solved, forecast):
    return np.array(solved["requirement_mw"]) - forecast["requirement_mw"]


def test_the_zone_and_the_kind_are_each_one_flag(solve):
    columns = {"forecast": 100, "actual": np.where(HOURS.hour == 23, 70, 100)}
    as_load = solve(columns, "--timezone", "America/New_York")
    assert any("--kind wind" in note for note in as_load["notes"])
    as_wind = solve(columns, "--timezone", "America/New_York", "--kind", "wind")
    assert as_wind["n_scenarios"] == 3
    assert margin_of(as_wind, as_load) == pytest.approx(30 * (np.arange(1, 25) == 19))


def test_a_day_that_no_schedule_covers_is_named_and_left_out_in_one_step(solve):
    columns = {"load_forecast": 800, "load_actual": np.where(np.arange(72) == 30, 8000, 812)}
    options = ("--timezone", "America/New_York", "--relative")
    assert "cannot meet is 2024-01-16" in solve(columns, *options, code=3)["message"]
    assert solve(columns, *options, "--leave-out", "2024-01-16")["n_scenarios"] == 2
    calibrated = solve(columns, *options, "--margin", "calibrated")
    assert calibrated["guarantee_basis"] == "calibrated"
    assert any("the fleet cannot" in note and "2024-01-16" in note for note in calibrated["notes"])


@pytest.mark.parametrize("option", [["--scale"], ["--timezone", "UTC"], ["--kind", "wind"], ["--leave-out", "suspect"]])
def test_these_flags_need_a_history(option, capsys):
    assert main(["solve", "toy2", *option]) == 2
    assert f"{option[0]} needs --history" in capsys.readouterr().err
