"""The live view, on the overview, in the presentation and in the brief."""

import json
import re
from functools import cache

import numpy as np
import pytest
from playwright.sync_api import expect
from support.browsing import card, confirmed, download, go, leave, main_text, nudge, press
from support.cases import AWKWARD_NAMES
from support.charts import plotted, with_a_cheaper_safe_plan
from support.solved import REQUEST

import ccuc_core as ccuc
from benchmarks.slider import drag, stop_count
from ccuc_core.charts.heatmap import fleet_heatmap
from ccuc_core.charts.sweeps import trade_off, violation_band
from ccuc_core.reports.brief import brief_html
from ccuc_core.studies.sweep import summarise, sweep_requests, sweep_table

LAPTOP = {"width": 1280, "height": 720}
PHONE = {"width": 390, "height": 700}
SMALL = "case=classroom10&gap=0.01"
PERCENTS = (0.1, 0.15, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 7.5, 10, 15, 20, 30, 50)


@cache
def solved(**settings):
    return ccuc.solve("classroom10", gap=0.01, **settings)


def dollars(**settings):
    return f"${solved(**settings).cost:,.0f}"


def slider(page, name="Risk ε"):
    return page.get_by_role("slider", name=name)


def pictures(page):
    return [page.locator(f".{name} svg").inner_html() for name in ("curve", "band", "fleet")]


def lit_hours(page, style):
    """The unit-hours that the heatmap marks so, from the lengths of what it drew."""
    widths = [
        [float(right) - float(left) for left, right in re.findall(r"M([\d.]+) [-\d.e]+H([\d.]+)", path)]
        for path in (page.locator(f".fleet path.{name}").get_attribute("d") for name in ("off", style))
    ]
    return round(24 * sum(widths[1]) / widths[0][0])


def test_a_drag_shows_each_stops_own_schedule_without_the_server(visit, server):
    page = visit("about:blank", wait=False, viewport=LAPTOP)
    sent = []
    page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(frame)))
    page.goto(f"{server.url}/?{SMALL}")
    confirmed(page)
    start, seen = solved(epsilon=0.05), set()
    assert stop_count(page, "epsilon", "solved") == len(PERCENTS)
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollHeight") <= LAPTOP["height"]
    assert "posteriori" not in main_text(page)
    assert sent
    sent.clear()
    for stop in drag(page, "epsilon", range(len(PERCENTS) - 1, -1, -1)):
        epsilon = PERCENTS[stop] / 100
        assert slider(page).get_attribute("aria-valuetext") == f"{PERCENTS[stop]:g}%"
        assert card(page, "Cost") == dollars(epsilon=epsilon)
        switched = (solved(epsilon=epsilon).commitment - start.commitment).to_numpy()
        assert (lit_hours(page, "started"), lit_hours(page, "stopped")) == ((switched > 0).sum(), (switched < 0).sum())
        seen.add(tuple(pictures(page)[:2]))
    assert len(seen) == len(PERCENTS) and not sent and "epsilon=0.05" in page.url

    page.mouse.up()
    confirmed(page)
    assert "epsilon=0.001" in page.url and "1 day in 1,000 instead of 1 day in 20" in main_text(page)
    for _ in drag(page, "beta", [8]):
        assert card(page, "Cost") == dollars(epsilon=0.001, beta=0.1)
    page.mouse.up()
    confirmed(page)
    go(page, "Schedule")
    assert card(page, "Cost") == dollars(epsilon=0.001, beta=0.1)


def test_keys_and_a_click_on_the_curve_choose_a_stop_and_n_is_live_too(visit, server):
    page = visit(f"{server.url}/?{SMALL}")
    for _ in range(3):
        slider(page).press("ArrowRight")
    nudge(page, "Chance of bad luck", "ArrowLeft")
    assert "epsilon=0.15" in page.url and "beta=1e-05" in page.url
    assert card(page, "Cost") == dollars(epsilon=0.15, beta=1e-5)
    point = page.locator(".curve .point").nth(PERCENTS.index(1)).bounding_box()
    page.mouse.click(point["x"] + point["width"] / 2, point["y"] + point["height"] / 2)
    confirmed(page)
    assert "epsilon=0.01" in page.url and card(page, "Guaranteed risk") == "≤ 1%"

    press(page, "ε", "radio")
    assert slider(page).is_disabled()
    slider(page, "Scenarios N").press("ArrowRight")
    assert slider(page, "Scenarios N").get_attribute("aria-valuetext") == "5,000"
    assert card(page, "Cost") == dollars(scenarios=5000, beta=1e-5)
    assert card(page, "Guaranteed risk") == f"≤ {slider(page).get_attribute('aria-valuetext')}" != "≤ 1%"


