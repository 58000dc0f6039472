"""Variations on the publishers' shapes, and columns that must not be taken for more load or generation."""

import numpy as np
import pytest
from support.published import actual, assert_read, csv, forecast, rows_of, spans, table, times, utc, warnings, workbook

from ccuc_core.formats import Upload, guess_layout, read_history

AT, QUARTERS = times(), times("Europe/Paris", "15min")


def pair(site, *levels):
    """A level below 0 is subtracted."""
    return {
        f"{site} {mw.__name__}": sum(np.sign(level) * mw(AT, abs(level)) for level in levels)
        for mw in (forecast, actual)
    }


def read(*blocks):
    return read_history(csv("h.csv", *({"time": AT} | block for block in blocks)))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("stamps", [QUARTERS, utc(QUARTERS)], ids=["local", "UTC"])
def test_rows_in_no_order_keep_their_hours(stamps, seed):
    clock = {"Date": QUARTERS.date, "Heure": QUARTERS.strftime("%H:%M"), "Date et Heure": stamps}
    rows = table(clock | {"Consommation (MW)": actual(QUARTERS), "Prévision J-1 (MW)": forecast(QUARTERS)})
    assert_read(read_history(csv("eco2mix.csv", rows.sample(frac=1, random_state=seed), sep=";")), ["load"])


@pytest.mark.parametrize("repeats_header", [True, False])
def test_days_under_headings_and_a_header_of_three_rows(repeats_header):
    header = [["Time", "BZN|NL"], [None, "Day-ahead Total Load Forecast", "Actual Total Load"], [None, "[MW]", "[MW]"]]
    rows = [["Total Load - Day Ahead / Actual"], ["15.01.2024 00:00 - 17.01.2024 00:00 - CET"]]
    rows += [] if repeats_header else header
    for at in (AT[:24], AT[24:]):
        rows += [[], [f"{at[0]:%d.%m.%Y}"], *header * repeats_header]
        rows += rows_of({"time": spans(at, "%H:%M"), "ahead": forecast(at), "real": actual(at)})[1:]
    assert_read(read_history(workbook("Total Load - Day Ahead _ Actual.xlsx", Sheet=rows)), ["load"])


def test_lines_that_a_spreadsheet_put_in_quotes():
    lines = ['time,"load forecast","load actual"']
    lines += [f'{at},"{ahead}","{real}"' for at, ahead, real in zip(AT, forecast(AT), actual(AT), strict=True)]
    text = "".join('"' + line.replace('"', '""') + '"\n' for line in lines)
    assert_read(read_history(Upload("h.csv", text.encode())), ["load"])


def test_older_smard_files_in_english_have_whole_numbers_with_commas():
    clock = {"Date": AT.strftime("%b %d, %Y"), "Time of day": AT.strftime("%I:%M %p")}
    files = [
        csv(f"{name} consumption.csv", clock | {"Total[MWh]": [f"{one:,.0f}" for one in mw(AT)]}, sep=";")
        for name, mw in (("Actual", actual), ("Forecasted", forecast))
    ]
    assert_read(read_history(files), ["load"])


def test_older_elia_files_give_the_corrected_measurement():
    columns = {"DateTime": AT, "Day-Ahead forecast [MW]": forecast(AT), "Monitored Capacity [MWp]": 3000}
    columns |= {
        "Real-time Upscaled Measurement [MW]": actual(AT) + 3,
        "Corrected Upscaled Measurement [MW]": actual(AT),
    }
    history = read_history(csv("SolarForecast_20240115-20240116.csv", columns))
    assert_read(history, ["solar"])
    assert "another actual of the same site was taken: Real-time" in warnings(history)


@pytest.mark.parametrize(
    ("ahead", "real", "kind"),
    [
        ("Day ahead forecast", "Current demand", "load"),
        ("Prognose Wind", "Hochrechnung Wind", "wind"),
        ("Éolien prévu", "Éolien réalisé", "wind"),
    ],
)
def test_more_words_for_the_two_roles(ahead, real, kind):
    assert_read(read({ahead: forecast(AT), real: actual(AT)}), [kind])


@pytest.mark.parametrize(("other", "day_ahead"), [("D-2", "D-1"), ("J", "J-1"), ("48h", "24h")])
def test_a_horizon_in_the_header_is_no_site(other, day_ahead):
    columns = {f"load forecast {other}": forecast(AT) + 9, f"load forecast {day_ahead}": forecast(AT)}
    assert_read(read(columns | {"load actual": actual(AT)}), ["load"])


