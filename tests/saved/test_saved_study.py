import io
import json
import random
import subprocess
import sys
import zipfile
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest
from support.cases import AWKWARD_NAMES, awkward_case
from support.command import ccuc_command
from support.histories import windy_case, windy_history

import ccuc_core as ccuc
from ccuc_core.errors import SolverError
from ccuc_core.formats import Upload
from ccuc_core.formats.files import zip_bytes
from ccuc_core.planning.request import Request
from ccuc_core.planning.settings import Settings
from ccuc_core.replays.period import Replay
from ccuc_core.replays.policies import RiskTarget
from ccuc_core.replays.walk_forward import WalkForward
from ccuc_core.reports.exports import result_json
from ccuc_core.saved import SavedReplay, Solved, Study, read_study, study_bytes, study_file
from ccuc_core.uncertainty.past_day import in_case_mw

VERSION_1 = Path(__file__).parents[1] / "data" / "study-v1.ccuc"
OPERATOR = VERSION_1.with_name("study-v2-operator.ccuc")
VERSION_3 = VERSION_1.with_name("study-v3.ccuc")


def example_study():
    case = awkward_case()
    history = ccuc.RecordedErrors(np.random.default_rng(0).normal(0, 9, (60, 24)).round(1), name="past.csv")
    current = Request(case, history).varied(holdout=0.25, scenarios=45)
    pins = {
        "grid": Request(case).varied(network="outages", scenarios=30, cover="reserve"),
        "fitted": Request(case, ccuc.FittedErrors(history)).varied(discard=3, outages=AWKWARD_NAMES),
    }
    return Study(
        {"case": "own", "errors": "history", "follows": "epsilon", "n": "45"},
        case,
        Solved(current, current.run()),
        history,
        {name: Solved(request, request.run()) for name, request in pins.items()},
        (Solved(current.deterministic(), current.deterministic().run()),),
    )


def operator_study():
    units = [
        ccuc.Unit("Coal", pmin_mw=40, pmax_mw=120, linear_cost=20, reserve_cost=2, co2_t_per_mwh=0.9),
        ccuc.Unit("Turbine", pmin_mw=5, pmax_mw=140, linear_cost=90, reserve_cost=1, fast_start=True),
    ]
    wind = ccuc.Renewable("Wind", forecast_mw=[90, 20, 10], capacity_mw=100, minimum_mw=[10, 0, 0])
    battery = ccuc.Storage("Battery", power_mw=20, energy_mwh=30, efficiency=0.81)
    case = ccuc.Case("operated", units=units, load_mw=[60, 110, 135], renewables=[wind], storage=[battery])
    current = Request(case).varied(cover="operator", carbon_price=30, scenarios=100, gap=0)
    return Study({"case": "own", "cover": "operator"}, case, Solved(current, current.run()))


def replay_of(case, history):
    return Replay(WalkForward(case, in_case_mw(history, case)), RiskTarget(), Settings(outages="none"), ["fixed"])


def replayed_study():
    """Three days of one unit at $20 a MWh, of which the second fails."""
    case, days = windy_case(0.5), {}
    history = replace(windy_history(3), notes=("=é",), suspects=(("2", "stuck"),), timezone="UTC")
    replay = replay_of(case, history)
    while steps := replay.advance(lambda step: days.get(step.task.key)):
        (step,) = steps
        days[step.task.key] = SolverError("it failed") if step.day == 1 else step.task.run()
    current = Request(case).deterministic()
    return Study({"case": "own"}, case, Solved(current, current.run()), replay=SavedReplay(case, history, days))


def rewritten(change, path=VERSION_1):
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(files["study.json"])
    change(manifest)
    return Upload("s.ccuc", zip_bytes(files | {"study.json": json.dumps(manifest).encode()}))


@pytest.mark.slow
def test_a_study_reopens_with_equal_numbers_in_a_fresh_process_without_solving(tmp_path):
    study = example_study()
    (tmp_path / "s.ccuc").write_bytes(study_bytes(study))
    program = (
        "import json, sys; from ccuc_core.saved import read_study;"
        "from ccuc_core.reports.exports import result_json;"
        "print(json.dumps([(s.request.key, result_json(s.result)) for s in read_study(sys.argv[1]).solved]));"
        "assert 'highspy' not in sys.modules"
    )
    reopened = json.loads(subprocess.check_output([sys.executable, "-c", program, tmp_path / "s.ccuc"]))
    assert reopened == [[solved.request.key, result_json(solved.result)] for solved in study.solved]
    names = zipfile.ZipFile(io.BytesIO(study_bytes(study))).namelist()
    assert names == ["study.json", "cases/0.zip"]


def test_the_version_1_file_opens_whole():
    study = read_study(VERSION_1)
    assert study.case.unit_names[:4] == list(AWKWARD_NAMES)
    assert (len(study.history), study.controls["n"], list(study.pins)) == (60, "45", ["grid", "fitted"])
    assert [round(solved.result.cost, 2) for solved in study.solved] == [268157.84, 265763.54, 271889.88, 259943.09]
    assert study.pins["grid"].result.nodal_prices.shape == (5, 24)


