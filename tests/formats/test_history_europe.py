"""Files in the shapes of European publishers, under their own names."""

from csv import QUOTE_ALL
from dataclasses import replace

import numpy as np
import pytest
from support.published import (
    DAYS,
    actual,
    assert_read,
    csv,
    forecast,
    rows_of,
    spans,
    table,
    times,
    utc,
    warnings,
    workbook,
)

from ccuc_core.formats import Upload, guess_layout, read_history
from ccuc_core.formats.files import zip_bytes

HOURS, QUARTERS = times("Europe/Berlin"), times("Europe/Berlin", "15min")
TYPES = {"Solar": 300, "Wind Offshore": 400, "Wind Onshore": 900}
ALL_KINDS = ["load", "solar", "wind", "wind"]


def entsoe_old(at, area="BZN|DE-LU"):
    mtu = spans(at, "%d.%m.%Y %H:%M")
    load = {"Time (CET/CEST)": mtu, f"Day-ahead Total Load Forecast [MW] - {area}": forecast(at)}
    load[f"Actual Total Load [MW] - {area}"] = actual(at)
    ahead = {"MTU (UTC)": spans(utc(at), "%d.%m.%Y %H:%M")}
    output = {"Area": area, "MTU": mtu + " (CET/CEST)", "Biomass  - Actual Aggregated [MW]": 50}
    output |= {"Hydro Pumped Storage  - Actual Aggregated [MW]": 9, "Marine  - Actual Aggregated [MW]": "n/e"}
    for name, level in TYPES.items():
        ahead[f"Generation - {name}  [MW] Day Ahead/ {area}"] = forecast(at, level)
        ahead[f"Generation - {name}  [MW] Intraday / {area}"] = forecast(at, level) + 3
        ahead[f"Generation - {name}  [MW] Current / {area}"] = "N/A" if name == "Solar" else forecast(at, level) + 5
        output[f"{name}  - Actual Aggregated [MW]"] = actual(at, level)
        output[f"{name}  - Actual Consumption [MW]"] = 1
    names = (
        "Total Load - Day Ahead _ Actual",
        "Generation Forecasts for Wind and Solar",
        "Actual Generation per Production Type",
    )
    return [
        csv(f"{name}_{at[0]:%Y%m%d%H%M}-{at[-1]:%Y%m%d%H%M}.csv", columns, quoting=QUOTE_ALL)
        for name, columns in zip(names, (load, ahead, output), strict=True)
    ]


def entsoe_new(at):
    head = {"MTU (CET/CEST)": spans(at, "%d/%m/%Y %H:%M:%S"), "Area": "BZN|DE-LU"}
    load = head | {"Actual Total Load (MW)": actual(at), "Day-ahead Total Load Forecast (MW)": forecast(at)}
    files = [csv("GUI_TOTAL_LOAD_DAYAHEAD_202401142300-202401162300.csv", load)]
    for name, level in TYPES.items():
        mw = {
            "Day-ahead (MW)": forecast(at, level),
            "Intraday (MW)": 7,
            "Current (MW)": "n/e",
            "Actual (MW)": actual(at, level),
        }
        files.append(csv(f"GUI_WIND_SOLAR_GENERATION_FORECAST_{name.split()[-1].upper()}_202401142300.csv", head | mw))
    return files


@pytest.mark.parametrize("area", ["BZN|DE-LU", "Germany (DE)", "CTA|DE(50Hertz)"])
def test_entsoe_old_exports(area):
    history = read_history(entsoe_old(QUARTERS, area))
    assert_read(history, ALL_KINDS)
    assert "the day-ahead one was taken: Generation - Solar  [MW] Day Ahead" in warnings(history)
    assert "for want of a forecast: Biomass" in warnings(history)


def test_entsoe_new_exports():
    assert_read(
        read_history(entsoe_new(times("Europe/Berlin", "15min", "2024-02-01"))), ALL_KINDS, ["2024-02-01", "2024-02-02"]
    )


def test_entsoe_old_and_new_exports_continue_each_other():
    files = [*entsoe_old(times("Europe/Berlin", start="2024-01-13")), *entsoe_new(QUARTERS)]
    assert_read(read_history(files), ALL_KINDS, ["2024-01-13", "2024-01-14", *DAYS])


def test_entsoe_production_types_in_rows():
    head = {"MTU (CET/CEST)": spans(HOURS, "%d/%m/%Y %H:%M:%S"), "Area": "BZN|DE-LU"}
    levels = TYPES | {"Fossil Gas": 700, "Other": 20, "Hydro Pumped Storage": 30, "Waste": 10}
    rows = [head | {"Production Type": name, "Generation (MW)": actual(HOURS, mw)} for name, mw in levels.items()]
    output = csv("AGGREGATED_GENERATION_PER_TYPE_GENERATION_202401142300-202401162300.csv", *rows)
    assert_read(read_history([*entsoe_old(HOURS)[:2], output]), ALL_KINDS)


