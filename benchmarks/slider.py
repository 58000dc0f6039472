"""From a key press on the ε slider to the new figures and charts on screen, in Chromium."""

from __future__ import annotations

import statistics
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from benchmarks.dashboard import chromium, serve, settle
from benchmarks.figures import Figure

_MOVES = 8
_WORKERS_START_S = 10
_DRAWN = """() => {
    const plots = [...document.querySelectorAll('.js-plotly-plot')];
    return {cost: document.querySelector('.ccuc-card b')?.innerText, count: plots.length,
            dispatch: plots[0]?.querySelector('.scatterlayer')?.innerHTML,
            idle: document.querySelector('[data-testid=stApp]').dataset.testScriptState === 'notRunning'};
}"""
_REDRAWN = f"""before => {{
    const now = ({_DRAWN})();
    return now.idle && now.count === before.count && now.cost.startsWith('$') && now.cost !== before.cost
        && now.dispatch !== before.dispatch;
}}"""
_NEXT_FRAME = "() => new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def slider(options: Namespace) -> Iterator[Figure]:
    seconds = []
    with tempfile.TemporaryDirectory() as folder, serve(Path(folder)) as server, chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        started = time.perf_counter()
        page.goto(server.url)
        page.locator(".ccuc-card b", has_text="$").first.wait_for(timeout=60_000)
        yield Figure("first result on a fresh server", time.perf_counter() - started)
        time.sleep(_WORKERS_START_S)
        for _ in range(_MOVES):
            settle(page)
            before = page.evaluate(_DRAWN)
            page.get_by_role("slider", name="Risk ε").focus()
            started = time.perf_counter()
            page.keyboard.press("ArrowLeft")
            page.wait_for_function(_REDRAWN, arg=before, polling=20)
            page.evaluate(_NEXT_FRAME)
            seconds.append(time.perf_counter() - started)
    median = f"median {statistics.median(seconds):.2f}"
    yield Figure(f"slider move redrawn, {_MOVES} new ε", max(seconds), 1.5, remark=median)
