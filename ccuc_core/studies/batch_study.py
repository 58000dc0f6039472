"""A sweep that is written to a folder solve by solve, on local processes or on a Dask cluster."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ccuc_core.checks.diagnosis import InfeasibleError
from ccuc_core.errors import CcucError, InputError, SolverError, TimeLimitError
from ccuc_core.studies.pool.batch import run_all
from ccuc_core.studies.tasks import Progress, Request, ShouldStop

FORMAT_VERSION = 1
_CONNECT_TIMEOUT_S = 15
Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Point:
    """One solve of a study, reduced to a row. A setting without a schedule is a row too."""

    request: Request

    @property
    def key(self) -> str:
        return self.request.key

    @property
    def seconds_allowed(self) -> float:
        return self.request.seconds_allowed

    def run(self, on_progress: Progress = None, should_stop: ShouldStop = None) -> Row:
        settings = self.request.settings
        asked = {"epsilon_target": settings.epsilon, "n_scenarios": settings.scenarios, "seed": settings.seed}
        try:
            return asked | self.request.run(None, should_stop).summary()
        except InfeasibleError:
            return asked | {"status": "infeasible"}
        except TimeLimitError:
            return asked | {"status": "no_schedule"}


class Journal:
    """A file for each finished solve, named by its content's key and written in one step."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / "solves"
        self._folder.mkdir(parents=True, exist_ok=True)

    def read(self, point: Point) -> Row | None:
        path = self._folder / f"{point.key}.json"
        try:
            stored = json.loads(path.read_bytes())
            version, row = int(stored["format_version"]), dict(stored["row"])
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None
        if version > FORMAT_VERSION:
            raise InputError(f"was written by a newer ccuc (format {version}): upgrade to resume", file=str(path))
        return row

    def write(self, point: Point, row: Row) -> None:
        partial = self._folder / f"{point.key}.partial"
        partial.write_text(json.dumps({"format_version": FORMAT_VERSION, "row": row}), encoding="utf-8")
        partial.replace(partial.with_suffix(".json"))


def on_local_processes(points: Sequence[Point], workers: int | None) -> Iterator[tuple[Point, Row]]:
    for position, job in run_all(points, workers):
        if job.error:
            raise job.error
        yield points[position], job.value


def on_dask(points: Sequence[Point], scheduler: str) -> Iterator[tuple[Point, Row]]:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError('--scheduler needs the dask extra: pip install ".[dask]" in the ccuc folder') from None
    try:
        client = Client(scheduler, timeout=_CONNECT_TIMEOUT_S)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    with client:
        futures = {client.submit(Point.run, point, key=f"ccuc-{point.key}"): point for point in points}
        for future in as_completed(futures):
            try:
                row = future.result()
            except CcucError:
                raise
            except Exception as error:
                raise SolverError(f"the Dask cluster failed: {error!r}. Run again to resume") from None
            yield futures[future], row
