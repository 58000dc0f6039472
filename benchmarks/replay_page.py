"""The Replay page's first answer and a moved ε, in Chromium."""

from __future__ import annotations

import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.dashboard import chromium, serve, settle
from benchmarks.figures import Figure
from benchmarks.slider import LAPTOP

_MOVES = ("ArrowRight", "ArrowRight", "ArrowRight", "ArrowLeft", "ArrowLeft", "ArrowLeft")
_SENTENCE = "() => document.querySelector('.ccuc-lead')"
_CHARTS = """text => document.querySelector('.st-key-card-failed-days .bars .point')
    && document.querySelector('.st-key-card-daily-margins .scatterlayer .trace')
    && [...document.querySelectorAll('.shape-label-text')].some(e => e.textContent !== text)"""


def _seconds(page: Any, since: float, condition: str, argument: str = "") -> float:
    page.wait_for_function(condition, arg=argument, polling=20, timeout=60_000)
    return time.perf_counter() - since


def _move(page: Any, key: str) -> float:
    settle(page)
    before, started = page.locator(".shape-label-text").first.text_content(), time.perf_counter()
    page.get_by_role("slider", name="Risk ε").press(key)
    return _seconds(page, started, _CHARTS, before)


def replay_page(options: Namespace) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser, serve(Path(folder)) as server:
        page = browser.new_page(viewport=LAPTOP)
        page.goto(server.url)
        settle(page)
        page.get_by_test_id("stHeader").get_by_text("Evidence", exact=True).first.click()
        started = time.perf_counter()
        page.get_by_role("menuitem", name="Replay").last.click()
        sentence, charts = _seconds(page, started, _SENTENCE), _seconds(page, started, _CHARTS)
        remark = f"its sentence after {sentence:.1f} s"
        yield Figure("Replay page: first answer with its charts, from the menu", charts, 2, remark=remark)
        moves = [_move(page, key) for key in _MOVES]
        yield Figure(f"Replay page: a moved ε redrawn, median of {len(moves)}", float(np.median(moves)))

    with tempfile.TemporaryDirectory() as folder, chromium() as browser, serve(Path(folder)) as server:
        page, started = browser.new_page(viewport=LAPTOP), time.perf_counter()
        page.goto(f"{server.url}/replay", wait_until="commit")
        sentence, charts = _seconds(page, started, _SENTENCE), _seconds(page, started, _CHARTS)
        remark = f"its sentence after {sentence:.1f} s"
        yield Figure("Replay page: the same from a link, as a fresh server's first visit", charts, remark=remark)
