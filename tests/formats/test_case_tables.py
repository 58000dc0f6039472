import io
import zipfile

import pandas as pd
import pytest

from ccuc_core.case import Case, Unit
from ccuc_core.errors import InputError
from ccuc_core.formats import (
    Upload,
    case_from_tables,
    case_tables,
    read_case,
    read_case_files,
    template_bytes,
    write_case,
)
from ccuc_core.formats.tables.writing import example_case

GENERATORS = "unit,pmin_mw,pmax_mw,ramp_mw_per_h,linear_cost\nMüller,10.5,1200,40,20.25\n007,0,80,,31\n"
LOAD = "hour,load_mw\n1,100.5\n2,1130\n"
EXPECTED = Case(
    "expected",
    units=(
        Unit(
            "Müller",
            pmin_mw=10.5,
            pmax_mw=1200,
            ramp_up_mw_per_h=40,
            ramp_down_mw_per_h=40,
            linear_cost=20.25,
        ),
        Unit("007", pmax_mw=80, linear_cost=31),
    ),
    load_mw=(100.5, 1130),
)
EUROPEAN = GENERATORS.replace(",", ";").replace(".", ",")


def read(**tables):
    tables = {"generators": GENERATORS, "load": LOAD} | tables
    files = {name: text.encode() if isinstance(text, str) else text for name, text in tables.items()}
    return read_case_files([Upload(f"{name}.csv", data) for name, data in files.items()])


