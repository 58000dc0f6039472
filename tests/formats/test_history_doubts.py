"""What a history assumes, doubts and leaves out, and how the user corrects it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support.published import DAYS, HOUR, actual, assert_read, csv, forecast, times, warnings

from ccuc_core.errors import InputError
from ccuc_core.formats import guess_layout, layout_bytes, read_history, read_layout
from ccuc_core.notes import worded

AT, MONTH = times(), times(start="2024-01-01", days=31)
LAYOUTS = Path(__file__).parents[1] / "data" / "history-layouts"


def flags(history):
    return " ".join(worded(history.notes, "command"))


def pair(site, *levels, at=AT):
    return {f"{site}_{mw.__name__}": sum(mw(at, level) for level in levels) for mw in (forecast, actual)}


def test_a_kind_that_nothing_names_is_a_warning_until_it_is_set():
    file = csv("hill_forecasts_actuals.csv", {"datetimes": AT, "forecasts": 100, "actuals": 70})
    layout = guess_layout(file)
    for history in (read_history(file), read_history(file, layout)):
        assert history.assumed == history.sites
        assert "count as load, which was assumed" in warnings(history) and "--kind wind" in flags(history)
    by_layout = replace(layout, columns=tuple(replace(use, kind=use.kind and "wind") for use in layout.columns))
    for history in (
        read_history(file, layout, kind="wind"),
        read_history(file, kind={"load": "wind"}),
        read_history(file, by_layout),
    ):
        assert (history.kinds, history.assumed, warnings(history)) == (("wind",), (), "")
    assert not warnings(read_history(file, layout, kind="load"))


def test_one_kind_goes_to_the_assumed_sites_alone():
    file = csv("h.csv", {"time": AT} | pair("demand", 2000) | pair("Hill", 100) | pair("Dale", 300))
    assert read_history(file).assumed == ("Hill", "Dale")
    assert read_history(file, kind="wind").kinds == ("load", "wind", "wind")
    assert read_history(file, kind={"dale": "solar"}).assumed == ("Hill",)
    with pytest.raises(InputError, match=r"no site 'Vale' .* demand, Hill, Dale"):
        read_history(file, kind={"Vale": "wind"})
    with pytest.raises(InputError, match="'tidal' is not one of"):
        read_history(file, kind="tidal")
    with pytest.raises(InputError, match="SITE=KIND: load, wind"):
        read_history(csv("h.csv", {"time": AT} | pair("load", 2000) | pair("wind", 100)), kind="solar")


def test_residual_load_is_not_added_to_load():
    files = [
        csv(
            f"Stromverbrauch_{mw.__name__}.csv",
            {"Datum von": AT, "Gesamt (Netzlast) [MWh]": mw(AT), "Residuallast [MWh]": mw(AT, 700)},
        )
        for mw in (forecast, actual)
    ]
    history = read_history(files)
    assert_read(history, ["load"])
    assert "count twice: Residuallast" in warnings(history)


def test_net_load_stands_in_for_the_renewables_beside_it():
    assert_read(read_history(csv("h.csv", {"time": AT} | pair("net_load", 2000) | pair("wind", 300))), ["net"])


@pytest.mark.parametrize("seed", range(5))
def test_no_nesting_of_sums_counts_twice(seed):
    rng = np.random.default_rng(seed)
    levels = rng.choice(np.arange(1000, 9000), 6, replace=False)
    groups = [[level] for level in levels] + [rng.choice(levels, size, replace=False) for size in (2, 3, 6)]
    columns = {"time": AT}
    for at in rng.permutation(len(groups)):
        columns |= pair(f"R{at}", *groups[at])
    history = read_history(csv("load.csv", columns))
    assert sorted(history.sites) == [f"R{at}" for at in range(6)]


@pytest.mark.parametrize("word", ["EMPTY", "n/e", "-", "ND", "k.A.", "#N/A", "欠測", "Err:502", "inf", None])
def test_any_word_in_place_of_a_reading_is_a_gap(word):
    at = times(days=3)
    history = read_history(csv("load.csv", {"time": at, "forecast": forecast(at), "actual": [*actual(at)[:-1], word]}))
    assert_read(history, ["load"])
    assert history.left_out == (("2024-01-17", "gap or repeated time"),)
    assert "2024-01-17" in warnings(history)


def test_a_misspelt_number_is_no_gap():
    with pytest.raises(InputError, match="row 49, column actual: '8o0' is not a number"):
        read_history(csv("load.csv", {"time": AT, "forecast": 800, "actual": [800] * 47 + ["8o0"]}))


@pytest.mark.parametrize(
    "labels", [("D", "DF"), ("Demand", "Demand forecast"), ("actual", "planned"), ("", "forecast")]
)
def test_forecast_and_actual_in_rows_with_one_label_or_two(labels):
    rows = [
        {"period": AT.strftime("%Y-%m-%dT%H"), "area": "AAA", "type": label, "value": mw(AT)}
        for label, mw in zip(labels, (actual, forecast), strict=True)
    ]
    assert_read(read_history(csv("load.csv", *rows)), ["load"])


def test_the_time_of_issue_is_not_the_time_forecast_for():
    ahead = csv(
        "load_forecast.csv", {"Issue_time": AT.normalize() - 6 * HOUR, "Forecast_time": AT, "Hill": forecast(AT)}
    )
    history = read_history([ahead, csv("load_actual.csv", {"Time": AT, "Hill": actual(AT)})])
    assert_read(history, ["load"])
    assert not warnings(history)


def test_two_forecasts_for_one_site_are_refused():
    files = [
        csv(f"{name}.csv", {"time": AT, "load": mw}) for name, mw in (("forecast", 5), ("Forecasts", 6), ("actual", 7))
    ]
    with pytest.raises(InputError, match="second forecast of 'load' for day 2024-01-15"):
        read_history(files)


def with_readings(site, role, hours, change, at=MONTH):
    columns = {"time": at} | pair(site, 2000, at=at)
    columns[f"{site}_{role}"][hours] = change(columns[f"{site}_{role}"][hours])
    return csv("h.csv", columns)


@pytest.mark.parametrize(
    ("site", "role", "hours", "change"),
    [
        ("load", "actual", slice(42, 43), lambda mw: 1.6 * mw),
        ("load", "actual", slice(30, 36), lambda mw: 0 * mw),
        ("load", "forecast", slice(24, 48), lambda mw: mw / 3),
        ("load", "forecast", slice(24, 48), lambda mw: mw * 10),
        ("wind", "actual", slice(30, 32), lambda mw: 0 * mw - 9999),
        ("wind", "forecast", slice(30, 32), lambda mw: mw * 1000),
    ],
)
@pytest.mark.parametrize("at", [MONTH, MONTH[:72]], ids=["a month", "three days"])
def test_a_plainly_wrong_reading_is_named_and_kept(site, role, hours, change, at):
    history = read_history(with_readings(site, role, hours, change, at))
    ((day, reason),) = history.suspects
    assert day == "2024-01-02" and day in history.labels and reason.startswith(f"the {role} of {site}")
    assert "kept on 1 day: 2024-01-02" in warnings(history) and "--leave-out suspect" in flags(history)


@pytest.mark.parametrize(("site", "share"), [("load", 0.35), ("load", 1.3), ("wind", 0), ("wind", 2.5)])
def test_storms_and_calms_are_not_called_wrong(site, share):
    assert read_history(with_readings(site, "actual", slice(30, 60), lambda mw: share * mw)).suspects == ()


def test_days_are_left_out_by_date_by_range_or_as_suspect():
    file = with_readings("load", "forecast", slice(24, 96), lambda mw: mw / 3)
    assert "3 days: 2024-01-02..2024-01-04" in warnings(read_history(file))
    history = read_history(file, leave_out=["suspect", "2024-01-09", "2024-01-30..2024-02-05"])
    assert [day[-2:] for day, _ in history.left_out] == ["02", "03", "04", "09", "30", "31"]
    assert (len(history), history.suspects) == (25, ())
    assert len(read_history(file, leave_out="2024-01-03").suspects) == 2
    assert "no whole day to leave out at: 2023-01-03" in warnings(read_history(file, leave_out="2023-01-03"))
    for text, message in (("3 May", "cannot leave out '3'"), ("2024-01-01..2024-12-31", "all 31 whole days")):
        with pytest.raises(InputError, match=message):
            read_history(file, leave_out=text)


def test_every_day_of_the_span_is_kept_or_accounted_for():
    at = MONTH[(MONTH.day != 7) & (np.arange(len(MONTH)) != 300)]
    history = read_history(csv("h.csv", {"time": at} | pair("load", 2000, at=at)), leave_out="2024-01-20")
    reasons = {
        "2024-01-07": "not in the files",
        "2024-01-13": "gap or repeated time",
        "2024-01-20": "left out on request",
    }
    assert (dict(history.left_out), len(history)) == (reasons, 28)


def test_a_folder_gives_its_data_files(tmp_path):
    with pytest.raises(InputError, match="holds no CSV file"):
        read_history(tmp_path)
    for mw in (forecast, actual):
        (tmp_path / f"load_{mw.__name__}.csv").write_bytes(csv("", {"time": AT, "MW": mw(AT)}).data)
    for name in ("README.txt", "notes.md", ".DS_Store"):
        (tmp_path / name).write_text("Not data")
    assert_read(read_history(tmp_path), ["load"], DAYS)


def test_a_layout_of_version_1_reads_as_it_did():
    meter = LAYOUTS / "meter.csv"
    history = read_history(meter, read_layout(LAYOUTS / "layout-v1.csv", guess_layout(meter)))
    assert (history.sites, history.kinds) == (("load", "Ridge"), ("load", "wind"))
    assert history.labels == ("2024-02-01", "2024-02-02")
    assert history.actual[0].tolist() == [list(range(812, 836)), [47] * 24]


def test_a_layout_of_version_2_has_its_roles_and_options():
    meter, stored = LAYOUTS / "meter.csv", LAYOUTS / "layout-v2.csv"
    layout = read_layout(stored, guess_layout(meter))
    assert layout_bytes(layout) == stored.read_text().encode()
    history = read_history(meter, layout, timezone="Europe/Berlin")
    assert (history.sites, history.labels) == (("Ridge",), ("2024-02-02",))


def test_rows_of_actuals_need_no_time_of_issue():
    issues = [
        {"issued": AT.normalize() - hours * HOUR, "type": "forecast", "MW": forecast(AT) + hours - 12}
        for hours in (12, 36)
    ]
    rows = [{"time": AT} | block for block in (*issues, {"type": "actual", "MW": actual(AT)})]
    assert_read(read_history(csv("load.csv", *rows)), ["load"])


def test_names_that_only_resemble_a_year_a_fuel_or_a_country_stay_sites():
    files = [csv(f"Wind_{bus}.csv", {"time": AT, "forecast": 5, "actual": 6}) for bus in (2001, 2002)]
    files.append(
        csv("h.csv", {"time": AT} | pair("WF_wind", 300) | pair("WF_north_wind", 200) | pair("Coal Creek", 900))
    )
    history = read_history(files)
    assert history.sites == ("Wind_2001", "Wind_2002", "WF_wind", "WF_north_wind", "Coal Creek")
    assert history.assumed == ("Coal Creek",)


def test_a_file_for_each_year_continues_one_site():
    days = ("2023-12-31", "2024-01-01")
    years = [times(start=day, days=1) for day in days]
    files = [
        csv(f"Wind_{at.year[0]}.csv", {"time": at, "forecast": forecast(at), "actual": actual(at)}) for at in years
    ]
    assert_read(read_history(files), ["wind"], days)
