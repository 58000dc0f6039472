import datetime as dt
import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ccuc_core.errors import InputError
from ccuc_core.formats import Upload, guess_layout, layout_bytes, read_history, read_layout

HOURS = pd.date_range("2024-03-11", periods=72, freq="h")
FORECAST = 1000.5 + np.arange(72)
ACTUAL = FORECAST + np.arange(72) % 7
ONE_HOUR = dt.timedelta(hours=1)


def upload(name="history.csv", csv_options=None, **columns):
    return Upload(name, pd.DataFrame(columns).to_csv(index=False, **(csv_options or {})).encode())


def with_clock(**clock):
    return upload(**clock, load_forecast=FORECAST, load_actual=ACTUAL)


def assert_is_the_history(history):
    assert history.forecast.shape == (3, 1, 24)
    assert history.forecast.ravel() == pytest.approx(FORECAST)
    assert history.actual.ravel() == pytest.approx(ACTUAL)


CLOCKS = {
    "ISO": {"time": HOURS},
    "ISO with a zone": {"timestamp": HOURS.strftime("%Y-%m-%dT%H:%M:%S+01:00")},
    "American": {"when": HOURS.strftime("%m/%d/%y %I:%M %p")},
    "British": {"when": HOURS.strftime("%d/%m/%Y %H:%M")},
    "month names": {"when": HOURS.strftime("%d-%b-%Y %H:%M")},
    "spans": {"MTU": HOURS.strftime("%d.%m.%Y %H:%M - ") + (HOURS + ONE_HOUR).strftime("%d.%m.%Y %H:%M")},
    "compact": {"datetime": HOURS.strftime("%Y%m%d%H")},
    "spreadsheet days": {"time": 45362 + np.arange(72) / 24},
    "Unix": {"time": 1710115200 + 3600 * np.arange(72)},
    "hour ending": {"time": HOURS + ONE_HOUR},
    "24:00": {"time": [f"{hour:%Y-%m-%d} {hour.hour + 1}:00" for hour in HOURS]},
    "0:00 of the same date": {"time": [f"{hour:%m/%d/%y} {(hour.hour + 1) % 24}:00" for hour in HOURS]},
    "date and time": {"Date": HOURS.date, "Time": HOURS.strftime("%H:%M")},
    "date and hour from 0": {"Date": HOURS.date, "Hour": HOURS.hour},
    "date and hour ending": {"Date": HOURS.date, "Hour Ending": [f"HE{hour + 1:02}" for hour in HOURS.hour]},
    "periods": {"Year": HOURS.year, "Month": HOURS.month, "Day": HOURS.day, "Period": HOURS.hour + 1},
}


@pytest.mark.parametrize("clock", CLOCKS.values(), ids=CLOCKS)
def test_each_clock_gives_the_same_days(clock):
    history = read_history(with_clock(**clock))
    assert_is_the_history(history)
    assert history.labels == ("2024-03-11", "2024-03-12", "2024-03-13")


@pytest.mark.parametrize("clock", [{"day": HOURS.day - 10, "hour": HOURS.hour + 1}, {"hour": range(1, 73)}])
def test_days_may_be_just_counted(clock):
    history = read_history(with_clock(**clock))
    assert_is_the_history(history)
    assert history.labels == ("1", "2", "3")


def test_two_files_may_differ_in_step_order_units_and_dialect():
    quarters = pd.date_range(HOURS[0], periods=288, freq="15min")
    in_kw = 1000 * (ACTUAL[:, None] + [-3, -1, 1, 3]).ravel()
    files = [
        upload("WindDA.csv", {"sep": ";", "decimal": ","}, time=HOURS[::-1], value=FORECAST[::-1]),
        upload("meter.csv", time=quarters, **{"Power (kW)": in_kw}),
    ]
    history = read_history(files)
    assert_is_the_history(history)
    assert history.kinds == ("wind",)


def test_a_workbook_may_hold_a_sheet_for_each():
    with pd.ExcelWriter(buffer := io.BytesIO()) as book:
        for sheet, mw in (("Forecast", FORECAST), ("Actual", ACTUAL)):
            pd.DataFrame({"time": HOURS, "load": mw}).to_excel(book, sheet_name=sheet, startrow=2)
    assert_is_the_history(read_history(Upload("book.xlsx", buffer.getvalue())))


