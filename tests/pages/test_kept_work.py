"""Nothing is lost to a reload or a restart, and nothing passes to another browser."""

import pytest
from support.browsing import card, go, main_text, press, upload
from support.cases import awkward_case
from support.work import history_upload

import ccuc_core as ccuc
from benchmarks.dashboard import free_port, serve, settle

pytestmark = pytest.mark.slow
ONE_WORKER = {"CCUC_WORKERS": "1"}


def with_own_case(visit, server, folder):
    ccuc.write_case(awkward_case(), folder / "mine.xlsx")
    page = visit(f"{server.url}/data?gap=0.01")
    upload(page, "case-files", folder / "mine.xlsx")
    return page


def reach(page, url):
    page.goto(url)
    settle(page)


def files_kept(folder):
    """But for the results of built-in data."""
    paths = (*folder.glob("data/*/*"), *folder.glob("cache/*/*"))
    return {path.parent.name for path in paths if not path.name.startswith("everyone-")}


def test_work_survives_a_restart_stays_private_and_can_be_forgotten(visit, tmp_path):
    port, history = free_port(), history_upload()
    (tmp_path / history.name).write_bytes(history.data)
    with serve(tmp_path, ONE_WORKER, port) as server:
        page = with_own_case(visit, server, tmp_path)
        reach(page, f"{server.url}/pins")
        page.get_by_label("Name for the current setting").fill("Before the restart")
        press(page, "Pin it")
        reach(page, f"{server.url}/data")
        press(page, "Forecast history", "tab")
        upload(page, "history-files", tmp_path / history.name)
        link = page.url.replace("/data", "/pins")
        assert "case=own" in link and "errors=history" in link
    assert "Traceback" not in server.log.read_text()

    with serve(tmp_path, ONE_WORKER, port) as server:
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


def test_a_server_that_keeps_nothing_says_so_and_writes_nothing(visit, tmp_path):
    with serve(tmp_path, ONE_WORKER | {"CCUC_KEEP_WORK": "0"}) as server:
        page = with_own_case(visit, server, tmp_path)
        assert "keeps none of your data on disk" in main_text(page)
        go(page, "Schedule")
        assert card(page, "Cost").startswith("$")
        assert files_kept(tmp_path) == set()
        assert "ccuc-browser" not in {cookie["name"] for cookie in page.context.cookies()}
