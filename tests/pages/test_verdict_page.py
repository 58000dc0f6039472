from support.browsing import card, download, go, main_text, press, upload

import ccuc_core as ccuc
from benchmarks.dashboard import settle
from ccuc_core.text import amount, round_dollars

# At this gap sweeps wait for a click.
GAP = 0.0009


def test_the_verdict_follows_its_link_and_its_prices_into_the_brief(visit, server, tmp_path):
    now, bare = (ccuc.solve("classroom10", gap=GAP, scenarios=n) for n in (921, 0))
    page = visit(f"{server.url}/tradeoff?case=classroom10&gap={GAP}&alternative=forecast")
    assert "Switching to a plan for the forecast alone pays." in main_text(page)
    assert card(page, "Saving") == round_dollars(365 * (now.cost - bare.cost))
    added = 365 * (bare.adequacy.reserve_shortage_mwh - now.adequacy.reserve_shortage_mwh)
    assert card(page, "Reserve shortage added") == f"{added:,.0f} MWh"

    price = page.get_by_role("spinbutton", name="Price of reserve shortage")
    price.fill("500000")
    price.press("Enter")
    page.get_by_text("Switching to a plan for the forecast alone does not pay.").wait_for()
    settle(page)
    assert "reserve_shortage_price=500000" in page.url
    go(page, "Brief and downloads", "Share")
    brief = download(page, page.get_by_role("button", name="Download the brief"), tmp_path)
    assert "forecast alone does not pay." in brief.read_text(encoding="utf-8")


def test_a_case_without_outage_rates_gets_its_figures_in_one_step(visit, server, tmp_path):
    case = ccuc.read_case("classroom10").without_outage_rates
    ccuc.write_case(case, tmp_path / "bare.xlsx")
    page = visit(f"{server.url}/data?case=toy2")
    upload(page, "case-files", tmp_path / "bare.xlsx")
    go(page, "Schedule")
    press(page, "Assume typical outage rates")
    year = ccuc.solve(case.with_typical_outage_rates()).adequacy.per_year
    assert card(page, "Load shed, per year") == f"{amount(year['lolh'])} h, {amount(year['eue_mwh'])} MWh"
