from urllib.parse import urlparse

import pytest

from benchmarks.dashboard import chromium, chromium_path, serve, settle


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


@pytest.fixture
def visit(browser):
    """Opens an address as a new visitor. No page may show or throw an exception, or reach beyond this machine."""
    pages, outside, thrown = [], [], []

    def watch(request):
        address = urlparse(request.url)
        if address.scheme in ("http", "https", "ws", "wss") and address.hostname != "localhost":
            outside.append(request.url)

    def open_page(url, wait=True, **options):
        # With no GPU, Streamlit's animations take a third of the browser's time.
        page = browser.new_page(**{"viewport": {"width": 1400, "height": 900}, "reduced_motion": "reduce"} | options)
        page.set_default_timeout(90_000)
        page.on("request", watch)
        page.on("websocket", watch)
        page.on("pageerror", lambda error: thrown.append(error.message))
        pages.append(page)
        page.goto(url)
        if wait:
            settle(page)
        return page

    yield open_page
    exceptions = [page.url for page in pages if page.get_by_test_id("stException").count()]
    for page in pages:
        page.close()
    assert (exceptions, thrown, outside) == ([], [], [])
