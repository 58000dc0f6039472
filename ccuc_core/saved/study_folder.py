"""The folder of `ccuc study`: a file for each finished solve, named by its key and written in one step."""

from __future__ import annotations

import json
from pathlib import Path

from ccuc_core.errors import InputError
from ccuc_core.planning.request import Request
from ccuc_core.saved.keys import stored_key, version_1_key
from ccuc_core.studies.point import Row

FORMAT_VERSION = 2


class Journal:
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
        partial = self._folder / f"{stored_key(request)}.partial"
        partial.write_text(json.dumps({"format_version": FORMAT_VERSION, "row": row}), encoding="utf-8")
        partial.replace(partial.with_suffix(".json"))
