import csv
import io
import zipfile
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ccuc_core.case import Case, Line, Renewable, Storage, Unit
from ccuc_core.errors import InputError
from ccuc_core.formats import (
    Upload,
    case_bytes,
    case_from_tables,
    case_tables,
    csv_bytes,
    read_case,
    read_case_files,
    workbook_bytes,
    write_case,
)

AWKWARD = [
    "<b>x</b>",
    "=1+1",
    "![a](b)",
    "$5 Müller$",
    "007",
    "-3",
    "@a",
    "'=x",
    "'t Hoff",
    " a ",
    "a;5;b",
    'a"b',
]
AWKWARD += ["a\r\nb", "NA", "hour", "#1", "1,5", "TRUE", "_x0041_", "#N/A", "\t=1"]
names = st.sampled_from(AWKWARD) | st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"))
names = names.filter(lambda name: name.strip().strip("\u200b\ufeff"))
amounts = st.floats(0, 1e6)


@st.composite
def units(draw, name):
    pmin, pmax = sorted(draw(st.tuples(amounts, amounts)))
    start = draw(amounts)
    energy = {"linear_cost": draw(amounts), "quadratic_cost": draw(amounts)}
    if pmin < pmax and draw(st.booleans()):
        energy = {"cost_curve": ((pmin, draw(amounts)), (pmax, draw(amounts)))}
    return Unit(
        name,
        pmin_mw=pmin,
        pmax_mw=pmax,
        **energy,
        startup_cost=start,
        startup_tiers=draw(st.sampled_from([(), ((3, start + 0.1),)])),
        ramp_up_mw_per_h=draw(st.none() | amounts),
        ramp_down_mw_per_h=draw(st.none() | amounts),
        initial_state_h=draw(st.sampled_from([None, -2, 7])),
        must_run=draw(st.booleans()),
        outage=draw(st.booleans()),
        bus=draw(st.none() | names),
        fuel=draw(st.just("") | names),
        co2_t_per_mwh=draw(amounts),
        fast_start=draw(st.booleans()),
    )


@st.composite
def renewables(draw, name):
    least, most = zip(*(sorted(draw(st.tuples(amounts, amounts))) for _ in range(2)), strict=True)
    kind, minimum = draw(st.sampled_from(["wind", "solar", "other"])), draw(st.sampled_from([(), least]))
    return Renewable(
        name, forecast_mw=most, minimum_mw=minimum, capacity_mw=1e6, kind=kind, curtailable=draw(st.booleans())
    )


@st.composite
def stores(draw, name):
    initial, full = sorted(draw(st.tuples(amounts, amounts)))
    efficiency, bus = draw(st.floats(0.01, 1)), draw(st.none() | names)
    return Storage(name, power_mw=draw(amounts), energy_mwh=full, efficiency=efficiency, initial_mwh=initial, bus=bus)


@st.composite
def cases(draw):
    hourly = st.tuples(amounts, amounts)
    some_names = st.lists(names, min_size=1, max_size=3, unique=True)
    return Case(
        draw(names),
        units=[draw(units(name)) for name in draw(some_names)],
        load_mw=draw(hourly),
        spinning_reserve_mw=draw(hourly),
        renewables=[draw(renewables(name)) for name in draw(some_names)],
        storage=[draw(stores(name)) for name in draw(some_names)],
        lines=[Line(n, from_bus=n, to_bus=n + "2", x_pu=0.1 + 0.2, limit_mw=draw(amounts)) for n in draw(some_names)],
        bus_load=[(name, draw(amounts)) for name in draw(some_names)],
        notes=draw(some_names),
    )


@pytest.mark.slow
@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(cases())
def test_any_case_comes_back_the_same(case):
    for kind in ("zip", "xlsx"):
        back = read_case_files([Upload(f"case.{kind}", case_bytes(case, kind))])
        assert (back, back.name, back.notes[: len(case.notes)]) == (case, case.name, case.notes)
    assert case_from_tables(case_tables(case, all_columns=True), "x") == case


@pytest.fixture
def awkward_case():
    sources = [Renewable(name, forecast_mw=(1,), minimum_mw=(0.5,), capacity_mw=2) for name in AWKWARD]
    fleet = [Unit(name, pmax_mw=1, fuel=name, bus=name) for name in AWKWARD]
    return Case("=name", units=fleet, load_mw=(1,), renewables=sources)


@pytest.mark.parametrize("name", ["folder", "case.zip", "case.xlsx"])
def test_users_text_survives_the_disk(awkward_case, tmp_path, name):
    write_case(awkward_case, tmp_path / name)
    assert read_case(tmp_path / name) == awkward_case


def test_no_csv_cell_starts_a_formula(awkward_case):
    archive = zipfile.ZipFile(io.BytesIO(case_bytes(awkward_case, "zip")))
    files = [archive.read(name) for name in archive.namelist()]
    files.append(csv_bytes(pd.DataFrame({"=head": AWKWARD})))
    for data in files:
        cells = [cell for row in csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")) for cell in row]
        assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@", "\t", "\r"))]


def test_frames_keep_numbers_and_a_named_index():
    frame = pd.DataFrame({"mw": [-1.5, None], "on": [True, False]}, index=pd.Index(["a", "-b"], name="unit"))
    assert csv_bytes(frame) == b"unit,mw,on\na,-1.5,true\n'-b,,false\n"


def test_workbooks_store_text_as_typed():
    texts = ["=1+1", "007", "#N/A", "<b>x</b>", "$5 Müller$"]
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"a/b": pd.DataFrame({"=h": texts})}))).active
    assert [(cell.value, cell.data_type) for (cell,) in sheet.rows] == [(text, "s") for text in ["=h", *texts]]


def test_a_formula_without_a_saved_result_is_not_read_as_empty(awkward_case):
    case = replace(awkward_case, units=[Unit("a", pmax_mw=9, linear_cost=3)])
    book = openpyxl.load_workbook(io.BytesIO(case_bytes(case, "xlsx")))
    book["generators"]["D2"] = "=1+2"
    book.save(buffer := io.BytesIO())
    with pytest.raises(InputError, match=r"table generators, row 2, column linear_cost: .*no saved result"):
        read_case_files([Upload("case.xlsx", buffer.getvalue())])
