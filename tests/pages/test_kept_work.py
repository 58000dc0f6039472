"""Nothing is lost to a reload or a restart, and nothing passes to another browser."""

import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from support.browsing import STILL, card, go, main_text, press, upload
from support.cases import awkward_case
from support.repeats import sampled
from support.servers import held_server, light_server
from support.work import history_upload

import ccuc_core as ccuc
from benchmarks.dashboard import free_port, settle

pytestmark = pytest.mark.slow
KEPT, NO_COOKIE = "are kept on the computer", "cookies do not work here"


def with_own_case(visit, server, folder):
    ccuc.write_case(awkward_case(), folder / "mine.xlsx")
    page = visit(f"{server.url}/data?case=toy2&gap=0.01")
    upload(page, "case-files", folder / "mine.xlsx")
    return page


def reach(page, url):
    page.goto(url)
    settle(page)


def files_kept(folder):
    """But for the results of built-in data."""
    paths = (*folder.glob("data/*/*"), *folder.glob("cache/*/*"))
    return {path.parent.name for path in paths if not path.name.startswith("everyone-")}


@pytest.mark.exhaustive
def test_work_survives_a_restart_stays_private_and_can_be_forgotten(visit, tmp_path):
    port, history = free_port(), history_upload()
    (tmp_path / history.name).write_bytes(history.data)
    with light_server(tmp_path, port=port) as server:
        page = with_own_case(visit, server, tmp_path)
        assert KEPT in main_text(page)
        reach(page, f"{server.url}/pins")
        page.get_by_label("Name for the current setting").fill("Before the restart")
        press(page, "Pin it")
        reach(page, f"{server.url}/data")
        press(page, "Forecast history", "tab")
        upload(page, "history-files", tmp_path / history.name)
        link = page.url.replace("/data", "/pins")
        assert "case=own" in link and "errors=history" in link
    assert "Traceback" not in server.log.read_text()

    with light_server(tmp_path, port=port) as server:
        page.get_by_text("Your earlier work in this browser is restored").wait_for()
        reach(page, link)
        assert page.url == link
        assert "Before the restart" in main_text(page) and "a link cannot carry" not in main_text(page)
        (cookie,) = (cookie for cookie in page.context.cookies() if cookie["name"] == "ccuc-browser")
        assert cookie["value"] not in link and cookie["sameSite"] == "Strict"

        stranger = visit(link)
        assert "a link cannot carry" in main_text(stranger) and "Nothing is pinned yet" in main_text(stranger)
        assert awkward_case().name not in stranger.inner_text("body")

        assert files_kept(tmp_path) == {"work", "choices", "results"}
        reach(page, f"{server.url}/data")
        assert awkward_case().name in main_text(page)
        press(page, "Forget my data")
        page.get_by_role("button", name="Delete it all").click()
        page.get_by_text("Your data is deleted.").wait_for()
        settle(page)
        assert awkward_case().name not in page.inner_text("body") and files_kept(tmp_path) == set()
        assert "Traceback" not in server.log.read_text()


@pytest.mark.exhaustive
def test_a_server_that_keeps_nothing_says_so_and_writes_nothing(visit, tmp_path):
    with light_server(tmp_path, {"CCUC_KEEP_WORK": "0"}) as server:
        page = with_own_case(visit, server, tmp_path)
        assert "keeps none of your data on disk" in main_text(page)
        go(page, "Schedule")
        assert card(page, "Cost").startswith("$")
        assert files_kept(tmp_path) == set()
        assert "ccuc-browser" not in {cookie["name"] for cookie in page.context.cookies()}


@pytest.mark.exhaustive
def test_a_solve_in_a_second_tab_leaves_no_file_after_the_data_is_forgotten(browser, tmp_path):
    ccuc.write_case(awkward_case(), tmp_path / "mine.xlsx")
    with (
        held_server(tmp_path, "request.settings.seed == 7") as (server, release),
        browser.new_context(**STILL) as profile,
    ):
        first, second = profile.new_page(), profile.new_page()
        reach(first, f"{server.url}/data?case=toy2")
        upload(first, "case-files", tmp_path / "mine.xlsx")
        second.goto(f"{server.url}/schedule?case=own&gap=0.01&seed=7")
        second.locator(".ccuc-working").first.wait_for()
        press(first, "Forget my data")
        first.get_by_role("button", name="Delete it all").click()
        first.get_by_text("Your data is deleted.").wait_for()
        release()
        settle(second)
        assert card(second, "Cost").startswith("$") and "is not being kept" in main_text(second)
        assert files_kept(tmp_path) == set()


@contextmanager
def embedding_site(folder, address):
    """Another site, whose page holds the address in an iframe. To a browser, 127.0.0.1 is not localhost."""
    folder.mkdir()
    (folder / "index.html").write_text(f'<iframe name="ccuc" src="{address}" width="1200" height="700"></iframe>')
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{site.server_port}"
        finally:
            site.shutdown()


@pytest.mark.exhaustive
def test_in_another_site_s_iframe_nothing_is_promised_or_written(browser, tmp_path):
    with (
        light_server(tmp_path) as server,
        embedding_site(tmp_path / "site", f"{server.url}/data?case=toy2") as site,
        browser.new_page(**STILL) as page,
    ):
        page.goto(site)
        frame = page.frame("ccuc")
        frame.get_by_text(NO_COOKIE).wait_for()
        settle(frame)
        assert KEPT not in main_text(frame)
        go(frame, "Pinned settings", "Share")
        frame.get_by_label("Name for the current setting").fill("In a frame")
        press(frame, "Pin it")
        assert "In a frame" in main_text(frame) and files_kept(tmp_path) == set()


_REFUSING = """Object.defineProperty(document, "cookie", {
    get: () => "", set: () => { throw new DOMException("blocked", "SecurityError"); } })"""
_WITHHOLDING = """
import sys
if any(argument.endswith("launch.py") for argument in sys.orig_argv):
    from streamlit.runtime.context import ContextProxy
    ContextProxy.cookies = property(lambda _: {cookies})
"""


def test_a_browser_that_refuses_cookies_is_promised_nothing(browser, server):
    with browser.new_page(**STILL) as page:
        page.add_init_script(_REFUSING)
        page.goto(f"{server.url}/data?case=toy2")
        page.get_by_text(NO_COOKIE).wait_for()
        assert KEPT not in main_text(page)


@pytest.mark.parametrize(("passed_on", "visits"), sampled([({}, 1), ({"another": "cookie"}, 2)], [({}, 1)]))
def test_nor_is_one_whose_cookie_does_not_reach_the_server(browser, tmp_path, passed_on, visits):
    with (
        light_server(tmp_path, prelude=_WITHHOLDING.format(cookies=passed_on)) as server,
        browser.new_page(**STILL) as page,
    ):
        for _ in range(visits - 1):
            reach(page, f"{server.url}/data?case=toy2")
        page.goto(f"{server.url}/data?case=toy2")
        page.get_by_text(NO_COOKIE).wait_for()
        assert KEPT not in main_text(page)
