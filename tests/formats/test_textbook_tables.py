import io

import openpyxl
import pytest
from support.cases import ten_unit_files

import ccuc_core as ccuc
from ccuc_core.formats import Upload, case_bytes, read_case_files


def read(generators, **tables):
    tables = {"generators": generators, "load": "hour,load_mw\n1,100\n"} | tables
    return read_case_files([Upload(f"{name}.csv", text.encode()) for name, text in tables.items()])


def warnings(case):
    return " ".join(note for note in case.notes if note.startswith("Warning: "))


def costs(unit):
    return unit.no_load_cost, unit.linear_cost, unit.quadratic_cost


def test_the_classic_ten_unit_system_is_read_as_printed():
    case = read_case_files(ten_unit_files())
    assert case.units[2] == ccuc.Unit(
        "3",
        pmin_mw=20,
        pmax_mw=130,
        no_load_cost=700,
        linear_cost=16.6,
        quadratic_cost=0.002,
        min_up_h=5,
        min_down_h=5,
        startup_cost=550,
        startup_tiers=((10, 1100),),
        initial_state_h=-5,
    )
    assert warnings(case) == ""
    assert read_case_files([Upload("case.zip", case_bytes(case, "zip"))]) == case


@pytest.mark.slow
def test_the_classic_ten_unit_system_has_its_published_optimum():
    """$563,937.7 with the true quadratics. Four chords add at most $91 to it."""
    result = ccuc.solve(read_case_files(ten_unit_files()), scenarios=0, outages="none", gap=1e-5, test_days=0)
    assert 563_937 <= result.cost <= 563_938 + 91


@pytest.mark.parametrize(
    ("header", "cells", "expected", "said"),
    [
        ("a,b,c", "500,8,0.002", (500, 8, 0.002), "a + b · P + c · P²"),
        ("a,b,c", "0.002,8,500", (500, 8, 0.002), "c + b · P + a · P²"),
        ("alpha,beta,gamma", "0.02,8,0", (0, 8, 0.02), "gamma + beta · P + alpha · P²"),
        ("a,b,c", "300,8,0", (300, 8, 0), "a + b · P + c · P²"),
        ("a ($/MW²h),b ($/MWh),c ($/h)", "3,8,2", (2, 8, 3), "going by the units"),
        ("c2,c1,c0", "0.002,8,500", (500, 8, 0.002), "c2 as quadratic_cost"),
    ],
)
def test_the_order_of_the_coefficients_is_settled_and_said(header, cells, expected, said):
    case = read(f"unit,pmax_mw,{header}\nA,200,{cells}\n")
    assert (costs(case.units[0]), warnings(case)) == (expected, "")
    assert said in " ".join(case.notes)


@pytest.mark.parametrize(
    ("generators", "warning"),
    [
        ("unit,pmax_mw,a,b,c\nA,200,3,8,2\n", "do not show which cost term is the quadratic one"),
        ("unit,pmax_mw,linear_cost,a,b\nA,200,5,3,8\n", "look like costs and were not read: a, b"),
        ("unit,pmax_mw,linear_cost,Fuel price\nA,200,3,8\n", "look like costs and were not read: Fuel price"),
        ("unit,pmax_mw,linear_cost,startup cost (k$)\nA,200,3,8\n", "not read: startup cost (k$)"),
        ("unit,pmax_mw,linear_cost,startup_cost\nA,200,3,80\nB,50,4,\n", "no startup_cost, so none is charged: B"),
        ("unit,pmax_mw,linear_cost,quadratic_cost\nA,200,3,0.1\nB,50,,0.1\n", "no linear_cost, so none is charged: B"),
        ("unit,pmax_mw,quadratic_cost\nA,200,0.1\n", "no linear_cost, so none is charged: A"),
        ("unit,pmax_mw,a,b,c\nA,200,500,8,0.002\nB,50,,9,0.004\n", "no a, so none is charged: B"),
        ("unit,pmax_mw,linear_cost\nA,200,3\nB,50,\n", "no energy cost, so it is taken as 0: B"),
    ],
)
def test_no_cost_is_lost_quietly(generators, warning):
    assert warning in warnings(read(generators))


def test_a_unit_with_a_curve_needs_no_other_energy_cost():
    generators = "unit,pmax_mw,linear_cost,quadratic_cost,shutdown_cost\nA,200,3,0.1,\nB,50,,,\n"
    assert read(generators, cost_curves="unit,mw,cost\nB,0,0\nB,50,400\n").notes == ()


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("initial status", "running"),
        ("initial status", "0"),
        ("Pmin", "900"),
        ("Pmin (%)", "30"),
        ("ramp (MW/min)", "2"),
        ("a,b,c", "1,2,3"),
        ("marginal cost", "7"),
        ("name,capacity", "Big,900"),
        ("cold start cost,cold start hours", "-4,1"),
    ],
)
def test_a_table_under_our_headers_opens_whatever_else_it_holds(header, cells):
    case = read(f"unit,pmax_mw,linear_cost,min up,{header}\nA,200,3,4,{cells}\n")
    assert case.units == (ccuc.Unit("A", pmax_mw=200, linear_cost=3, min_up_h=4),)
    assert header.split(",")[0] in warnings(case)


