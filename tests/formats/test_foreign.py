import gzip
import json
from dataclasses import replace

import numpy as np
import pytest

from ccuc_core import solve
from ccuc_core.case import Line, Renewable, Unit
from ccuc_core.errors import InputError
from ccuc_core.formats import Upload, read_case, read_case_files


def read_json(instance):
    return read_case_files([Upload("case.json.gz", gzip.compress(json.dumps(instance).encode()))])


def read_m(text):
    return read_case_files([Upload("case.m", text.encode())])


def warnings(case):
    return " ".join(note for note in case.notes if note.startswith("Warning: "))


def hourly_cost(unit, mw):
    return unit.no_load_cost + np.interp(mw, *np.array(unit.cost_points).T)


def test_a_pglib_unit_worked_by_hand(pglib_instance):
    case = read_json(pglib_instance)
    assert case.units[0] == Unit(
        "7_CC_1",
        fuel="Gas CC",
        pmin_mw=20,
        pmax_mw=100,
        no_load_cost=300,
        cost_curve=((20, 200), (60, 600), (100, 1400)),
        reserve_cost=1.5,
        startup_cost=100,
        startup_tiers=((6, 250),),
        ramp_up_mw_per_h=30,
        ramp_down_mw_per_h=50,
        startup_ramp_mw=50,
        shutdown_ramp_mw=40,
        min_up_h=3,
        min_down_h=2,
        initial_state_h=5,
        initial_output_mw=60,
    )
    assert case.renewables == (Renewable("9_WIND_1", forecast_mw=(12, 7), capacity_mw=12),)
    assert (case.load_mw, case.spinning_reserve_mw, warnings(case)) == ((70, 90), (3, 4), "")


def test_a_concave_curve_and_unknown_keys_are_named(pglib_instance):
    points = [{"mw": 20, "cost": 500}, {"mw": 60, "cost": 1500}, {"mw": 100, "cost": 1700}]
    pglib_instance["thermal_generators"]["7_CC_1"] |= {"piecewise_production": points, "emissions": 3}
    case = read_json(pglib_instance | {"storage": {}})
    assert hourly_cost(case.units[0], 60) == 1100
    assert all(word in warnings(case) for word in ("convex", "emissions", "storage"))


def test_published_pglib_costs_are_kept(pglib_folder):
    paths = sorted((pglib_folder / "uc" / "rts_gmlc").glob("*.json"))
    assert len(paths) == 12
    paths += [pglib_folder / "uc" / name for name in ("ca/Scenario400_reserves_3.json", "ferc/2015-01-01_hw.json")]
    for path in paths:
        case, published = read_case(path), json.loads(path.read_text())["thermal_generators"]
        assert case.unit_names == list(published)
        for unit in case.units:
            mw, cost = np.array([(p["mw"], p["cost"]) for p in published[unit.name]["piecewise_production"]]).T
            assert np.allclose(hourly_cost(unit, mw), cost, rtol=1e-6, atol=1e-6)


def test_the_builtin_case_is_the_published_day(pglib_folder):
    case, path = read_case("rts_gmlc"), pglib_folder / "uc" / "rts_gmlc" / "2020-10-27.json"
    published = json.loads(path.read_text())["renewable_generators"]
    assert case.must_take_mw.tolist() == [published[source.name]["power_output_minimum"] for source in case.renewables]
    plain = [replace(unit, co2_t_per_mwh=0, fast_start=False) for unit in case.units]
    assert replace(case, units=plain).without_outage_rates == read_case(path)


def test_ucjl_storage_draws_and_delivers_what_the_file_says(ucjl_instance):
    levels = {"Minimum level (MWh)": 10, "Maximum level (MWh)": [110, 130], "Initial level (MWh)": 60}
    rates = {"Maximum charge rate (MW)": 9, "Maximum discharge rate (MW)": 8, "Loss factor": 0.01}
    losses = {"Charge efficiency": 0.8, "Discharge efficiency": 0.9}
    ucjl_instance["Storage units"] = {"s": {"Bus": "a", **levels, **rates, **losses}, "unfinished": {}}
    ucjl_instance["Generators"]["pv"]["Minimum power (MW)"] = [0, 3]
    case = read_json(ucjl_instance)
    (store,) = case.storage
    one_way = store.efficiency**0.5
    assert (store.power_mw, store.bus, case.must_take_mw.tolist()) == (8, "a", [[0, 3]])
    assert (store.energy_mwh / one_way, store.initial_mwh * one_way) == pytest.approx((100 / 0.8, 50 * 0.9))
    assert all(words in warnings(case) for words in ("standing losses", "vary in time", "lower of", "unfinished"))


def test_a_ucjl_instance_worked_by_hand(ucjl_instance):
    case = read_json(ucjl_instance)
    first, second = case.units
    assert (case.load_mw, case.spinning_reserve_mw, case.bus_load) == (
        (40, 60),
        (5, 6),
        (("a", 10), ("b", 40)),
    )
    assert (first.no_load_cost, first.cost_curve) == (100, ((10, 200), (50, 1000)))
    assert (first.ramp_up, first.startup_limit, first.startup_tiers) == (15, 50, ((5, 90),))
    assert (first.initial_state_h, first.outage, second.outage, second.must_run) == (-3, False, True, True)
    assert case.renewables == (Renewable("pv", forecast_mw=(0, 8), capacity_mw=8, kind="solar", bus="b"),)
    assert case.lines == (Line("l", from_bus="a", to_bus="b", x_pu=0.25, limit_mw=60),)