def test_a_long_table_names_its_sites_by_row():
    sites = ["load"] * 72 + ["Ridge wind"] * 72
    history = read_history(
        upload(time=[*HOURS, *HOURS], site=sites, forecast=[*FORECAST, *ACTUAL], actual=[*ACTUAL, *FORECAST])
    )
    assert (history.sites, history.kinds) == (("load", "Ridge wind"), ("load", "wind"))
    assert history.actual[:, 1].ravel() == pytest.approx(FORECAST)


def test_a_total_beside_its_parts_is_not_counted_twice():
    shares = {"north": 0.25, "south": 0.75, "total": 1}
    columns = {f"{site} forecast": share * FORECAST for site, share in shares.items()}
    columns |= {f"{site} actual": share * ACTUAL for site, share in shares.items()}
    assert read_history(upload(time=HOURS, **columns)).sites == ("north", "south")


def test_clock_changes_and_gaps_are_counted_and_named():
    hours = pd.date_range("2024-03-30", "2024-10-28 23:00", freq="h", tz="Europe/Berlin")
    actual = np.where(hours.strftime("%m-%d %H") == "05-01 12", "N/A", "5")
    history = read_history(upload(time=hours.tz_localize(None), forecast=4, actual=actual))
    assert len(history) == 213 - 3
    notes = " ".join(history.notes)
    assert "2 days of 23 or 25 hours, as when the clocks change: 2024-03-31, 2024-10-27" in notes
    assert "1 day with gaps or repeated times: 2024-05-01" in notes


def test_an_ambiguous_date_is_named_and_an_option_settles_it():
    file = with_clock(time=(HOURS - dt.timedelta(days=10)).strftime("%d/%m/%Y %H:%M"))
    layout = guess_layout(file)
    with pytest.raises(InputError, match=r"row 2, column time: '01/03/2024' could be .* set day_first"):
        read_history(file, layout)
    assert read_history(file, replace(layout, day_first=True)).labels[0] == "2024-03-01"


def test_unnamed_columns_are_refused_until_the_user_says_what_they_are():
    file = upload(time=HOURS, a=FORECAST, b=ACTUAL)
    layout = guess_layout(file)
    with pytest.raises(InputError, match=r"column a: .*forecast or an actual"):
        read_history(file, layout)
    frame = layout.to_frame()
    frame.loc[1:, "role"] = ["forecast", "actual"]
    assert_is_the_history(read_history(file, layout.with_frame(frame)))
    corrections = Upload("layout.csv", b"column,role\na,forecast\nb,actual\n")
    assert read_layout(corrections, layout) == layout.with_frame(frame)
    frame.loc[2, "role"] = "truth"
    with pytest.raises(InputError, match="row 3, column role: 'truth' is not one of"):
        layout.with_frame(frame)


def test_a_layout_survives_its_file_and_a_newer_one_is_refused():
    guessed = guess_layout(with_clock(time=HOURS))
    layout = replace(guessed, day_first=False, hour_ending=True, decimal=",", encoding="cp1250")
    assert read_layout(Upload("layout.csv", layout_bytes(layout)), guessed) == layout
    with pytest.raises(InputError, match="upgrade ccuc"):
        read_layout(Upload("layout.csv", layout_bytes(layout).replace(b"version,2", b"version,3")), guessed)


@pytest.mark.parametrize(
    ("actuals", "message"),
    [
        ({"time": HOURS + dt.timedelta(days=30)}, "no whole day .* from 2024-04-10 to 2024-04-12"),
        ({"day": HOURS.day, "hour": HOURS.hour}, "only counts its days"),
        ({"date": HOURS.date}, "no column gives the time of day"),
    ],
)
def test_files_that_do_not_fit_together_are_explained(actuals, message):
    forecasts = upload("forecast.csv", time=HOURS.strftime("%Y-%m-%dT%H:%MZ"), load=FORECAST)
    with pytest.raises(InputError, match=message):
        read_history([forecasts, upload("actual.csv", **actuals, load=ACTUAL)])


def test_a_site_that_is_only_assumed_to_be_load_gets_a_warning():
    history = read_history(upload(time=HOURS, ridge_forecast=FORECAST, ridge_actual=ACTUAL))
    assert history.kinds == ("load",)
    assert history.notes[-1].startswith("Warning: these count as load")
