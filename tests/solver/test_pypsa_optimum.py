"""With no errors and no outages, the operator's rules are PyPSA's model, which shares no code with ours."""

from importlib.metadata import version

import numpy as np
import pytest
from packaging.version import Version
from support.repeats import sampled

import ccuc_core as ccuc

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings(r"ignore:::pypsa\..*")]
HOURS = 8


def solve(network):
    return ccuc.solve(network, cover="operator", scenarios=0, outages="none", gap=0, network="base", test_days=0)


def random_network(seed):
    """It keeps to what both models mean the same by, so reading it gives no warning."""
    rng, n = np.random.default_rng(seed), pytest.importorskip("pypsa").Network()
    n.set_snapshots(range(HOURS))
    n.add("Bus", list("abcd"), v_nom=[220, 220, 220, 110])
    for ends in ("ab", "bc", "ca"):
        n.add("Line", ends, bus0=ends[0], bus1=ends[1], x=rng.uniform(20, 60), s_nom=rng.uniform(50, 90))
    for high in "bc":
        n.add(
            "Transformer", high, bus0=high, bus1="d", x=0.1, s_nom=rng.uniform(50, 90), tap_ratio=rng.uniform(0.9, 1.1)
        )
    load = rng.uniform(120, 300, HOURS)
    for bus, share in zip("bcd", (0.3, 0.3, 0.4), strict=True):
        n.add("Load", bus, bus=bus, p_set=share * load)
        n.add("Generator", f"plain {bus}", bus=bus, p_nom=130, marginal_cost=rng.uniform(80, 120))
    for number, bus in enumerate("aabc"):
        pmin, ramp, is_on = rng.uniform(0.2, 0.4), rng.uniform(0.2, 0.5), number % 2
        n.add(
            "Generator",
            f"unit {number}",
            bus=bus,
            committable=True,
            p_nom=70,
            p_min_pu=pmin,
            marginal_cost=rng.uniform(10, 50),
            stand_by_cost=rng.uniform(0, 200),
            start_up_cost=rng.uniform(0, 500),
            shut_down_cost=rng.uniform(0, 80),
            min_up_time=rng.integers(0, 4),
            min_down_time=rng.integers(0, 4),
            up_time_before=is_on * rng.integers(1, 3),
            down_time_before=(1 - is_on) * rng.integers(0, 3),
            p_init=rng.choice([np.nan, 35]),
            ramp_limit_up=ramp,
            ramp_limit_down=ramp,
            ramp_limit_start_up=pmin + ramp * rng.random(),
            ramp_limit_shut_down=pmin + ramp * rng.random(),
        )
    shares = rng.uniform(0, 1, HOURS) ** 2
    n.add("Generator", "farm", bus="a", carrier="wind", p_nom=300, p_max_pu=shares, p_min_pu=0.05 * shares)
    losses = {"efficiency_store": rng.uniform(0.8, 1), "efficiency_dispatch": rng.uniform(0.8, 1)}
    n.add("StorageUnit", "cell", bus=rng.choice(["a", "d"]), p_nom=30, max_hours=1.5, **losses)
    return n


@pytest.mark.parametrize("seed", sampled(range(3), [0]))
def test_costs_agree_with_pypsas_own_optimum(seed):
    network = random_network(seed)
    assert network.optimize(
        solver_options={"mip_rel_gap": 0, "output_flag": False}, include_objective_constant=False
    ) == ("ok", "optimal")
    result = solve(network)
    assert not [note for note in result.case.notes if note.startswith("Warning")]
    assert result.cost == pytest.approx(network.objective, rel=1e-6)
    # Each feature is at work in the optimum.
    assert network.generators_t.status.diff().abs().sum().sum() > 0
    assert network.storage_units_t.p_dispatch["cell"].sum() > 1
    assert (300 * network.generators_t.p_max_pu["farm"] - network.generators_t.p["farm"]).sum() > 1
    assert (network.lines_t.p0.abs() / network.lines.s_nom).max().max() == pytest.approx(1)


def small_network(bus_carrier="AC", line_carrier=""):
    n = pytest.importorskip("pypsa").Network(snapshots=range(3))
    n.add("Bus", list("abc"), carrier=bus_carrier)
    ends = {"bus0": list("abc"), "bus1": list("bca")}
    n.add("Line", ["ab", "bc", "ca"], **ends, x=[1, 2, 2], r=[3, 1, 1], s_nom=[70, 300, 300], carrier=line_carrier)
    n.add("Load", "town", bus="b", p_set=[45, 170, 110])
    n.add("Generator", "oil", bus="b", p_nom=250, marginal_cost=140)
    return n


def read_and_compare(network):
    """The case of the optimised network, after checking that it costs what PyPSA's dispatch does."""
    network.optimize(solver_options={"mip_rel_gap": 0, "output_flag": False}, include_objective_constant=False)
    result = solve(network)
    assert result.cost == pytest.approx(network.objective, rel=1e-6)
    return result.case


@pytest.mark.parametrize(("up_time_before", "cost"), [(0, 11_830), (1, 11_430)])
def test_each_module_is_committed_by_itself(up_time_before, cost):
    network = small_network()
    costs = {"marginal_cost": 30, "start_up_cost": 400, "stand_by_cost": 60}
    sizes = {"p_nom": 200, "p_nom_mod": 50, "p_min_pu": 0.6}
    network.add("Generator", "engines", bus="b", committable=True, up_time_before=up_time_before, **sizes, **costs)
    result = solve(network)
    # 325 MWh at $30, 8 hours of a module at $60, and 4 or 3 starts at $400.
    assert result.cost == pytest.approx(cost)
    # PyPSA 1.2 also applies the whole generator's minimum to each module, and so never starts one.
    case = read_and_compare(network) if Version(version("pypsa")) >= Version("1.4") else result.case
    assert [unit.pmax_mw for unit in case.units] == [250, 50, 50, 50, 50]
    assert not [note for note in case.notes if note.startswith("Warning")]


@pytest.mark.parametrize(
    ("buses", "lines", "shares"), [("AC", "DC", [1, 2, 2]), ("DC", "AC", [3, 1, 1]), ("electricity", "", [3, 1, 1])]
)
def test_the_buses_carrier_chooses_between_reactance_and_resistance(buses, lines, shares):
    network = small_network(buses, lines)
    network.add("Generator", "coal", bus="a", p_nom=250, marginal_cost=25)
    assert [line.x_pu / 100 for line in read_and_compare(network).lines] == shares


def test_a_generator_optimised_to_nothing_is_left_out():
    network = small_network()
    network.add("Generator", "coal", bus="b", p_nom=250, marginal_cost=25, p_nom_extendable=True, capital_cost=9000)
    unsolved = ccuc.read_case(network)
    assert unsolved.units[1].pmax_mw == 250
    assert any("not optimised" in note for note in unsolved.notes)
    assert read_and_compare(network).unit_names == ["oil"]
