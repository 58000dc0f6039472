import io
import json
import random
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from support.cases import AWKWARD_NAMES, awkward_case
from support.command import ccuc_command
from support.histories import windy_history

import ccuc_core as ccuc
from ccuc_core.formats import Upload
from ccuc_core.formats.archive import zip_bytes
from ccuc_core.planning.request import Request
from ccuc_core.reports.exports import result_json
from ccuc_core.saved import Solved, Study, read_study, study_bytes

VERSION_1 = Path(__file__).parents[1] / "data" / "study-v1.ccuc"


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


def rewritten(change):
    with zipfile.ZipFile(VERSION_1) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(files["study.json"])
    change(manifest)
    return Upload("s.ccuc", zip_bytes(files | {"study.json": json.dumps(manifest).encode()}))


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


def test_the_report_command_takes_a_study(tmp_path):
    assert ccuc_command("report", "--study", VERSION_1, cwd=tmp_path).returncode == 0
    assert "Reliability brief: &lt;i&gt;Mine&lt;/i&gt;" in (tmp_path / "ccuc-brief.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.update(format_version=3), "newer ccuc"),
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
