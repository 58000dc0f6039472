import gzip
import json
import re
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from support.command import CCUC
from support.replayed_days import history, system, with_rates, write_history
from support.tasks import eventually

import ccuc_core as ccuc
from ccuc_core.cli import main

FIXTURE = Path(__file__).parents[1] / "data" / "replay-folder-v1"
TABLES = ("days.csv", "summary.csv", "hours.csv", "replay.json")
# With the second block's warm-up.
N_DAYS = 6


def journal(folder):
    return sorted((folder / "days").glob("*.json.gz"))


def tables(folder):
    return [(folder / name).read_bytes() for name in TABLES]


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    """The arguments of a replay with trips, and the folder that one worker made of it."""
    folder = tmp_path_factory.mktemp("replay")
    ccuc.write_case(with_rates(system(0), mttf_h=20, mttr_h=12, start_failure=0.2), folder / "case.zip")
    past = write_history(folder / "history.csv", history(4, 0))
    arguments = ["replay", str(folder / "case.zip"), "--history", str(past), "--policy", "fixed", "--outages", "none"]
    arguments += [
        "--kind",
        "ridge=wind",
        "--kind",
        "roofs=solar",
        "--block-days",
        "3",
        "--gap",
        "0.05",
        "--look-ahead",
        "2",
    ]
    arguments += ["--trips", "--seed", "1"]
    assert main([*arguments, "--workers", "1", "--out", str(folder / "one")]) == 0
    return arguments, folder / "one"


@pytest.mark.slow
def test_the_tables_have_the_promised_columns_and_agree(command):
    days, summary, hours = (pd.read_csv(command[1] / name) for name in TABLES[:3])
    assert {"policy", "date", "violated", "cost", "shed_mwh", "curtailed_mwh", "co2_t"} <= set(days)
    assert len(days) == 4 and days["violated"].isin([0, 1]).all() and len(hours) == 96
    assert days["trips"].sum() > 0
    assert any(json.loads(gzip.decompress(path.read_bytes()))["end"]["out"] for path in journal(command[1]))
    assert summary.at[0, "cost"] == pytest.approx(days["cost"].sum())
    assert hours["production_cost"].sum() == pytest.approx(days["production_cost"].sum())


@pytest.mark.slow
def test_two_workers_killed_and_resumed_give_the_tables_of_one(command, tmp_path, capsys):
    arguments, one = command
    with subprocess.Popen([*CCUC, *arguments, "--workers", "2", "--out", tmp_path], stderr=subprocess.DEVNULL) as run:
        eventually(lambda: len(journal(tmp_path)) >= 2)
        run.kill()
    written = {path: path.stat().st_mtime_ns for path in journal(tmp_path)}
    assert len(written) < N_DAYS
    assert main([*arguments, "--workers", "1", "--out", str(tmp_path)]) == 0
    assert f"Done already: {len(written)}." in capsys.readouterr().err
    assert all(path.stat().st_mtime_ns == stamp for path, stamp in written.items())
    assert tables(tmp_path) == tables(one)


@pytest.mark.slow
def test_dask_gives_the_same_tables(command, tmp_path):
    from distributed import LocalCluster

    loopback = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **loopback) as cluster:
        assert main([*command[0], "--scheduler", cluster.scheduler_address, "--out", str(tmp_path)]) == 0
    assert tables(tmp_path) == tables(command[1])


@pytest.mark.slow
def test_other_settings_and_damaged_days_are_not_mixed_in(command, tmp_path, capsys):
    arguments, one = command
    shutil.copytree(one, tmp_path, dirs_exist_ok=True)
    journal(tmp_path)[0].write_bytes(journal(tmp_path)[0].read_bytes()[:200])
    other = ["--fixed-share", "0.2", "--to", "2024-01-01", "--json"]
    assert main([*arguments, *other, "--workers", "1", "--out", str(tmp_path)]) == 0
    said = capsys.readouterr()
    [day] = json.loads(said.out)["days"]
    assert "Done already: 0." in said.err
    assert day["mean_margin_mw"] == pytest.approx(2 * pd.read_csv(one / "days.csv").at[0, "mean_margin_mw"])
    assert main([*arguments, "--workers", "1", "--out", str(tmp_path)]) == 0
    assert tables(tmp_path) == tables(one)


def resume_fixture(folder, *more):
    arguments = ["replay", str(folder / "case.zip"), "--history", str(folder / "history.csv"), "--policy", "fixed"]
    return main([*arguments, *more, "--outages", "none", "--workers", "1", "--out", str(folder / "replay")])


def test_a_version_1_folder_resumes_and_a_newer_one_is_refused(tmp_path, capsys):
    shutil.copytree(FIXTURE, tmp_path, dirs_exist_ok=True)
    assert resume_fixture(tmp_path) == 0 and "Done already: 2." in capsys.readouterr().err
    for name in TABLES[:3]:
        stored = pd.read_csv(FIXTURE / "replay" / name).drop(columns="format_version")
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "replay" / name)[stored.columns], stored)
    for path in journal(tmp_path / "replay"):
        path.write_bytes(gzip.compress(b'{"format_version": 99}'))
    assert resume_fixture(tmp_path) == 2 and "newer ccuc" in capsys.readouterr().err


def test_a_version_2_folder_resumes_with_its_trips(tmp_path, capsys):
    fixture = FIXTURE.with_name("replay-folder-v2")
    shutil.copytree(fixture, tmp_path, dirs_exist_ok=True)
    assert resume_fixture(tmp_path, "--trips", "--seed", "2") == 0 and "Done already: 2." in capsys.readouterr().err
    for name in TABLES[:3]:
        stored = pd.read_csv(fixture / "replay" / name).drop(columns="format_version")
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "replay" / name)[stored.columns], stored)


@pytest.mark.parametrize(
    ("flags", "cause"), [(["--trips"], "no outage rates.*--typical-outage-rates"), (["--seed", "1"], "needs --trips")]
)
def test_trips_without_rates_and_a_seed_without_trips_are_refused(tmp_path, capsys, flags, cause):
    shutil.copytree(FIXTURE, tmp_path, dirs_exist_ok=True)
    assert resume_fixture(tmp_path, *flags) == 2 and re.search(cause, capsys.readouterr().err)
    assert tables(tmp_path / "replay") == tables(FIXTURE / "replay")


def test_someone_elses_tables_are_not_overwritten(tmp_path, capsys):
    shutil.copytree(FIXTURE, tmp_path, dirs_exist_ok=True)
    shutil.rmtree(tmp_path / "replay" / "days")
    assert resume_fixture(tmp_path) == 2 and "would be overwritten" in capsys.readouterr().err
