"""What a release offered stays. Its fixture is never rewritten."""

from pathlib import Path

import pytest
from support.surface import surface

import ccuc_core as ccuc
from ccuc_core.cli import main

RELEASES = sorted((Path(__file__).parent / "data").glob("surface-*.txt"))
ATTRIBUTES = {
    "": "status cost lower_bound gap cost_breakdown commitment generation_mw reserve_mw dispatch_mw flows_mw "
    "requirement_mw covered_mw surplus_mw prices nodal_prices n_scenarios candidates binding_scenarios "
    "case notes summary",
    "certificate": "epsilon epsilon_posterior beta basis assumption",
    "risk": "rate interval days failures shortfalls overloads failures_by_hour days_per_year unserved_mwh",
}


def test_every_released_name_argument_flag_key_and_link_is_still_there():
    released = {line for path in RELEASES for line in path.read_text(encoding="utf-8").splitlines()}
    assert len(RELEASES) >= 2 and released - set(surface()) == set()


def test_results_and_errors_keep_their_attributes():
    result = ccuc.solve("classroom10", network="base", scenarios=5, gap=0.05)
    for part, names in ATTRIBUTES.items():
        assert [name for name in names.split() if not hasattr(getattr(result, part, result), name)] == []
    with pytest.raises(ccuc.InfeasibleError) as caught:
        ccuc.solve("toy2", errors=ccuc.RecordedErrors([[1e4]]))
    diagnosis = caught.value.diagnosis
    assert {"shortfalls", "blocking_outages", "largest_n", "smallest_epsilon"} <= vars(diagnosis).keys()
    assert {"hour", "mw", "cause", "outage", "lines"} <= vars(diagnosis.shortfalls[0]).keys()
    assert {"cause", "file", "table", "row", "column"} <= vars(ccuc.InputError("x")).keys()


def test_the_command_states_its_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"ccuc {ccuc.__version__}\n"
    assert RELEASES[-1].name == f"surface-{ccuc.__version__}.txt"
