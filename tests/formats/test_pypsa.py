import numpy as np
import pandas as pd
import pytest
from support.repeats import sampled

import ccuc_core as ccuc
from ccuc_core.formats import Upload, read_case_files
from ccuc_core.formats.files import zip_bytes

pytestmark = pytest.mark.slow


@pytest.fixture
def pypsa():
    return pytest.importorskip("pypsa")


@pytest.fixture
def network(pypsa):
    n = pypsa.Network(name="Three buses")
    n.set_snapshots(pd.date_range("2030-01-01", periods=4, freq="h"))
    n.add("Bus", ["a", "b", "c"], v_nom=[200, 200, 100])
    n.add("Carrier", "coal", co2_emissions=0.34)
    n.add("Line", "1", bus0="a", bus1="b", x=40, s_nom=100, s_max_pu=0.7)
    n.add("Transformer", "1", bus0="b", bus1="c", x=0.1, s_nom=50, tap_ratio=1.25)
    n.add("Load", "town", bus="b", p_set=[60, 80, 100, 40])
    n.add("Load", "mill", bus="c", p_set=[15, 20, 25, 10])
    costs = {"marginal_cost": 20, "marginal_cost_quadratic": 0.01, "stand_by_cost": 90, "start_up_cost": 300}
    times = {"min_up_time": 3, "min_down_time": 2, "up_time_before": 2, "p_init": 50}
    limits = {"p_nom": 100, "p_min_pu": 0.25, "ramp_limit_up": 0.5, "ramp_limit_start_up": 0.375}
    n.add("Generator", "Müller", bus="a", carrier="coal", efficiency=0.4, committable=True, **costs, **times, **limits)
    n.add("Generator", "plain", bus="b", p_nom=80, marginal_cost=50)
    n.add(
        "Generator", "farm", bus="c", carrier="onwind", p_nom=40, p_max_pu=[1, 0.5, 0.25, 0], p_min_pu=[0.25, 0, 0, 0]
    )
    n.add("StorageUnit", "cell", bus="c", p_nom=10, max_hours=4, efficiency_store=0.9, efficiency_dispatch=0.9)
    return n


def warnings(case):
    return " ".join(note for note in case.notes if note.startswith("Warning: "))


def test_a_network_worked_by_hand(network):
    before = network.copy()
    case = ccuc.read_case(network)
    coal, plain = case.units
    assert coal == ccuc.Unit(
        "Müller",
        bus="a",
        fuel="coal",
        pmin_mw=25,
        pmax_mw=100,
        linear_cost=20,
        quadratic_cost=0.01,
        no_load_cost=90,
        reserve_cost=2.125,
        startup_cost=300,
        ramp_up_mw_per_h=50,
        startup_ramp_mw=37.5,
        shutdown_ramp_mw=100,
        min_up_h=3,
        min_down_h=2,
        initial_state_h=2,
        initial_output_mw=50,
        co2_t_per_mwh=0.34 / 0.4,
    )
    assert (plain.must_run, plain.pmin_mw, plain.linear_cost) == (True, 0, 50)
    farm = ccuc.Renewable("farm", forecast_mw=(40, 20, 10, 0), minimum_mw=(10, 0, 0, 0), capacity_mw=40, bus="c")
    assert case.renewables == (farm,)
    assert case.storage == (ccuc.Storage("cell", power_mw=10, energy_mwh=40, efficiency=0.81, initial_mwh=0, bus="c"),)
    lines = [(line.name, round(line.x_pu, 9), line.limit_mw) for line in case.lines]
    assert lines == [("1", 0.1, 70), ("1 (transformer)", 0.25, 50)]
    assert (case.load_mw, case.bus_load) == ((75, 100, 125, 50), (("b", 70), ("c", 17.5)))
    assert (case.name, warnings(case)) == ("Three buses", "")
    assert network.equals(before)


