"""Files in the shapes of American publishers, under their own names."""

import json
from csv import QUOTE_ALL
from dataclasses import replace

import numpy as np
import pytest
from support.published import (
    DAYS,
    HOUR,
    actual,
    assert_read,
    csv,
    forecast,
    rows_of,
    table,
    times,
    utc,
    warnings,
    workbook,
)

from ccuc_core.errors import InputError
from ccuc_core.formats import Upload, guess_layout, read_history

EAST, CENTRAL, WEST = (times(f"America/{city}") for city in ("New_York", "Chicago", "Los_Angeles"))
CLOCK = "%m/%d/%Y %I:%M:%S %p"


def balance(name, at, level):
    def grouped(mw):
        return [f"{one:,.0f}" for one in mw] if level else None

    return {
        "Balancing Authority": name,
        "Data Date": at.strftime("%m/%d/%Y"),
        "Hour Number": at.hour + 1,
        "Local Time at End of Hour": (at + HOUR).strftime(CLOCK),
        "UTC Time at End of Hour": utc(at + HOUR).strftime(CLOCK),
        "Demand Forecast (MW)": grouped(forecast(at, level)),
        "Demand (MW)": grouped(actual(at, level)),
        "Net Generation (MW)": 950,
        "Total Interchange (MW)": -20,
        "Sum(Valid DIBAs) (MW)": -20,
        "Demand (MW) (Imputed)": np.where(at.hour == 3, 800, None),
        "Demand (MW) (Adjusted)": grouped(actual(at, level) + 5),
        "Net Generation (MW) from Wind": 70,
        "Region": "TEX",
    }


def test_eia_balance_file_with_many_authorities():
    blocks = [balance("AVRN", WEST, 0), balance("ERCO", CENTRAL, 40_000), balance("SWPP", CENTRAL, 30_000)]
    history = read_history(csv("EIA930_BALANCE_2024_Jan_Jun.csv", *blocks))
    assert_read(history, ["load", "load"])
    assert "summed as one system: ERCO, SWPP" in warnings(history)
    file = csv("EIA930_BALANCE_2024_Jan_Jun.csv", *blocks, balance("PJM", EAST, 90_000))
    history = read_history(file)
    assert (history.sites, history.labels) == (("ERCO", "SWPP", "PJM"), DAYS[1:])
    assert "several time zones" in warnings(history)
    assert (history.actual - history.forecast)[0, :, 5].tolist() == [5, 5, 6]
    assert_read(read_history(file, replace(guess_layout(file), sites="erco")), ["load"])
    with pytest.raises(InputError, match="names 'MISO', but the sites are ERCO, SWPP, PJM"):
        read_history(file, replace(guess_layout(file), sites="MISO"))


@pytest.mark.parametrize(
    "titles", [("DF", "D", "NG", "Adjusted D"), ("Demand forecast", "Demand", "Net generation", "Adjusted demand")]
)
def test_eia_workbook_of_one_authority(titles):
    ends = CENTRAL + HOUR
    hours = {"BA": "ERCO", "UTC time": utc(ends).tz_localize(None), "Local date": CENTRAL.tz_localize(None).normalize()}
    hours |= {
        "Hour": CENTRAL.hour + 1,
        "Local time": ends.tz_localize(None),
        "Time zone": "Central",
        "Generation only?": "N",
    }
    hours |= dict(zip(titles, (forecast(CENTRAL), actual(CENTRAL), 900, 1), strict=True)) | {"NG: WND": 30, "SWPP": -4}
    days = {"BA": "ERCO", "Local date": list(DAYS), titles[0]: 48_000, titles[1]: 48_300}
    sheets = {
        "Notes": [["About these data"]],
        "Published Hourly Data": rows_of(hours),
        "Published Daily Data": rows_of(days),
    }
    assert_read(read_history(workbook("ERCO.xlsx", **sheets)), ["load"])


@pytest.mark.parametrize("form", ["csv", "json"])
def test_eia_api(form):
    types = {"D": ("Demand", actual(CENTRAL)), "DF": ("Day-ahead demand forecast", forecast(CENTRAL))}
    types |= {"NG": ("Net generation", 900), "TI": ("Total interchange", -5)}
    ends = utc(CENTRAL + HOUR).strftime("%Y-%m-%dT%H")
    head = {"period": ends, "respondent": "ERCO", "respondent-name": "Texas, Inc."}
    rows = table(
        *(
            head | {"type": code, "type-name": name, "value": mw, "value-units": "megawatthours"}
            for code, (name, mw) in types.items()
        )
    )
    file = csv("data.csv", rows)
    if form == "json":
        file = Upload("data.json", json.dumps({"response": {"data": rows.astype(str).to_dict("records")}}).encode())
    history = read_history(file, timezone="America/Chicago")
    assert_read(history, ["load"])
    assert history.sites == ("ERCO",)


