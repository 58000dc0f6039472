import json
import signal
import subprocess

import highspy
import numpy as np
import pandas as pd
import pytest
from support.command import CCUC, ccuc_command

import ccuc_core as ccuc
from ccuc_core.cli import main
from ccuc_core.text import amount

pytestmark = pytest.mark.slow


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line):
        code = main(line.split())
        return code, *capfd.readouterr()

    return run


def test_samples_prints_n_alone(cli):
    assert cli("samples --epsilon 0.05 --beta 1e-4") == (0, "921\n", "")
    assert cli("samples --epsilon 0.3 --beta 1e-4 --support 75168")[1] == "253416\n"


def test_json_is_one_object_with_the_promised_fields(cli):
    code, out, _ = cli("solve --json")
    answer = json.loads(out)
    assert (code, answer["status"], answer["n_scenarios"]) == (0, "solved", 921)
    assert answer["gap"] == pytest.approx(1 - answer["lower_bound"] / answer["cost"])
    assert answer["violation_empirical"] < answer["epsilon_guaranteed"] <= 0.05
    for table in ("commitment", "generation_mw", "reserve_mw"):
        assert np.shape(answer[table]) == (len(answer["units"]), len(answer["requirement_mw"])) == (54, 24)
    assert (np.sum(answer["generation_mw"], axis=0) >= np.array(answer["requirement_mw"]) - 1e-4).all()


def test_an_errors_file_is_used_whole_unless_n_is_given(cli, tmp_path):
    (tmp_path / "errors.csv").write_text("scenario,1\n1,3\n2,-4\n3,8\n")
    whole, part = (
        json.loads(cli(f"solve toy2 --errors errors.csv --json {more}")[1]) for more in ("", "--scenarios 2")
    )
    assert (whole["n_scenarios"], whole["requirement_mw"], whole["violation_empirical"]) == (3, [98], None)
    assert (part["n_scenarios"], part["requirement_mw"]) == (2, [93])
    assert whole["cost"] == 200 + 18 * 98


def test_a_history_is_shown_held_out_and_fitted(cli, tmp_path):
    rng = np.random.default_rng(0)
    rows = [(day, hour, 800, 800 + rng.normal(0, 9)) for day in range(1, 81) for hour in range(1, 25)]
    pd.DataFrame(rows, columns=["day", "hour", "load_forecast", "load_actual"]).to_csv("past.csv", index=False)
    _, out, err = cli("solve classroom10 --history past.csv --holdout 0.25 --write-layout layout.csv --json")
    assert (json.loads(out)["n_scenarios"], json.loads(out)["test_days"]) == (60, 20)
    assert "load_forecast" in err
    assert "fitted model" in cli("solve classroom10 --history past.csv --layout layout.csv --fit")[1]


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("solve nowhere", 2, "nowhere: is neither"),
        ("solve --epsilon 2", 2, "epsilon must be strictly between 0 and 1"),
        ("solve --gap nan", 2, "gap must be"),
        ("solve --scenarios -1", 2, "scenarios must be"),
        ("solve --scenarios 999999999999", 2, "scenarios must be"),
        ("solve --outage-weight 0.02", 2, "at most 0.01852"),
        ("solve --skip-outage Ghost", 2, "Ghost"),
        ("solve --holdout 0.2", 2, "needs --errors"),
        ("solve toy2 --workbook x.csv", 2, "ends in .xlsx"),
        ("solve toy2 --network", 2, "lines table"),
        ("solve --formulation extensive --keep-scenarios", 2, "terms; the limit"),
        ("solve toy2 --write-model missing/model.lp", 2, "missing/model.lp"),
        ("solve classroom10 --load-sigma 0.2", 3, "MW short: the fleet is too small"),
        ("solve --time-limit 0.0001", 4, "no schedule"),
    ],
)
def test_exit_codes(cli, line, code, message):
    exit_code, out, err = cli(f"{line} --json")
    assert exit_code == code
    assert message in err
    assert json.loads(out)["cost"] is None


@pytest.mark.parametrize(("suffix", "more"), [("mps", ""), ("lp", ""), ("mps", "--network --scenarios 20")])
def test_another_solver_finds_the_same_optimum_in_the_model_file(cli, suffix, more, tmp_path):
    case = ccuc.read_case("classroom10")
    short = ccuc.Case("short", units=case.units, load_mw=case.load_mw[5:9], lines=case.lines, bus_load=case.bus_load)
    ccuc.write_case(short, tmp_path / "short")
    answer = json.loads(cli(f"solve short --gap 0 --json --write-model model.{suffix} {more}")[1])
    highs = highspy.Highs()
    highs.readModel(f"model.{suffix}")
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(answer["cost"], rel=1e-7)


def test_ctrl_c_keeps_the_best_schedule():
    command = [*CCUC, "solve", "rts_gmlc", "--scenarios", "0", "--outages", "none", "--gap", "0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert "Best so far" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate(timeout=60)
    assert (process.returncode, json.loads(out)["status"]) == (0, "time_limit")


@pytest.mark.exhaustive
def test_reproduce_comes_near_the_paper(tmp_path):
    assert ccuc_command("reproduce", cwd=tmp_path).returncode == 0

    def table(name):
        return pd.read_csv(tmp_path / "ccuc-paper" / f"{name}.csv", index_col=0)

    assert table("table_1")["n_h75168"].equals(table("table_1")["published_h75168"])
    ends = table("figures")
    assert ends["risk"].to_numpy() == pytest.approx([0.19, 0.02], rel=0.25)
    assert 0.005 < ends["cost"][1000] / ends["cost"][100] - 1 < 0.02
    counts = table("table_2")
    assert (counts["candidates_min"] - counts["published_min"]).abs().max() <= 3
    assert counts["candidates_max"].max() == 24
    assert table("support")["undecided"].iloc[0] == 0
    reduction = table("reduction")
    assert reduction["cost"].iloc[0] == pytest.approx(reduction["cost"].iloc[1], rel=1e-7)
    assert reduction["constraints"].iloc[0] > 10 * reduction["constraints"].iloc[1]
    assert (table("weights")["lower_bound"] <= table("weights")["cost"]).all()
    assert (tmp_path / "ccuc-paper" / "paper.html").read_text(encoding="utf-8").count('id="chart-') == 2


def test_solve_prints_reserve_shortage_and_load_shed_or_what_they_need(capsys, tmp_path):
    year = ccuc.solve("toy2").adequacy.per_year
    assert main(["solve", "toy2"]) == 0
    assert f"Load shed    for {amount(year['lolh'])} h and {amount(year['eue_mwh'])} MWh" in capsys.readouterr().out
    ccuc.write_case(ccuc.read_case("toy2").without_outage_rates, tmp_path / "bare")
    assert main(["solve", str(tmp_path / "bare")]) == 0
    assert "not known without outage rates (--typical-outage-rates" in capsys.readouterr().out
