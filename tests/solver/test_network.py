from dataclasses import replace
from functools import cache

import numpy as np
import pandapower
import pytest
from scipy import stats
from support.cases import random_case
from support.repeats import sampled

import ccuc_core as ccuc
from ccuc_core.checks.validator import PowerFlow
from ccuc_core.uncertainty.days import Stream

WIDE = ccuc.ErrorModel(load_sigma=0.02, wind_sigma=0.1)


@pytest.fixture(scope="module")
def ieee():
    return ccuc.solve(network="base", gap=0.005)


@cache
def optimum(case, **settings):
    try:
        return ccuc.solve(case, errors=WIDE, scenarios=6, gap=0, test_days=0, **settings).cost
    except ccuc.InfeasibleError:
        return np.inf


def grid_case(seed):
    return random_case(seed, 6, 4, real=seed % 2 == 1, grid=True, loading=(0.2, 0.45))


@pytest.mark.slow
@pytest.mark.parametrize("seed", sampled(range(16), range(6)))
def test_rows_on_demand_equal_every_row(seed, by_cuts):
    settings = {
        "network": "base" if seed % 4 == 0 else "outages",
        "cover": "reserve" if seed % 3 == 0 else "energy",
        "outage_weight": 0.05 * (seed % 5 == 0),
    }
    every_row = optimum(grid_case(seed), formulation="extensive", keep_scenarios=True, **settings)
    assert optimum(grid_case(seed), **settings) == pytest.approx(every_row, rel=1e-6)


@pytest.mark.slow
def test_lines_matter_in_the_random_cases():
    costs = np.array([[optimum(grid_case(seed), network=n) for n in ("base", "outages")] for seed in range(16)])
    assert (np.isfinite(costs[:, 1]) & (costs[:, 1] > costs[:, 0] + 1)).sum() >= 6


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_flows_match_pandapower(ieee):
    case, hour = ieee.case, 19
    net = pandapower.create_empty_network(sn_mva=100)
    bus = {name: pandapower.create_bus(net, 100) for name in ieee.nodal_prices.index}
    pandapower.create_ext_grid(net, bus["69"])
    for line in case.lines:
        pandapower.create_line_from_parameters(net, bus[line.from_bus], bus[line.to_bus], 1, 0, 100 * line.x_pu, 0, 1)
    injections = [(unit.bus, ieee.generation_mw.loc[unit.name, hour]) for unit in case.units]
    injections += [(farm.bus, farm.forecast_mw[hour - 1]) for farm in case.renewables]
    for at, mw in injections:
        pandapower.create_sgen(net, bus[at], mw)
    scale = sum(mw for _, mw in injections) / sum(weight for _, weight in case.bus_load)
    for at, weight in case.bus_load:
        pandapower.create_load(net, bus[at], scale * weight)
    pandapower.rundcpp(net)
    expected = net.res_line.p_from_mw.to_numpy()
    assert ieee.flows_mw()[hour].to_numpy() == pytest.approx(expected, abs=1e-5)
    assert PowerFlow(case).of_dispatch(ieee.schedule.generation_mw)[:, hour - 1] == pytest.approx(expected, abs=1e-5)


def test_the_built_in_case_is_congested_and_certified_by_test_days(ieee):
    assert ieee.lower_bound > ccuc.solve(scenarios=ieee.n_scenarios).cost
    assert len(ieee.binding_scenarios) > 24
    assert ieee.certificate.basis == "test days"
    assert ieee.risk.rate < ieee.certificate.epsilon <= 0.05
    assert 0 < max(ieee.risk.overloads, ieee.risk.shortfalls) < ieee.risk.failures


@pytest.mark.slow
def test_the_built_in_case_survives_every_outage():
    result = ccuc.solve(scenarios=100, network="outages", gap=0.02)
    limits = np.array([[line.limit_mw] for line in result.case.lines])
    assert all((result.flows_mw(name).abs() <= limits + 1e-4).all(axis=None) for name in result.case.unit_names)


