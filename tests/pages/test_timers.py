import contextlib
import subprocess
import sys
import time

import pytest
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from benchmarks.dashboard import free_port

PAGE = """
import streamlit as st
from pages.state import timers

timers.begin_run()
timers.every(1, lambda: st.text("tick"))
for line in range(100):
    st.text(line)
timers.end_run()
"""


@pytest.fixture
def tab(tmp_path):
    (tmp_path / "page.py").write_text(PAGE)
    port = free_port()
    options = [f"--server.port={port}", "--server.address=127.0.0.1", "--server.headless=true"]
    command = [sys.executable, "-m", "streamlit", "run", str(tmp_path / "page.py"), *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            assert any(b"URL:" in line for line in server.stdout)
            with connect(f"ws://127.0.0.1:{port}/_stcore/stream", subprotocols=["streamlit"], proxy=None) as socket:
                yield socket
        finally:
            server.kill()


def ask(tab, timer=""):
    message = BackMsg()
    message.rerun_script.fragment_id, message.rerun_script.is_auto_rerun = timer, bool(timer)
    tab.send(message.SerializeToString())


def drawn_while_ticking(tab, timers):
    """The texts of one whole run. The timers of the two runs before it tick as fast as they can."""
    ask(tab)
    texts, deadline = set(), time.monotonic() + 20
    while time.monotonic() < deadline:
        for timer in timers[-2:]:
            ask(tab, timer)
        with contextlib.suppress(TimeoutError):
            while True:
                message = ForwardMsg.FromString(tab.recv(0.0005))
                texts.add(message.delta.new_element.text.body)
                if message.HasField("auto_rerun"):
                    timers.append(message.auto_rerun.fragment_id)
                    return texts
    return texts


def test_ticks_never_cut_off_the_end_of_a_run(tab):
    timers = []
    for run in range(20):
        assert drawn_while_ticking(tab, timers) >= {str(line) for line in range(100)}
        assert len(timers) == run + 1
