import re
from dataclasses import replace

import openpyxl
import pytest
from playwright.sync_api import expect
from support.browsing import card, download, go, main_text, nudge, press, upload
from support.cases import AWKWARD_NAMES, awkward_case
from support.histories import write_load_history

import ccuc_core as ccuc
from ccuc_core.planning.request import Request
from ccuc_core.saved import Solved, Study, read_study, study_bytes


def with_awkward_case(visit, server, folder):
    ccuc.write_case(awkward_case(), folder / "mine.xlsx")
    page = visit(f"{server.url}/data?case=toy2&gap=0.01")
    upload(page, "case-files", folder / "mine.xlsx")
    return page


def axis_labels(page):
    return set(page.locator(".ytick text").all_text_contents())


def test_an_upload_survives_a_bad_one_and_a_page_switch_and_stays_private(visit, server, tmp_path):
    page = with_awkward_case(visit, server, tmp_path)
    go(page, "Schedule")
    go(page, "Data", "Explore")
    (tmp_path / "generators.csv").write_text("unit,pmax_mw,linear_cost\nA,lots,3\n")
    (tmp_path / "load.csv").write_text("hour,load_mw\n1,5\n")
    upload(page, "case-files", tmp_path / "generators.csv", tmp_path / "load.csv")
    assert re.search("generators.*row 2, column pmax_mw", main_text(page))
    go(page, "Schedule")
    assert set(AWKWARD_NAMES) <= axis_labels(page)
    assert "Losing <b>x</b> takes away" in main_text(page)
    stranger = visit(page.url)
    assert "a link cannot carry" in main_text(stranger)
    assert "Müller" not in stranger.content()


def test_an_edit_is_checked_before_it_is_applied(visit, server):
    page = visit(f"{server.url}/data?case=toy2")

    def set_first_pmax(value):
        editor = page.get_by_test_id("stDataFrame").first
        editor.scroll_into_view_if_needed()
        editor.click(position={"x": 60, "y": 85})
        # The grid is a canvas, which shows no sign of having taken a key.
        for key in ["ArrowUp", *["ArrowLeft"] * 4, *["ArrowRight"] * 4, "Enter"]:
            page.wait_for_timeout(400)
            page.keyboard.press(key)
        page.locator("#portal input").fill(value)
        page.wait_for_timeout(400)
        page.keyboard.press("Enter")
        page.wait_for_timeout(800)
        press(page, "Apply the changes")

    set_first_pmax("5")
    assert "table generators, row 1, column pmin_mw" in main_text(page)
    assert "2 units with 170 MW" in main_text(page)
    set_first_pmax("150")
    assert "2 units with 220 MW" in main_text(page)


def test_a_case_without_outage_rates_is_offered_typical_ones_and_keeps_them(visit, server, tmp_path):
    ccuc.write_case(ccuc.read_case("toy2").without_outage_rates, tmp_path / "mine.zip")
    page = visit(f"{server.url}/data")
    offer = page.get_by_role("button", name="Assume typical outage rates")
    expect(offer).to_have_count(0)
    upload(page, "case-files", tmp_path / "mine.zip")
    press(page, "Assume typical outage rates")
    expect(offer).to_have_count(0)
    page.reload()
    page.get_by_text("Notes on the data").first.click()
    expect(page.get_by_test_id("stMain")).to_contain_text("Outage rates are assumed")


def test_a_study_from_before_outage_rates_opens_as_the_builtin_case(visit, server, tmp_path):
    request = Request(ccuc.read_case("toy2").without_outage_rates).varied(seed=41, scenarios=7)
    # No solve would give this bound, so it shows that the stored schedule is used.
    result = request.run()
    result = replace(result, schedule=replace(result.schedule, lower_bound=1.0))
    controls = {"case": "toy2", "seed": "41", "n": "7", "follows": "epsilon"}
    (tmp_path / "old.ccuc").write_bytes(study_bytes(Study(controls, request.case, Solved(request, result))))
    page = visit(f"{server.url}/export?case=toy2")
    upload(page, "study-file", tmp_path / "old.ccuc")
    study = read_study(download(page, page.get_by_role("button", name="Save the study"), tmp_path))
    assert (study.controls["case"], study.current.result.lower_bound) == ("toy2", 1.0)
    assert study.current.result.adequacy.totals == ccuc.solve("toy2", seed=41, scenarios=7).adequacy.totals


