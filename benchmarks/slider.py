"""The first screen and its live drag, in Chromium."""

from __future__ import annotations

import tempfile
import time
from argparse import Namespace
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.dashboard import chromium, serve, settle
from benchmarks.figures import Figure

LAPTOP = {"width": 1280, "height": 720}
_PASSES = 3
_FIRST_RESULT = "() => document.querySelector('.view[data-state=solved]')"
_ALL_STOPS = f"() => ({_FIRST_RESULT})() && !document.querySelector('.epsilon .stops .waiting')"
# From the pointer's own time stamp to the first task after the next frame has been painted.
_STOPWATCH = """() => {
    let movedAt;
    window.steps = [];
    addEventListener('pointermove', event => movedAt = event.timeStamp, true);
    addEventListener('input', () => {
        const from = movedAt;
        requestAnimationFrame(() => setTimeout(() => steps.push((performance.now() - from) / 1000)));
    });
}"""


def stop_count(page: Any, name: str, state: str = "") -> int:
    return int(page.locator(f".slider.{name} .stops i{'.' * bool(state)}{state}").count())


def stop_place(page: Any, name: str, stop: float) -> tuple[float, float]:
    """Where a stop is on the screen. They are counted from 0 at the left."""
    marks, track = (page.locator(f".slider.{name} {part}") for part in (".stops i", "input"))
    first, last, box = marks.first.bounding_box(), marks.last.bounding_box(), track.bounding_box()
    x = first["x"] + first["width"] / 2 + (last["x"] - first["x"]) * stop / (marks.count() - 1)
    return x, box["y"] + box["height"] / 2


def drag(page: Any, name: str, stops: Iterable[float]) -> Iterator[Any]:
    """Takes hold of a slider, and yields at each of the stops. It does not let go."""
    page.mouse.move(*stop_place(page, name, int(page.locator(f".slider.{name} input").input_value())))
    page.mouse.down()
    for stop in stops:
        page.mouse.move(*stop_place(page, name, stop))
        yield stop


def _drag_steps(page: Any) -> list[float]:
    count, start = stop_count(page, "epsilon"), int(page.locator(".epsilon input").input_value())
    there_and_back = [*range(start - 1, 0, -1), *range(count), *range(count - 2, start - 1, -1)]
    page.evaluate(_STOPWATCH)
    for made, _ in enumerate(drag(page, "epsilon", there_and_back * _PASSES), 1):
        page.wait_for_function("made => steps.length === made", arg=made, polling=20)
        assert page.evaluate(f"() => Boolean(({_FIRST_RESULT})())"), "a step showed no schedule"
    return list(page.evaluate("steps"))


def _seconds_until(page: Any, condition: str, since: float) -> float:
    page.wait_for_function(condition, polling=50, timeout=120_000)
    return time.perf_counter() - since


def slider(options: Namespace) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        page, started = browser.new_page(viewport=LAPTOP), time.perf_counter()
        with serve(Path(folder)) as server:
            page.goto(server.url, wait_until="commit")
            first = _seconds_until(page, _FIRST_RESULT, started)
            every = _seconds_until(page, _ALL_STOPS, started)
            count = stop_count(page, "epsilon")
            assert stop_count(page, "epsilon", "solved") == count, "a stop has no schedule"
            settle(page)
            steps = _drag_steps(page)
            page.close()
        yield Figure("first result, from starting the server with an empty cache", first)
        yield Figure(f"all {count} ε stops solved, from the first result", every - first, 8)
        remark = f"{1000 * np.percentile(steps, 95):.0f} ms; median {1000 * np.median(steps):.0f} ms"
        yield Figure(f"drag step drawn, 95th percentile of {len(steps)}", np.percentile(steps, 95), 0.1, remark=remark)

        page, started = browser.new_page(viewport=LAPTOP), time.perf_counter()
        with serve(Path(folder)) as server:
            page.goto(server.url, wait_until="commit")
            complete = _seconds_until(page, _ALL_STOPS, started)
        yield Figure("first screen complete, from starting the server with a warm cache", complete, 4)
