"""The fixtures of version 1 were written by release 0.1.0, from the template's case."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from ccuc_core import InputError, Renewable, Storage, read_case, write_case
from ccuc_core.formats import Upload, case_from_tables, case_tables, read_case_files
from ccuc_core.formats.files import zip_bytes
from ccuc_core.formats.tables.writing import example_case

DATA = Path(__file__).parents[1] / "data"
BAD_STORAGE = "unit,power_mw,energy_mwh,efficiency\nb,5,20,85\n"


def with_files(tmp_path, version, **files):
    shutil.copytree(DATA / f"case-v{version}", tmp_path, dirs_exist_ok=True)
    for table, text in files.items():
        (tmp_path / f"{table}.csv").write_text(text)
    return read_case(tmp_path)


@pytest.mark.parametrize("name", ["case-v1", "case-v1.xlsx"])
def test_version_1_opens_unchanged(name):
    case, now = read_case(DATA / name), example_case().without_outage_rates
    units = [replace(unit, co2_t_per_mwh=0, fast_start=False) for unit in now.units]
    sources = [replace(source, minimum_mw=()) for source in now.renewables]
    assert (case, case.notes) == (replace(now, units=units, renewables=sources, storage=()), ())


def test_version_2_opens_whole():
    case = read_case(DATA / "case-v2")
    assert case.storage == (
        Storage("City battery", power_mw=30, energy_mwh=120, efficiency=0.85, initial_mwh=60, bus="City"),
    )
    assert [(unit.co2_t_per_mwh, unit.fast_start) for unit in case.units[::3]] == [(0.95, False), (0.55, True)]
    assert (case.must_take_mw.sum(axis=1).tolist(), case.notes) == ([240, 0], ())


@pytest.mark.parametrize(
    ("files", "named"),
    [
        ({"storage": "site,tonnes\nyard,5\n"}, "unknown tables were left out: storage.csv"),
        ({"storage": ""}, "unknown tables were left out: storage.csv"),
        ({"storage": BAD_STORAGE}, "column efficiency: must be above 0"),
        ({"wind_farms": "farm,curtailable,bus,capacity_mw\nRidge wind,partly,North,100\n"}, "'partly' is neither"),
    ],
)
def test_version_1_still_opens_with_its_own_data_under_a_later_name(tmp_path, files, named):
    case = with_files(tmp_path, 1, **files)
    assert case == read_case(DATA / "case-v1")
    assert named in case.notes[0] and case.notes[0].startswith("Warning: ")


def test_writing_spares_a_users_own_storage_table(tmp_path):
    case = with_files(tmp_path, 1, storage="site\nyard\n")
    write_case(case, tmp_path)
    with pytest.raises(InputError, match="would be overwritten"):
        write_case(example_case(), tmp_path)
    assert (read_case(tmp_path), (tmp_path / "storage.csv").read_text()) == (case, "site\nyard\n")


def test_a_battery_added_to_version_1_counts(tmp_path):
    case = with_files(tmp_path, 1, storage="Unit;Power (MW);Energy (MWh)\nb;5,5;20\n")
    assert case.storage == (Storage("b", power_mw=5.5, energy_mwh=20, efficiency=0.85, initial_mwh=10),)


def test_a_zipped_file_of_another_program_still_opens_beside_a_storage_table():
    files = {"case.json": (DATA / "ucjl-storage.json").read_bytes(), "storage.csv": b"site\nyard\n"}
    assert read_case_files([Upload("a.zip", zip_bytes(files))]) == read_case(DATA / "ucjl-storage.json")


def test_version_2_refuses_bad_storage_and_minimums(tmp_path):
    with pytest.raises(InputError, match="row 2, column efficiency"):
        with_files(tmp_path, 2, storage=BAD_STORAGE)
    with pytest.raises(InputError, match="row 2, column valley solar: 1 MW is above the 0 MW forecast"):
        with_files(tmp_path, 2, minimums="hour,valley solar\n" + "".join(f"{t},1\n" for t in range(1, 25)))


def test_the_editors_unused_minimums_do_not_block_other_edits():
    tables = case_tables(read_case("classroom10"), all_columns=True)
    assert tables["minimums"].shape == (24, 2) and tables["storage"].empty
    tables |= {name: tables[name].head(3) for name in ("load", "wind")}
    assert case_from_tables(tables, "short").n_hours == 3


def test_what_must_be_taken_scales_with_the_wind():
    sources = [
        Renewable("floor", forecast_mw=(8, 6), minimum_mw=(1, 2), capacity_mw=9),
        Renewable("all", forecast_mw=(4, 5), minimum_mw=(1, 1), capacity_mw=9, curtailable=False),
        Renewable("river", forecast_mw=(3, 3), minimum_mw=(3, 0), capacity_mw=9, kind="hydro"),
    ]
    case = replace(read_case("toy2"), load_mw=(50, 50), renewables=sources)
    assert case.with_wind(2).must_take_mw.tolist() == [[2, 4], [8, 10], [3, 0]]


@pytest.mark.parametrize("name", ["toy2", "classroom10", "ieee118", "rts_gmlc"])
def test_builtin_fleets_have_co2_rates_and_fast_turbines(name):
    units = read_case(name).units
    assert all((unit.co2_t_per_mwh > 0) == (unit.fuel != "Nuclear") for unit in units)
    assert all(unit.fast_start == (unit.fuel in ("Gas CT", "Oil")) for unit in units)
