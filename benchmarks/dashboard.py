"""A dashboard on loopback and a browser to look at it, for the benchmarks and the browser tests."""

from __future__ import annotations

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

_BUSY = """() => document.querySelector('.st-key-hidden-poll, .st-key-hidden-redraw, [data-testid=stSkeleton]') !== null
    || document.querySelector('.st-key-hidden-turn') !== null
    || document.querySelector('[data-testid=stApp]')?.dataset.testScriptState !== 'notRunning'
    || [...document.querySelectorAll('.stPlotlyChart')].some(chart => !chart.querySelector('.main-svg'))"""


@dataclass(frozen=True)
class Server:
    url: str
    process: subprocess.Popen[bytes]
    log: Path


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextmanager
def serve(folder: Path, environment: Mapping[str, str] | None = None, port: int | None = None) -> Iterator[Server]:
    """All that the server keeps goes into `folder`, so a second one there starts with a warm cache."""
    port, log = port or free_port(), folder / "server.log"
    kept = {"CCUC_CACHE_DIR": str(folder / "cache"), "CCUC_DATA_DIR": str(folder / "data")}
    command = [sys.executable, "-m", "ccuc_core", "app", "--port", str(port), "--no-browser"]
    with log.open("wb") as output:
        process = subprocess.Popen(
            command, cwd=folder, env={**os.environ, **kept, **(environment or {})}, stdout=output, stderr=output
        )
    try:
        deadline = time.monotonic() + 60
        while b"URL:" not in log.read_bytes():
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"the dashboard did not start:\n{log.read_text()}")
            time.sleep(0.1)
        yield Server(f"http://localhost:{port}", process, log)
    finally:
        if sys.platform == "win32" and process.poll() is None:  # There, the server is a child of the command.
            for child in psutil.Process(process.pid).children(recursive=True):
                with suppress(psutil.Error):
                    child.kill()
        process.terminate()
        try:
            process.wait(20)
        finally:
            process.kill()


def chromium_path() -> str | None:
    names = (os.environ.get("CCUC_CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_path(), args=["--disable-gpu", "--disable-quic"])


def settle(page: Any, seconds: float = 180) -> None:
    """Wait until the page has nothing left to solve or draw."""
    page.wait_for_selector("h1, .ccuc-slide, .ccuc-callout", timeout=1000 * seconds)
    deadline, calm = time.monotonic() + seconds, 0
    while calm < 6:
        if time.monotonic() > deadline:
            raise TimeoutError(f"{page.url} is still busy after {seconds:g} s")
        calm = 0 if page.evaluate(_BUSY) else calm + 1
        page.wait_for_timeout(100)
