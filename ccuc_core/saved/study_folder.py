"""The folder of `ccuc study`: a file for each finished solve, named by its key and written in one step."""

from __future__ import annotations

import json
from pathlib import Path

from ccuc_core.errors import InputError
from ccuc_core.formats.outputs import Output, table_with
from ccuc_core.planning.request import Request, Row
from ccuc_core.private_folder import write_atomically
from ccuc_core.saved.keys import stored_key, version_1_key

FORMAT_VERSION = 2


def study_tables(folder: Path) -> list[Output]:
    """The tables that a study writes into its folder."""
    return [
        Output(folder / "results.csv", table_with("n_scenarios", "seed", "status", last="format_version")),
        Output(folder / "summary.csv", table_with("runs", "schedules", last="format_version")),
    ]


class StudyFolder:
    """Reads and writes the rows of finished solves."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / "solves"
        self._folder.mkdir(parents=True, exist_ok=True)

    def read(self, request: Request) -> Row | None:
        return self._read(stored_key(request)) or self._read(version_1_key(request))

    def _read(self, key: str | None) -> Row | None:
        path = self._folder / f"{key}.json"
        try:
            stored = json.loads(path.read_bytes())
            version, row = int(stored["format_version"]), dict(stored["row"])
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None
        if version > FORMAT_VERSION:
            raise InputError(f"was written by a newer ccuc (format {version}): upgrade to resume", file=str(path))
        return row

    def write(self, request: Request, row: Row) -> None:
        stored = json.dumps({"format_version": FORMAT_VERSION, "row": row})
        write_atomically(self._folder / f"{stored_key(request)}.json", stored.encode())