@pytest.mark.parametrize("area", ["respondent", "subba"])
@pytest.mark.parametrize("is_local", [False, True])
def test_eia_api_ends_its_hours_in_any_selection_of_columns(area, is_local):
    ends = (CENTRAL + HOUR).strftime("%Y-%m-%dT%H-06") if is_local else utc(CENTRAL + HOUR).strftime("%Y-%m-%dT%H")
    rows = [
        {"period": ends, area: "ERCO", "type": code, "value": mw(CENTRAL)}
        for code, mw in (("D", actual), ("DF", forecast))
    ]
    assert_read(read_history(csv("data.csv", *rows), timezone="America/Chicago"), ["load"])


def test_an_edited_eia_table_of_whole_days_is_read_as_starts_with_a_warning():
    at = times()
    head = {"period": at.strftime("%Y-%m-%dT%H"), "respondent": "ERCO"}
    rows = [head | {"type": code, "value": mw(at)} for code, mw in (("D", actual), ("DF", forecast))]
    history = read_history(csv("data.csv", *rows))
    assert_read(history, ["load"])
    assert "EIA's API stamps the end of each hour" in warnings(history)
    untouched = csv("data.csv", *(row | {"value-units": "megawatthours"} for row in rows))
    assert read_history(untouched).labels == DAYS[:1]


def test_nyiso_daily_files_each_forecast_six_days():
    zones = {"Capitl": 1300, "Hud Vl": 1100, "N.Y.C.": 5000}
    files = []
    for day in ("2024-01-03", "2024-01-04", "2024-01-05"):
        week = times("America/New_York", start=day, days=6)
        ahead = {zone: forecast(week, mw) + 50 * (week.day - week.day[0]) for zone, mw in zones.items()}
        columns = {"Time Stamp": week.strftime("%m/%d/%Y %H:%M"), **ahead, "NYISO": sum(ahead.values())}
        files.append(csv(f"{week[0]:%Y%m%d}isolf.csv", columns))
        at = times("America/New_York", "5min", day, days=1)
        at = at.insert(2, at[1] + HOUR / 25)
        head = {"Time Stamp": at.strftime("%m/%d/%Y %H:%M:%S"), "Time Zone": "EST"}
        rows = [
            head | {"Name": zone.upper(), "PTID": 61_000 + mw, "Load": actual(at, mw)} for zone, mw in zones.items()
        ]
        files.append(csv(f"{at[0]:%Y%m%d}pal.csv", *rows))
    history = read_history(files)
    assert_read(history, ["load"] * 3, ["2024-01-03", "2024-01-04", "2024-01-05"])
    assert "of several issues of a forecast, the day-ahead one was taken" in warnings(history)


def oasis(run, label, mw, **names):
    stamps = {
        f"INTERVAL{edge}TIME_GMT": utc(at).strftime("%Y-%m-%dT%H:%M:%S-00:00")
        for edge, at in (("START", WEST), ("END", WEST + HOUR))
    }
    clock = {"OPR_DT": WEST.date, "OPR_HR": WEST.hour + 1, "OPR_INTERVAL": 0}
    item = f"SYS_FCST_{'ACT' if run == 'ACTUAL' else run}_MW"
    return (
        stamps
        | clock
        | {"MARKET_RUN_ID": run}
        | names
        | {"LABEL": label, "XML_DATA_ITEM": item, "POS": 1.5, "MW": mw, "GROUP": 3}
    )


@pytest.mark.parametrize("is_one_file", [True, False])
def test_caiso_oasis(is_one_file):
    runs = {"DAM": ("Demand Forecast Day Ahead", forecast), "ACTUAL": ("Total Actual Hourly Integrated Load", actual)}
    runs["7DA"] = ("Demand Forecast 7-Day Ahead", lambda at, level: forecast(at, level) + 77)
    areas = {"CA ISO-TAC": 25_000, "PGE-TAC": 11_000, "SCE-TAC": 12_000, "PACE": 5000}
    load = [
        [oasis(run, label, mw(WEST, level), LOAD_TYPE=1, TAC_AREA_NAME=area) for area, level in areas.items()]
        for run, (label, mw) in runs.items()
    ]
    load = [[block for blocks in load for block in blocks]] if is_one_file else load
    files = [
        csv(f"20240115_20240117_SLD_FCST_{number}_20240301_10_11_12_v1.csv", *blocks)
        for number, blocks in enumerate(load)
    ]
    for run, label, mw in (
        ("DAM", "Renewable Forecast Day Ahead", forecast),
        ("ACTUAL", "Renewable Forecast Actual Generation", actual),
    ):
        sites = [("NP15", "Solar", 300), ("SP15", "Solar", 900), ("SP15", "Wind", 500)]
        rows = [oasis(run, label, mw(WEST, level), TRADING_HUB=hub, RENEWABLE_TYPE=kind) for hub, kind, level in sites]
        files.append(
            csv(
                f"20240115_20240117_SLD_REN_FCST_{run}_20240301_10_11_12_v1.csv",
                table(*rows).sample(frac=1, random_state=1),
            )
        )
    history = read_history(files)
    assert_read(history, ["load", "solar", "solar", "wind"])
    assert "CA ISO-TAC" in history.sites