def test_on_a_phone_the_slider_and_the_curve_come_first(visit, server):
    page = visit(f"{server.url}/?{SMALL}", viewport=PHONE)
    control, curve, cards = (page.locator(f".view > .{name}").bounding_box() for name in ("epsilon", "curve", "cards"))
    assert control["y"] < curve["y"] < cards["y"] < 400
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth") <= 390


def test_an_infeasible_setting_offers_a_way_out_whose_caveat_travels(visit, server, tmp_path):
    page = visit(f"{server.url}/?{SMALL}&load_sigma=0.1")
    assert re.search(r"Hour \d+, with unit Atom Point out, is [\d.]+ MW short", main_text(page))
    assert stop_count(page, "epsilon", "failed") > 1
    for _ in drag(page, "epsilon", [0]):
        assert page.locator("h1").inner_text().startswith("No schedule can meet this setting. Hour")
        assert card(page, "Cost") == "–"
    page.mouse.up()
    confirmed(page)
    press(page, "Use N =")
    assert card(page, "Cost").startswith("$") and "only indicative" in main_text(page)

    other = visit(page.url.replace("/?", "/pins?"))
    assert "only indicative" in main_text(other)
    other.get_by_label("Name for the current setting").fill("Edge")
    press(other, "Pin it")
    nudge(other, "Scenarios N", "ArrowRight")
    assert "picked" not in other.url and main_text(other).count("only indicative") == 1
    assert "Edge: A guarantee needs N fixed in advance" in main_text(other)


def test_a_slow_case_says_what_it_is_doing_and_solves_no_stop_unasked(visit, server):
    page = visit(f"{server.url}/?case=toy2&gap=0.0005")
    assert stop_count(page, "epsilon", "solved") == 1
    for _ in drag(page, "epsilon", [15]):
        assert "not solved yet" in page.locator("h1").inner_text() and card(page, "Cost") == "–"
    page.mouse.up()
    confirmed(page)
    assert stop_count(page, "epsilon", "solved") == 2
    page.get_by_role("button", name=re.compile(r"Solve the \d+ other positions")).click()
    page.locator(".stops .waiting").last.wait_for(state="detached")

    page.goto(f"{server.url}/?case=rts_gmlc&gap=0&seed=11")
    page.get_by_text(re.compile(r"(first schedule: 73 units, 48 hours|still improving).* \d+ s so far")).wait_for()
    page.set_viewport_size(PHONE)
    page.get_by_role("button", name="Stop and keep").wait_for()
    expect(page.get_by_text("still improving")).to_be_in_viewport(ratio=1, timeout=60_000)
    expect(page.get_by_role("button", name="Stop and keep")).to_be_in_viewport(ratio=1, timeout=60_000)
    leave(page)


def test_the_presentation_fits_a_projector_and_stays_live(visit, server):
    page = visit(f"{server.url}/?{SMALL}", viewport=LAPTOP)
    go(page, "Presentation", "Share")
    assert not page.get_by_test_id("stSidebar").count()
    nudge(page, "Risk ε")
    assert card(page, "Guaranteed risk") == "1 day in 25"
    for slide in ("Price", "Proof", "Plan"):
        page.get_by_role("button", name=slide).click()
        assert page.locator("figure svg:visible > path").count() and page.locator("figure:visible").count() == 1
        assert page.get_by_test_id("stMain").evaluate("main => main.scrollHeight") <= LAPTOP["height"]
    go(page, "Overview")
    assert slider(page).get_attribute("aria-valuetext") == "4%"


def test_the_downloaded_brief_has_every_stop(visit, server, tmp_path):
    page = visit(f"{server.url}/export?{SMALL}")
    brief = download(page, page.get_by_role("button", name="Download the brief"), tmp_path)
    opened = visit(brief.as_uri(), wait=False, offline=True)
    for stop in drag(opened, "epsilon", range(len(PERCENTS))):
        assert card(opened, "Cost") == dollars(epsilon=PERCENTS[stop] / 100)