def test_entsoe_bulk_files_count_each_country_once():
    areas = [
        ("CTY", "DE", 5000),
        ("BZN", "DE-LU", 5100),
        ("CTA", "DE(Amprion)", 1500),
        ("CTY", "FR", 4000),
        ("BZN", "FR", 4000),
    ]

    def bulk(name, mw, **more):
        rows = [
            {
                "DateTime": utc(HOURS).strftime("%Y-%m-%d %H:%M:%S.000"),
                "ResolutionCode": "PT60M",
                "AreaCode": f"10Y{level}",
            }
            | {"AreaTypeCode": kind, "AreaName": f"{area} {kind}", "MapCode": area}
            | columns
            | {"UpdateTime": "2024-02-01 10:11:12.012"}
            for kind, area, level in areas
            for columns in mw(level)
        ]
        return csv(f"2024_01_{name}.csv", table(*rows).sample(frac=1, random_state=0), sep="\t", encoding="utf-8-sig")

    files = [
        bulk("ActualTotalLoad_6.1.A", lambda mw: [{"TotalLoadValue": actual(HOURS, mw)}]),
        bulk("DayAheadTotalLoadForecast_6.1.B", lambda mw: [{"TotalLoadValue": forecast(HOURS, mw)}]),
        bulk(
            "DayAheadGenerationForecastForWindAndSolar_14.1.D",
            lambda mw: [
                {"ProductionType": name, "AggregatedGenerationForecast": forecast(HOURS, mw // 10 + own)}
                for name, own in TYPES.items()
            ],
        ),
        bulk(
            "AggregatedGenerationPerType_16.1.B_C",
            lambda mw: [
                {
                    "ProductionType": name,
                    "ActualGenerationOutput": actual(HOURS, mw // 10 + own),
                    "ActualConsumption": 2,
                }
                for name, own in (TYPES | {"Nuclear": 99}).items()
            ],
        ),
    ]
    history = read_history(files, timezone="Europe/Berlin")
    assert_read(history, ALL_KINDS * 2)
    assert "the loads of 2 sites are summed as one system" in warnings(history)
    for chosen in ("DE", "DE-LU"):
        assert_read(
            read_history(files, replace(guess_layout(files), sites=chosen), timezone="Europe/Berlin"), ALL_KINDS
        )


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_smard_in_german_by_quarter_hours(suffix):
    def file(name, columns):
        clock = {
            "Datum von": QUARTERS.strftime("%d.%m.%Y %H:%M"),
            "Datum bis": QUARTERS.shift(1).strftime("%d.%m.%Y %H:%M"),
        }
        texts = {
            f"{title} [MWh] Originalauflösungen": [
                f"{mw / 4:_.2f}".replace(".", ",").replace("_", ".") for mw in column
            ]
            for title, column in columns.items()
        }
        name = f"{name}_202401150000_202401170000_Viertelstunde.{suffix}"
        if suffix == "xlsx":
            return workbook(
                name, Daten=[["Datenkategorie: " + name], ["Land: Deutschland"], [], *rows_of(clock | texts)]
            )
        return csv(name, clock | texts, sep=";", encoding="utf-8-sig")

    levels = {"Wind Offshore": 4000, "Wind Onshore": 9000, "Photovoltaik": 3000}
    ahead, real = ({name: mw(QUARTERS, level) for name, level in levels.items()} for mw in (forecast, actual))
    load, rest = actual(QUARTERS, 50_000), forecast(QUARTERS, 700)
    files = [
        file(
            "Realisierter_Stromverbrauch",
            {
                "Netzlast": load,
                "Netzlast inkl. Pumpspeicher": load + rest,
                "Pumpspeicher": rest,
                "Residuallast": load - sum(real.values()),
            },
        ),
        file(
            "Prognostizierter_Stromverbrauch", {"Gesamt (Netzlast)": forecast(QUARTERS, 50_000), "Residuallast": rest}
        ),
        file("Realisierte_Erzeugung", {"Biomasse": rest, "Wasserkraft": rest, **real, "Sonstige Erneuerbare": rest}),
        file(
            "Prognostizierte_Erzeugung_Day-Ahead",
            {"Gesamt": load, "Photovoltaik und Wind": sum(ahead.values()), **ahead, "Sonstige": rest},
        ),
        file("Prognostizierte_Erzeugung_Intraday", {"Photovoltaik und Wind": sum(real.values()), **real}),
    ]
    history = read_history(files)
    assert_read(history, ALL_KINDS)
    assert history.actual[:, history.kinds.index("load")].ravel() == pytest.approx(actual(HOURS, 50_000))


def eco2mix(at):
    half_hourly = np.where(at.minute % 30, np.nan, 1)
    ahead = forecast(at) + at.minute
    return {
        "Consommation": (actual(at) + at.minute) * half_hourly,
        "Prévision J-1": ahead,
        "Prévision J": ahead + 9,
    } | dict.fromkeys(("Fioul", "Nucléaire", "Eolien", "Solaire", "Hydraulique", "Taux de Co2"), 40 * half_hourly)


def test_rte_eco2mix_is_text_named_xls_in_a_zip():
    head = {
        "Périmètre": "France",
        "Nature": "Données définitives",
        "Date": QUARTERS.date,
        "Heures": QUARTERS.strftime("%H:%M"),
    }
    footer = "RTE ne pourra être tenu responsable de l'usage de ces données.\n"
    columns = head | eco2mix(QUARTERS) | {"Ech. comm. Suisse": "ND"}
    file = csv(
        "eCO2mix_RTE_Annuel-Definitif_2024.xls",
        columns,
        sep="\t",
        lineterminator="\t\n",
        below=footer,
        encoding="cp1252",
    )
    history = read_history(Upload("eCO2mix_RTE_Annuel-Definitif_2024.zip", zip_bytes({file.name: file.data})))
    assert_read(history, ["load"])
    assert "the day-ahead one was taken: Prévision J-1" in warnings(history)
    assert "Eolien, Solaire" in warnings(history)


def test_rte_consumption_has_a_block_for_each_day():
    blocks = [
        csv(
            "",
            {"Heures": at.strftime("%H:%M"), "PrévisionJ-1": forecast(at), "PrévisionJ": 5, "Consommation": actual(at)},
            sep="\t",
            above=f"Journée du {at[0]:%d/%m/%Y}\n",
            below="\n",
            encoding="cp1252",
        ).data
        for at in (QUARTERS[:96], QUARTERS[96:])
    ]
    assert_read(read_history(Upload("conso_mix_RTE_2024.xls", b"".join(blocks))), ["load"])


@pytest.mark.parametrize("stamps", [QUARTERS, utc(QUARTERS)], ids=["local", "UTC"])
@pytest.mark.parametrize("api", [False, True], ids=["labels", "field names"])
def test_odre_export(stamps, api):
    head = {"Périmètre": "France", "Date": QUARTERS.date, "Heure": QUARTERS.strftime("%H:%M")}
    head["Date et Heure"] = [stamp.isoformat() for stamp in stamps]
    frame = table(head | {f"{name} (MW)": mw for name, mw in eco2mix(QUARTERS).items()})
    if api:
        frame = frame.iloc[:, :7].set_axis(
            ["perimetre", "date", "heure", "date_heure", "consommation", "prevision_j1", "prevision_j"], axis=1
        )
    assert_read(read_history(csv("eco2mix-national-cons-def.csv", frame, sep=";")), ["load"])


ELIA = {
    "English": "Total Load;Measured & Upscaled;Most recent forecast;Day Ahead 11AM forecast;Day-ahead 6PM forecast;"
    "Day-ahead 6PM P10;Week-ahead forecast;Monitored capacity;Load factor",
    "fields": "totalload;measured;mostrecentforecast;dayahead11hforecast;dayaheadforecast;dayaheadconfidence10;"
    "weekaheadforecast;monitoredcapacity;loadfactor",
    "Dutch": "Totale belasting;Gemeten & opgeschaald;Meest recente voorspelling;Day-ahead 11u voorspelling;"
    "Day-ahead 18u voorspelling;Day-ahead 18u P10;Week-ahead voorspelling;Gemonitorde capaciteit;Belastingsfactor",
    "French": "Charge totale;Mesuré & extrapolé;Prévision la plus récente;Prévision day-ahead 11h;"
    "Prévision day-ahead 18h;Day-ahead 18h P10;Prévision week-ahead;Capacité surveillée;Facteur de charge",
}


@pytest.mark.parametrize("titles", [header.split(";") for header in ELIA.values()], ids=ELIA)
def test_elia(titles):
    at = QUARTERS[::-1]

    def block(names, measured, *levels):
        ahead, real = (sum(mw(at, level) for level in levels) for mw in (forecast, actual))
        head = {"Datetime": [stamp.isoformat() for stamp in at], "Resolution code": "PT15M"}
        numbers = (real - 1, ahead - 7, ahead, ahead - 50, ahead + 30, 9000, 0.3)
        return head | names | {measured: real} | dict(zip(titles[2:], numbers, strict=True))

    grids = [
        ("Offshore", "Federal", "Elia"),
        ("Onshore", "Flanders", "Dso"),
        ("Onshore", "Flanders", "Elia"),
        ("Onshore", "Wallonia", "Dso"),
    ]
    wind = [
        block(
            dict(zip(("Offshore/onshore", "Region", "Grid connection type"), names, strict=True)),
            titles[1],
            300 + 170 * number,
        )
        for number, names in enumerate(grids)
    ]
    regions = {
        "Belgium": (210, 330, 470),
        "Flanders": (210, 330),
        "Antwerp": (210,),
        "Limburg": (330,),
        "Brussels": (470,),
    }
    solar = [block({"Region": region}, titles[1], *levels) for region, levels in regions.items()]
    history = read_history([csv("ods001.csv", block({}, titles[0], 9000), sep=";"), csv("ods031.csv", *wind, sep=";")])
    assert_read(history, ["load", *["wind"] * 4])
    assert_read(read_history(csv("ods032.csv", *solar, sep=";")), ["solar"], parts=3)
    assert_read(read_history(csv("ods032.csv", *solar[1:], sep=";")), ["solar"] * 3)


def opsd():
    levels = {
        "AT": 700,
        "DE": 5000,
        "DE_50hertz": 1100,
        "DE_LU": 5100,
        "DK": 400,
        "DK_1": 250,
        "GB_GBN": 3000,
        "GB_UKM": 3100,
    }
    columns = {}
    for region, level in levels.items():
        columns[region, "load", "actual_entsoe_transparency"] = actual(HOURS, level)
        columns[region, "load", "actual_entsoe_power_statistics"] = actual(HOURS, level) + 9
        columns[region, "load", "forecast_entsoe_transparency"] = forecast(HOURS, level)
        columns[region, "price", "day_ahead"] = 40.5
        columns[region, "solar", "generation_actual"] = 80
        columns[region, "wind_onshore", "capacity"] = 900
        columns[region, "wind_onshore", "profile"] = 0.25
    return {
        "utc_timestamp": utc(HOURS).strftime("%Y-%m-%dT%H:%M:%SZ"),
        "cet_cest_timestamp": HOURS.strftime("%Y-%m-%dT%H:%M:%S%z"),
    }, columns


def test_open_power_system_data_counts_each_country_once_and_one_can_be_chosen():
    clocks, columns = opsd()
    file = csv("time_series_60min_singleindex.csv", clocks | {"_".join(name): mw for name, mw in columns.items()})
    history = read_history(file)
    assert_read(history, ["load"] * 4)
    assert "4 sites are summed as one system: AT_load, DE_load, DK_load, GB_UKM_load" in warnings(history)
    for chosen, site in (("DE", "DE_load"), ("DE_50hertz", "DE_50hertz_load")):
        assert read_history(file, replace(guess_layout(file), sites=chosen)).sites == (site,)


def test_open_power_system_data_in_its_other_shapes():
    clocks, columns = opsd()
    stamps = clocks["utc_timestamp"]
    levels = zip(("region", "variable", "attribute"), zip(*columns, strict=True), strict=True)
    above = "".join(",".join([name, *level]) + "\n" for name, level in levels)
    above += "".join(
        name + f",{text}" * len(columns) + "\n"
        for name, text in (("source", "own"), ("unit", "MW"), ("utc_timestamp", ""))
    )
    multiindex = csv(
        "time_series_60min_multiindex.csv",
        {"": stamps} | {str(name): mw for name, mw in columns.items()},
        header=False,
        above=above,
    )
    rows = [
        dict(zip(("region", "variable", "attribute"), name, strict=True)) | {"utc_timestamp": stamps, "data": mw}
        for name, mw in columns.items()
    ]
    for file in (multiindex, csv("time_series_60min_stacked.csv", *rows)):
        assert_read(read_history(file, timezone="Europe/Berlin"), ["load"] * 4)


def test_older_smard_files_have_whole_numbers_with_points():
    clock = {"Datum": HOURS.strftime("%d.%m.%Y"), "Uhrzeit": HOURS.strftime("%H:%M")}
    files = [
        csv(f"{name}_Stromverbrauch.csv", clock | {"Gesamt[MWh]": [f"{one / 1000:.3f}" for one in mw(HOURS)]}, sep=";")
        for name, mw in (("Realisierter", actual), ("Prognostizierter", forecast))
    ]
    assert_read(read_history(files), ["load"])
