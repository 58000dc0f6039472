"""The readings of a history: their units, and those that are missing, extra, late or wrong."""

import re

import numpy as np
import pandas as pd
import pytest
from support.published import DAYS, ERROR, HOUR, actual, assert_read, csv, forecast, times, warnings

from ccuc_core.errors import InputError
from ccuc_core.formats import read_history

AT = times()


def in_header(unit, mw=1):
    return csv(
        "h.csv", {"time": AT} | {f"load {role.__name__}{unit}": role(AT, 500) / mw for role in (forecast, actual)}
    )


def in_column(unit, mw=1):
    return csv("load.csv", {"time": AT, "forecast": forecast(AT) / mw, "actual": actual(AT) / mw, "unit": unit})


def in_row(unit, mw=1):
    readings = {"time": AT.astype(str), "forecast": forecast(AT) / mw, "actual": actual(AT) / mw}
    return csv("load.csv", {"time": [""], "forecast": unit, "actual": unit}, readings)


@pytest.mark.parametrize(
    ("unit", "mw"),
    [
        *[
            (unit, 1)
            for unit in (
                " (in MW)",
                " [МВт]",
                " (avg MW)",
                " X2 MW",
                " WH",
                " KWE",
                " (Zone 10, MW)",
                " (150 MW)",
                " (BMW)",
            )
        ],
        *[(unit, 1e-3) for unit in ("_kw", "KW", " (kWe)", "（ｋＷ）", " (кВт)", " (100 MW) [kW]", " in kilowatts")],
        *[(" (万kW)", 10), ("（万千瓦）", 10), (" [千kWh]", 1), (" (W)", 1e-6), (" [Wh]", 1e-6), (" (TWh)", 1e6)],
    ],
)
def test_units_in_headers_are_converted(unit, mw):
    history = read_history(in_header(unit, mw))
    assert_read(history, ["load"])
    assert not warnings(history)


@pytest.mark.parametrize("place", [in_column, in_row])
@pytest.mark.parametrize(("unit", "mw"), [("万kW", 10), ("kilowatthours", 1e-3), ("GW", 1e3)])
def test_units_in_cells_are_converted(place, unit, mw):
    assert_read(read_history(place(unit, mw)), ["load"])


@pytest.mark.parametrize(
    "unit",
    [
        *("10 MW", "100kW", "10^4 kW", "x1000 kW", "1,000 MWh", "0.1 MW", "'000 MW", "MW x 10", "MW/10", "hkW", "daMW"),
        *("万MW", "万 kW", "百万kWh", "億kWh", "만kW", "тыс. kW", "tys. kW", "thousand MWh", "Mio. kWh", "GJ", "kVA"),
    ],
)
def test_a_unit_that_only_ends_like_a_known_one_is_refused(unit):
    with pytest.raises(InputError, match=f"column load forecast.*the unit .{re.escape(unit)}. is not known"):
        read_history(in_header(f" ({unit})"))


@pytest.mark.parametrize("place", [in_column, in_row, lambda unit: in_header(f" {unit}")])
@pytest.mark.parametrize("unit", ["thousand kWh", "百万kW", "10^4 kW"])
def test_an_unknown_unit_is_refused_wherever_it_stands(place, unit):
    with pytest.raises(InputError, match=re.escape(f"the unit '{unit}'")):
        read_history(place(unit))


def test_what_may_scale_a_unit_gets_a_warning():
    assert "not to scale them: ribu kW" in warnings(read_history(in_header(" (ribu kW)")))
    assert "not to scale them: 10MW" in warnings(read_history(in_header("_10MW")))


def test_west_is_not_watts():
    sides = {"W": 2000, "E": 3000}
    columns = {f"load ({side}) {mw.__name__}": mw(AT, sides[side]) for side in sides for mw in (forecast, actual)}
    assert_read(read_history(csv("h.csv", {"time": AT} | columns)), ["load"] * 2)


def report(name, at=AT, **more):
    return csv(name, {"time": at, **more, "wind forecast": forecast(at), "wind actual": actual(at)})


@pytest.mark.parametrize(
    ("files", "late"),
    [
        ([report("report.20240117.135500.csv")], "2024-01-15, 2024-01-16"),
        ([report("report_2024-01-15T09-30.csv")], "2024-01-15"),
        ([report("r_202401160900.csv", AT[:24]), report("r_202401170900.csv", AT[24:])], "2024-01-15, 2024-01-16"),
        ([report("r.csv", issued=AT[8])], "2024-01-15"),
    ],
)
def test_forecasts_issued_after_their_day_began_get_a_warning(files, late):
    assert f"issued after the day began: {late}. " in warnings(read_history(files))


@pytest.mark.parametrize("time", ["20240114.0930", "202401150000", "20240115_20240116", "2024-01-15_2024-01-16"])
def test_an_earlier_issue_or_a_span_in_the_name_is_not_late(time):
    assert not warnings(read_history(report(f"report_{time}.csv")))


