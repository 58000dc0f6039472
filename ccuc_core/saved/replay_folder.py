"""The folder of `ccuc replay`: a file for each finished day, named by its key, and the tables of the latest run."""

from __future__ import annotations

import gzip
import json
import os
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ccuc_core.errors import InputError
from ccuc_core.formats import csv_bytes
from ccuc_core.studies.replay.day import DayTask
from ccuc_core.studies.replay.outcome import DayOutcome
from ccuc_core.studies.replay.state import State
from ccuc_core.uncertainty.history import HOURS_PER_DAY

FORMAT_VERSION = 1
_TABLES = ("days.csv", "summary.csv", "hours.csv", "replay.json")
_BY_UNIT = ("planned_on", "planned_mw", "on", "output_mw")
_BY_RENEWABLE = ("planned_renewable_mw", "renewable_mw")
_BY_STORE = ("planned_storage_mw", "storage_mw", "stored_mwh")
_BY_SIDE = ("cover_mw", "unheld_mw")


class ReplayFolder:
    def __init__(self, path: Path) -> None:
        self._path, self._days = path, path / "days"
        if path.exists() and not path.is_dir():
            raise InputError("is a file, and a replay needs a folder", file=str(path))
        if not self._days.is_dir() and (theirs := [name for name in _TABLES if (path / name).exists()]):
            raise InputError(f"is not a replay's folder, and its {theirs[0]} would be overwritten", file=str(path))
        self._days.mkdir(parents=True, exist_ok=True)

    def read(self, task: DayTask) -> DayOutcome | None:
        """A file that is damaged counts as missing, so that its day is replayed again."""
        path = self._days / f"{task.key}.json.gz"
        try:
            stored = json.loads(gzip.decompress(path.read_bytes()))
            if (version := int(stored["format_version"])) <= FORMAT_VERSION:
                return _decoded(stored, task)
        except (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError, OverflowError):
            return None
        raise InputError(f"was written by a newer ccuc (format {version}): upgrade to resume", file=str(path))

    def write(self, task: DayTask, outcome: DayOutcome) -> None:
        text = json.dumps({"format_version": FORMAT_VERSION, **asdict(outcome)}, default=np.ndarray.tolist)
        _write(self._days / f"{task.key}.json.gz", [gzip.compress(text.encode(), 6, mtime=0)])

    def remove_tables(self) -> None:
        """Those of an earlier run must not pass for this one's, should it be interrupted."""
        for name in _TABLES:
            (self._path / name).unlink(missing_ok=True)

    def write_tables(
        self, days: pd.DataFrame, summary: pd.DataFrame, hours: Iterable[pd.DataFrame], about: dict[str, Any]
    ) -> None:
        for name, parts in (("hours", hours), ("summary", [summary]), ("days", [days])):
            _write(self._path / f"{name}.csv", _csv_chunks(parts))
        _write(self._path / "replay.json", [json.dumps({"format_version": FORMAT_VERSION, **about}, indent=1).encode()])


def _csv_chunks(parts: Iterable[pd.DataFrame]) -> Iterator[bytes]:
    for at, part in enumerate(parts):
        data = csv_bytes(part.round(6).assign(format_version=FORMAT_VERSION))
        yield data.partition(b"\n")[2] if at else data


def _write(path: Path, chunks: Iterable[bytes]) -> None:
    """In one step, so that a kill leaves the whole file or none."""
    partial = path.with_name(f"{path.name}.{os.getpid()}.partial")
    with partial.open("wb") as file:
        file.writelines(chunks)
    partial.replace(path)


def _decoded(stored: dict[str, Any], task: DayTask) -> DayOutcome:
    units, stores = len(task.case.units), len(task.case.storage)
    groups = ((_BY_UNIT, units), (_BY_RENEWABLE, len(task.case.renewables)), (_BY_STORE, stores), (_BY_SIDE, 2))
    shapes: dict[str, tuple[int, ...]] = {name: (rows, HOURS_PER_DAY) for names, rows in groups for name in names}
    hourly: dict[str, Any] = {
        field.name: _array(stored[field.name], shapes.get(field.name, (HOURS_PER_DAY,)))
        for field in fields(DayOutcome)
        if field.name not in ("gap", "ignores_lines", "end")
    }
    hourly |= {name: hourly[name] > 0 for name in ("planned_on", "on")}
    end = (
        _array(stored["end"][name], (size,))
        for name, size in (("hours", units), ("output_mw", units), ("stored_mwh", stores))
    )
    gap = float(_array(stored["gap"], ()))
    return DayOutcome(**hourly, gap=gap, ignores_lines=bool(stored["ignores_lines"]), end=State(*end))


def _array(values: Any, shape: tuple[int, ...]) -> Any:
    array = np.array(values, dtype=float).reshape(shape)
    if not np.isfinite(array).all():
        raise ValueError("expected finite numbers")
    return array