def test_ercot_load_by_weather_zone_over_a_clock_change():
    at = times("America/Chicago", start="2024-11-02", days=3)
    zones = {
        ("Coast", "COAST"): 12_000,
        ("North", "NORTH"): 1000,
        ("NorthCentral", "NORTH_C"): 14_000,
        ("FarWest", "FAR_WEST"): 5000,
    }
    clock = {"HourEnding": [f"{hour + 1:02}:00" for hour in at.hour]}
    flag = {"DSTFlag": np.where(at.tz_localize(None).duplicated(), "Y", "N")}
    ahead = {name: forecast(at, mw) for (name, _), mw in zones.items()}
    real = {name: actual(at, mw) for (_, name), mw in zones.items()}
    models = [
        {"DeliveryDate": at.strftime("%m/%d/%Y")}
        | clock
        | {name: mw + shift for name, mw in ahead.items()}
        | {"SystemTotal": sum(ahead.values()), "Model": model, "InUseFlag": "N" if shift else "Y"}
        | flag
        for model, shift in (("A3", 90), ("E", 0))
    ]
    files = [
        csv("cdr.00014837.0000000000000000.20241101.093000.LFMODWEATHERNP3565.csv", *models),
        csv(
            "cdr.00013101.0000000000000000.20241105.055000.ACTUALSYSLOADWZNP6345.csv",
            {"OperDay": at.strftime("%m/%d/%Y")} | clock | real | {"TOTAL": sum(real.values())} | flag,
        ),
    ]
    history = read_history(files)
    assert_read(history, ["load"] * 4, ["2024-11-02", "2024-11-04"])
    assert history.left_out == (("2024-11-03", "clock change"),)


def test_ercot_wind_reports_roll_forward():
    files = []
    for day in (14, 15, 16, 17):
        at = times("America/Chicago", start=f"2024-01-{day - 1}", days=4)
        real = np.where(at.day < day, actual(at), np.nan)
        ahead = forecast(at) + 30 * (at.day - day - 1)
        columns = {"DELIVERY_DATE": at.strftime("%m/%d/%Y"), "HOUR_ENDING": at.hour + 1, "SYSTEM_WIDE_GEN": real}
        columns |= {
            "COP_HSL_SYSTEM_WIDE": 5,
            "STWPF_SYSTEM_WIDE": ahead,
            "WGRPP_SYSTEM_WIDE": ahead - 99,
            "DSTFlag": "N",
        }
        files.append(csv(f"cdr.00013028.0000000000000000.202401{day}.095500.WPPHRLYAVGACTNP4732.csv", columns))
    assert_read(read_history(files), ["wind"])


def test_pjm_data_miner_has_several_issues():
    def both(name, at):
        return {f"{name}_utc": utc(at).strftime(CLOCK), f"{name}_ept": at.strftime(CLOCK)}

    areas = {"RTO": 90_000, "DOM": 14_000, "DUQ": 1500}
    issues = [
        both("evaluated_at", EAST.normalize() + hours * HOUR)
        | both("forecast_hour_beginning", EAST)
        | {"forecast_area": area, "forecast_load_mw": forecast(EAST, mw) + shift}
        for area, mw in areas.items()
        for hours, shift in ((-30.25, 90), (-12.25, 40), (-6.25, 0), (-0.25, 5), (5.75, 9))
    ]
    metered = [
        both("datetime_beginning", EAST)
        | {"nerc_region": "RFC", "mkt_region": "WEST", "zone": area[:2], "load_area": area}
        | {"mw": actual(EAST, mw), "is_verified": True}
        for area, mw in (areas | {"AEPAPT": 4000, "AEPOPT": 7000}).items()
    ]
    history = read_history([csv("load_frcstd_hist.csv", *issues), csv("hrl_load_metered.csv", *metered)])
    assert_read(history, ["load"])
    assert history.sites == ("RTO",)


def test_miso_daily_report():
    columns = {"Market Day": CENTRAL.tz_localize(None).normalize(), "HourEnding": CENTRAL.hour + 1}
    for zone, levels in {"LRZ1": [11_000], "LRZ2_7": [17_000], "MISO": [11_000, 17_000]}.items():
        columns[f"{zone} MTLF (MWh)"] = sum(forecast(CENTRAL, mw) for mw in levels)
        columns[f"{zone} ActualLoad (MWh)"] = sum(actual(CENTRAL, mw) for mw in levels)
    header, *rows = rows_of(columns)
    above = [["FORECASTED AND"], ["ACTUAL LOAD REPORT"], ["Published Date:", rows[-1][0]]]
    rows = [
        *above,
        header,
        ["January 15, 2024"],
        *rows[:24],
        ["January 16, 2024"],
        *rows[24:],
        [],
        ["MISO MAKES NO WARRANTY"],
    ]
    assert_read(read_history(workbook("20240117_df_al.xls", Sheet1=rows)), ["load"] * 2)