@pytest.mark.exhaustive
def test_files_give_the_same_case_as_the_object(network, tmp_path):
    network.export_to_netcdf(tmp_path / "grid.nc")
    network.export_to_csv_folder(tmp_path / "grid")
    zipped = Upload(
        "a.zip", zip_bytes({f"grid/{path.name}": path.read_bytes() for path in (tmp_path / "grid").iterdir()})
    )
    cases = [ccuc.read_case(tmp_path / "grid.nc"), ccuc.read_case(tmp_path / "grid"), read_case_files([zipped])]
    assert cases == [ccuc.read_case(network)] * 3
    with pytest.raises(ccuc.InputError, match=r"cut\.nc: PyPSA cannot read it"):
        read_case_files([Upload("cut.nc", (tmp_path / "grid.nc").read_bytes()[:2000])])


def test_numbered_snapshots_in_csv_files_are_hours(pypsa, tmp_path):
    network = pypsa.Network(snapshots=range(3))
    network.add("Bus", "a")
    network.add("Load", "town", bus="a", p_set=[50, 60, 70])
    network.add("Generator", "gas", bus="a", p_nom=100, committable=True)
    network.export_to_csv_folder(tmp_path)
    assert ccuc.read_case(tmp_path).load_mw == (50, 60, 70)


def test_a_missing_pypsa_is_explained(tmp_path, monkeypatch):
    (tmp_path / "pypsa.py").write_text("raise ImportError")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ccuc.InputError, match=r"grid\.nc: .*pip install \"\.\[pypsa\]\""):
        read_case_files([Upload("grid.nc", b"\x89HDF")])


def test_what_is_left_out_is_named(network):
    network.add("Bus", "tank", carrier="H2")
    network.add("Load", "trucks", bus="tank", p_set=500)
    network.add("Link", "electrolyser", bus0="a", bus1="tank", p_nom=5)
    network.add("Store", "cavern", bus="tank", e_nom=5)
    network.add("StorageUnit", "lake", bus="a", p_nom=5, p_min_pu=0)
    network.add("StorageUnit", "leaky", bus="a", p_nom=5, standing_loss=0.01)
    network.add("Generator", "rationed", bus="a", p_nom=5, e_sum_max=9, marginal_cost=[1, 2, 3, 6])
    network.add("Load", "night", bus="a", p_set=[9, 0, 0, 0])
    case = ccuc.read_case(network)
    assert (case.load_mw[0], case.units[-1].linear_cost) == (84, 3)
    named = ("trucks", "electrolyser", "cavern", "lake", "standing_loss", "e_sum_max", "marginal_cost", "shares")
    assert [word for word in named if word not in warnings(case)] == []


@pytest.mark.parametrize(
    ("step_h", "load", "ramp", "min_up"),
    [(0.5, (87.5, 87.5), 100, 2), (2, (75, 75, 100, 100, 125, 125, 50, 50), 25, 6)],
)
def test_snapshots_become_hours(network, step_h, load, ramp, min_up):
    series = {table: dict(network.components[table].dynamic) for table in ("loads", "generators")}
    network.set_snapshots(pd.date_range("2030-01-01", periods=4, freq=pd.Timedelta(hours=step_h)))
    for table, frames in series.items():
        network.components[table].dynamic.update({k: v.set_axis(network.snapshots) for k, v in frames.items()})
    case = ccuc.read_case(network)
    assert (case.load_mw, case.units[0].ramp_up, case.units[0].min_up_h) == (load, ramp, min_up)
    assert f"last {step_h:g} h" in warnings(case)


def test_faults_are_placed(network):
    network.generators.loc["plain", "p_nom"] = np.inf
    with pytest.raises(ccuc.InputError, match="table generators, row plain, column p_nom"):
        ccuc.read_case(network)
    network.set_snapshots(range(8760))
    with pytest.raises(ccuc.InputError, match=r"8,760 h; .*set_snapshots"):
        ccuc.read_case(network)


