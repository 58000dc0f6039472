import json
import subprocess
import sys

import pytest

import ccuc_core as ccuc
from ccuc_core.planning.run import solver_for
from ccuc_core.solver import compiler
from ccuc_core.solver.model_cache import keeping_models


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CCUC_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def builds(monkeypatch):
    built, compile_plan = [], compiler.compile_plan
    monkeypatch.setattr(compiler, "compile_plan", lambda *given: built.append(1) or compile_plan(*given))
    return built


def fresh_cost(case="classroom10", **settings):
    solver_for.cache_clear()
    return ccuc.solve(case, test_days=0, **settings).cost


def test_a_kept_model_serves_other_seeds_but_no_other_case_or_rules(cache, builds):
    windier = ccuc.read_case("classroom10").with_wind(1.1)
    asked = [{}, {"seed": 1}, {"case": windier}, {"cover": "reserve"}]
    expected = [fresh_cost(**settings) for settings in asked]
    assert not cache.exists()
    builds.clear()
    with keeping_models():
        assert [fresh_cost(**settings) for settings in asked] == expected
    assert len(builds) == 3


@pytest.mark.parametrize("damage", [lambda data: data[:50], lambda data: data[:-9] + bytes(9), lambda data: b""])
def test_a_damaged_model_is_built_again(cache, builds, damage):
    with keeping_models():
        expected = fresh_cost()
        for path in (cache / "models").iterdir():
            path.write_bytes(damage(path.read_bytes()))
        assert fresh_cost() == expected
    assert len(builds) == 2


def test_a_cache_that_cannot_be_written_is_only_slower(cache):
    cache.write_text("a file in the folder's place")
    with keeping_models():
        cost = fresh_cost()
    assert cost == fresh_cost()


@pytest.mark.slow
def test_a_later_command_loads_neither_pyomo_nor_pandas(cache):
    script = "import sys; from ccuc_core.cli import main; main(sys.argv[1:]); print(*sys.modules, file=sys.stderr)"
    command = [sys.executable, "-c", script, "solve", "classroom10", "--json"]
    first, later = (subprocess.run(command, capture_output=True, text=True, check=True) for _ in range(2))
    assert "pyomo" in first.stderr.split()
    assert not {"pyomo", "pandas"} & set(later.stderr.split())
    assert json.loads(first.stdout) == json.loads(later.stdout)