def test_the_version_2_file_opens_whole_and_its_history_still_follows_the_forecast():
    study = read_study(VERSION_1.with_name("study-v2.ccuc"))
    request, stored = study.current.request, study.current.result
    assert (study.controls["margin"], stored.certificate.basis) == ("calibrated", "calibrated")
    assert stored.certificate.follows_forecast
    assert study.history.outlook.forecast_mw == pytest.approx(windy_history(30).forecast)
    assert request.rule.margin().requirement.margin_mw == pytest.approx(stored.requirement.margin_mw)


def test_an_operator_study_reopens_with_equal_numbers_and_so_does_its_fixture():
    study = operator_study()
    reopened = read_study(Upload("s.ccuc", study_bytes(study))).current
    assert result_json(reopened.result) == result_json(study.current.result)
    stored = read_study(OPERATOR).current
    assert (stored.request.case, stored.request.settings) == (study.case, study.current.request.settings)
    assert stored.result.cost_breakdown.to_dict() == pytest.approx(reopened.result.cost_breakdown.to_dict())
    assert stored.result.curtailment_mw[1] > 0 > stored.result.storage_mw.loc["Battery", 1]
    assert stored.result.requirement.margin_down_mw.min() > 0


def test_a_replay_reopens_with_every_day_even_after_one_that_failed():
    saved = replayed_study()
    back = read_study(Upload("s.ccuc", study_bytes(saved))).replay
    np.testing.assert_equal(asdict(back.history), asdict(saved.replay.history))
    found = replay_of(back.case, back.history).answers(lambda step: back.days.get(step.task.key))
    first, failed, last = (answer for _, answer in found)
    assert str(failed) == "it failed"
    for day, before in zip((first, last), list(saved.replay.days.values())[::2], strict=True):
        np.testing.assert_equal(asdict(day), asdict(before))


def test_the_version_3_file_opens_whole():
    replay = read_study(VERSION_3).replay
    first, failed, last = replay.days.values()
    assert (replay.case, replay.history.suspects, str(failed)) == (windy_case(0.5), (("2", "stuck"),), "it failed")
    assert replay.history.actual == pytest.approx(windy_history(3).actual)
    for day, wind_mw in zip((first, last), replay.history.actual[::2, 0], strict=True):
        assert day.production_cost == pytest.approx(20 * (2000 - wind_mw))
    assert read_study(VERSION_1).replay is None


def test_a_replay_too_long_for_the_limit_keeps_its_first_days(monkeypatch):
    study = read_study(VERSION_3)
    size = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(study_bytes(study))).infolist())
    monkeypatch.setattr(study_file, "MAX_UNPACKED_BYTES", size - 1)
    assert list(read_study(Upload("s.ccuc", study_bytes(study))).replay.days) == list(study.replay.days)[:2]


@pytest.mark.parametrize("days", [None, b"{", b"[]", b'{"key": "k"}'])
def test_damaged_days_get_a_clear_message(days):
    with zipfile.ZipFile(VERSION_3) as archive:
        files = {name: archive.read(name) for name in archive.namelist()} | {"replay-days.jsonl": days}
    with pytest.raises(ccuc.InputError, match=r"s\.ccuc: the study is damaged"):
        read_study(Upload("s.ccuc", zip_bytes({name: data for name, data in files.items() if data})))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda result: result["balancing"].update(storage_up_mw=[[99] * 3]), "storage power"),
        (lambda result: result.update(margin_down_mw=[99] * 3), "downward margin"),
        (lambda result: result.pop("balancing"), "damaged"),
    ],
)
def test_an_operator_study_is_validated_again(change, message):
    with pytest.raises(ccuc.InputError, match=message):
        read_study(rewritten(lambda manifest: change(manifest["current"]["result"]), OPERATOR))


@pytest.mark.slow
def test_the_report_command_takes_a_study(tmp_path):
    assert ccuc_command("report", "--study", VERSION_1, cwd=tmp_path).returncode == 0
    assert "Reliability brief: &lt;i&gt;Mine&lt;/i&gt;" in (tmp_path / "ccuc-brief.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.update(format_version=4), "newer ccuc"),
        (lambda m: m.pop("pins"), "damaged: 'pins' is missing"),
        (lambda m: m["current"]["result"].update(cost=1.0), "validator refused"),
        (lambda m: m["current"]["result"].update(commitment=[[1]]), "expected 10 × 24"),
    ],
)
def test_a_newer_or_damaged_study_gets_a_clear_message(change, message):
    with pytest.raises(ccuc.InputError, match=f"s.ccuc: .*{message}"):
        read_study(rewritten(change))


@pytest.mark.parametrize("seed", range(60))
def test_any_damage_gives_our_error_or_a_usable_study(seed):
    rng = random.Random(seed)

    def damage(node):
        key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if isinstance(node[key], dict | list) and node[key] and rng.random() < 0.8:
            damage(node[key])
        else:
            node[key] = rng.choice([None, "x", -1, 0, 1e308, [], {}, [[]], True])

    cut_short = Upload("s.ccuc", VERSION_1.read_bytes()[: rng.randrange(5000)])
    try:
        study = read_study(rewritten(damage) if seed % 6 else cut_short)
    except ccuc.InputError as error:
        assert error.file == "s.ccuc"
    else:
        assert all(result_json(solved.result)["cost"] > 0 for solved in study.solved)