@pytest.mark.parametrize(("title", "names"), [("horizon", ("intraday", "day-ahead")), ("model", ("GFS", "ICON"))])
def test_several_forecasts_in_rows_are_not_summed(title, names):
    shifts = (5, 0) if title == "horizon" else (0, 5)
    blocks = [
        {title: name, "load forecast": forecast(AT) + shift, "load actual": actual(AT)}
        for name, shift in zip(names, shifts, strict=True)
    ]
    history = read(*blocks)
    assert_read(history, ["load"])
    assert names[shifts.index(5)] in warnings(history)


@pytest.mark.parametrize(
    ("name", "levels"),
    [
        ("renewables", (900, 300)),
        ("load minus wind", (5000, -900)),
        ("thermal gap", (5000, -900, -300)),
        ("total generation", (5100,)),
        ("exports", (400,)),
        ("solar irradiance", (500,)),
        ("wind direction", (200,)),
        ("reserve (%)", (50,)),
        ("spot (EUR/MWh)", (60,)),
    ],
)
def test_what_is_derived_or_not_power_is_left_out_and_named(name, levels):
    history = read(pair("load", 5000) | pair("wind", 900) | pair("solar", 300) | pair(name, *levels))
    assert_read(history, ["load", "solar", "wind"])
    assert name in " ".join(history.notes)


@pytest.mark.parametrize(("suffix", "more"), [("", {"unit": "GW"}), (" (GW)", {})])
def test_a_long_table_gives_its_unit_by_row(suffix, more):
    blocks = [{"type": mw.__name__ + suffix, "load": mw(AT) / 1000} | more for mw in (forecast, actual)]
    assert_read(read(*blocks), ["load"])


def test_a_truth_value_in_a_workbook_is_a_gap():
    rows = rows_of({"time": AT} | pair("load", 2000))
    rows[30][2] = False
    assert_read(read_history(workbook("h.xlsx", Sheet=rows)), ["load"], ["2024-01-15"])


@pytest.mark.parametrize("kind", ["wind", {"load": "wind"}])
def test_a_site_with_no_name_is_called_by_its_kind(kind):
    file = csv("h.csv", {"time": AT, "forecast": 100, "actual": 70})
    assert read_history(file).assumed == ("load",)
    for layout in (None, guess_layout(file)):
        history = read_history(file, layout, kind=kind)
        assert (history.sites, history.kinds, history.assumed) == (("wind",), ("wind",), ())


def test_rows_take_their_kind_from_the_other_file():
    files = [
        csv(name, *({"time": AT, "site": site, "MW": mw(AT, level)} for site, level in (("Hill", 300), ("Dale", 500))))
        for name, mw in (("wind_forecast.csv", forecast), ("actual.csv", actual))
    ]
    assert_read(read_history(files), ["wind", "wind"])


def test_the_only_forecast_and_actual_of_a_kind_are_partners():
    assert_read(
        read({"Texas load forecast": forecast(AT), "demand actual": actual(AT)} | pair("wind", 300)), ["load", "wind"]
    )


def test_one_daily_file_shows_the_order_of_dates_for_all():
    days = [times(start=day, days=1) for day in ("2024-01-12", "2024-01-13")]
    files = [
        csv(f"{number}.csv", {"time": at.strftime("%d/%m/%Y %H:%M"), "load forecast": forecast(at), "load": actual(at)})
        for number, at in enumerate(days)
    ]
    assert_read(read_history(files), ["load"], ["2024-01-12", "2024-01-13"])


def test_a_forecast_with_no_area_is_that_of_the_total():
    areas = ({"time": AT, "area": area, "mw": actual(AT, level)} for area, level in (("WEST", 900), ("RTO", 2000)))
    files = [csv("forecast.csv", {"time": AT, "wind_forecast_mwh": forecast(AT)}), csv("wind_gen.csv", *areas)]
    assert_read(read_history(files), ["wind"])


def test_spp_has_a_short_and_a_medium_term_forecast_of_each_kind():
    columns = {}
    for kind, level in {"Load": 5000, "Wind": 900, "Solar": 300}.items():
        columns |= {f"ST{kind[0]}F": actual(AT, level) - 1, f"MT{kind[0]}F": forecast(AT, level)}
        columns[f"Actual_{kind}"] = actual(AT, level)
    assert_read(read(columns), ["load", "solar", "wind"])


def test_ercot_wind_by_region_counts_once():
    regions = {"SYSTEM_WIDE": (900, 500), "PANHANDLE": (900,), "COASTAL": (500,)}
    columns = {
        f"{title}_{region}": sum(mw(AT, level) for level in levels)
        for region, levels in regions.items()
        for title, mw in (("GEN", actual), ("COP_HSL", actual), ("STWPF", forecast), ("WGRPP", actual))
    }
    assert_read(read({"SYSTEM_WIDE_GEN": columns.pop("GEN_SYSTEM_WIDE")} | columns), ["wind", "wind"])
