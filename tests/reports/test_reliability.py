"""How the three figures, the verdict and the price of reserve are put to people."""

import io
from dataclasses import replace

import pandas as pd
import pytest
from support.solved import REQUEST, with_figures

from ccuc_core.charts.adequacy import by_hour_and_cause, reserve_price
from ccuc_core.checks.diagnosis import Diagnosis, InfeasibleError
from ccuc_core.cli import main
from ccuc_core.reports import reliability
from ccuc_core.reports.brief import brief_html
from ccuc_core.reports.exports import schedule_workbook
from ccuc_core.saved import Solved, Study, study_bytes
from ccuc_core.studies.verdict import Alternative, Prices, alternative_to
from ccuc_core.text import amount


@pytest.fixture(scope="module")
def plan(result):
    return with_figures(result, 10_000, 3, 0.5, gap=100)


def said(plan, solution):
    return reliability.judgement(plan, Alternative("B", solution=solution), Prices(), "page")


def test_small_figures_are_not_shown_as_zero():
    shown = [amount(value) for value in (0, 3e-9, 0.000314, 0.5, 4.94, 9.96, 8512.3)]
    assert shown == ["0", "under 0.000001", "0.00031", "0.5", "4.9", "10", "8,512"]


def test_the_three_figures_are_for_a_year(plan):
    plan = replace(with_figures(plan, 1, 3, 0.0002), risk=replace(plan.risk, days=1000, failures=20))
    values = [card[1] for card in reliability.figure_cards(plan)]
    assert values == ["7.3 days", "11 h, 1,095 MWh", "0.00073 h, 0.073 MWh"]
    assert "which is one hour in 1,400 years. Reserve runs short for 11 hours a year." in reliability.finding(plan)
    assert "365 days like this one" in reliability.basis(plan)


def test_a_verdict_gives_cost_effect_and_break_even_price(plan):
    judged = said(plan, with_figures(plan, 12_000, 2, 0.25, gap=100))
    assert judged.headline == "Switching to B pays."
    assert judged.detail.startswith("It costs $730,000 a year more, and avoids shortages worth $1,190,000.")
    assert [card[1] for card in judged.cards] == ["$730,000", "365 MWh", "91 MWh", "$2,000/MWh"]
    assert "avoided is worth more; $1,900 to $2,100" in judged.cards[3][2]


@pytest.mark.parametrize(
    ("figures", "headline", "detail"),
    [
        ((13_300, 2, 0.25), "is too close to call", "from a loss of $54,800 to a gain of $18,200"),
        ((7000, 5, 1.5), "does not pay", "It saves $1,100,000 a year, and adds shortages that cost $4,020,000"),
        ((11_000, 2, 1), "does not pay", "but sheds more load, which on balance costs $1,280,000"),
        ((10_000, 4, 0), "pays", "more reserve shortage but sheds less load, which on balance is worth $1,280,000"),
        ((10_500, 3, 0.5), "does not pay", "and avoids nothing"),
        ((10_000, 3, 0.5), "changes nothing", "It costs the same"),
    ],
)
def test_each_outcome_is_said_plainly(plan, figures, headline, detail):
    judged = said(plan, with_figures(plan, *figures, gap=100))
    assert judged.headline == f"Switching to B {headline}." and detail in judged.detail


def test_an_alternative_that_cannot_be_had_is_explained(plan):
    assert said(plan, InfeasibleError(Diagnosis(()))).headline == "Switching to B is not possible."
    assert said(plan, None).detail == "That plan has not been solved."
    missed = replace(plan, settings=replace(plan.settings, epsilon=0.01))
    assert said(plan, missed).headline.startswith("B is out of reach. Switching to the best that these days and this")
    gone = reliability.judgement(plan, alternative_to(REQUEST, plan, "pin:x"), Prices(), "page")
    assert (gone.headline, gone.detail) == ("There is no verdict on the pin “x”.", "There is no such pin.")


def test_missing_figures_give_their_reason(plan):
    bare = replace(plan, adequacy=None)
    assert "no outage rates" in said(replace(bare, case=plan.case.without_outage_rates), plan).detail
    assert "No days are held out" in said(plan, replace(bare, risk=None)).detail
    assert "old: This schedule was saved without" in reliability.table_note({"new": plan, "old": bare})


def test_the_chart_by_cause_adds_up_to_the_yearly_figure(result):
    for event, name in (("Reserve shortage", "reserve_shortage_mwh"), ("Load shed", "eue_mwh")):
        drawn = [sum(trace.y) for trace in by_hour_and_cause(result, event).figure.data]
        assert drawn == pytest.approx(list(365 * result.adequacy.by_cause[name]))


def test_a_mw_of_reserve_is_worth_the_price_times_the_chance_of_a_shortage(plan):
    data = reserve_price(plan, 2000).data
    assert (data.at[18, "worth"], data["worth"].sum()) == (60, 60)
    assert list(data["reserve_price"]) == list(plan.reserve_prices)
    assert list(reserve_price(replace(plan, adequacy=None), 2000).data) == ["reserve_price"]


def test_the_workbook_has_the_figures_by_hour_and_for_a_year(plan):
    sheets = pd.read_excel(io.BytesIO(schedule_workbook(plan)), sheet_name=None, index_col=0)
    hours = sheets["hours"]
    assert (hours.index.name, hours.at[18, "eue_mwh"], "reserve_price" in hours) == ("hour", 0.5, True)
    assert sheets["summary"].at["eue_mwh_per_year", "value"] == 182.5
    old = replace(plan, adequacy=None, schedule=replace(plan.schedule, reserve_price=None))
    hours = pd.read_excel(io.BytesIO(schedule_workbook(old)), "hours", index_col=0)
    assert list(hours) == list(plan.hourly_table())


def test_the_brief_never_calls_a_violation_a_shortfall(plan):
    page = brief_html(REQUEST, plan, None, [], {"<b>": plan})
    assert "shortfall" not in page.partition("<script")[0] and "Reliability of the pinned settings" in page


def test_the_command_takes_the_verdicts_terms_from_the_study_unless_given(result, tmp_path, capsys):
    plan = with_figures(result, result.cost, 3, 0.5)
    pins = {"safer": Solved(REQUEST, with_figures(result, result.cost, 3.5, 0.25))}
    controls = {"alternative": "pin:safer", "value_of_lost_load": "1000.0"}
    (tmp_path / "a.ccuc").write_bytes(study_bytes(Study(controls, REQUEST.case, Solved(REQUEST, plan), pins=pins)))
    command = ["report", "--study", str(tmp_path / "a.ccuc"), "--out", str(tmp_path / "a.html")]
    for flags, outcome in (([], "does not pay"), (["--value-of-lost-load", "10000"], "pays")):
        assert main([*command, *flags]) == 0
        assert f"Switching to the pin “safer” {outcome}." in (tmp_path / "a.html").read_text(encoding="utf-8")
    for flags in (["--alternative", "pin:other"], ["--reserve-shortage-price", "-1"]):
        assert main([*command, *flags]) == 2
    assert "has a pin of that name" in capsys.readouterr().err
