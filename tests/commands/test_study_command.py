import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from support.command import CCUC, ccuc_command
from support.histories import write_load_history
from support.tasks import eventually

from benchmarks.dashboard import free_port
from ccuc_core.cli import main
from ccuc_core.formats import read_case

STUDY = ("study", "--epsilon", "0.2", "0.05", "0.02", "--runs", "8")
SOLVES = 24
pytestmark = pytest.mark.slow
DASK = (sys.executable, "-m", "dask")
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def journal(folder):
    return sorted((folder / "solves").glob("*.json"))


def results(folder):
    return (folder / "results.csv").read_bytes()


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    assert ccuc_command(*STUDY, "--workers", 2, "--out", folder).returncode == 0
    return folder


def test_the_tables_are_tidy(local):
    table = pd.read_csv(local / "results.csv")
    assert len(table) == SOLVES == len(table.groupby(["epsilon_target", "seed"]))
    assert pd.read_csv(local / "summary.csv")["cost_mean"].is_monotonic_increasing


def test_an_interrupted_study_resumes_to_the_same_results(local, tmp_path):
    with subprocess.Popen([*CCUC, *STUDY, "--workers", "1", "--out", tmp_path], stderr=subprocess.DEVNULL) as process:
        eventually(lambda: len(journal(tmp_path)) >= 3)
        process.kill()
    written = {path: path.stat().st_mtime_ns for path in journal(tmp_path)}
    assert len(written) < SOLVES
    assert f"{len(written)} are done already" in ccuc_command(*STUDY, "--workers", 1, "--out", tmp_path).stderr
    assert all(path.stat().st_mtime_ns == stamp for path, stamp in written.items())
    assert results(tmp_path) == results(local)


def test_a_version_1_folder_resumes(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "data" / "study-folder-v1", tmp_path, dirs_exist_ok=True)
    done = ccuc_command("study", "toy2", "--scenarios", 10, "--runs", 2, "--out", tmp_path)
    assert "2 solves, of which 2 are done already" in done.stderr


@pytest.mark.exhaustive
def test_dask_gives_the_local_results_though_a_worker_dies(local, tmp_path):
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    commands = [
        (*DASK, "scheduler", "--port", str(port), *LOOPBACK),
        *[(*DASK, "worker", address, "--nthreads", "1", "--no-nanny", *LOOPBACK)] * 2,
        (*CCUC, *STUDY, "--scheduler", address, "--out", tmp_path),
    ]
    processes = [subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) for command in commands]
    try:
        eventually(lambda: len(journal(tmp_path)) >= 4, 120)
        processes[1].kill()
        assert len(journal(tmp_path)) < SOLVES
        assert processes[-1].wait(180) == 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert results(tmp_path) == results(local)


def test_a_scheduler_without_workers_gets_a_hint_and_one_that_dies_a_message(tmp_path):
    port, log = free_port(), tmp_path / "log"
    address = f"tcp://127.0.0.1:{port}"
    with log.open("w") as output:
        scheduler = subprocess.Popen(
            (*DASK, "scheduler", "--port", str(port), *LOOPBACK), cwd=tmp_path, stderr=subprocess.DEVNULL
        )
        study = subprocess.Popen((*CCUC, *STUDY, "--scheduler", address, "--out", tmp_path), stderr=output)
    try:
        eventually(lambda: f"no workers. Waiting for one: dask worker {address}" in log.read_text(errors="replace"))
        scheduler.kill()
        assert study.wait(60) == 1
    finally:
        for process in (scheduler, study):
            process.kill()
            process.wait()
    said = log.read_text(errors="replace")
    assert said.endswith(f"ccuc: the Dask scheduler at {address} was lost. Run again to resume\n"), said
    assert "Traceback" not in said, said


@pytest.mark.slow
def test_a_target_that_is_out_of_reach_is_a_warning(tmp_path, capsys):
    history = write_load_history(tmp_path / "history.csv", read_case("classroom10"))
    arguments = ["study", "classroom10", "--history", str(history), "--margin", "calibrated", "--runs", "1"]
    assert main([*arguments, "--epsilon", "0.3", "0.01", "--workers", "1", "--out", str(tmp_path / "out")]) == 0
    assert "the target is out of reach in 1 solve." in capsys.readouterr().err