def test_miso_history_has_zones_in_rows():
    head = {"MarketDay": CENTRAL.strftime("%m/%d/%Y"), "HourEnding": CENTRAL.hour + 1}
    zones = {"LRZ1": 11_000, "LRZ4": 5000, "MISO": 70_000}
    blocks = [
        head | {"LoadResource Zone": zone, "MTLF (MWh)": forecast(CENTRAL, mw), "ActualLoad (MWh)": actual(CENTRAL, mw)}
        for zone, mw in zones.items()
    ]
    history = read_history(workbook("20241231_dfal_HIST.xls", Sheet1=[["Historical load"], [], *rows_of(*blocks)]))
    assert_read(history, ["load"])
    assert history.sites == ("MISO",)


def test_iso_new_england_tags_its_rows():
    def report(name, title, mw):
        above = '"C","Hourly report"\n"C","Report for: 01/15/2024 - 01/16/2024"\n'
        above += f'"H","Date","Hour Ending","{title}"\n"H","Date","HE","MWh"\n'
        rows = {
            "tag": "D",
            "date": EAST.strftime("%m/%d/%Y"),
            "hour": [f"{hour + 1:02}" for hour in EAST.hour],
            "mw": mw,
        }
        return csv(name, rows, header=False, quoting=QUOTE_ALL, above=above, below='"T","48 lines"\n')

    files = [
        report("da_hourlydayaheaddemand_20240115_20240116.csv", "Day-Ahead Cleared Demand", forecast(EAST)),
        report("rt_hourlysysload_20240115_20240116.csv", "Total Load", actual(EAST)),
    ]
    assert_read(read_history(files), ["load"])


def test_iso_new_england_workbook_has_a_sheet_for_each_zone():
    def sheet(*levels):
        clock = {"Date": EAST.tz_localize(None).normalize(), "Hr_End": [f"{hour + 1:02}" for hour in EAST.hour]}
        mw = {
            f"{when}_Demand": sum(of(EAST, level) for level in levels)
            for when, of in (("DA", forecast), ("RT", actual))
        }
        return rows_of(clock | mw | {"DA_LMP": 30.5, "DA_CC": 0.5, "RT_LMP": 41.5, "RT_CC": 0.1, "Dry_Bulb": 28})

    sheets = {"Notes": [["About"]], "ISO NE CA": sheet(1300, 3300), "ME": sheet(1300), "CT": sheet(3300)}
    history = read_history(workbook("2024_smd_hourly.xlsx", **sheets))
    assert_read(history, ["load"] * 2)
    assert history.sites == ("ME Demand", "CT Demand")


def test_spp_marks_the_ends_of_its_hours():
    ends = (CENTRAL + HOUR)[::-1]
    columns = {
        "Interval": ends.strftime("%m/%d/%Y %H:%M:%S"),
        "GMTIntervalEnd": utc(ends).strftime("%m/%d/%Y %H:%M:%S"),
    }
    columns |= {"MTLF": forecast(CENTRAL)[::-1], "Averaged Actual": actual(CENTRAL)[::-1]}
    for zone in (None, "America/Chicago"):
        assert_read(read_history(csv("OP-MTLF-202401170100.csv", columns), timezone=zone), ["load"])


def test_bpa_workbook_has_a_sheet_for_each_half_year():
    def sheet(day):
        at = times(step="5min", start=day, days=1)
        columns = {
            "Date/Time": at,
            "TOTAL WIND GENERATION  BASEPOINT (FORECAST) IN BPA CONTROL AREA (MW; SCADA 103349)": forecast(at),
            "TOTAL WIND GENERATION  IN BPA CONTROL AREA (MW; SCADA 79687)": actual(at),
            "TOTAL BPA CONTROL AREA LOAD (MW; SCADA 45583)": 6000,
            "NET INTERCHANGE (MW; SCADA 45581)": 3000,
        }
        return [["BPA Balancing Authority Load & Total Wind Generation"], ["Source: 5-min data"], [], *rows_of(columns)]

    sheets = {"January-June": sheet("2024-06-30"), "July-December": sheet("2024-07-01")}
    history = read_history(workbook("WindGenTotalLoadYTD_2024.xls", **sheets))
    assert_read(history, ["wind"], ["2024-06-30", "2024-07-01"])
    assert "not a day-ahead forecast" in warnings(history)