def test_a_bad_cell_in_a_textbooks_table_is_refused_by_its_own_header():
    with pytest.raises(ccuc.InputError, match=r"row 2, column Pmin: 900 MW is above"):
        read("Unit,Pmax,Pmin,a,b,c\nA,200,900,500,8,0.002\n")


@pytest.mark.parametrize(
    ("generators", "named"),
    [
        ("unit,pmax_mw,a,b\nA,200,3,8\n", "not read: a, b"),
        ("name,Pmax,Brennstoff\nA,200,31.5\n", "not read: Brennstoff"),
        ("unit,pmax_mw,linear_cost (EUR)\nA,200,31.5\n", r"not read: linear_cost \(EUR\)"),
        ("name,Pmax\nA,200\n", "column linear_cost"),
    ],
)
@pytest.mark.parametrize("about", ["key,value\nname,Mine\n", "key,value\nformat_version,2\n"])
def test_a_fleet_with_no_recognised_energy_cost_is_refused(generators, named, about):
    with pytest.raises(ccuc.InputError, match=f"no unit has an energy cost.*{named}"):
        read(generators, about=about)


def test_a_fleet_that_is_meant_to_be_free_opens():
    assert read("unit,pmax_mw,linear_cost,built\nA,200,0,1990\n").units == (ccuc.Unit("A", pmax_mw=200),)
    free = ccuc.Case("free", units=[ccuc.Unit("A", pmax_mw=200)], load_mw=[50])
    assert read_case_files([Upload("case.zip", case_bytes(free, "zip"))]) == free


def test_costs_under_a_modellers_symbols_are_read():
    (unit,) = read("id,p_max,c_var,c_fix,c_start_up\nA,200,31,9,400\n").units
    assert (unit.linear_cost, unit.no_load_cost, unit.startup_cost) == (31, 9, 400)


@pytest.mark.parametrize(("fleet", "load"), [("generators", "demand"), ("Units", "System load"), ("gen", "loads")])
def test_the_required_tables_are_found_under_their_usual_names(tmp_path, fleet, load):
    (tmp_path / f"{fleet}.csv").write_text("unit,pmax_mw,linear_cost\nA,200,3\n")
    (tmp_path / f"{load}.csv").write_text("period,demand\n1,80\n2,95\n")
    case = ccuc.read_case(tmp_path)
    assert (case.load_mw, warnings(case)) == ((80, 95), "")
    assert f"The table {load} is read as load." in case.notes


def test_our_own_table_name_comes_first():
    case = read("unit,pmax_mw,linear_cost\nA,200,3\n", demand="hour,demand\n1,7\n")
    assert case.load_mw == (100,)
    assert "left out: demand.csv" in warnings(case)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("efficiency", "81%"),
        ("efficiency", '"81,0 %"'),
        ("Efficiency (%)", "81"),
        ("Efficiency (%)", "0.81"),
        ("efficiency", "0.81"),
    ],
)
def test_an_efficiency_may_be_a_percentage(header, cell):
    storage = f"unit,power_mw,energy_mwh,initial_mwh,{header}\nS,10,40,25%,{cell}\n"
    (store,) = read("unit,pmax_mw,linear_cost\nA,200,3\n", storage=storage).storage
    assert (store.efficiency, store.initial_mwh) == (0.81, 10)


def test_a_percentage_is_of_the_capacity_or_the_load():
    case = read(
        "unit,pmax_mw,pmin_mw,ramp_mw_per_h,linear_cost\nA,200,30%,50%,3\nB,80,30,,4\n",
        load="hour,load_mw,spinning_reserve_mw\n1,150,10%\n",
        bus_load="bus,load_weight_mw\nn,25%\ns,75%\n",
    )
    assert [(unit.pmin_mw, unit.ramp_up_mw_per_h) for unit in case.units] == [(60, 100), (30, None)]
    assert (case.spinning_reserve_mw, case.bus_load) == ((15,), (("n", 25), ("s", 75)))


def test_a_cell_that_a_workbook_shows_as_a_percentage_is_one():
    book = openpyxl.Workbook()
    book.active.title = "generators"
    for row in (["unit", "pmax_mw", "pmin_mw", "linear_cost"], ["A", 200, 0.3, 3], ["B", 80, 0.3, 4]):
        book.active.append(row)
    book.active["C2"].number_format = "0.0%"
    book.create_sheet("load").append(["hour", "load_mw"])
    book["load"].append([1, 100])
    book.save(buffer := io.BytesIO())
    assert [unit.pmin_mw for unit in read_case_files([Upload("a.xlsx", buffer.getvalue())]).units] == [60, 0.3]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"load": "hour,load_mw,spinning_reserve_mw (%)\n1,100,1\n"}, "could be 1% or 100%"),
        ({"bus_load": "bus,load_weight_mw\nn,25%\ns,300\n"}, "row 3.*every weight as a percentage"),
        ({"load": "hour,load_mw\n1,90%\n"}, "'90%' is not a number"),
    ],
)
def test_a_percentage_in_doubt_is_refused(tables, message):
    with pytest.raises(ccuc.InputError, match=message):
        read("unit,pmax_mw,linear_cost\nA,200,3\n", **tables)