# Labels, and the bus that an AC power flow takes as its slack.
WITHOUT_EFFECT = {"name", "carrier", "control", "color", "nice_name", "location", "unit"}
# These count only beside another attribute, which this network lacks.
CONDITIONAL = {"plain": {"efficiency"}, "1": {"r", "model", "tap_side"}, "a": {"x", "y"}}
COMPONENTS = [
    *(("generators", name) for name in ("Müller", "plain", "farm")),
    *(("storage_units", "cell"), ("loads", "town"), ("lines", "1"), ("transformers", "1")),
    *(("buses", "a"), ("carriers", "coal")),
]


@pytest.mark.parametrize(("table", "name"), sampled(COMPONENTS, [("generators", "Müller"), ("loads", "town")]))
def test_every_input_of_pypsa_changes_the_case_or_gets_a_warning(network, table, name):
    before, component, silent = ccuc.read_case(network), network.components[table], []
    inputs = component.defaults.index[component.defaults["status"].str.startswith("Input")]
    original = component.static.copy()
    for attribute in sorted(set(inputs) - WITHOUT_EFFECT - CONDITIONAL.get(name, set())):
        if name in component.dynamic.get(attribute, ()):
            continue
        value = original.at[name, attribute]
        if isinstance(value, str | bool | np.bool_):
            changed = "other" if isinstance(value, str) else not value
        else:
            changed = value + 1 if np.isfinite(value) else 0.5
        component.static = original.copy()
        component.static.loc[name, attribute] = changed
        try:
            case = ccuc.read_case(network)
        except ccuc.InputError:
            continue
        if case == before and not warnings(case):
            silent.append(attribute)
    assert (warnings(before), silent) == ("", [])


def test_attributes_and_components_of_a_later_pypsa_are_named(network, tmp_path):
    network.generators["warm_up_time"] = [0, 3, 0]
    network.generators_t["derating"] = pd.DataFrame({"farm": [0, 0, 0.5, 0]}, index=network.snapshots)
    said = warnings(ccuc.read_case(network))
    assert "warm_up_time of generators is set, but was left out: plain." in said
    assert "derating of generators is set, but was left out: farm." in said
    network.export_to_csv_folder(tmp_path)
    (tmp_path / "converters.csv").write_text("name,bus\nx,a\n")
    said = warnings(ccuc.read_case(tmp_path))
    assert "warm_up_time" in said
    assert "does not know were left out: converters." in said


def test_a_series_for_no_component_is_named(network):
    network.loads_t.p_set["twon"] = 5.0
    assert "not among the loads were left out: twon" in warnings(ccuc.read_case(network))


@pytest.mark.parametrize("lowest", [0, 0.2])
def test_a_unit_that_cannot_run_in_one_snapshot_is_never_counted_on(network, lowest):
    network.generators_t.p_max_pu["Müller"] = [1, 1, lowest, 1]
    case = ccuc.read_case(network)
    assert (case.units[0].pmin_mw, case.units[0].pmax_mw) == (0, 0)
    assert "give 0 MW in every hour, where PyPSA would run them in the other snapshots: Müller" in warnings(case)


def test_a_line_that_is_out_in_one_snapshot_keeps_a_limit(network):
    network.lines_t.s_max_pu["1"] = [1, 0, 1, 1]
    case = ccuc.read_case(network)
    assert case.lines[0].limit_mw == 0.001
    assert "s_max_pu of lines varies in time" in warnings(case)


def test_a_refusal_names_pypsas_own_attribute(network):
    network.generators.loc["Müller", "start_up_cost"] = -1
    with pytest.raises(ccuc.InputError, match="row Müller, column start_up_cost"):
        ccuc.read_case(network)


def test_series_without_their_snapshots_are_explained(network, tmp_path):
    network.export_to_csv_folder(tmp_path)
    (tmp_path / "snapshots.csv").unlink()
    with pytest.raises(ccuc.InputError, match=r"PyPSA series .* has 4 rows, but there is no snapshots\.csv.*export_to"):
        ccuc.read_case(tmp_path)
