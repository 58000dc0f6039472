"""The wheel, installed and run away from the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import psutil
import pytest
from support.repeats import sampled
from support.tasks import eventually

from benchmarks.dashboard import serve

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]
PAGES = {
    "": "What reliability costs",
    "overview": "What reliability costs",
    "schedule": "Reliability premium",
    "tradeoff": "The risk that costs least",
    "violation": "Promised and measured risk",
    "replay": "Did it hold?",
    "whatif": "Try a 50 MW battery",
    "compare": "Lower is cheaper at the same risk",
    "network": "Line loading",
    "data": "Load and capacity",
    "lesson": "Days that could happen",
    "paper": "7,618,678",
    "pins": "Nothing is pinned yet",
    "present": "Cutting the risk",
    "export": "Download the brief",
}


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return {"PYTHONPATH": str(folder / "site")}


def test_the_wheel_solves_from_its_own_files(installed, tmp_path):
    program = "import ccuc_core as c, ccuc_core.locations as at; print(at.ASSETS_FOLDER, c.solve('toy2').status)"
    output = subprocess.check_output(
        [sys.executable, "-c", program], cwd=tmp_path, env=os.environ | installed, text=True
    )
    assert output.split() == [str(Path(installed["PYTHONPATH"]) / "ccuc_app" / "assets"), "solved"]


def test_every_page_is_listed():
    assert {path.stem for path in (ROOT / "pages").glob("[a-z]*.py")} == PAGES.keys() - {""}


# The default run takes the pages that no other test opens.
@pytest.mark.parametrize("path", sampled(PAGES, ["compare", "paper"]))
def test_a_cold_deep_link_opens_the_page_with_its_theme(visit, installed, tmp_path, path):
    with serve(tmp_path, installed | {"CCUC_WORKERS": "1"}) as server:
        page = visit(f"{server.url}/{path}?case=classroom10", wait=False, color_scheme="dark")
        page.get_by_text(PAGES[path]).first.wait_for()
        assert not page.get_by_text("Page not found").count()
        background = page.get_by_test_id("stApp").evaluate("app => getComputedStyle(app).backgroundColor")
        assert background == "rgb(18, 21, 29)"
        assert page.locator("img.stLogo").first.evaluate("logo => logo.naturalWidth") > 0
        assert "Traceback" not in server.log.read_text()


@pytest.mark.parametrize("ending", sampled(["terminate", "kill"], ["kill"]))
def test_the_server_listens_on_loopback_and_leaves_no_process(visit, tmp_path, ending):
    with serve(tmp_path) as server:
        visit(f"{server.url}/?case=rts_gmlc&gap=0", wait=False).locator(".ccuc-working").wait_for()
        process = psutil.Process(server.process.pid)
        listening = {link.laddr.ip for link in process.net_connections() if link.status == psutil.CONN_LISTEN}
        assert listening and listening <= {"127.0.0.1", "::1"}
        workers = process.children(recursive=True)
        getattr(process, ending)()

        def gone(worker):
            try:
                return worker.status() == psutil.STATUS_ZOMBIE
            except psutil.NoSuchProcess:
                return True

        assert workers and eventually(lambda: all(map(gone, workers)), 30)