def test_measured_overloads_match_a_power_flow_of_each_day():
    case = grid_case(2)
    result = ccuc.solve(case, errors=WIDE, scenarios=5, network="outages", test_days=300)
    (days,) = WIDE.days(case, 300, 0, Stream.TEST)
    flow, limits = PowerFlow(case), np.array([[line.limit_mw or np.inf] for line in case.lines])
    planned = np.array([flow.of_dispatch(result.dispatch_mw(name).to_numpy()) for name in (None, *case.unit_names)])
    overloads = sum((np.abs(planned + flow.of_injections("bd", wind)) > limits + 1e-4).any() for wind in days.located)
    assert result.risk.overloads == overloads > 0


def two_buses():
    units = [
        ccuc.Unit(n, bus=n, pmax_mw=200, linear_cost=c, must_run=True, outage=False) for n, c in (("a", 10), ("b", 30))
    ]
    return ccuc.Case(
        "two buses",
        units=units,
        load_mw=[200],
        renewables=[ccuc.Renewable("W", bus="a", capacity_mw=100, forecast_mw=[50])],
        lines=[ccuc.Line("L", from_bus="a", to_bus="b", x_pu=0.1, limit_mw=120)],
        bus_load=[("b", 1)],
    )


def test_nodal_prices_of_two_buses():
    for formulation in ("compact", "extensive"):
        result = ccuc.solve(two_buses(), scenarios=0, network="base", formulation=formulation)
        assert result.nodal_prices[1].to_dict() == pytest.approx({"a": 10, "b": 30})


@pytest.mark.slow
@pytest.mark.parametrize("repetitions", sampled([200, 1000], [200]))
def test_the_certificate_holds_when_repeated(repetitions):
    """Wind above its level overloads the line, and below it falls short, so the true risk is known."""
    model, beta = ccuc.ErrorModel(load_sigma=0), 0.1
    broken = {"test days": 0, "a posteriori": 0, "h = hours": 0}
    for seed in range(repetitions):
        result = ccuc.solve(
            two_buses(), errors=model, scenarios=20, network="base", beta=beta, seed=seed, test_days=150
        )
        spare_line, spare_power = 120 - result.flows_mw().iloc[0, 0], result.covered_mw[1] - 150
        risk = stats.norm.sf(spare_line / 5) + stats.norm.sf(spare_power / 5)
        broken["test days"] += risk > result.certificate.epsilon
        broken["a posteriori"] += risk > result.certificate.epsilon_posterior
        broken["h = hours"] += risk > ccuc.guaranteed_epsilon(20, beta, 1)
    assert max(broken["test days"], broken["a posteriori"]) <= beta * repetitions
    assert broken["h = hours"] > 2 * beta * repetitions


def test_totals_only_errors_say_what_is_assumed():
    result = ccuc.solve(two_buses(), errors=ccuc.RecordedErrors(np.arange(30.0)[:, None]), network="base")
    assert result.certificate.basis == "a posteriori"
    assert any("spread over the buses" in note for note in result.notes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lines": ()}, "need a lines table"),
        ({"bus_load": ()}, "bus_load"),
        ({"bus_load": [("z", 1)]}, "no line reaches bus z"),
        ({"units": [ccuc.Unit("G", pmax_mw=300)]}, "table generators, row G, column bus"),
        ({"lines": (*two_buses().lines, ccuc.Line("M", from_bus="c", to_bus="d", x_pu=1))}, "2 islands.*c, d"),
    ],
)
def test_a_broken_grid_is_named(changes, message):
    with pytest.raises(ccuc.InputError, match=message):
        ccuc.solve(replace(two_buses(), **changes), network="base", outages="none")


@pytest.mark.slow
def test_an_outage_that_the_network_cannot_survive_is_named(reference_data):
    with pytest.raises(ccuc.InfeasibleError) as raised:
        ccuc.solve(reference_data / "ieee118", scenarios=100, network="outages")
    diagnosis = raised.value.diagnosis
    worst = max(diagnosis.shortfalls, key=lambda shortfall: shortfall.mw)
    assert (diagnosis.blocking_outages, worst.hour) == (("4",), 21)
    assert "128" in worst.lines
    assert ccuc.solve(reference_data / "ieee118", scenarios=100, network="base").status == "solved"
