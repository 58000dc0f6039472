from dataclasses import replace

import pytest
from support.browsing import card, download, go, leave, main_text, press

import ccuc_core as ccuc


def test_a_what_if_opens_from_its_link_is_pinned_and_goes_into_the_brief(visit, server, tmp_path):
    case = ccuc.read_case("classroom10")
    battery = ccuc.Storage("New battery", power_mw=100, energy_mwh=200, bus="City")
    changed = replace(case, units=[unit for unit in case.units if unit.name != "Hill Diesel"], storage=[battery])
    before, after = (ccuc.solve(each, cover="operator", gap=0.0009).cost for each in (case, changed))
    costs = [f"${before:,.0f}", f"${after:,.0f}"]

    # At this gap sweeps wait for a click, which spares the brief its seventy solves.
    page = visit(
        f'{server.url}/whatif?case=classroom10&gap=0.0009&battery_mw=100&battery_hours=2&retire=["Hill Diesel"]'
        "&load_scale=9"
    )
    assert [card(page, "Cost before"), card(page, "Cost after")] == costs
    text = main_text(page)
    assert "load_scale is not valid" in text and "needs the operator's rules" in text
    sentence = page.locator(".ccuc-lead p").first.inner_text()
    assert sentence.startswith("A 100 MW, 2-hour battery and retiring Hill Diesel")
    assert f"the total cost by ${abs(after - before):,.0f}" in sentence
    price = f"${after - ccuc.solve(changed, cover='operator', gap=0.0009, scenarios=0).cost:,.0f}"
    assert card(page, "Price of the guarantee") == price and price in sentence

    press(page, "Resume")
    press(page, "Pin both")
    go(page, "Pinned settings", "Share")
    assert all(cost in main_text(page) for cost in costs)
    go(page, "Brief and downloads", "Share")
    page.goto(download(page, page.get_by_role("button", name="Download the brief"), tmp_path).as_uri())
    section = page.locator("section", has=page.get_by_role("heading", name="What if"))
    assert all(part in section.inner_text() for part in (sentence, *costs))
    section.locator(".main-svg").first.wait_for()


@pytest.mark.exhaustive
def test_every_reason_for_a_missed_target_is_shown(visit, server):
    # The curves below take far longer than the answer, and are not waited for.
    page = visit(f"{server.url}/whatif?case=rts_year&cover=operator&epsilon=0.01&gap=0.05&carbon_price=1", wait=False)
    page.get_by_text("the fleet cannot reach the target ε = 1%").first.wait_for(timeout=240_000)  # The solves are long.
    assert "the target ε = 1% needs 917 calibration days" in main_text(page)
    assert "The target of 1% is out of reach either way" in main_text(page)
    page.get_by_test_id("stSidebar").get_by_text("Out of reach.").wait_for()
    leave(page)