def test_half_hours_are_averaged(ucjl_instance):
    ucjl_instance["Parameters"] = {"Time horizon (min)": 60, "Time step (min)": 30}
    case = read_json(ucjl_instance)
    assert (case.load_mw, case.units[0].ramp_up) == ((50,), 30)
    assert "sub-hourly" in warnings(case)


def test_time_varying_thermal_limits_are_refused(ucjl_instance):
    ucjl_instance["Generators"]["g2"]["Production cost curve (MW)"] = [10, [50, 40]]
    with pytest.raises(InputError, match=r"table Generators, row g2, .*time-varying"):
        read_json(ucjl_instance)


@pytest.mark.parametrize(
    ("name", "left_out"),
    [
        ("case14", "price-sensitive"),
        ("case14-storage", "storage"),
        ("case14-sub-hourly", "sub-hourly"),
        ("case118-initcond", "line contingencies"),
    ],
)
def test_reference_ucjl_instances_name_what_is_unsupported(reference_data, name, left_out):
    assert left_out in warnings(read_case(reference_data / "ucjl" / f"{name}.json.gz"))


def test_a_matpower_case_worked_by_hand(matpower_text):
    case = read_m(matpower_text)
    first, second = case.units
    assert (max(case.load_mw), case.n_hours, case.bus_load) == (200, 24, (("2", 150), ("3", 50)))
    assert (first.quadratic_cost, first.linear_cost, first.no_load_cost) == (0.01, 12, 300)
    assert (first.startup_cost, first.shutdown_cost, first.ramp_up) == (500, 50, 80)
    assert (second.fuel, hourly_cost(second, [10, 50, 120]).tolist()) == ("Gas", [300, 1100, 3200])
    assert [(line.x_pu, line.limit_mw) for line in case.lines] == [(0.1, 120), (0.2 * 0.95, None)]
    assert all(words in warnings(case) for words in ("phase shifters", "out of service were left out: G3"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mpc.gencost", "mpc.other", "mpc.gencost is missing"),
        ("2 1 150", "2 1 much", "table bus, row 7, column PD: 'much' is not a number"),
        ("2 1 150 0", "2 1 150", "row 7: has 12 columns"),
        ("mpc.gen =", "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;\nmpc.gen =", "row 10: .*code is not run"),
    ],
)
def test_bad_matpower_files_are_explained(matpower_text, old, new, message):
    with pytest.raises(InputError, match=message):
        read_m(matpower_text.replace(old, new))


def test_the_published_118_bus_matpower_case(pglib_folder):
    case = read_case(pglib_folder / "opf" / "pglib_opf_case118_ieee.m")
    assert (max(case.load_mw), len(case.lines), len(case.units)) == (4242, 186, 19)


@pytest.mark.parametrize(
    ("columns", "ramp", "warning"),
    [
        ("1.5 1.5 1.5", 90, "read as MW per minute"),
        ("1.5 0 1.5", 90, "read as MW per minute"),
        ("0 20 20", 40, "RAMP_10 equals RAMP_30"),
        ("0 200 200", 400, None),
        ("2 20 50", 100, None),
        ("2 0 0", 120, None),
    ],
)
def test_ramp_columns_that_repeat_one_rate(matpower_text, columns, ramp, warning):
    case = read_m(matpower_text.replace("0 0 40 0 0;", f"{columns} 0 0;"))
    assert case.units[0].ramp_up == case.units[0].ramp_down == ramp
    assert warning in warnings(case) if warning else "RAMP" not in warnings(case)


def test_the_newer_ucjl_names_give_the_same_case(ucjl_instance):
    older, line = read_json(ucjl_instance), ucjl_instance.pop("Transmission lines")["l"]
    ends = {key: line[key] for key in ("Source bus", "Target bus")} | {"Normal flow limit (MVA)": 60}
    ucjl_instance["Parameters"] |= {"Version": "0.5", "Base MVA": 100}
    for impedance in (
        {"Susceptance (p.u.)": 4},
        {"Reactance (p.u.)": 0.25, "Tap ratio (p.u.)": 1},
        {"Reactance (p.u.)": 0.125, "Resistance (p.u.)": 0.125},
    ):
        newer = read_json(ucjl_instance | {"Branches": {"l": ends | impedance}})
        assert (newer, warnings(newer)) == (older, warnings(older))


def test_what_the_newer_ucjl_format_adds_is_named(ucjl_instance):
    branch = {"Source bus": "a", "Target bus": "b", "Reactance (p.u.)": 0.1, "Phase shift (rad)": 0.2}
    added = {"Branches": {"t": branch}, "Interfaces": {"i": {}}, "Contingencies": {"c": {"Affected branches": ["t"]}}}
    found = warnings(read_json(ucjl_instance | added))
    assert all(words in found for words in ("phase shifts", "interfaces are not", "line contingencies"))


def test_the_reference_traps_of_foreign_formats(reference_data):
    plain = {"scenarios": 0, "outages": "none", "gap": 0, "test_days": 0}
    result = solve(reference_data / "traps" / "equal_ramps" / "equal_ramps.m", **plain)
    assert (result.cost, result.case.units[0].ramp_up) == pytest.approx((50_350, 120))
    assert "MW per minute" in warnings(result)
    result = solve(reference_data / "traps" / "ucjl_05" / "case.json", network="outages", **plain)
    assert result.cost == pytest.approx(2_800)
