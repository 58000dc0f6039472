import re

from support.browsing import card, download, go, main_text, nudge, press
from support.servers import held_server

import ccuc_core as ccuc
from benchmarks.dashboard import settle


def dollars(**settings):
    return f"${ccuc.solve(**settings).cost:,.0f}"


def test_a_slider_changes_the_numbers_and_the_setting_travels(visit, server):
    page = visit(f"{server.url}/schedule")
    assert card(page, "Cost") == dollars(epsilon=0.05)
    nudge(page, "Risk ε")
    assert (card(page, "Cost"), card(page, "Guaranteed risk")) == (dollars(epsilon=0.04), "≤ 4%")
    assert "at most 1 day in 25" in main_text(page)
    go(page, "Pinned settings", "Share")
    assert "epsilon=0.04" in page.url
    go(page, "Schedule")
    assert card(visit(page.url), "Cost") == card(page, "Cost") == dollars(epsilon=0.04)


def test_each_of_the_three_can_follow(visit, server):
    page = visit(f"{server.url}/schedule?case=classroom10")
    press(page, "ε", "radio")
    assert "n=921" in page.url
    nudge(page, "Scenarios N")
    assert card(page, "Guaranteed risk") == "≤ 4.61%"
    press(page, "β", "radio")
    nudge(page, "Scenarios N")
    assert "99.9999999" in main_text(page)


def test_quick_moves_end_on_the_last_one(visit, server):
    page = visit(f"{server.url}/schedule?seed=7")
    for _ in range(5):
        page.get_by_role("slider", name="Risk ε").press("ArrowLeft")
        page.wait_for_timeout(300)
    settle(page)
    assert card(page, "Cost") == dollars(epsilon=0.015, seed=7)


def test_a_bad_link_is_explained(visit, server):
    text = main_text(visit(f"{server.url}/pins?epsilon=7&wind=nan&case=own&errors=history"))
    assert "epsilon, wind is not valid" in text
    assert "a link cannot carry" in text


def test_a_sweep_fills_in_and_can_be_cancelled_and_resumed(visit, tmp_path):
    with held_server(tmp_path, "request.settings.seed >= 102") as (server, release):
        page = visit(f"{server.url}/tradeoff?case=classroom10&gap=0.01&seed=100", wait=False)
        page.get_by_text("14 of 70 solves").wait_for()
        page.get_by_text("Tightening the guarantee").wait_for()
        press(page, "Cancel")
        release()
        go(page, "Violation", "Evidence")
        assert "within the guarantee in 14 of 14 solves" in main_text(page)
        press(page, "Resume")
        assert not page.get_by_role("progressbar").count()
        assert "within the guarantee in 70 of 70 solves" in main_text(page)


def test_refining_closes_the_gap(visit, server):
    page = visit(f"{server.url}/schedule?case=classroom10")
    before = float(card(page, "Gap").rstrip("%"))
    press(page, "Refine")
    assert float(card(page, "Gap").rstrip("%")) <= 0.01 < before


def test_a_long_solve_shows_its_best_schedule_and_stopping_keeps_it(visit, server):
    page = visit(f"{server.url}/schedule?case=rts_gmlc&gap=0", wait=False)
    page.get_by_text("still improving").first.wait_for()
    # The plan for the forecast alone is stopped too, but only once it has a schedule.
    page.get_by_text("over the forecast alone").wait_for()
    press(page, "Stop and keep")
    assert "still improving" not in main_text(page)
    assert card(page, "Cost").startswith("$")


def test_with_the_network_on_the_hourly_guarantee_is_never_shown(visit, server):
    page = visit(f"{server.url}/network?case=classroom10&gap=0.02")
    press(page, "All outages", "radio")
    assert "independent test days" in main_text(page)
    assert page.locator(".js-plotly-plot").count() == 4
    go(page, "Schedule")
    assert "independent test days" in main_text(page) and "a priori" not in page.content()
    assert "921" not in page.get_by_test_id("stSidebar").inner_text()


def test_the_lesson_responds_at_every_step(visit, server):
    page = visit(f"{server.url}/lesson?step=2")
    press(page, re.compile("^B$"))
    assert "It did not move" in main_text(page)
    press(page, re.compile("^A$"))
    assert "It moved" in main_text(page)
    for step, slider in ((1, "Spare power"), (3, "Scenarios N"), (4, "bad luck"), (5, "Tomorrow")):
        press(page, f"{step} ·", "radio")
        before = page.locator(".js-plotly-plot").inner_html()
        nudge(page, slider, "End")
        assert page.locator(".js-plotly-plot").inner_html() != before


def test_a_chart_saves_as_svg_png_and_csv(visit, server, tmp_path):
    chart = visit(f"{server.url}/schedule?case=classroom10").locator(".st-key-card-fleet")
    svg, png, table = (
        download(chart.page, chart.get_by_role("button", name=kind), tmp_path).read_bytes()
        for kind in ("SVG", "PNG", "CSV")
    )
    assert b"<svg" in svg and b"Atom Point" in svg
    assert png.startswith(b"\x89PNG")
    assert b"Atom Point,1,1" in table
