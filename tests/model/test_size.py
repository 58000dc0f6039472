import tracemalloc
from dataclasses import replace

import pytest

import ccuc_core as ccuc
from ccuc_core.case.ptdf import ptdf
from ccuc_core.formats import Upload, case_bytes, read_case_files
from ccuc_core.model.build import build_model
from ccuc_core.model.options import ModelOptions
from ccuc_core.model.size import check_size, count_terms
from ccuc_core.solver.compiler import compile_model
from ccuc_core.uncertainty.requirement import forecast_only

CURVE = tuple((mw / 10, mw**2) for mw in range(1001))


def fleet(units, hours, lines=0, **fields):
    return ccuc.Case(
        "fleet",
        units=[ccuc.Unit(f"G{i}", pmax_mw=100, bus="a", **fields) for i in range(units)],
        load_mw=[50] * hours,
        lines=[ccuc.Line(f"L{n}", from_bus="a", to_bus="b", x_pu=1) for n in range(lines)],
        bus_load=[("b", 1)],
    )


def all_outages(case, **options):
    return ModelOptions(tuple(range(len(case.units))), **options)


@pytest.mark.parametrize(
    ("shape", "fields", "options", "message"),
    [
        ((201, 1000), {}, {}, "201 units × 1,000 hours is 201,000; the limit is 200,000"),
        ((20, 1000), {"cost_curve": CURVE}, {}, "terms; the limit"),
        ((100, 1000), {"min_up_h": 1000, "min_down_h": 1000}, {}, "terms; the limit"),
        ((20, 1000), {"startup_tiers": ((1000, 5),)}, {}, "terms; the limit"),
        ((1500, 24), {}, {"outage_weight": 1e-4}, "1,500 outages × 1,500 units × 24 hours"),
        ((1500, 24, 1), {}, {"network": "outages"}, "1,500 outages × 1,500 units × 24 hours"),
        ((2, 1000, 2001), {}, {"network": "base"}, "2,001 lines × 1,000 hours"),
        ((500, 24), {}, {"formulation": "extensive"}, "written out in full"),
    ],
)
def test_a_model_that_cannot_fit_is_refused_before_it_is_built(shape, fields, options, message):
    case = fleet(*shape, **fields)
    tracemalloc.start()
    try:
        with pytest.raises(ccuc.InputError, match=message):
            build_model(case, all_outages(case, **options), [forecast_only(case)])
        assert tracemalloc.get_traced_memory()[1] < 2**22
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("shape", [(1000, 48), (100, 168)])
def test_the_promised_sizes_pass_with_every_feature(shape):
    slow = {"quadratic_cost": 0.1, "ramp_up_mw_per_h": 10, "min_up_h": 48, "min_down_h": 48}
    case = fleet(*shape, 1000, startup_tiers=((60, 1), (200, 2)), **slow)
    assert check_size(case, all_outages(case, outage_weight=1e-4, network="outages", cover="reserve")) is None


def test_a_case_that_is_too_large_to_solve_is_still_written_and_read():
    case = fleet(201, 1000)
    assert read_case_files([Upload("case.zip", case_bytes(case, "zip"))]) == case
    with pytest.raises(ccuc.InputError, match="Use fewer units or a shorter horizon"):
        ccuc.solve(case, scenarios=0)


def test_shift_factors_of_too_many_units_are_refused():
    with pytest.raises(ccuc.InputError, match="5,001 lines × 10,000 units is over the limit"):
        ptdf(fleet(10_000, 1, 5001))


@pytest.mark.parametrize("options", [{}, {"formulation": "extensive", "outage_weight": 0.1}])
@pytest.mark.parametrize(
    "fields", [{"min_up_h": 99, "ramp_up_mw_per_h": 1}, {"startup_tiers": ((30, 5),)}, {"cost_curve": CURVE[::50]}]
)
def test_the_count_is_no_less_than_the_terms_that_are_built(fields, options):
    case = fleet(2, 40, **fields)
    options = all_outages(case, **options)
    built = compile_model(build_model(case, options, [forecast_only(case)]), case).rows.matrix.nnz
    assert built <= count_terms(case, options) <= 5 * built


def test_a_minimum_time_far_past_the_horizon_costs_nothing_to_build():
    case = fleet(2, 3, linear_cost=10, min_up_h=10**9, min_down_h=10**9, ramp_up_mw_per_h=0, startup_ramp_mw=60)
    result = ccuc.solve(replace(case, load_mw=[50, 50, 100]), scenarios=0, outages="none", gap=0)
    assert result.cost == pytest.approx(10 * (50 + 50 + 100))
