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
        ("unit,pmax_mw,a,b\nA,200,3,8\n", "look like costs and were not read: a, b"),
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