AS_SAVED = {
    "clean": GENERATORS,
    **{name: GENERATORS.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "CR": GENERATORS.replace("\n", "\r"),
    "CR LF": GENERATORS.replace("\n", "\r\n"),
    "tabs": GENERATORS.replace(",", "\t"),
    "decimal commas": EUROPEAN,
    "grouped with dots": EUROPEAN.replace("1200", "1.200"),
    "grouped with commas": GENERATORS.replace("1200", '"1,200"'),
    "declared separator": "sep=;\n" + EUROPEAN,
    "headers": GENERATORS.replace("unit", " UNIT ").replace("pmax_mw", "Pmax (MW)"),
    "titles": "Our fleet, 2024\n\nExported in May, by us\n" + EUROPEAN,
    "empty rows": GENERATORS.replace("\n", "\n,,,,\n\n"),
    "units row": GENERATORS.replace("\nM", "\n,MW,MW,MW/h,$/MWh\nM"),
    "total row": GENERATORS + "Total,10.5,1280,,\n",
    "footer": GENERATORS + "\nSource: our own records\n",
    "row count": "".join(f"{n or ''},{line}\n" for n, line in enumerate(GENERATORS.splitlines())),
}


@pytest.mark.parametrize("generators", AS_SAVED.values(), ids=AS_SAVED)
def test_tables_as_people_save_them_give_the_same_case(generators):
    assert read(generators=generators) == EXPECTED


def test_a_guessed_code_page_is_said():
    case = read(generators=GENERATORS.replace("Müller", "Новая станция").encode("cp1251"))
    assert case.unit_names[0] == "Новая станция"
    assert "guessed to be cp1251" in case.notes[0]


def test_hours_may_count_from_zero_and_come_in_any_order():
    assert read(load="hour,load_mw\n1,1130\n0,100.5\n") == EXPECTED


@pytest.mark.parametrize(
    ("table", "text", "row", "column", "cause"),
    [
        (
            "generators",
            "Title\n\n" + GENERATORS.replace("80", "lots"),
            5,
            "pmax_mw",
            "'lots' is not a number",
        ),
        ("generators", GENERATORS.replace("007,0", "007,90"), 3, "pmin_mw", "above pmax_mw"),
        ("generators", GENERATORS.replace(",40,", ",-4,"), 2, "ramp_mw_per_h", "at least 0"),
        ("generators", GENERATORS.replace("007", "Müller"), 3, "unit", "also used in row 2"),
        ("generators", GENERATORS.replace("pmax_mw", "size"), None, "pmax_mw", "column is missing"),
        ("generators", GENERATORS.replace("20.25", "20,25"), 2, None, "decimal comma"),
        ("generators", "unit,pmax_mw,outage\na,5,perhaps\n", 2, "outage", "neither true nor false"),
        ("load", "hour;load_mw\n1;1.234\n2;1.300\n", 2, "load_mw", "could be 1.234 or 1234"),
        ("load", "hour,load_mw\n1,5\n3,5\n", 3, "hour", "hour 2 is missing"),
        ("load", "hour,load_mw\n1,5\n2,-5\n", 3, "load_mw", "at least 0"),
        ("load", 'hour,load_mw\n1,"5\n2,5\n', 2, None, "never closed"),
        ("wind", "hour,w\n1,5\n2,\n", 3, "w", "empty"),
        ("wind_farms", "farm,capacity_mw\nw,5\n", 2, "farm", "has no column 'w'"),
        ("cost_curves", "unit,mw,cost\nnobody,0,0\n", 2, "unit", "no unit 'nobody'"),
        ("lines", "line,from_bus,to_bus,x_pu\nl,a,b,0\n", 2, "x_pu", "reactance of 0"),
        ("storage", "unit,power_mw,energy_mwh,efficiency\nb,5,20,85\n", 2, "efficiency", "at most 1"),
        ("storage", "unit,power_mw,energy_mwh,initial_mwh\nb,5,20,21\n", 2, "initial_mwh", "above energy_mwh"),
        ("storage", "unit,power_mw,energy_mwh\nb,5,20\nb,-5,20\n", 3, "unit", "also used"),
        ("storage", "unit,power_mw\nb,5\n", None, "energy_mwh", "missing"),
        ("minimums", "hour,w\n1,5\n2,5\n", None, "w", "names no column"),
        ("generators", "unit,pmax_mw,co2_t_per_mwh\na,5,-1\n", 2, "co2_t_per_mwh", "at least 0"),
        ("about", "key,value\nformat_version,4\n", 2, "value", "upgrade ccuc"),
    ],
)
def test_errors_name_file_row_column_and_cause(table, text, row, column, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(**{table: text})
    assert (caught.value.file, caught.value.row, caught.value.column) == (f"{table}.csv", row, column)


def test_what_is_not_understood_is_named():
    case = read(load="hour,load_mw,price\n1,100.5,3\n2,1130,4\n", storage="name\nbattery\n", errors="1,2\n3,4\n")
    assert case == EXPECTED
    assert case.notes == (
        "Warning: unknown columns of load were left out: price.",
        "Warning: unknown tables were left out: storage.csv.",
    )


def test_a_zip_may_wrap_a_folder_and_hold_litter():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("mine/Generators.CSV", GENERATORS)
        archive.writestr("mine/load.csv", LOAD)
        archive.writestr("__MACOSX/mine/._load.csv", b"\0\5\x16")
    case = read_case_files([Upload("mine.zip", buffer.getvalue())])
    assert (case, case.name, case.notes) == (EXPECTED, "mine", ())


@pytest.mark.parametrize("kind", ["zip", "xlsx"])
def test_the_template_is_a_case(kind):
    case = read_case_files([Upload(f"template.{kind}", template_bytes(kind))])
    assert (case, case.notes) == (example_case(), ())


def test_a_builtin_name_beats_a_folder_of_that_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_case(EXPECTED, "rts_gmlc")
    assert len(read_case("rts_gmlc").units) == 73
    assert read_case("./rts_gmlc") == EXPECTED
    with pytest.raises(InputError, match="built-in case"):
        read_case("nowhere")


def test_writing_over_a_case_leaves_none_of_its_tables(tmp_path):
    write_case(example_case(), tmp_path)
    write_case(EXPECTED, tmp_path)
    assert read_case(tmp_path) == EXPECTED


def test_edits_are_read_and_placed_by_the_row_on_screen():
    tables = case_tables(EXPECTED, all_columns=True)
    added = pd.DataFrame([{"unit": "new", "pmax_mw": 5, "linear_cost": 9}, {"unit": None}], dtype=object)
    tables["generators"] = pd.concat([tables["generators"].astype(object), added])
    assert case_from_tables(tables, "edited").units[2] == Unit("new", pmax_mw=5, linear_cost=9)
    tables["load"].loc[1, "load_mw"] = None
    with pytest.raises(InputError, match=r"^table load, row 2, column load_mw: the cell is empty"):
        case_from_tables(tables, "edited")


def test_a_misspelt_bus_is_named_until_it_is_mended():
    tables = case_tables(example_case())
    tables["generators"].loc[0, "bus"] = "NORTH"
    case = case_from_tables(tables, "x")
    assert "'NORTH'" in case.notes[0]
    tables = case_tables(case)
    tables["generators"].loc[0, "bus"] = "North"
    assert case_from_tables(tables, "x").notes == ()


def test_the_reference_case_matches_pandas(reference_data):
    case = read_case(reference_data / "ieee118")
    generators = pd.read_csv(reference_data / "ieee118" / "generators.csv")
    assert [unit.linear_cost for unit in case.units] == pytest.approx(generators["linear_cost"].tolist())
    assert (len(case.lines), len(case.wind_farms), case.n_hours, case.notes) == (186, 5, 24, ())
