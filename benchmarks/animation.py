"""Record the README's animation of a drag: python -m benchmarks.animation"""

from __future__ import annotations

import io
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from benchmarks.dashboard import chromium, serve, settle
from benchmarks.slider import LAPTOP, drag
from ccuc_core.locations import ASSETS_FOLDER

_MOST_BYTES = 1_500_000
# From 5% to the safe end, over to the risky end, and back.
_STOPS = (*range(11, 1, -1), *range(3, 18), *range(16, 12, -1))
_PAUSES_MS = {2: 1500, 17: 1500}
_STEP_MS = 230
# A screenshot has no pointer of its own.
_POINTER = """() => {
    const ring = document.body.appendChild(document.createElement('div'));
    ring.style.cssText = 'position: fixed; z-index: 1000000; width: 36px; height: 36px; margin: -18px;'
        + 'border-radius: 50%; background: #5A51B840; pointer-events: none';
    addEventListener('pointermove', event => Object.assign(ring.style, {left: `${event.x}px`, top: `${event.y}px`}));
}"""


def _picture(page: Any) -> Image.Image:
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def record(url: str, browser: Any, target: Path) -> None:
    page = browser.new_page(viewport=LAPTOP)
    page.goto(url)
    settle(page)
    pictures = [_picture(page)]
    page.evaluate(_POINTER)
    pictures += [_picture(page) for _ in drag(page, "epsilon", _STOPS)]
    page.close()
    # With one palette for all, each frame stores only the pixels that changed.
    width, height = pictures[0].size
    strip = Image.fromarray(np.concatenate([np.asarray(picture) for picture in pictures])).quantize(255)
    first, *rest = (strip.crop((0, top, width, top + height)) for top in range(0, strip.height, height))
    durations = [1500, *(_PAUSES_MS.get(stop, _STEP_MS) for stop in _STOPS)]
    first.save(target, save_all=True, append_images=rest, duration=durations, loop=0, optimize=True)
    if (size := target.stat().st_size) > _MOST_BYTES:
        raise SystemExit(f"{target} has {size:,} bytes; the README allows {_MOST_BYTES:,}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, serve(Path(folder)) as server, chromium() as launched:
        record(server.url, launched, ASSETS_FOLDER / "drag.gif")
