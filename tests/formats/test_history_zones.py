from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.published import DAYS, HOUR, actual, assert_read, csv, forecast, spans, times, utc, warnings

from ccuc_core.errors import InputError
from ccuc_core.formats import guess_layout, read_history

ZONES = ["Europe/Berlin", "Europe/London", "America/Chicago", "Australia/Sydney", "Asia/Kolkata", "America/Santiago"]


def load(at, name="history.csv", **clock):
    return csv(name, clock | {"load_forecast": forecast(at), "load_actual": actual(at)})


def whole_days(at):
    counts = pd.Series(at.date).value_counts().sort_index()
    return [day.isoformat() for day in counts.index[counts == 24]]


def test_of_two_clocks_the_local_one_cuts_the_days():
    at = times("Europe/Berlin")
    for local in (at.strftime("%Y-%m-%dT%H:%M:%S%z"), at.tz_localize(None)):
        history = read_history(load(at, utc_timestamp=utc(at).strftime("%Y-%m-%dT%H:%M:%SZ"), local_timestamp=local))
        assert_read(history, ["load"])
        assert not warnings(history)


def test_days_cut_in_utc_get_a_warning_and_a_zone_mends_them():
    at = times("America/New_York")
    file = load(at, time=utc(at))
    history = read_history(file)
    assert (len(history), history.timezone) == (1, "UTC")
    assert "days are cut in UTC" in warnings(history)
    assert any("--timezone" in own.worded_for("command") for own in history.notes if own.code == "days_in_utc")
    history = read_history(file, timezone="america/new york")
    assert_read(history, ["load"])
    assert (history.timezone, warnings(history)) == ("America/New_York", "")
    with pytest.raises(InputError, match="'Eastern' is not a time zone"):
        read_history(file, timezone="Eastern")


@pytest.mark.parametrize(("title", "zone"), [("UTC", "UTC"), ("UTC+3", "Etc/GMT-3"), ("Asia/Tokyo", "Asia/Tokyo")])
def test_files_whose_headers_name_different_zones_are_matched_by_instant(title, zone):
    at = times("Europe/Berlin")
    files = [
        csv("a.csv", {"Time (CET/CEST)": spans(at, "%d.%m.%Y %H:%M"), "Actual Load": actual(at)}),
        csv("b.csv", {f"Time ({title})": at.tz_convert(zone).tz_localize(None), "Load Forecast": forecast(at)}),
    ]
    assert_read(read_history(files), ["load"])


def test_a_zone_inside_the_cells_at_a_clock_change():
    at = times("Europe/Berlin", start="2024-03-30", days=3)
    ends = [
        [f"{one:%d/%m/%Y %H:%M}" + f" ({one:%Z})" * (one.day == 31 and 1 <= one.hour <= 3) for one in edge]
        for edge in (at, at + HOUR)
    ]
    history = read_history(load(at, **{"MTU (CET/CEST)": list(map(" - ".join, zip(*ends, strict=True)))}))
    assert_read(history, ["load"], ["2024-03-30", "2024-04-01"])
    assert history.left_out == (("2024-03-31", "clock change"),)


@pytest.mark.parametrize(("own", "zone"), list(zip(ZONES, ZONES[1:] + ZONES[:1], strict=True)))
def test_any_zone_converts_to_any_other_as_pandas_does(own, zone):
    at = times(zone, start="2024-03-01", days=260)
    file = load(at, time=at.tz_convert(own).tz_localize(None))
    history = read_history(file, replace(guess_layout(file), stamp_zone=own, hour_ending=False), timezone=zone)
    assert_read(history, ["load"], whole_days(at))
    assert [reason for _, reason in history.left_out] == ["clock change"] * (260 - len(history))


@pytest.mark.parametrize(
    ("zone", "start", "days", "written", "sign"),
    [
        ("America/Chicago", DAYS[0], 2, "UTC", "in UTC, as the load is lowest at 10:00"),
        ("America/Chicago", DAYS[0], 2, "America/Chicago", "in America/Chicago, as the load is lowest at 4:00"),
        ("Europe/Berlin", "2024-03-15", 30, "UTC", "in UTC, as they show no clock change"),
        ("Europe/Berlin", "2024-03-15", 30, "Europe/Berlin", "whose clock changes they show"),
        ("Europe/Berlin", DAYS[0], 2, "Europe/Berlin", "as nothing shows otherwise"),
    ],
)
def test_bare_stamps_are_placed_by_the_data(zone, start, days, written, sign):
    at = times(zone, start=start, days=days)
    history = read_history(load(at, time=at.tz_convert(written).tz_localize(None)), timezone=zone)
    assert_read(history, ["load"], whole_days(at))
    assert sign in " ".join(history.notes)


def test_local_stamps_with_24_hours_every_day_are_not_taken_for_utc():
    at = times(start="2024-03-15", days=30)
    history = read_history(load(at, time=at), timezone="Europe/Paris")
    assert_read(history, ["load"], [day for day in whole_days(at) if day != "2024-03-31"])


def test_bare_stamps_that_look_like_utc_get_a_warning():
    at = times("America/Chicago", days=4)
    assert "days appear to be cut in UTC" in warnings(read_history(load(at, time=utc(at).tz_localize(None))))
    assert not warnings(read_history(load(at, time=at.tz_localize(None))))


def test_actuals_that_are_out_of_step_with_their_forecasts_get_a_warning():
    at = times(days=5)
    file = csv("load.csv", {"time": at, "forecast": forecast(at), "actual": np.roll(forecast(at), 1)})
    assert "run 1 h behind their forecasts" in warnings(read_history(file))
