"""Thirty visitors at once on a loopback server, each moving the ε slider.

They speak the browser's own protocol, since thirty browsers would take the cores from the server. Each has
a seed of its own, so nothing is shared and a result shown to the wrong visitor cannot go unnoticed.
"""

from __future__ import annotations

import random
import re
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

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
_COST = re.compile(r"<span>Cost</span><b>\$([\d,]+)</b>")


@dataclass(frozen=True)
class Move:
    seed: int
    epsilon: float
    cost: int
    wait_s: float


class Visitor:
    def __init__(self, socket: ClientConnection, seed: int) -> None:
        self._socket, self._seed = socket, seed
        self._slider_id, self._page = "", ""
        self._value: str | None = None
        self._timer: tuple[str, float] | None = None

    def show(self, value: str | None = None) -> int:
        """The cost on the page after this value of the slider has been solved and drawn."""
        self._value, self._timer, cost = value, None, None
        self._rerun()
        deadline = time.monotonic() + _PATIENCE_S
        while True:
            message = ForwardMsg.FromString(self._socket.recv(deadline - time.monotonic()))
            kind = message.WhichOneof("type")
            if kind == "navigation":
                self._page, self._timer, cost = message.navigation.page_script_hash, None, None
            elif kind == "auto_rerun" and message.auto_rerun.interval < _PATIENCE_S:
                self._timer = (message.auto_rerun.fragment_id, message.auto_rerun.interval)
            elif kind == "delta":
                cost = self._read(message) or cost
            elif kind == "script_finished" and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                if self._timer is None:
                    assert cost is not None, "the page ended without a result"
                    return cost
                time.sleep(self._timer[1])
                self._rerun(self._timer[0])

    def _read(self, message: ForwardMsg) -> int | None:
        element = message.delta.new_element
        if element.HasField("exception") or "ccuc-callout ccuc-error" in element.html.body:
            raise RuntimeError(f"visitor {self._seed} saw an error: {element}")
        if element.slider.label == "Risk ε":
            self._slider_id = element.slider.id
        found = _COST.search(element.html.body)
        return int(found[1].replace(",", "")) if found else None

    def _rerun(self, fragment_id: str = "") -> None:
        message = BackMsg()
        state = message.rerun_script
        state.query_string, state.page_script_hash, state.fragment_id = f"seed={self._seed}", self._page, fragment_id
        if self._value:
            state.widget_states.widgets.add(id=self._slider_id).string_array_value.data.append(self._value)
        self._socket.send(message.SerializeToString())


def _visit(url: str, seed: int, moves: int) -> list[Move]:
    chance, made = random.Random(seed), []
    time.sleep(chance.uniform(0, _THINK_S[1]))
    address = url.replace("http", "ws") + "/_stcore/stream"
    with connect(address, subprotocols=["streamlit"], max_size=None, proxy=None, open_timeout=60) as socket:  # type: ignore[list-item]
        visitor = Visitor(socket, seed)
        visitor.show()
        for percent in chance.sample(_PERCENTS, moves):
            time.sleep(chance.uniform(*_THINK_S))
            started = time.perf_counter()
            cost = visitor.show(f"{percent:g}%")
            made.append(Move(seed, percent / 100, cost, time.perf_counter() - started))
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
    yield Figure("the same: 95th percentile", slow)
