from urllib.parse import urlparse

import pytest
from playwright.sync_api import expect
from support.browsing import DESKTOP, STILL

from benchmarks.dashboard import chromium, chromium_path, serve, settle

PATIENCE_MS = 90_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def browser():
    if not chromium_path():
        pytest.skip("Chromium is not installed: put it on the PATH, or set CCUC_CHROMIUM")
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with serve(tmp_path_factory.mktemp("server")) as started:
        yield started
        assert "Traceback" not in started.log.read_text(), started.log.read_text()


@pytest.fixture(scope="session")
def spare_tabs(browser):
    """Tabs of earlier tests, each in a context of its own. One that has compiled the scripts loads in half the time."""
    return []


def wipe(page):
    """Leave nothing of the visitor, and end their session."""
    page.mouse.up()
    if page.url.startswith("http"):
        page.evaluate("localStorage.clear(); sessionStorage.clear()")
    page.goto("about:blank")
    page.context.clear_cookies()


@pytest.fixture
def visit(browser, spare_tabs):
    """Opens an address as a new visitor. No page may show or throw an exception, or reach beyond this machine."""
    pages, reusable, outside, thrown = [], [], [], []

    def watch(request):
        address = urlparse(request.url)
        if address.scheme in ("http", "https", "ws", "wss") and address.hostname != "localhost":
            outside.append(request.url)

    listeners = {"request": watch, "websocket": watch, "pageerror": lambda error: thrown.append(error.message)}

    def open_page(url, wait=True, viewport=DESKTOP, **options):
        page = spare_tabs.pop() if spare_tabs and not options else browser.new_page(**STILL, **options)
        page.set_viewport_size(viewport)
        page.set_default_timeout(PATIENCE_MS)
        for event, listener in listeners.items():
            page.on(event, listener)
        pages.append(page)
        if not options:
            reusable.append(page)
        page.goto(url)
        if wait:
            settle(page)
        return page

    yield open_page
    exceptions = [page.url for page in pages if page.get_by_test_id("stException").count()]
    for page in reversed(pages):
        for event, listener in listeners.items():
            page.remove_listener(event, listener)
        if page in reusable:
            wipe(page)
            spare_tabs.append(page)
        else:
            page.close()
    assert (exceptions, thrown, outside) == ([], [], [])
