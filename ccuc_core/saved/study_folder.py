"""The folder of `ccuc study`: a file for each finished solve, named by its key and written in one step."""

from __future__ import annotations

import contextlib
import json
from dataclasses import dataclass, replace
from pathlib import Path

from ccuc_core.adequacy.indices import FIGURES
from ccuc_core.errors import InputError
from ccuc_core.formats.outputs import Output, table_with
from ccuc_core.model.covers import COVERS
from ccuc_core.planning.request import Point, Progress, Request, RequestTask, Row, ShouldStop
from ccuc_core.private_folder import write_atomically
from ccuc_core.saved.codec import Json, decode_schedule, encode_schedule
from ccuc_core.saved.keys import stored_key, version_1_key

FORMAT_VERSION = 3


def study_tables(folder: Path) -> list[Output]:
    """The tables that a study writes into its folder."""
    return [
        Output(folder / "results.csv", table_with("n_scenarios", "seed", "status", last="format_version")),
        Output(folder / "summary.csv", table_with("runs", "schedules", last="format_version")),
    ]


@dataclass(frozen=True, eq=False)
class StoredSolve:
    """A row, whose four figures of reserve shortage and load shed are those of the case with the key `case_key`.

    `schedule` is encoded. Versions 1 and 2 stored none.
    """

    row: Row
    schedule: Json | None = None
    case_key: str | None = None

    def row_for(self, request: Request) -> Row:
        """With the four figures empty, unless they were measured under this request's outage rates."""
        is_current = self.case_key == request.case.key or "cost" not in self.row
        return self.row if is_current else self.row | dict.fromkeys(FIGURES)

    def lacks_figures(self, request: Request) -> bool:
        """Whether a new solve would give figures that `row_for` leaves empty."""
        case = request.case
        return case.has_outage_rates and bool(self.row.get("test_days")) and self.case_key != case.key


@dataclass(frozen=True, eq=False)
class StudyTask(RequestTask):
    """A solve to store. If its `schedule` is known, only the four figures of `row` are measured again."""

    row: Row | None = None
    schedule: Json | None = None

    def run(self, on_progress: Progress = None, should_stop: ShouldStop = None) -> StoredSolve:
        request = self.request
        if self.row and self.schedule:
            # A damaged schedule counts as missing, as a damaged file does.
            with contextlib.suppress(ValueError, LookupError, TypeError, AttributeError):
                if adequacy := request.adequacy_of(decode_schedule(self.schedule, request)):
                    return StoredSolve(self.row | adequacy.totals, self.schedule, request.case.key)
        row, schedule = Point(request).solve(should_stop)
        if schedule is None:
            return StoredSolve(row)
        # The four figures need no post-contingency dispatch, and there may be one for each unit.
        is_operator = COVERS[request.settings.cover].is_operator
        return StoredSolve(row, encode_schedule(replace(schedule, own_responses_mw={}), is_operator), request.case.key)


class StudyFolder:
    """Reads and writes finished solves."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / "solves"
        self._folder.mkdir(parents=True, exist_ok=True)

    def read(self, request: Request) -> StoredSolve | None:
        return self._read(stored_key(request)) or self._read(version_1_key(request))

    def _read(self, key: str | None) -> StoredSolve | None:
        path = self._folder / f"{key}.json"
        try:
            stored = json.loads(path.read_bytes())
            version, row = int(stored["format_version"]), dict(stored["row"])
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None
        if version > FORMAT_VERSION:
            raise InputError(f"was written by a newer ccuc (format {version}): upgrade to resume", file=str(path))
        return StoredSolve(row, stored.get("schedule"), stored.get("case_key")) if row else None

    def write(self, request: Request, solve: StoredSolve) -> None:
        stored = json.dumps({"format_version": FORMAT_VERSION, **vars(solve)}, separators=(",", ":"))
        write_atomically(self._folder / f"{stored_key(request)}.json", stored.encode())
