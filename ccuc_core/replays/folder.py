"""The folder of `ccuc replay`: a file for each finished day, named by its key, and the tables of the latest run."""

from __future__ import annotations

import gzip
import json
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ccuc_core.case import Case
from ccuc_core.errors import InputError
from ccuc_core.formats import csv_bytes
from ccuc_core.formats.outputs import Output, starts_like, table_with
from ccuc_core.private_folder import write_atomically
from ccuc_core.replays.day import DayOutcome, State
from ccuc_core.replays.period import DayTask
from ccuc_core.uncertainty.history import HOURS_PER_DAY

# Version 2 adds forced outages to each day, and `trips` to the days' table.
FORMAT_VERSION = 2
_TABLES = {
    "days.csv": table_with("policy", "date", "status", last="format_version"),
    "summary.csv": table_with("policy", "days", last="format_version"),
    "hours.csv": table_with("policy", "date", "hour", last="format_version"),
    "replay.json": starts_like(rb'\{\s*"format_version": \d+,\s*"case": '),
}
_OUTAGES = ("out", "tripped", "failed_start")
_BY_UNIT = ("planned_on", "planned_mw", "on", "output_mw", *_OUTAGES)
_BY_RENEWABLE = ("planned_renewable_mw", "renewable_mw")
_BY_STORE = ("planned_storage_mw", "storage_mw", "stored_mwh")
_BY_SIDE = ("cover_mw", "unheld_mw")


def replay_tables(folder: Path) -> list[Output]:
    """The tables that a replay writes into its folder. Without the days beside them, they count as someone's copy."""
    if folder.exists() and not folder.is_dir():
        raise InputError("is a file, and a replay needs a folder", file=str(folder))
    has_days = (folder / "days").is_dir()
    return [Output(folder / name, is_ours if has_days else lambda _: False) for name, is_ours in _TABLES.items()]


class ReplayFolder:
    """Reads and writes the days and tables of one folder."""

    def __init__(self, path: Path) -> None:
        self._path, self._days = path, path / "days"
        self._days.mkdir(parents=True, exist_ok=True)

    def read(self, task: DayTask) -> DayOutcome | None:
        """A file that is damaged counts as missing, so that its day is replayed again."""
        path = self._days / f"{task.key}.json.gz"
        try:
            stored = json.loads(gzip.decompress(path.read_bytes()))
            if (version := int(stored["format_version"])) <= FORMAT_VERSION:
                return decode_day(stored, task.case)
        except (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError, OverflowError):
            return None
        raise InputError(f"was written by a newer ccuc (format {version}): upgrade to resume", file=str(path))

    def write(self, task: DayTask, outcome: DayOutcome) -> None:
        write_atomically(self._days / f"{task.key}.json.gz", gzip.compress(day_bytes(outcome), 6, mtime=0))

    def remove_tables(self) -> None:
        """Those of an earlier run must not pass for this one's, should it be interrupted."""
        for name in _TABLES:
            (self._path / name).unlink(missing_ok=True)

    def write_tables(
        self, days: pd.DataFrame, summary: pd.DataFrame, hours: Iterable[pd.DataFrame], about: dict[str, Any]
    ) -> None:
        for name, parts in (("hours", hours), ("summary", [summary]), ("days", [days])):
            write_atomically(self._path / f"{name}.csv", _csv_chunks(parts))
        text = json.dumps({"format_version": FORMAT_VERSION, **about}, indent=1)
        write_atomically(self._path / "replay.json", text.encode())


def _csv_chunks(parts: Iterable[pd.DataFrame]) -> Iterator[bytes]:
    for at, part in enumerate(parts):
        data = csv_bytes(part.round(6).assign(format_version=FORMAT_VERSION))
        yield data.partition(b"\n")[2] if at else data


def day_bytes(outcome: DayOutcome, **more: str) -> bytes:
    """A day as one line of JSON, as both a replay's folder and a saved study hold it."""
    stored = {"format_version": FORMAT_VERSION, **more, **asdict(outcome)}
    return json.dumps(stored, default=np.ndarray.tolist, separators=(",", ":")).encode()


def decode_day(stored: dict[str, Any], case: Case) -> DayOutcome:
    """From the parsed `day_bytes`. Raises ValueError, KeyError or TypeError if it does not fit the case."""
    units, stores = len(case.units), len(case.storage)
    if stored["format_version"] == 1:
        stored = stored | dict.fromkeys(_OUTAGES, np.zeros((units, HOURS_PER_DAY)))
    groups = ((_BY_UNIT, units), (_BY_RENEWABLE, len(case.renewables)), (_BY_STORE, stores), (_BY_SIDE, 2))
    shapes: dict[str, tuple[int, ...]] = {name: (rows, HOURS_PER_DAY) for names, rows in groups for name in names}
    hourly: dict[str, Any] = {
        field.name: _array(stored[field.name], shapes.get(field.name, (HOURS_PER_DAY,)))
        for field in fields(DayOutcome)
        if field.name not in ("gap", "ignores_lines", "end")
    }
    hourly |= {name: hourly[name] > 0 for name in ("planned_on", "on", *_OUTAGES)}
    hours, output_mw, stored_mwh = (
        _array(stored["end"][name], (size,))
        for name, size in (("hours", units), ("output_mw", units), ("stored_mwh", stores))
    )
    end = State(hours, output_mw, stored_mwh).with_out(hourly["out"][:, -1])
    gap = float(_array(stored["gap"], ()))
    return DayOutcome(**hourly, gap=gap, ignores_lines=bool(stored["ignores_lines"]), end=end)


def _array(values: Any, shape: tuple[int, ...]) -> Any:
    array = np.array(values, dtype=float).reshape(shape)
    if not np.isfinite(array).all():
        raise ValueError("expected finite numbers")
    return array
