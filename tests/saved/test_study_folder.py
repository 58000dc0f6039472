"""A stored solve is reused whatever the outage rates, and its four figures follow them."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import ccuc_core as ccuc
from ccuc_core.adequacy.indices import FIGURES
from ccuc_core.cli import main
from ccuc_core.planning.request import Request
from ccuc_core.saved.study_folder import StudyFolder, StudyTask

DATA = Path(__file__).parents[1] / "data"
TOY = ccuc.read_case("toy2")
FRAIL = replace(TOY, units=[replace(unit, mttf_h=20) for unit in TOY.units])


def resumed(version, case, folder, capsys):
    shutil.copytree(DATA / f"study-folder-v{version}", folder / "study", dirs_exist_ok=True)
    ccuc.write_case(case, folder / "case.zip")
    options = ["--scenarios", "10", "--runs", "2", "--workers", "1", "--out", str(folder / "study")]
    assert main(["study", str(folder / "case.zip"), *options]) == 0
    said = capsys.readouterr().err
    assert "2 solves, of which 2 are done already" in said
    return pd.read_csv(folder / "study" / "results.csv")[list(FIGURES)], said


def test_the_figures_follow_changed_rates(tmp_path, capsys):
    figures, said = resumed(3, FRAIL, tmp_path, capsys)
    assert figures.iloc[0].to_dict() == pytest.approx(ccuc.solve(FRAIL, scenarios=10).adequacy.totals)
    assert "updated for 2 stored schedules" in said and "Warning" not in said


@pytest.mark.parametrize(
    ("version", "case", "warnings"),
    [(1, TOY, 1), (1, TOY.without_outage_rates, 0), (3, TOY.without_outage_rates, 0)],
)
def test_the_figures_are_empty_without_rates_or_a_stored_schedule(version, case, warnings, tmp_path, capsys):
    figures, said = resumed(version, case, tmp_path, capsys)
    assert figures.isna().all(axis=None) and said.count("stored them without their schedules") == warnings


@pytest.mark.parametrize("settings", [{"scenarios": 10}, {"cover": "operator", "margin": "calibrated", "seed": 3}])
def test_new_rates_need_no_solve_unless_the_schedule_is_damaged(settings, tmp_path, monkeypatch):
    stocked = replace(FRAIL, storage=[ccuc.Storage("battery", power_mw=5, energy_mwh=10)])
    rated, bare = (Request(case).varied(**settings) for case in (stocked, stocked.without_outage_rates))
    folder, fresh = StudyFolder(tmp_path), StudyTask(rated).run()
    folder.write(bare, StudyTask(bare).run())
    stored = folder.read(rated)
    assert stored.lacks_figures(rated) and not fresh.lacks_figures(rated) and fresh.row["eue_mwh"] > 0
    assert StudyTask(rated, stored.row, stored.schedule | {"commitment": [1]}).run().row == fresh.row
    monkeypatch.delattr(Request, "run")
    assert StudyTask(rated, stored.row, stored.schedule).run().row == json.loads(json.dumps(fresh.row))
