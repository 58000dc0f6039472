"""DataFrames as errors and as histories."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import ccuc_core as ccuc
from ccuc_core import InputError, read_errors, read_history
from ccuc_core.formats import guess_layout

# With three decimals, which in a file could be thousands.
NET = np.random.default_rng(1).normal(0, 30, (5, 24)).round(3)
DATES = pd.date_range("2024-01-15", periods=5)
DAYS = tuple(DATES.strftime("%Y-%m-%d"))
COUNTED = ("1", "2", "3", "4", "5")
WIDE = pd.DataFrame(NET, columns=range(1, 25))
LONG = pd.DataFrame({"date": DATES.repeat(24), "hour": list(range(24)) * 5, "mw": NET.ravel()})
FORECAST = np.tile(1000 - 200 * np.cos((np.arange(24) - 3.5) * np.pi / 12), (5, 1))


@pytest.mark.parametrize(
    ("given", "labels"),
    [
        (pd.DataFrame(NET), COUNTED),
        (WIDE, COUNTED),
        (WIDE.set_axis([7, 3, 9, 11, 2]), COUNTED),
        (WIDE[WIDE.columns[::-1]], COUNTED),
        (WIDE.add_prefix("h").astype("Float64"), COUNTED),
        (WIDE.rename_axis("scenario"), ("0", "1", "2", "3", "4")),
        (WIDE.set_axis(list("abcde")), tuple("abcde")),
        (WIDE.set_axis(DATES), DAYS),
        (WIDE.set_axis(DATES.tz_localize("Europe/Berlin")), DAYS),
        (WIDE.set_axis(DATES.to_period("D")), DAYS),
        (WIDE.assign(date=DATES), DAYS),
        (WIDE.assign(date=DATES.date), DAYS),
        (LONG, DAYS),
        (LONG[["mw", "hour", "date"]], DAYS),
        (LONG.set_index(["date", "hour"]), DAYS),
        (LONG.pivot(index="date", columns="hour"), DAYS),
        (LONG.pivot(index="date", columns="hour").reset_index(), DAYS),
        (NET, COUNTED),
        (NET.tolist(), COUNTED),
    ],
)
def test_errors_as_notebooks_hold_them(given, labels):
    errors = read_errors(given)
    assert errors.net.tolist() == NET.tolist()
    assert (errors.labels, errors.notes) == (labels, ())


def test_a_frame_of_errors_solves_as_its_file_does(tmp_path):
    WIDE.to_csv(tmp_path / "errors.csv", index=False)
    of_frame, of_file = (ccuc.solve("classroom10", errors=own) for own in (WIDE, tmp_path / "errors.csv"))
    assert (of_frame.n_scenarios, of_frame.cost) == (5, of_file.cost)


def test_rows_that_are_no_scenarios_are_named():
    summed = pd.concat([WIDE.set_axis(list("abcde")), WIDE.sum().to_frame("total").T])
    for frame, code in ((summed, "rows_skipped"), (WIDE.reindex(range(6)), "empty_rows")):
        errors = read_errors(frame)
        assert (len(errors), [(own.code, own.level) for own in errors.notes]) == (5, [(code, "warning")])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (pd.DataFrame(), "DataFrame: is empty"),
        (WIDE[:0], "DataFrame: is empty"),
        (LONG[:0], "DataFrame: is empty"),
        (WIDE.mask(WIDE.eq(NET[2, 4])), "DataFrame, row 3, column 5: the cell is empty"),
        (WIDE.mask(WIDE.eq(NET[2, 4]), np.inf), "row 3, column 5: 'inf' is not a number"),
        (WIDE.drop(columns=7), "hour 7 is missing"),
        (LONG.drop(index=30), "row 2, column 6: the cell is empty"),
        (pd.concat([LONG, LONG[:1]]), "row 121: this hour of the day is given twice"),
        (LONG[["mw"]], "needs a column for each hour"),
        (pd.DataFrame({1: [[1.0], [2.0]]}), "is not a number"),
        (WIDE[1], "not from a value of type Series"),
        (7, "not from a value of type int"),
        ({1: [2.0]}, "not from a value of type dict"),
        ([], "a row per day"),
        ([1.0, 2.0], "a row per day"),
        ([[1.0, 2.0], [3.0]], "a table of numbers"),
    ],
)
def test_bad_errors_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        ccuc.solve("toy2", errors=given)


def hourly(start="2024-01-15", tz=None):
    readings = {"load_forecast": FORECAST.ravel(), "load_actual": (FORECAST + NET).ravel()}
    return pd.DataFrame(readings, index=pd.date_range(start, periods=120, freq="h", tz=tz))


def two_levels():
    return hourly().set_axis(pd.MultiIndex.from_product([["load"], ["forecast", "actual"]]), axis="columns")


@pytest.mark.parametrize(
    "given",
    [
        hourly(),
        hourly(tz="America/Chicago"),
        hourly(tz="Asia/Kolkata").rename_axis("when"),
        hourly().to_period("h"),
        hourly().reset_index(),
        hourly().sample(frac=1, random_state=1),
        hourly().reset_index(drop=True).assign(date=LONG["date"], hour=LONG["hour"] + 1),
        hourly().set_axis(pd.MultiIndex.from_frame(LONG[["date", "hour"]])),
        hourly().reset_index(names="time").melt("time"),
        hourly().set_axis(["forecast", "actual"], axis="columns").assign(site="load"),
        two_levels(),
        two_levels().swaplevel(axis="columns"),
        [hourly()[:48], hourly()[48:]],
        [hourly()[["load_forecast"]], hourly()[["load_actual"]]],
    ],
)
def test_histories_as_notebooks_hold_them(given):
    history = read_history(given)
    assert (history.labels, history.kinds, history.assumed) == (DAYS, ("load",), ())
    assert history.forecast[:, 0].tolist() == FORECAST.tolist()
    assert (history.actual - history.forecast)[:, 0] == pytest.approx(NET)


def test_an_index_in_utc_is_cut_in_the_zone_that_is_given():
    frame = hourly(tz="America/Chicago").tz_convert("UTC")
    assert [own.remedy for own in read_history(frame).notes if own.code == "days_in_utc"] == [
        {"timezone": "America/Chicago"}
    ]
    assert read_history(frame, timezone="America/Chicago").forecast[:, 0].tolist() == FORECAST.tolist()


def test_a_day_with_nan_or_a_clock_change_is_left_out():
    frame = hourly("2024-03-08", "America/Chicago")
    frame.iloc[30, 1] = np.nan
    left_out = dict(read_history(frame).left_out)
    assert (left_out["2024-03-09"], left_out["2024-03-10"]) == ("gap or repeated time", "clock change")


def test_a_frame_is_read_as_it_is_now_and_left_unchanged():
    frame = hourly()
    layout = guess_layout(frame)
    frame *= 2
    assert read_history(frame, layout).forecast[:, 0].tolist() == (2 * FORECAST).tolist()
    pd.testing.assert_frame_equal(frame, 2 * hourly())


def test_a_frame_serves_as_the_history_of_a_solve():
    assert ccuc.solve("classroom10", history=hourly(), scale=True, outages="none").n_scenarios == 5


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (pd.DataFrame(), "DataFrame: is empty"),
        ([hourly(), hourly()[:0]], "DataFrame 2: is empty"),
        (hourly().reset_index(drop=True), "no column gives the time of day"),
        (hourly()["load_actual"], "type Series"),
        ({"load": hourly()}, "type dict"),
        (7, "type int"),
    ],
)
def test_bad_histories_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        read_history(given)


def test_the_readers_do_not_import_pandas():
    code = "import sys, ccuc_core as c; c.read_case('toy2'); c.read_errors([[1]]); sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
