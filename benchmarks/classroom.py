"""Thirty visitors at once on a loopback server, each moving the overview's ε slider.

They speak the browser's own protocol, since thirty browsers would take the cores from the server. Each has
a seed of its own, so nothing is shared and a result shown to the wrong visitor cannot go unnoticed.
"""

from __future__ import annotations

import contextlib
import json
import math
import random
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import ClientConnection, connect

import ccuc_core as ccuc
from benchmarks.dashboard import serve
from benchmarks.figures import Figure
from ccuc_core.planning.request import Request
from ccuc_core.workers.batch import run_all

VISITORS = 30
_PERCENTS = (0.5, 1, 1.5, 2, 2.5, 3, 4, 7.5, 10, 20)
_THINK_S = (5.0, 15.0)
_PATIENCE_S = 120.0


@dataclass(frozen=True)
class Move:
    seed: int
    epsilon: float
    cost: int
    wait_s: float
    was_ahead: bool


class Visitor:
    """Keeps the page's timers as a browser does, between moves too, so that their load counts."""

    def __init__(self, socket: ClientConnection, seed: int) -> None:
        self._socket, self._seed = socket, seed
        self._view_id, self._page, self._running = "", "", False
        self._view: dict[str, Any] = {}
        self._released: dict[str, Any] = {}
        self._timers: dict[str, tuple[float, float]] = {}

    def has(self, epsilon: float) -> bool:
        """Whether the browser could draw this stop without the server."""
        stops = self._view["sliders"][0]["stops"]
        return any(math.isclose(s["value"], epsilon) and s["frame"] in self._view["frames"] for s in stops)

    def show(self, epsilon: float | None = None) -> int:
        """The cost once the server has confirmed this value of the slider, solved it and sent the whole page."""
        if epsilon:
            self._released = {"serial": str(epsilon), "values": {"epsilon": epsilon}}
        self._rerun()
        deadline = time.monotonic() + _PATIENCE_S
        while time.monotonic() < deadline:
            self._listen(deadline)
            view = self._view
            frame = view and view["serial"] == self._released.get("serial") and view["frames"].get(view["current"])
            if frame and view["final"] and not self._running:
                return round(frame["cost"])
        raise TimeoutError(f"visitor {self._seed} got no result")

    def think(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            self._listen(deadline)

    def _listen(self, deadline: float) -> None:
        for fragment, (due, interval) in self._timers.items():
            if due <= time.monotonic():
                self._timers[fragment] = (time.monotonic() + interval, interval)
                self._rerun(fragment)
        until = min([deadline, *(due for due, _ in self._timers.values())])
        with contextlib.suppress(TimeoutError):
            self._read(ForwardMsg.FromString(self._socket.recv(max(0.0, until - time.monotonic()))))

    def _read(self, message: ForwardMsg) -> None:
        kind, element = message.WhichOneof("type"), message.delta.new_element
        if kind == "navigation":
            self._page, self._timers, self._running = message.navigation.page_script_hash, {}, True
        elif kind == "auto_rerun":
            interval = message.auto_rerun.interval
            self._timers[message.auto_rerun.fragment_id] = (time.monotonic() + interval, interval)
        elif kind == "script_finished" and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
            self._running = False
        elif element.HasField("exception") or "ccuc-callout ccuc-error" in element.html.body:
            raise RuntimeError(f"visitor {self._seed} saw an error: {element}")
        elif element.HasField("bidi_component"):
            self._view_id, self._view = element.bidi_component.id, json.loads(element.bidi_component.json)
            self._view["final"] = True
        elif "ccuc-text ccuc-working" in element.html.body:
            self._view["final"] = False

    def _rerun(self, fragment_id: str = "") -> None:
        message = BackMsg()
        state = message.rerun_script
        state.query_string, state.page_script_hash, state.fragment_id = f"seed={self._seed}", self._page, fragment_id
        state.is_auto_rerun = bool(fragment_id)
        if self._released:
            state.widget_states.widgets.add(id=self._view_id).json_value = json.dumps({"released": self._released})
        self._socket.send(message.SerializeToString())


def _visit(url: str, seed: int, moves: int) -> list[Move]:
    chance, made = random.Random(seed), []
    time.sleep(chance.uniform(0, _THINK_S[1]))
    address = url.replace("http", "ws") + "/_stcore/stream"
    with connect(address, subprotocols=["streamlit"], max_size=None, proxy=None, open_timeout=60) as socket:  # type: ignore[list-item]
        visitor = Visitor(socket, seed)
        visitor.show()
        for percent in chance.sample(_PERCENTS, moves):
            visitor.think(chance.uniform(*_THINK_S))
            was_ahead, started = visitor.has(percent / 100), time.perf_counter()
            cost = visitor.show(percent / 100)
            made.append(Move(seed, percent / 100, cost, time.perf_counter() - started, was_ahead))
    return made


def _megabytes(server: psutil.Process) -> float:
    return sum(process.memory_info().rss for process in (server, *server.children(recursive=True))) / 2**20


def classroom(options: Namespace) -> Iterator[Figure]:
    memory = []
    with tempfile.TemporaryDirectory() as folder, serve(Path(folder)) as server:
        _visit(server.url, 0, 0)
        process = psutil.Process(server.process.pid)
        with ThreadPoolExecutor(VISITORS) as threads:
            visits = [threads.submit(_visit, server.url, seed, len(_PERCENTS)) for seed in range(1, VISITORS + 1)]
            while not all(visit.done() for visit in visits):
                memory.append(_megabytes(process))
                time.sleep(1)
        moves = [move for visit in visits for move in visit.result()]
        children = process.children(recursive=True)
        assert "Traceback" not in server.log.read_text(), server.log.read_text()
    assert not psutil.wait_procs(children, 10)[1], "a worker outlived the server"
    request = Request(ccuc.read_case("ieee118"))
    for position, job in run_all([request.varied(seed=move.seed, epsilon=move.epsilon) for move in moves]):
        assert round(job.value.cost) == moves[position].cost, f"a wrong result was shown: {moves[position]}"
    median, slow = np.percentile([move.wait_s for move in moves], [50, 95])
    quarters = ", ".join(f"{np.mean(part):,.0f}" for part in np.array_split(memory, 4))
    problem = f"{VISITORS} visitors, {len(moves)} moves, no error, all results right"
    yield Figure(f"{problem}: median wait", median, megabytes=max(memory), remark=f"MB by quarter: {quarters}")
    ahead = f"{np.mean([move.was_ahead for move in moves]):.0%} of the moves were already in the browser"
    yield Figure("the same: 95th percentile", slow, remark=ahead)