@pytest.fixture
def brief(visit, result, sweep, tmp_path):
    stops = list(zip(sweep_requests(REQUEST, 3), sweep, strict=True))
    (tmp_path / "brief.html").write_text(brief_html(REQUEST, result, None, [], stops=stops), encoding="utf-8")
    return visit((tmp_path / "brief.html").as_uri(), wait=False, offline=True)


def test_the_offline_brief_moves_keeps_names_as_text_and_prints_its_decision(brief, result, sweep):
    assert set(AWKWARD_NAMES) <= set(brief.locator(".fleet .unit").all_text_contents())
    before = pictures(brief)
    slider(brief).press("End")
    assert card(brief, "Cost") == f"${sweep[0].cost:,.0f}" != f"${result.cost:,.0f}"
    assert all(old != new for old, new in zip(before, pictures(brief), strict=True))
    assert brief.pdf().startswith(b"%PDF")
    brief.emulate_media(media="print")
    assert card(brief, "Cost") == f"${result.cost:,.0f}" and not slider(brief).count()


def drawn(page, chart, selector, axes):
    """The vertices of a path in the units of the axes, as a reader would find them from the first and last ticks."""

    def numbers(path):
        return np.array(re.findall(r"-?[\d.]+", path.get_attribute("d")), float)

    figure = page.locator(f".{chart} svg")
    x_ticks = [axes[0]["ticks"][end] for end in (0, -1)]
    x_pixels = [
        float(figure.locator("text[text-anchor=middle]").get_by_text(text, exact=True).get_attribute("x"))
        for _, text in x_ticks
    ]
    y_pixels = [numbers(figure.locator(".grid").nth(end))[1] for end in (0, -1)]
    values = []
    for axis, (first, last), pixels in zip(
        axes, (x_pixels, y_pixels), numbers(figure.locator(selector)).reshape(-1, 2).T, strict=True
    ):
        low, high, share = axis["ticks"][0][0], axis["ticks"][-1][0], (pixels - first) / (last - first)
        values.append(low * (high / low) ** share if axis.get("log") else low + (high - low) * share)
    return np.transpose(values)[::-1]


def test_the_browser_draws_the_points_of_the_plotly_charts(visit, sweep, tmp_path):
    asked, results = sweep_requests(REQUEST, 1), with_a_cheaper_safe_plan(sweep[:7])
    brief = brief_html(asked[0], results[0], None, [], stops=zip(asked, results, strict=True))
    (tmp_path / "brief.html").write_text(brief, encoding="utf-8")
    page = visit((tmp_path / "brief.html").as_uri(), wait=False, offline=True)
    data, table = json.loads(page.locator("#live-data").text_content()), sweep_table(results)
    axes, violation = data["curves"], violation_band(summarise(table), table)
    curve = drawn(page, "curve", ".line.cost", (axes["x"], axes["cost"]))
    expected = np.array(plotted(trade_off(summarise(table)), "Guaranteed risk"))
    assert curve[:, 0] == pytest.approx(expected[:, 0], rel=0.005)
    assert curve[:, 1] == pytest.approx(expected[:, 1], abs=0.002 * np.ptp(axes["cost"]["range"]))
    for selector, name in ((".line.guaranteed", "Guaranteed (theory)"), (".line.measured", "Measured mean")):
        band = drawn(page, "band", selector, (axes["x"], axes["risk"]))
        assert band == pytest.approx(np.array(plotted(violation, name)), rel=0.01)
    cells = page.locator(".fleet svg").evaluate(
        """(svg, hours) => {
          const [box, on] = [svg.querySelector(".off").getBBox(), [...svg.querySelectorAll(".on")]];
          return [...svg.querySelectorAll(".row")].map((row) => [row.textContent, [...Array(hours).keys()].map((h) => {
            const at = { x: box.x + (box.width * (h + 0.5)) / hours, y: row.y.baseVal.value + 1 };
            return Number(on.some((path) => path.isPointInFill(new DOMPoint(at.x, at.y))));
          })]);
        }""",
        REQUEST.case.n_hours,
    )
    running = {name: hours.tolist() for name, hours in fleet_heatmap(results[0]).data.iterrows() if hours.any()}
    assert {name: hours for name, hours in cells if any(hours)} == running