def test_the_brief_workbook_and_study_carry_everything_along(visit, server, tmp_path):
    page = with_awkward_case(visit, server, tmp_path)
    go(page, "Pinned settings", "Share")
    for name in ("![a](b)", "=tight"):
        page.get_by_label("Name for the current setting").fill(name)
        press(page, "Pin it")
        nudge(page, "Risk ε", "Home")
    assert "=tight costs" in main_text(page)
    go(page, "Schedule")
    cost = card(page, "Cost")
    go(page, "Brief and downloads", "Share")
    brief, workbook, study = (
        download(page, page.get_by_role("button", name=name), tmp_path)
        for name in ("Download the brief", "Schedule (.xlsx)", "Save the study")
    )
    assert [cell.value for cell in openpyxl.load_workbook(workbook)["commitment"]["A"][1:5]] == list(AWKWARD_NAMES)

    opened = visit(brief.as_uri(), wait=False, offline=True)
    opened.locator("#chart-violation .js-line").first.wait_for(state="attached")
    assert set(AWKWARD_NAMES) <= set(opened.locator(".fleet .unit").all_text_contents())
    assert cost in opened.inner_text("body")
    assert any("![a](b)" in table for table in opened.locator("table").all_inner_texts())
    for chart in ("trade-off", "violation"):
        strokes = opened.locator(f"#chart-{chart} .js-line").evaluate_all("lines => lines.map(l => l.style.stroke)")
        assert {"rgb(0, 158, 115)", "rgb(31, 131, 196)"} <= set(strokes)

    other = visit(f"{server.url}/export?case=toy2")
    upload(other, "study-file", study)
    go(other, "Schedule")
    assert card(other, "Cost") == cost
    go(other, "Pinned settings", "Share")
    assert "=tight costs" in main_text(other)


@pytest.mark.exhaustive
def test_a_year_of_wind_goes_from_upload_to_a_back_tested_schedule(visit, server, reference_data):
    folder = reference_data / "rts-gmlc"
    page = visit(f"{server.url}/data?gap=0.02")
    upload(page, "case-files", folder / "2020-07-06.json")
    press(page, "Forecast history", "tab")
    upload(page, "history-files", folder / "DAY_AHEAD_wind.csv", folder / "REAL_TIME_wind.csv")
    assert card(page, "Recorded") == "183"
    assert re.search(
        r"Calibrated margin: the margin was exceeded on \d+ of 46 .* at random and \d+ of 46 .* in time order",
        main_text(page),
    )
    go(page, "Schedule")
    assert "calibrated on 117 scenarios" in main_text(page)
    assert float(card(page, "Guaranteed risk").strip("≤ %")) >= 100 * ccuc.guaranteed_epsilon(117, 1e-4, 1)


@pytest.mark.exhaustive
def test_smards_four_files_give_a_schedule_that_follows_epsilon(visit, server, reference_data):
    files = sorted((reference_data / "operators" / "smard").iterdir())
    page = visit(f"{server.url}/data?case=classroom10")
    press(page, "Forecast history", "tab")
    upload(page, "history-files", *files)
    assert card(page, "Recorded") == "727"
    assert "scale=true" in page.url and "margin=calibrated" in page.url
    go(page, "Schedule")
    case = ccuc.read_case("classroom10")
    errors = ccuc.read_history(files).errors_for(case, scale=True)
    for epsilon in (0.075, 0.1):
        nudge(page, "Risk ε", "ArrowRight")
        result = ccuc.solve(case, errors=errors, margin="calibrated", epsilon=epsilon, holdout=0.25)
        assert card(page, "Cost") == f"${result.cost:,.0f}"
    assert result.certificate.epsilon <= 0.1


def test_like_files_with_unknown_headers_are_listed_once(visit, server, tmp_path):
    for day in range(15, 20):
        rows = [f"202401{day},{hour},800,{800 + day}" for hour in range(1, 25)]
        (tmp_path / f"202401{day}.csv").write_text("\n".join(["Doba,Godzina,Plan,Wykonanie", *rows]))
    page = visit(f"{server.url}/data?case=classroom10")
    press(page, "Forecast history", "tab")
    upload(page, "history-files", *sorted(tmp_path.glob("2024*.csv")))
    assert "The same goes for 'Wykonanie'" in main_text(page) and "--layout" not in main_text(page)
    grid = page.get_by_test_id("stExpander").filter(has_text="How the columns").get_by_test_id("stDataFrame")
    files = grid.locator('[id^="glide-cell-0-"]')  # The grid is a canvas, with this copy for screen readers.
    files.nth(3).wait_for(state="attached")
    assert files.all_text_contents() == ["20240115.csv and 4 more"] * 4
    page.get_by_text("List each file").click()
    files.filter(has_text="20240116.csv").first.wait_for(state="attached")


def test_each_warning_with_a_remedy_stands_by_its_control_until_that_is_used(visit, server, tmp_path):
    path = write_load_history(tmp_path / "utc.csv", ccuc.read_case("classroom10"), days=30)
    text = re.sub(r" (\d\d:00:00)", r"T\1Z", path.read_text())
    path.write_text(text.replace("load forecast,load actual", "forecast,actual"))
    expected = [each for each in ccuc.read_history(path).notes if each.level == "warning" and each.remedy]
    assert {each.code for each in expected} == {"days_in_utc", "kind_assumed"}
    page = visit(f"{server.url}/data?case=classroom10")
    press(page, "Forecast history", "tab")
    upload(page, "history-files", path)
    by_the_controls = main_text(page).partition("Forecast against actual")[0]
    assert all(each.worded_for("page") in by_the_controls for each in expected)
    assert not re.search(r"--[a-z]|[a-z]=|read_history", main_text(page))
    page.get_by_role("combobox", name="Days are cut in").fill("Europe/Berlin")
    page.get_by_role("option", name="Europe/Berlin").click()
    expect(page.get_by_text("days are cut in UTC")).to_have_count(0)
