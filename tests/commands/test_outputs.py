"""No output replaces an input, another output or a file of someone else's, and each replaces its own earlier one."""

import os
import shutil
import sys
from pathlib import Path

import pytest
from support.histories import write_load_history

import ccuc_core as ccuc
from ccuc_core.cli import main
from ccuc_core.private_folder import write_atomically
from ccuc_core.replays.folder import replay_tables
from ccuc_core.saved.study_folder import study_tables

DATA = Path(__file__).parents[1] / "data"
REPLAY = "replay case.xlsx --policy fixed --outages none --to 2021-01-01 --workers 1"
THEIRS = "name,format_version\nmine,1\n"
CASE = ccuc.Case("mine", units=[ccuc.Unit("G", pmax_mw=200, linear_cost=20, outage=False)], load_mw=[100] * 24)
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs links and file modes")


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ccuc.write_case(CASE, "case.xlsx")
    ccuc.write_case(CASE, "tables")
    Path("past").mkdir()
    write_load_history("past/days.csv", CASE, days=4)
    shutil.copy(DATA / "history-layouts" / "layout-v2.csv", "layout.csv")
    shutil.copy(DATA / "study-v1.ccuc", "ccuc-brief.html")


def everything():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def refusal(line, capsys):
    before = everything()
    assert main(line.split()) == 2
    assert everything() == before
    return capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve case.xlsx --workbook case.xlsx", "is the input case.xlsx"),
        ("solve case.xlsx --workbook past/../case.xlsx", "is the input case.xlsx"),
        ("solve toy2 --errors case.xlsx --workbook case.xlsx", "is the input"),
        ("solve tables --history past/days.csv --write-layout past/days.csv", "is the input"),
        ("solve tables --history past --write-layout past/days.csv", "is the input"),
        ("study tables --history past --layout layout.csv --write-layout layout.csv", "is the input layout.csv"),
        ("report tables --history past --write-layout tables/load.csv --out b.html", "would be overwritten"),
        ("report --study ccuc-brief.html", "is the input"),
        (f"{REPLAY} --history past --out past", "is the input"),
        ("solve tables --history past --write-layout m.lp --write-model m.lp", "two outputs"),
        ("study tables --history past --write-layout past/results.csv --out past", "two outputs"),
        ("study tables --history past --write-layout ccuc-study", "two outputs"),
        ("study toy2 --out case.xlsx", "case.xlsx is not a writable folder"),
        ("solve tables --history past --write-layout new.csv --workbook w.txt", "ends in .xlsx"),
    ],
)
def test_an_input_or_another_output_is_never_replaced(line, cause, capsys):
    assert cause in refusal(line, capsys)


@posix_only
@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_nor_through_a_link(link, capsys):
    link("case.xlsx", "other.xlsx")
    assert "is the input case.xlsx" in refusal("solve case.xlsx --workbook other.xlsx", capsys)
    assert "is the input other.xlsx" in refusal("solve other.xlsx --workbook case.xlsx", capsys)


@pytest.mark.parametrize(
    ("line", "theirs"),
    [
        ("study toy2", "ccuc-study/results.csv"),
        ("study toy2 --out mine", "mine/summary.csv"),
        ("reproduce", "ccuc-paper/runs.csv"),
        ("reproduce --out mine", "mine/paper.html"),
        (f"{REPLAY} --history past", "ccuc-replay/hours.csv"),
        (f"{REPLAY} --history past --out mine", "mine/replay.json"),
        ("report toy2 --out mine/index.html", "mine/index.html"),
        ("solve toy2 --workbook mine/budget.xlsx", "mine/budget.xlsx"),
        ("solve toy2 --write-model mine/model.lp", "mine/model.lp"),
    ],
)
def test_someone_elses_file_is_never_replaced_even_beside_folders_named_like_ours(line, theirs, capsys):
    for name in ("solves", "days"):
        (Path(theirs).parent / name).mkdir(parents=True)
    Path(theirs).write_text(THEIRS)
    assert f"{Path(theirs)}: is not an earlier output" in refusal(line, capsys)


def test_a_study_and_a_replay_do_not_take_each_others_summary(capsys):
    shutil.copytree(DATA / "replay-folder-v1" / "replay", "replayed")
    shutil.copytree(DATA / "study-folder-v2", "studied")
    Path("studied/days").mkdir()
    assert "summary.csv" in refusal("study toy2 --out replayed", capsys)
    assert "summary.csv" in refusal(f"{REPLAY} --history past --out studied", capsys)


@pytest.mark.parametrize(
    "line",
    [
        "solve tables --history past --write-layout past/layout.csv --workbook tables/plan.xlsx --write-model m.mps",
        "solve toy2 --write-model m.lp",
        f"{REPLAY} --history past --out tables",
        pytest.param("study tables --scenarios 5 --runs 1 --workers 1 --out tables", marks=pytest.mark.slow),
        f"report --study {DATA / 'study-v1.ccuc'} --out brief.html",
    ],
    ids=lambda line: line.split()[0],
)
def test_a_command_runs_again_over_its_own_output(line):
    assert [main(line.split()), main(line.split())] == [0, 0]


@pytest.mark.parametrize("version", [1, 2])
def test_the_tables_of_earlier_releases_count_as_ours(version):
    shutil.copytree(DATA / f"study-folder-v{version}", "studied")
    shutil.copytree(DATA / "replay-folder-v1" / "replay", "replayed")
    for outputs in (study_tables(Path("studied")), replay_tables(Path("replayed"))):
        recognised = [output.is_earlier(output.path) for output in outputs if output.path.exists()]
        assert recognised and all(recognised)


def test_a_replay_from_python_is_checked_too():
    Path("past/days").mkdir()
    before = everything()
    for history in ("past", [Path("past/days.csv")], ccuc.read_history("past")):
        with pytest.raises(ccuc.InputError, match="would be overwritten"):
            ccuc.replay(CASE, history=history, policies="fixed", out="past")
    assert everything() == before


def test_a_case_replaces_a_case_and_nothing_else():
    toy = ccuc.read_case("toy2")
    Path("tables/about.csv").unlink()
    for path in ("case.xlsx", "tables"):
        ccuc.write_case(toy, path)
        assert ccuc.read_case(path) == toy
    for theirs, path in (("past/lines.csv", "past"), ("budget.xlsx", "budget.xlsx")):
        Path(theirs).write_text(THEIRS)
        before = everything()
        with pytest.raises(ccuc.InputError, match="would be overwritten"):
            ccuc.write_case(toy, path)
        assert everything() == before


def test_a_write_that_fails_halfway_leaves_the_old_file():
    def chunks():
        yield b"half"
        raise OSError(28, "No space left on device")

    before = everything()
    with pytest.raises(OSError, match=r"No space.*layout\.csv"):
        write_atomically(Path("layout.csv"), chunks())
    assert everything() == before


@posix_only
def test_a_write_goes_through_a_link_and_keeps_the_permissions():
    Path("layout.csv").chmod(0o640)
    Path("link").symlink_to("layout.csv")
    write_atomically(Path("link"), b"new")
    assert (Path("layout.csv").read_bytes(), Path("layout.csv").stat().st_mode & 0o777) == (b"new", 0o640)


@posix_only
def test_a_pipe_is_written_to_and_stays_a_pipe():
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    assert main(["solve", "tables", "--history", "past", "--write-layout", "pipe"]) == 0
    assert os.read(reader, 11) == b"file,column" and Path("pipe").is_fifo()
    os.close(reader)