@pytest.mark.parametrize("site", ["load", "wind"])
@pytest.mark.parametrize("roles", [(forecast, actual), (actual,)])
@pytest.mark.parametrize("hour", ["2024-11-03 01:00", "2024-10-27 02:00", "2024-11-03 23:00", "2024-04-07 02:00"])
def test_a_repeated_hour_that_was_summed_is_suspect(site, roles, hour):
    at = times(start=pd.Timestamp(hour).normalize() - 24 * HOUR, days=4)
    columns = {f"{site} {mw.__name__}": mw(at) * (1 + (at == hour) * (mw in roles)) for mw in (forecast, actual)}
    ((day, reason),) = read_history(csv("h.csv", {"time": at} | columns)).suspects
    assert day == hour[:10] and "clock change" in reason


def test_a_load_doubled_in_both_readings_is_suspect_on_any_day():
    at = times(days=4)
    columns = {mw.__name__: mw(at) * (1 + (at == "2024-01-16 09:00")) for mw in (forecast, actual)}
    assert [day for day, _ in read_history(csv("load.csv", {"time": at} | columns)).suspects] == ["2024-01-16"]


def windy(days, role=None, hours=0, mw=0):
    """A farm of 4,000 MW that is full on one day in three."""
    at, rng = times(days=days), np.random.default_rng(0)
    level = np.resize([4000, 1500, 300], days).repeat(24)
    columns = {name: np.clip(level + rng.normal(0, 300, len(at)), 0, 4000).round() for name in ("forecast", "actual")}
    if role:
        columns[role][30 : 30 + hours] = mw
    return csv("h.csv", {"time": at} | columns)


@pytest.mark.parametrize("kind", [None, "wind", "other"])
@pytest.mark.parametrize("role", ["forecast", "actual"])
@pytest.mark.parametrize(("days", "hours", "mw"), [(90, 1, 15_000), (90, 2, 6500), (90, 12, 13_000), (7, 1, 15_000)])
def test_a_reading_far_above_all_other_days_is_suspect(kind, role, days, hours, mw):
    ((day, reason),) = read_history(windy(days, role, hours, mw), kind=kind).suspects
    assert day == "2024-01-16" and reason.startswith(f"the {role}") and f"{mw:,} MW" in reason


def test_a_gust_to_a_new_record_is_not_suspect():
    assert read_history(windy(90, "actual", 1, 4800), kind="wind").suspects == ()


def five_minutes(*extra, without=()):
    at = times(step="5min").append(pd.DatetimeIndex(extra)).drop(list(without)).sort_values()
    actuals = csv("load_actual.csv", {"time": at, "MW": actual(at)})
    return read_history([csv("load_forecast.csv", {"time": AT, "MW": forecast(AT)}), actuals])


@pytest.mark.parametrize(
    "extra",
    [
        ["10:05:14", "10:09:41", "10:20:09", "10:22:00"],
        [f"{hour:02}:{7 + hour % 3 * 5:02}:30" for hour in range(20)],
        ["23:59:41"],
    ],
    ids=["beside regular ones", "in most hours", "just before midnight"],
)
def test_extra_readings_cost_no_day(extra):
    assert_read(five_minutes(*(f"2024-01-15 {time}" for time in extra)), ["load"])


def test_a_missing_reading_or_a_repeated_hour_still_costs_its_day():
    assert five_minutes(without=["2024-01-15 10:05"]).labels == DAYS[1:]
    assert five_minutes(*times(step="5min")[120:132]).labels == DAYS[1:]


def sunny(is_missing, roles=("actual",), step="15min", name="solar.csv", keeps_rows=True, **options):
    at = times(step=step, days=3)
    sun = np.round(500 * np.sin((at.hour.to_numpy() - 6) * np.pi / 12).clip(0))
    frame = pd.DataFrame({"time": at, "forecast": sun, "actual": sun + (sun > 0) * ERROR[at.hour]})
    frame.loc[is_missing(at), list(roles)] = np.nan
    return read_history(csv(name, frame if keeps_rows else frame.dropna()), **options)


@pytest.mark.parametrize("keeps_rows", [True, False])
@pytest.mark.parametrize("roles", [("actual",), ("forecast",), ("forecast", "actual")])
@pytest.mark.parametrize("step", ["15min", "h"])
@pytest.mark.parametrize(
    "is_missing",
    [lambda at: (at.hour == 22) & (at.minute == 0), lambda at: (at.hour < 6) | (at.hour > 18)],
    ids=["once a night", "all night"],
)
def test_solar_readings_missing_at_night_are_zero(is_missing, step, roles, keeps_rows):
    history = sunny(is_missing, roles, step, keeps_rows=keeps_rows)
    hours = np.arange(24)
    assert (history.actual - history.forecast)[:, 0].tolist() == [list(ERROR * ((hours > 6) & (hours < 18)))] * 3
    assert any("missing at night were taken as 0" in note for note in history.notes)


def test_other_gaps_are_not_filled():
    assert len(sunny(lambda at: (at.day == 16) & (at.hour == 7))) == 2
    assert len(sunny(lambda at: (at.day == 16) & (at.hour == 22), name="wind.csv")) == 2
    assert len(sunny(lambda at: (at.day == 16) & (at.hour == 22), name="h.csv", kind="solar")) == 3
    with pytest.raises(InputError, match="no day with a value in each of 24 hours"):
        sunny(lambda at: at.hour == 12, ("forecast", "actual"))
